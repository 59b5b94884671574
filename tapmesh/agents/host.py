"""A set of agents with their timers and their medium: all that the two runtimes share.

A runtime supplies the clock, by calling `advance`, and the wire, by setting `carry`.
"""

import typing
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any

from tapmesh.agents.agent import Agent, Briefing
from tapmesh.agents.medium import Medium
from tapmesh.agents.wire import Codec, Frame
from tapmesh.protocols.interface import Policy, Protocol

Parcel = tuple[str, str, bytes]
"""A frame on its way: sender, receiver, bytes."""


class Observer(typing.Protocol):
    """What the coordinator hears. Nothing flows back to the agents."""

    def sent(self, router: str, to: str, backhaul: bool, kind: type, body: bytes) -> None: ...
    def published(self, router: str, parent: str | None, load: float | None) -> None: ...
    def published_role(self, router: str, gateway: bool) -> None: ...
    def noted(self, router: str, kind: str, details: dict[str, Any]) -> None: ...
    def link_changed(self, router: str, other: str, backhaul: bool, up: bool) -> None: ...
    def timed_out(self, router: str, other: str) -> None: ...


@dataclass(slots=True)
class Counts:
    frames: int = 0
    bytes: int = 0
    retransmitted: int = 0
    lost: int = 0
    """Frames that the medium lost, as the scenario asked."""
    dropped: int = 0
    """Frames that the runtime lost, to a full queue."""
    malformed: int = 0


class Host:
    observer: Observer

    def __init__(
        self,
        protocol: type[Protocol],
        policy: Policy,
        medium: Medium,
        *,
        seed: int,
        heartbeat: float,
        timeout: float,
    ) -> None:
        self.protocol, self.policy, self.medium, self.seed = protocol, policy, medium, seed
        self.heartbeat, self.timeout = heartbeat, timeout
        self.codec = Codec(protocol.messages)
        self.agents: dict[str, Agent] = {}
        self.counts = Counts()
        self.now = 0.0
        self.active_at = 0.0
        """When a protocol last had something to handle."""
        self.lag = 0.0
        """The most that the runtime has fallen behind its clock."""
        self.stopped = False
        self.carry: Callable[[Parcel], None] = self.deliver
        self._agenda: list[tuple[float, int, Callable[[Any], None], Any, Agent | None]] = []
        self._order = count()
        self._stirred: dict[Agent, None] = {}
        self._frozen: dict[Agent, list[tuple[Callable[[Any], None], Any]]] = {}

    # Time.

    def schedule(
        self, when: float, action: Callable[[Any], None], given: Any, agent: Agent | None = None
    ) -> None:
        """Call `action(given)` later. An agent's actions wait while it pauses, and die with it."""
        heappush(self._agenda, (when, next(self._order), action, given, agent))

    @property
    def next_due(self) -> float:
        return self._agenda[0][0] if self._agenda else inf

    def advance(self, now: float) -> None:
        """Do all that is due, then let each agent that it touched answer."""
        self.now = now
        agenda = self._agenda
        while agenda and agenda[0][0] <= now:
            _, _, action, given, agent = heappop(agenda)
            if agent is None or agent.running:
                action(given)
            elif agent.alive:
                self._frozen[agent].append((action, given))
        if self._stirred:
            self.active_at = now
            stirred, self._stirred = self._stirred, {}
            for agent in stirred:
                if agent.running:
                    agent.settle()

    def stir(self, agent: Agent) -> None:
        self._stirred[agent] = None

    @property
    def stirring(self) -> bool:
        return bool(self._stirred)

    # Frames.

    def transmit(self, sender: str, receiver: str, backhaul: bool, frame: Frame) -> None:
        data, counts = self.codec.pack(frame), self.counts
        counts.frames += 1
        counts.bytes += len(data)
        delays = self.medium.delays(sender, receiver, backhaul)
        if not delays:
            counts.lost += 1
        for delay in delays:
            self.schedule(self.now + delay, self.carry, (sender, receiver, data))

    def deliver(self, parcel: Parcel) -> None:
        sender, receiver, data = parcel
        agent = self.agents.get(receiver)
        if agent is None:
            return
        if agent.running:
            agent.receive(sender, data)
        else:
            self._frozen[agent].append((self.deliver, parcel))

    # What the coordinator does to a router.

    def boot(self, briefing: Briefing) -> None:
        self.agents[briefing.id] = Agent(self, briefing)

    def crash(self, router: str) -> None:
        agent = self.agents.pop(router)
        agent.running = agent.alive = False
        self._frozen.pop(agent, None)

    def pause(self, router: str) -> None:
        agent = self.agents[router]
        agent.running = False
        self._frozen.setdefault(agent, [])

    def resume(self, router: str) -> None:
        agent = self.agents[router]
        agent.running = True
        for action, given in self._frozen.pop(agent, []):
            action(given)
        self.stir(agent)

    def set_demand(self, router: str, demand: float) -> None:
        agent = self.agents[router]
        self.schedule(self.now, agent.set_demand, demand, agent)

    def set_uplink(self, router: str, peers: tuple[str, ...] | None) -> None:
        agent = self.agents[router]
        self.schedule(self.now, agent.set_uplink, peers, agent)
