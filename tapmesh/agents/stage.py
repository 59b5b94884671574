"""What the coordinator sees of a set of agents, whether they run in this process or in others."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappush
from math import inf
from typing import Any, NamedTuple

from tapmesh.agents.commands import Command
from tapmesh.agents.traffic.packet import PacketLog

Record = tuple[Any, ...]
"""A time, a kind, and what that kind holds:

    message  router, to, backhaul, type, the packed message
    route    router, parent, load
    role     router, gateway
    link     router, to, backhaul, up
    timeout  router, to
    note     router, type, the packed details
"""


class Status(NamedTuple):
    """How far an agent is from finished."""

    waiting: str | None
    neighbours: tuple[str, ...] = ()
    peers: tuple[str, ...] = ()
    timer: str | None = None
    timer_span: float = 0.0
    """The longest timer that is set: its name, and the seconds that it was set for."""
    unacknowledged: tuple[str, ...] = ()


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


class Stage(ABC):
    """A clock with an agenda. A runtime moves it by calling `advance`."""

    def __init__(self) -> None:
        self.now = 0.0
        self.active_at = 0.0
        """When a protocol last had something to handle."""
        self.lag = 0.0
        """The most that the runtime has fallen behind its clock."""
        self.stopped = False
        self.counts = Counts()
        self.journal: list[Record] = []
        """What the agents did, until the coordinator reads it. Nothing flows back to them."""
        self.packets = PacketLog()
        self.on_long_journal: Callable[[], None] = self.journal.clear
        # Most of what is due shares its time with much else, so only the times are in a heap.
        self._times: list[float] = []
        self._due: dict[float, list[tuple[Callable[[Any], None], Any]]] = {}

    def schedule(self, when: float, action: Callable[[Any], None], given: Any = None) -> None:
        """Call `action(given)` at that time, after all that is scheduled for it already."""
        due = self._due.get(when)
        if due is None:
            self._due[when] = [(action, given)]
            heappush(self._times, when)
        else:
            due.append((action, given))

    @property
    def next_due(self) -> float:
        return self._times[0] if self._times else inf

    @abstractmethod
    def advance(self, now: float) -> None:
        """Do all that is due by then."""

    @abstractmethod
    def perform(self, command: Command) -> None: ...

    @abstractmethod
    def status(self, router: str) -> Status: ...

    @abstractmethod
    def packets_in_flight(self) -> Counter[int]:
        """By flow."""

    @property
    @abstractmethod
    def in_flux(self) -> bool:
        """Whether statuses may be out of date."""
