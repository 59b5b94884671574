"""From the log of packets to the figures of a result, and the check that none went missing."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapmesh.agents.stage import Stage
from tapmesh.agents.traffic.packet import Fate
from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.traffic import FlowDelivery, Interval, TrafficResult
from tapmesh.coordinator.traffic.workload import Workload
from tapmesh.settings.goal import jain

INTERVALS = 100
BATCHES, _STUDENT = 20, 2.093
"""The delays of packets that follow each other are alike, so the confidence interval comes from
the means of this many batches, with Student's t for one fewer."""
_LEAST_BATCH = 10

Rows = NDArray[np.float64]
_FLOW, _SENT, _ENDED, _FATE, _ROUTER = range(5)


def measure(workload: Workload, stage: Stage, routers: Sequence[str]) -> TrafficResult:
    layout, flying = workload.layout, stage.packets_in_flight()
    sent = np.frombuffer(stage.packets.sent).reshape(-1, 2)
    ended = np.frombuffer(stage.packets.ended).reshape(-1, 5)
    ended = ended[np.argsort(ended[:, _SENT], kind="stable")]
    by_flow = (_by_flow(rows, len(layout.flows)) for rows in (sent, ended))
    flows = [
        FlowDelivery(
            name=flow.name,
            source=flow.source,
            target=flow.target,
            predicted_delay=flow.predicted_delay,
            predicted_jitter=flow.predicted_variance and math.sqrt(flow.predicted_variance),
            **_delivery(workload, its_sent, its_ended, flying[index]),
        )
        for index, (flow, its_sent, its_ended) in enumerate(
            zip(layout.flows, *by_flow, strict=True)
        )
    ]
    active = [flow for flow in flows if flow.sent]
    drops = np.bincount(ended[ended[:, _FATE] != Fate.DELIVERED, _ROUTER].astype(int))
    return TrafficResult(
        settings=workload.settings,
        links=layout.links,
        demand_multiple=workload.load * layout.capacity,
        backlog=len(sent) - np.count_nonzero(ended[:, _ENDED] <= workload.stop),
        fairness=jain([flow.throughput for flow in active]),
        delivery_fairness=jain([flow.delivered / flow.sent for flow in active]),
        predicted_delay=_predicted_mean(workload),
        dropped_at={routers[i]: drops[i] for i in np.argsort(-drops, kind="stable") if drops[i]},
        flows=flows,
        timeline=list(_timeline(workload, sent, ended)),
        **_delivery(workload, sent, ended, flying.total()),
    )


def conservation(traffic: TrafficResult) -> Check:
    """Sources count what is sent, routers what ends with them, and a search what is in flight."""
    faults = [
        f"flow {flow.name} sent {flow.sent:,} packets, but {flow.delivered:,} were delivered, "
        f"{flow.dropped:,} dropped and {flow.in_flight:,} in flight"
        for flow in traffic.flows
        if flow.sent != flow.delivered + flow.dropped + flow.in_flight
    ]
    return Check.of("conservation", faults, "in every flow, sent = delivered + dropped + in flight")


def _by_flow(rows: Rows, flows: int) -> Iterator[Rows]:
    order = np.argsort(rows[:, _FLOW], kind="stable")
    bounds = np.searchsorted(rows[order, _FLOW], np.arange(flows + 1))
    return (rows[order[bounds[flow] : bounds[flow + 1]]] for flow in range(flows))


def _delivery(workload: Workload, sent: Rows, ended: Rows, in_flight: int) -> dict[str, Any]:
    begin, stop = workload.start + workload.warmup, workload.stop
    fates = np.bincount(ended[:, _FATE].astype(int), minlength=len(Fate)).tolist()
    drops = {
        fate.name.lower().replace("_", "-"): fates[fate] for fate in Fate if fate and fates[fate]
    }
    born, arrived = ended[ended[:, _FATE] == Fate.DELIVERED, _SENT : _ENDED + 1].T
    one_packet = workload.packet_size / (stop - begin)
    return {
        "sent": len(sent),
        "delivered": len(born),
        "dropped": sum(drops.values()),
        "in_flight": in_flight,
        "drops": drops,
        "delivery_ratio": len(born) / len(sent) if len(sent) else None,
        "offered": one_packet * np.count_nonzero(sent[:, _SENT] >= begin),
        "throughput": one_packet * np.count_nonzero((begin <= arrived) & (arrived < stop)),
        **_delay((arrived - born)[born >= begin]),
    }


def _delay(delays: Rows) -> dict[str, float]:
    if not len(delays):
        return {}
    keys = {"delay": delays.mean(), "jitter": delays.std(), "delay_p95": np.quantile(delays, 0.95)}
    if (size := len(delays) // BATCHES) >= _LEAST_BATCH:
        means = delays[: size * BATCHES].reshape(BATCHES, size).mean(axis=1)
        keys["delay_error"] = _STUDENT * means.std(ddof=1) / math.sqrt(BATCHES)
    return {key: round(float(value), 12) for key, value in keys.items()}


def _predicted_mean(workload: Workload) -> float | None:
    flows = workload.layout.flows
    known = [(f.predicted_delay, f.rate) for f in flows if f.predicted_delay and f.rate]
    return sum(d * rate for d, rate in known) / sum(rate for _, rate in known) if known else None


def _timeline(workload: Workload, sent: Rows, ended: Rows) -> Iterator[Interval]:
    edges = np.linspace(workload.start, workload.stop, INTERVALS + 1)
    arrived = ended[:, _FATE] == Fate.DELIVERED
    born, delays = ended[arrived, _SENT], ended[arrived, _ENDED] - ended[arrived, _SENT]
    columns = [np.histogram(t, edges)[0] for t in (sent[:, _SENT], born, ended[~arrived, _SENT])]
    waited = np.histogram(born, edges, weights=delays)[0]
    for at, total, count, delivered, dropped in zip(edges, waited, *columns, strict=False):
        delay = round(total / delivered, 12) if delivered else None
        yield Interval(
            at=round(at, 9), sent=count, delivered=delivered, dropped=dropped, delay=delay
        )
