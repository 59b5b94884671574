"""Takes a run through its steps, and ends it when the mesh is at rest or time is up."""

import math
from collections.abc import Callable, Sequence
from itertools import chain

from tapmesh.agents.agent import Agent
from tapmesh.coordinator.events import Step
from tapmesh.coordinator.running.monitor import Monitor
from tapmesh.coordinator.running.recovery import Recoveries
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
    ) -> None:
        """`slowest` is the longest that any frame can take."""
        self.recoveries = Recoveries(monitor)
        self.converged_at: float | None = None
        self.gave_up: str | None = None
        self._monitor, self._world, self._host = monitor, monitor.world, monitor.world.host
        self._run, self._progress, self._slowest = settings.run, progress, slowest
        self._steps, self._taken, self._stepped_at = steps, 0, 0.0
        self._laggard: Agent | None = None
        self._renewed_at = -1.0
        routers, links = len(self._world.mesh.routers), len(self._world.mesh.links)
        # Generous for a protocol that joins one router at a time, across the whole mesh.
        hop = slowest + 0.1 * settings.network.loss / max(0.05, 1 - settings.network.loss) ** 2
        self._seconds = (
            20 * self._host.timeout + 2 * settings.maintenance.hold + 5 * self._run.settle
        )
        self._seconds += routers * (0.25 + 20 * math.sqrt(routers) * hop)
        self._messages = 200_000 + 3_000 * (routers + links) + 10 * routers**2

    def start(self) -> None:
        self._host.schedule(0.0, self._begin, None)

    def waits(self) -> list[str]:
        """Who waits for what. Those who know of a cause come before those who only wait on them."""
        waits = [(agent.id, self._wait(agent, True)) for agent in self._host.agents.values()]
        causes = sorted((w for w in waits if w[1]), key=lambda w: (w[1] or "").startswith("word"))
        return [f"{router} waits for {cause}" for router, cause in causes]

    def _begin(self, _: None) -> None:
        self._world.start()
        self._monitor.outage.recount()
        for step in self._steps:
            self._host.schedule(step.at, self._take, step)
        self._look(None)

    def _take(self, step: Step) -> None:
        self._taken, self._stepped_at = self._taken + 1, self._host.now
        self.recoveries.begin(step)
        self._world.apply(step)
        self._monitor.happened(step)

    def _look(self, _: None) -> None:
        host, monitor = self._host, self._monitor
        last_step = self._taken == len(self._steps)
        if self._progress:
            self._progress(self._status())
        rest = self._at_rest_since() if last_step or self.recoveries.pending else None
        if rest is not None:
            self.recoveries.end(at_rest=True)
        if rest is not None and last_step:
            self.converged_at, host.stopped = max(rest, self._stepped_at), True
        elif reason := self._reason_to_give_up(last_step):
            self.gave_up, host.stopped = reason, True
        else:
            self._renew_allowance()
            # A storm of messages must end the run even if it stops the clock.
            monitor.message_limit = self._message_limit
            host.schedule(host.now + LOOK_EVERY, self._look, None)

    def _renew_allowance(self) -> None:
        """The default deadline counts from the last event, or the last iteration of a protocol."""
        latest = max(self._stepped_at, self._monitor.iterated_at)
        if latest > self._renewed_at or self._taken < len(self._steps):
            self._renewed_at = latest
            self._message_limit = self._monitor.messages + self._messages

    def _reason_to_give_up(self, last_step: bool) -> str | None:
        host, deadline = self._host, self._run.deadline
        if deadline is not None and host.now >= deadline:
            left = len(self._steps) - self._taken
            early = f", with {counted(left, 'event')} still to come" if left else ""
            return f"the deadline of {deadline:g} s passed{early}"
        if not last_step:
            return None
        latest = max(self._stepped_at, self._monitor.iterated_at)
        if deadline is None and host.now > latest + self._seconds:
            return f"the deadline of {host.now:.0f} s passed (set run.deadline to change it)"
        silence = host.now - max(host.active_at, self._stepped_at)
        if silence > 3 * host.timeout and not any(a.timers for a in host.agents.values()):
            return f"it stalled at {host.active_at:.3f} s"
        return None

    def _at_rest_since(self) -> float | None:
        host, changed_at = self._host, self._monitor.changed_at
        # Unreliable messages are counted nowhere, so wait until the last would have arrived.
        silent = host.now - max(host.active_at, self._stepped_at) > self._slowest + 0.01
        if self._world.paused:
            return None
        if silent and not host.stirring and self._all_finished(strictly=True):
            return host.active_at
        steady = host.now - max(changed_at, self._stepped_at) >= self._run.settle
        return changed_at if steady and self._all_finished(strictly=False) else None

    def _all_finished(self, strictly: bool) -> bool:
        likely = [self._laggard] if self._laggard and self._laggard.alive else []
        agents = chain(likely, self._host.agents.values())
        self._laggard = next((agent for agent in agents if self._wait(agent, strictly)), None)
        return self._laggard is None

    def _wait(self, agent: Agent, strictly: bool) -> str | None:
        if own := agent.waiting_for():
            return own
        if mistaken := (self._world.neighbours(agent.id) ^ set(agent.neighbours)) | (
            self._world.peers(agent.id) ^ set(agent.peers)
        ):
            return f"the truth about its link to {some(sorted(mistaken), 3)}"
        if strictly and agent.timers:
            return f"its timer {min(agent.timers)!r}"
        if strictly and (silent := agent.unacknowledged()):
            return f"{some(silent, 3)} to acknowledge a message"
        return None

    def _status(self) -> str:
        monitor = self._monitor
        routed = (
            f"{len(monitor.outage.routed):,} of {len(self._host.agents):,} routers have a route"
        )
        events = f" · event {self._taken} of {len(self._steps)}" if self._steps else ""
        return f"{self._host.now:.1f} s · {routed} · {monitor.messages:,} messages{events}"
