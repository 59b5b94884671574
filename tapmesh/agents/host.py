"""The agents of one process, with the medium that their frames cross. Both runtimes use it."""

from collections import Counter
from collections.abc import Callable
from heapq import heappop
from random import Random
from typing import NamedTuple

from tapmesh.agents import commands
from tapmesh.agents.agent import Agent
from tapmesh.agents.commands import Command, Conditions
from tapmesh.agents.stage import Stage, Status
from tapmesh.agents.traffic.plane import Plane
from tapmesh.agents.traffic.tables import Rules
from tapmesh.agents.wire import Codec, Frame
from tapmesh.protocols.interface import Policy, Protocol

Parcel = tuple["Path", Frame, bytes]
"""A frame on its way, both as it is and packed."""

_LONG_JOURNAL = 1 << 13


class Setup(NamedTuple):
    """What every host of a run is given."""

    policy: Policy
    seed: int
    heartbeat: float
    timeout: float
    backhaul: Conditions
    traffic: Rules | None = None


class Path:
    """One direction of one link, or of the backhaul between two gateways."""

    __slots__ = ("conditions", "receiver", "sender")

    def __init__(self, sender: str, receiver: str, conditions: Conditions) -> None:
        self.sender, self.receiver, self.conditions = sender, receiver, conditions


class Host(Stage):
    def __init__(self, protocol: type[Protocol], setup: Setup, name: str = "") -> None:
        super().__init__()
        self.protocol, self.policy, self.seed = protocol, setup.policy, setup.seed
        self.heartbeat, self.timeout = setup.heartbeat, setup.timeout
        self.codec = Codec(protocol.messages)
        self.agents: dict[str, Agent] = {}
        self.stirred: list[Agent] = []
        """Agents that have yet to answer what they were given."""
        self.carry: Callable[[Parcel], None] = self._hand_over
        """Takes a frame to its receiver once its delay is over. Sockets replace it."""
        self.plane = Plane(self, setup.traffic) if setup.traffic else None
        self.turn = 0.0
        """How long the runtime takes to serve all that is ready; no time at all in `sim`."""
        self._backhaul = setup.backhaul
        self._paths: dict[tuple[str, str, bool], Path] = {}
        self._draw = Random(f"{setup.seed} medium {name}").random

    def advance(self, now: float) -> None:
        self.now = now
        times, due = self._times, self._due
        while True:
            while times and times[0] <= now:
                for action, given in due.pop(heappop(times)):
                    action(given)
            if not self.stirred or self.stopped:
                return
            self.active_at = now
            stirred, self.stirred = self.stirred, []
            for agent in stirred:
                agent.settle()
            if len(self.journal) > _LONG_JOURNAL:
                self.on_long_journal()

    def path(self, sender: str, receiver: str, backhaul: bool) -> Path:
        key = sender, receiver, backhaul
        if key not in self._paths:
            self._paths[key] = Path(sender, receiver, self._backhaul)
        return self._paths[key]

    def transmit(self, path: Path, frame: Frame) -> None:
        """Faults act here, below the link layer: a frame is delayed, lost or repeated."""
        data, counts = self.codec.pack(frame), self.counts
        counts.frames += 1
        counts.bytes += len(data)
        delay, jitter, loss, duplicate = path.conditions
        if loss and self._draw() < loss:
            counts.lost += 1
            return
        arrival, parcel = self.now + delay, (path, frame, data)
        if jitter:
            self.schedule(arrival + jitter * self._draw(), self.carry, parcel)
        elif due := self._due.get(arrival):
            due.append((self.carry, parcel))
        else:
            self.schedule(arrival, self.carry, parcel)
        if duplicate and self._draw() < duplicate:
            self.schedule(arrival + jitter * self._draw(), self.carry, parcel)

    def perform(self, command: Command) -> None:
        match command:
            case commands.SetConditions(router, to, backhaul, conditions):
                self.path(router, to, backhaul).conditions = conditions
            case commands.Boot(router):
                self.agents[router] = Agent(self, command)
            case commands.Crash(router):
                self.agents.pop(router).crash()
            case commands.Pause(router):
                self.agents[router].running = False
            case commands.Resume(router):
                self.agents[router].resume()
            case commands.SetDemand(router, demand):
                self.agents[router].set_demand(demand)
            case commands.SetUplink(router, peers):
                self.agents[router].set_uplink(peers)
        if self.plane:
            self.plane.follow(command)

    def status(self, router: str) -> Status:
        return self.agents[router].status()

    def packets_in_flight(self) -> Counter[int]:
        return self.plane.in_flight() if self.plane else Counter()

    @property
    def in_flux(self) -> bool:
        return bool(self.stirred)

    def _hand_over(self, parcel: Parcel) -> None:
        path, frame, _ = parcel
        if agent := self.agents.get(path.receiver):
            agent.receive(path.sender, frame)
