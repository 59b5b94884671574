"""The three-way handshake of Lin and Wen, §3.3: offer, request, then ACK or NACK.

Messages, beside the tree's `Offer` and `Report`
    Request  toward the gateway: the best join that I know of, priced up to this link.
    Ack      from the gateway, down the path that the request came up: that router may join.
    Nack     down the path: nothing larger than this fits above me.

An unserved router asks every neighbour that offers. A served router keeps each neighbour's latest
request, and passes on the best with its own link's price added. Order within a subtree does not
depend on the loads above it, so a join updates only the paths that it touches. For the same
reason a request that merely lost is not refused: it stays in line. A NACK is for one that cannot
fit, and is taken back when there is room again.

A request gains one level at each hop, and the ACK lifts the path to those levels, top first.
That keeps the tree's invariant whatever has changed meanwhile: a stale ACK is too low to accept.

Every ACK is answered by a fresh request along its path, and each that is accepted serves one more
router, so the handshake ends.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from tapmesh.protocols.council import Council
from tapmesh.protocols.interface import Node
from tapmesh.settings.goal import TOLERANCE, fits, ticks


class Join(NamedTuple):
    """The fields are in order of rank: the least join is the best."""

    price: int
    rivals: int
    """The router's unserved neighbours. One with few has few other chances, and goes first."""
    router: str
    parent: str
    demand: float
    level: int
    """The level that the receiver needs."""


class Request(NamedTuple):
    join: Join | None = None


class Ack(NamedTuple):
    router: str
    parent: str
    level: int


class Nack(NamedTuple):
    room: float = math.inf


class Handshake(Council):
    messages = (*Council.messages, Request, Ack, Nack)
    keeps_limits = True

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self.requests: dict[str, Join] = {}
        self.granted: dict[str, type] = {}
        """Neighbours that were sent an ACK, and the subject on which each must answer."""
        self._rooms: dict[str, float] = {}
        self._refused: dict[str, Nack] = {}

    @property
    def limit(self) -> float:
        """What the link to the parent, or the uplink, can carry."""
        if self.parent:
            return self.node.links[self.parent].capacity
        return max(self.node.uplink, self.node.demand) if self.is_root else math.inf

    @property
    def room(self) -> float:
        """How much more demand fits from here up, as far as this router has been told."""
        above = self._rooms.get(self.parent, math.inf) if self.parent else math.inf
        return min(above, self.limit * (1 + TOLERANCE) - self.load)

    @property
    def turns_away(self) -> bool:
        """Whether a neighbour is unserved for lack of room on this router's route."""
        return any(via not in self.offers for via in self._refused)

    def hear(self, sender: str, message: Any) -> None:
        match message:
            case Request(join):
                self.requests.pop(sender, None)
                if join:
                    self.requests[sender] = join
                self.answered(sender, Request)
            case Nack(room):
                self._rooms[sender] = room
            case Ack() if message.router == self.node.id and message.parent == sender:
                self.show_again(sender, Request)
                if self.parent is None and self.may_adopt(sender, message.level):
                    self.adopt(sender, message.level)
            case Ack():
                asked = [via for via, join in self.requests.items() if join[2:4] == message[:2]]
                self.pass_down(sender, message, asked, Request)
            case _:
                super().hear(sender, message)

    def on_neighbour_down(self, neighbour: str) -> None:
        super().on_neighbour_down(neighbour)
        for heard in (self.requests, self._rooms, self._refused):
            heard.pop(neighbour, None)
        if neighbour in self.granted:
            self.answered(neighbour, self.granted[neighbour])

    def may_adopt(self, parent: str, level: int) -> bool:
        return not self.is_root and parent in self.offers and level > self.level

    def adopt(self, parent: str, level: int) -> None:
        self.parent, self.level = parent, level - 1

    def grant(self, via: str, ack: Any, subject: type) -> None:
        """On a gateway: send an ACK down, from the level that the request needs."""
        self.level = max(self.level, ack.level)
        self.granted[via] = subject
        self.tell(via, ack._replace(level=self.level))

    def pass_down(self, sender: str, ack: Any, asked: list[str], subject: type) -> None:
        if sender == self.parent and asked and asked[0] not in self.granted:
            self.grant(asked[0], ack._replace(level=ack.level - 1), subject)
        else:
            self.show_again(sender, subject)

    def answered(self, neighbour: str, subject: type) -> None:
        if self.granted.get(neighbour) is subject:
            del self.granted[neighbour]
            if self.parent:
                self.show_again(self.parent, subject)

    def fitting_requests(self) -> Iterator[tuple[Join, str]]:
        room = self.room
        return ((join, via) for via, join in self.requests.items() if join.demand <= room)

    def speak(self) -> None:
        self.show(self._pass_up() if self.route else self._ask(), Request())
        room = self.room
        if self._refused or room < math.inf:
            self._refused = self._refusals(room) if self.route else {}
            self.show(dict(self._refused), Nack())

    def waiting_for(self) -> str | None:
        if self.granted:
            return f"{min(self.granted)} to answer an ACK"
        if not self.route and (asked := self._ask()):
            return f"an ACK from {' or '.join(sorted(asked)[:3])}"
        return super().waiting_for()

    def _ask(self) -> dict[str, Request]:
        node = self.node
        rivals = len(node.neighbours) - len(self.offers)
        return {
            parent: Request(
                Join(
                    ticks(self.link_cost(parent) * node.demand),
                    rivals,
                    node.id,
                    parent,
                    node.demand,
                    self.level + 1,
                )
            )
            for parent, offer in self.offers.items()
            if offer.hops < self.max_hops
            and fits(node.demand, node.links[parent].capacity)
            and node.demand <= self._rooms.get(parent, math.inf)
        }

    def _pass_up(self) -> dict[str, Request]:
        best = min(self.fitting_requests(), default=None)
        if best is None or self.parent is None:
            return {}
        price, rivals, router, parent, demand, level = best[0]
        price += ticks(self.link_cost(self.parent) * self.load)
        return {self.parent: Request(Join(price, rivals, router, parent, demand, level + 1))}

    def _refusals(self, room: float) -> dict[str, Nack]:
        """Room is told only to those whom it stops, or did, so that most joins change no NACK."""
        refused = {
            via: nack if nack.room >= room else Nack(room) for via, nack in self._refused.items()
        }
        for via, join in self.requests.items():
            if join.demand > room:
                refused[via] = Nack(room)
        return {via: nack for via, nack in refused.items() if nack.room < math.inf}
