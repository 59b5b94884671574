"""Greedy load-balanced routing: who grants which join, on top of the handshake.

Messages, in `glbr-serial` alone
    Bid  to the leader: the rank of my best request.
    Go   from the leader: grant it.

In `glbr` each gateway grants its best request whenever its last join has run its course. In
`glbr-serial` the leader waits until the whole island is at rest, and picks the best of all bids.
Every bid is then up to date, so the joins are those of the centralized algorithm, in its order.
"""

from typing import Any, NamedTuple

from tapmesh.protocols.handshake import Ack, Join, Request
from tapmesh.protocols.maintenance import Maintained
from tapmesh.settings.goal import ticks

Rank = tuple[int, int, int, int, str, str]
"""Price, branch load, gateway load, unserved neighbours, router, parent: least is best."""


class Bid(NamedTuple):
    rank: Rank | None


class Go(NamedTuple):
    rank: Rank


class Glbr(Maintained):
    checks = (*Maintained.checks, "termination")

    def has_work(self) -> bool:
        return bool(self.granted) or self.best_request() is not None

    def work(self) -> None:
        if not self.granted and (best := self.best_request()):
            self.admit(*best[1:])

    def best_request(self) -> tuple[Rank, Join, str] | None:
        """On a gateway: the best join of all its branches, and the neighbour that it came by."""
        ranked = ((self._rank(join, via), join, via) for join, via in self.fitting_requests())
        return min(ranked, default=None)

    def admit(self, join: Join, via: str) -> None:
        self.grant(via, Ack(join.router, join.parent, join.level), Request)

    def _rank(self, join: Join, via: str) -> Rank:
        branch_load = (self.children[via].load or 0) if via in self.children else 0
        loads = ticks(branch_load), ticks(self.load)
        return join.price, *loads, join.rivals, join.router, join.parent


class GlbrSerial(Glbr):
    messages = (*Glbr.messages, Bid, Go)
    checks = (*Glbr.checks, "twin")

    def has_work(self) -> bool:
        return bool(self.granted)

    def speak(self) -> None:
        super().speak()
        if self.node.gateway:
            best = self.best_request()
            self.brief(Bid(best[0] if best else None))

    def lead(self) -> bool:
        bids = [(bid.rank, gateway) for gateway, bid in self.briefs_of(Bid).items() if bid.rank]
        if bids:
            rank, winner = min(bids)
            self.order(winner, Go(rank))
        return bool(bids)

    def hear_peer(self, sender: str, message: Any) -> None:
        if not isinstance(message, Go):
            super().hear_peer(sender, message)
            return
        self.report_back()
        best = self.best_request()
        if best and best[0] == message.rank and not self.granted:
            self.admit(*best[1:])
