"""What each event cost, from when it happened until the mesh next came to rest."""

from dataclasses import dataclass

from tapmesh.coordinator.events import Step
from tapmesh.coordinator.results.run import Recovery
from tapmesh.coordinator.running.monitor import Monitor


@dataclass(frozen=True)
class _Start:
    recovery: Recovery
    time: float
    messages: int


class Recoveries:
    def __init__(self, monitor: Monitor) -> None:
        self.all: list[Recovery] = []
        self._monitor = monitor
        self._open: list[_Start] = []
        self._of_step: dict[int, Recovery] = {}

    @property
    def pending(self) -> bool:
        return bool(self._open)

    def begin(self, step: Step) -> None:
        monitor = self._monitor
        recovery = Recovery(event=step.origin, at=step.at, kind=step.kind, subject=step.subject)
        if step.ends:
            self._of_step.pop(id(step.ends)).ending = recovery
        else:
            self._of_step[id(step)] = recovery
            self.all.append(recovery)
        if self._open:
            self._open[-1].recovery.overlapped = recovery.overlapped = True
        monitor.outage.cause = recovery
        self._open.append(_Start(recovery, monitor.stage.now, monitor.messages))

    def end(self, at_rest: bool) -> None:
        monitor, alive = self._monitor, self._monitor.world.alive
        moves = [time for router, time in monitor.moved_at.items() if router in alive]
        for start in self._open:
            recovery = start.recovery
            recovery.time = max(0.0, monitor.changed_at - start.time) if at_rest else None
            recovery.messages = monitor.messages - start.messages
            recovery.parent_changes = sum(time >= start.time for time in moves)
        self._open.clear()
