"""Takes a run through its steps, and ends it when the mesh is at rest or time is up."""

import math
from collections.abc import Callable, Sequence
from itertools import chain

from tapmesh.coordinator.events import Step
from tapmesh.coordinator.running.monitor import Monitor
from tapmesh.coordinator.running.recovery import Recoveries
from tapmesh.coordinator.traffic.workload import Workload
from tapmesh.errors import counted, some
from tapmesh.settings.scenario import Settings

LOOK_EVERY = 0.05


class Director:
    """The mesh is at rest when every agent says that it is finished, knows which of its links
    work, and has nothing in flight. The director only watches for that: it tells no agent."""

    def __init__(
        self,
        monitor: Monitor,
        steps: Sequence[Step],
        settings: Settings,
        slowest: float,
        progress: Callable[[str], None] | None = None,
        traffic: Workload | None = None,
    ) -> None:
        """`slowest` is the longest that any frame can take."""
        self.recoveries = Recoveries(monitor)
        self.converged_at: float | None = None
        self.gave_up: str | None = None
        self._monitor, self._world, self._stage = monitor, monitor.world, monitor.stage
        self._run, self._progress, self._slowest = settings.run, progress, slowest
        self._steps, self._taken, self._stepped_at = steps, 0, 0.0
        self._traffic = traffic
        self._timeout = timeout = monitor.timeout
        self._laggard: str | None = None
        self._unfinished_at = 0.0
        """The last look that did not find every agent finished."""
        self._renewed_at = -1.0
        routers, links = len(self._world.mesh.routers), len(self._world.mesh.links)
        # Generous for a protocol that joins one router at a time, across the whole mesh.
        hop = slowest + 0.1 * settings.network.loss / max(0.05, 1 - settings.network.loss) ** 2
        self._seconds = 20 * timeout + 2 * settings.maintenance.hold + 5 * self._run.settle
        self._seconds += routers * (0.25 + 20 * math.sqrt(routers) * hop)
        self._messages = 200_000 + 3_000 * (routers + links) + 10 * routers**2

    def start(self) -> None:
        for command in self._world.start():
            self._stage.perform(command)
        self._monitor.outage.recount(0.0)
        for step in self._steps:
            self._stage.schedule(step.at, self._take, step)
        self._stage.schedule(0.0, self._look)

    def waits(self) -> list[str]:
        """Who waits for what. Those who know of a cause come before those who only wait on them."""
        waits = [(router, self._wait(router, True)) for router in self._world.alive]
        causes = sorted((w for w in waits if w[1]), key=lambda w: (w[1] or "").startswith("word"))
        return [f"{router} waits for {cause}" for router, cause in causes]

    def _take(self, step: Step) -> None:
        self._taken, self._stepped_at = self._taken + 1, self._stage.now
        self._monitor.read()
        self.recoveries.begin(step)
        for command in self._world.apply(step):
            self._stage.perform(command)
        self._monitor.happened(step)

    def _look(self, _: None) -> None:
        stage, monitor = self._stage, self._monitor
        monitor.read()
        last_step = self._taken == len(self._steps) and not self._packets_to_come()
        if self._progress:
            self._progress(self._status())
        watching = (last_step or self.recoveries.pending) and not self._world.paused
        if not (watching and self._all_finished(strictly=False)):
            self._unfinished_at = stage.now
        rest = self._at_rest_since() if watching else None
        if rest is not None:
            self.recoveries.end(at_rest=True)
        if rest is not None and last_step:
            self.converged_at, stage.stopped = max(rest, self._stepped_at), True
        elif reason := self._reason_to_give_up(last_step):
            self.gave_up, stage.stopped = reason, True
        else:
            self._renew_allowance(last_step)
            # A storm of messages must end the run even if it stops the clock.
            monitor.message_limit = self._message_limit
            stage.schedule(stage.now + LOOK_EVERY, self._look)

    def _packets_to_come(self) -> bool:
        if self._traffic is None:
            return False
        now, stop = self._stage.now, self._traffic.stop
        patience = min(stop + self._traffic.drain, self._run.deadline or math.inf)
        return now < stop or (now < patience and self._stage.packets_in_flight().total() > 0)

    def _renew_allowance(self, last_step: bool) -> None:
        """The default deadline counts from the last event, or the last iteration of a protocol."""
        latest = max(self._stepped_at, self._monitor.iterated_at)
        if latest > self._renewed_at or not last_step:
            self._renewed_at = latest
            self._message_limit = self._monitor.messages + self._messages

    def _reason_to_give_up(self, last_step: bool) -> str | None:
        stage, deadline = self._stage, self._run.deadline
        if deadline is not None and stage.now >= deadline:
            left = len(self._steps) - self._taken
            early = f", with {counted(left, 'event')} still to come" if left else ""
            return f"the deadline of {deadline:g} s passed{early}"
        if not last_step:
            return None
        latest = max(self._stepped_at, self._monitor.iterated_at)
        if deadline is None and stage.now > latest + self._seconds:
            return f"the deadline of {stage.now:.0f} s passed (set run.deadline to change it)"
        silence = stage.now - max(stage.active_at, self._stepped_at)
        timers = (stage.status(router).timer for router in self._world.alive)
        if silence > 3 * self._timeout and not any(timers):
            return f"it stalled at {stage.active_at:.3f} s"
        return None

    def _at_rest_since(self) -> float | None:
        stage, changed_at = self._stage, self._monitor.changed_at
        # Unreliable messages are counted nowhere, so wait until the last would have arrived.
        silent = stage.now - max(stage.active_at, self._stepped_at) > self._slowest + 0.01
        if silent and not stage.in_flux and self._all_finished(strictly=True):
            return stage.active_at
        steady = stage.now - max(changed_at, self._stepped_at, self._unfinished_at)
        return changed_at if steady >= self._run.settle and steady >= self._patience() else None

    def _patience(self) -> float:
        """Unless `run.settle` is stated, every timer that is set gets the time to go off."""
        if "settle" in self._run.model_fields_set:
            return 0.0
        spans = (self._stage.status(router).timer_span for router in self._world.alive)
        return 1.1 * max(spans, default=0.0)

    def _all_finished(self, strictly: bool) -> bool:
        alive = self._world.alive
        routers = chain([self._laggard] if self._laggard in alive else [], alive)
        self._laggard = next((each for each in routers if self._wait(each, strictly)), None)
        return self._laggard is None

    def _wait(self, router: str, strictly: bool) -> str | None:
        world, status = self._world, self._stage.status(router)
        if status.waiting:
            return status.waiting
        mistaken = world.neighbours(router).symmetric_difference(status.neighbours)
        if mistaken := mistaken | world.peers(router).symmetric_difference(status.peers):
            return f"the truth about its link to {some(sorted(mistaken), 3)}"
        if strictly and status.timer:
            return f"its timer {status.timer!r} of {status.timer_span:g} s (see run.settle)"
        if strictly and status.unacknowledged:
            return f"{some(status.unacknowledged, 3)} to acknowledge a message"
        return None

    def _status(self) -> str:
        monitor = self._monitor
        routed = (
            f"{len(monitor.outage.routed):,} of {len(self._world.alive):,} routers have a route"
        )
        events = f" · event {self._taken} of {len(self._steps)}" if self._steps else ""
        if traffic := self._traffic:
            events += f" · {len(self._stage.packets.sent) // 2:,} packets"
            routed = "on the plan's routes" if traffic.planned else routed
        return f"{self._stage.now:.1f} s · {routed} · {monitor.messages:,} messages{events}"
