"""What a user should know about a run that no check covers."""

from collections.abc import Iterator

from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted
from tapmesh.protocols.interface import Protocol


def idle_settings(scenario: Scenario, name: str, protocol: type[Protocol]) -> Iterator[str]:
    """These are warnings, not errors, so that one scenario serves to compare protocols."""
    settings = scenario.settings
    stated = {
        "maintenance": bool(settings.maintenance.model_fields_set),
        "protocol.iterations": settings.protocol.iterations is not None,
        "protocol.options": bool(settings.protocol.options),
    }
    for key, given in stated.items():
        if given and key not in protocol.reads:
            yield f"{key} has no effect on {name}"
    for key in sorted(settings.run.model_fields_set & {"driver", "time_scale", "workers"}):
        if settings.run.runtime == "sim":
            yield f"run.{key} has no effect on the sim runtime"


def idle_checks(outcome: Outcome) -> Iterator[str]:
    if outcome.scores.loads and not outcome.monitor.loads and not outcome.error:
        for name in ("loads", "bound"):
            if name in outcome.protocol.checks:
                yield f"the check {name} was skipped, since no router published a load"


def runtime_warnings(outcome: Outcome) -> Iterator[str]:
    """Where the emulator, not the protocol, may be to blame."""
    monitor = outcome.monitor
    stage, heartbeat = monitor.stage, monitor.timeout / 3
    slower = 2 * outcome.scenario.settings.run.time_scale * max(1, round(stage.lag / heartbeat))
    lagged = (
        f"the event loop fell {stage.lag:.2f} s behind, with a timeout of {monitor.timeout:g} s; "
        f"slow the clock with --time-scale {slower:g}"
    )
    if monitor.false_failures:
        cause = (
            lagged
            if stage.lag > heartbeat / 4
            else "they are too lossy or slow for network.timeout"
        )
        yield f"working links timed out {counted(monitor.false_failures, 'time')}: {cause}"
    elif stage.lag > heartbeat:
        yield f"times are inflated: {lagged}"
    if stage.counts.dropped:
        yield f"full socket queues dropped {counted(stage.counts.dropped, 'frame')}"
    if stage.counts.malformed:
        yield f"dropped {counted(stage.counts.malformed, 'frame')} as malformed or oversized"
