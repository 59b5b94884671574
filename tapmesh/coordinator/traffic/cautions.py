"""Warnings about keys that had no effect on the packets, and figures that may mislead."""

from collections.abc import Iterator

from tapmesh.coordinator.results.traffic import TrafficResult
from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.coordinator.traffic.workload import Workload
from tapmesh.errors import counted

_LATE = 0.1
_UNSETTLED = 0.04


def cautions(outcome: Outcome, workload: Workload, traffic: TrafficResult) -> Iterator[str]:
    yield from _idle_keys(outcome, workload)
    if traffic.in_flight and outcome.error is None and workload.stated.drain is None:
        yield (
            f"the run ended with {counted(traffic.in_flight, 'packet')} in flight, which the delay "
            "leaves out; raise traffic.drain to wait for them"
        )
    if traffic.backlog > max(10, _UNSETTLED * traffic.sent) and outcome.error is None:
        yield (
            f"{traffic.backlog / traffic.sent:.0%} of the packets were still under way when the "
            "sources stopped, so the queues had not settled; raise traffic.duration"
        )
    if "no-route" in traffic.drops and workload.stated.start is None and not outcome.recoveries:
        formed = max(outcome.monitor.moved_at.values(), default=0.0)
        if formed > workload.start:
            yield (
                f"packets started at {workload.start:g} s, and routes changed until "
                f"{formed:.3g} s; raise traffic.start to measure the finished routes"
            )
    lag = outcome.monitor.stage.lag
    if lag > _LATE and traffic.links != "unlimited":
        yield (
            f"the event loop fell {lag:.2f} s behind, so packets may have queued out of turn; "
            "for exact figures use --runtime sim, or slow the clock with --time-scale"
        )


def _idle_keys(outcome: Outcome, workload: Workload) -> Iterator[str]:
    settings, layout, stated = outcome.scenario.settings, workload.layout, workload.stated
    on_forest = any(way.arcs is None for flow in layout.flows for way in flow.ways)
    if stated.link_rate and not on_forest:
        yield "traffic.link_rate has no effect on a plan that states its own rates"
    if stated.frame and layout.schedule is None:
        yield "traffic.frame has no effect without a rounds or sinr plan"
    if settings.flows and layout.rivals is None:
        yield "[[flows]] need a channels plan; without one, each router sends to a gateway"
    fixed = all(flow.rate for flow in layout.flows)
    if fixed and any(event.kind == "demand" for event in settings.events):
        yield "demand events have no effect on the hosts or flows that a plan lists"
