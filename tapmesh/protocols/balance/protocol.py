"""Moves, asked for and granted through the same handshake as joins.

Messages, beside those of `glbr`
    Survey    from the leader down the forest, once the first joins are over: ask for moves.
    Branch    toward the gateway: my subtree's flow, and the moves that ask to come into it.
              To any other neighbour: my own move under it.
    Ledger    to the leader: my branches.
    Approve   from the leader: grant this move.
    MoveAck   from the gateway, down the path that the move came up.
    Limited   to children: which routers above them have a limit.
    Stranded  to neighbours: a router past the hop limit could join if I were this near a gateway.

A router that takes a new parent keeps its children, and the levels of the tree keep that free of
loops: an ACK that has passed through the router itself comes back too low. Joins go first, since
the leader acts only when the island is at rest. Moves are judged on steady loads, so that a
passing burst moves nobody, and must fit the true ones. `search` says why the moves end.
"""

import math
from typing import Any, NamedTuple

from tapmesh.protocols.balance.ledger import (
    PLAIN,
    RESCUE,
    RETURN,
    Books,
    Branch,
    Ledger,
    Move,
    islands,
)
from tapmesh.protocols.balance.search import Search
from tapmesh.protocols.glbr import Glbr
from tapmesh.protocols.interface import Node
from tapmesh.protocols.tree import Offer
from tapmesh.settings.goal import fits


class Survey(NamedTuple):
    pass


class Approve(NamedTuple):
    router: str
    parent: str


class MoveAck(NamedTuple):
    router: str
    parent: str
    level: int


class Limited(NamedTuple):
    routers: tuple[str, ...] = ()


class Stranded(NamedTuple):
    hops: int | None = None


class Balance(Glbr):
    messages = (*Glbr.messages, Survey, Branch, Ledger, Approve, MoveAck, Limited, Stranded)

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._branches: dict[str, Branch] = {}
        self._limited: dict[str, tuple[str, ...]] = {}
        self._stranded: dict[str, int] = {}
        self._former_parents: set[str] = set()
        self._searches: dict[tuple[str, ...], Search] = {}
        self._asking = False
        self._surveyed: set[str] = set()

    def hear(self, sender: str, message: Any) -> None:
        match message:
            case Branch():
                self._branches[sender] = message
                self.answered(sender, Branch)
            case Limited(routers):
                self._limited[sender] = routers
            case Stranded(None):
                self._stranded.pop(sender, None)
            case Stranded(int(hops)):
                self._stranded[sender] = hops
            case Survey():
                self._asking = True
            case MoveAck() if message[:2] == (self.node.id, sender):
                self.show_again(sender, Branch)
                if self.parent and self.may_adopt(sender, message.level):
                    self._former_parents.add(self.parent)
                    self.adopt(sender, message.level)
            case MoveAck():
                asked = [via for via, _ in self._asked(message.router, message.parent)]
                self.pass_down(sender, message, asked, Branch)
            case _:
                super().hear(sender, message)

    def hear_peer(self, sender: str, message: Any) -> None:
        match message:
            case Survey():
                self.report_back()
                self._asking = True
            case Approve(router, parent):
                self.report_back()
                for via, move in self._asked(router, parent):
                    if self.is_root and via not in self.granted:
                        self.grant(via, MoveAck(router, parent, move.level), Branch)
            case _:
                super().hear_peer(sender, message)

    def on_neighbour_down(self, neighbour: str) -> None:
        super().on_neighbour_down(neighbour)
        for heard in (self._branches, self._limited, self._stranded):
            heard.pop(neighbour, None)
        self._surveyed.discard(neighbour)

    def rebalance(self) -> None:
        """Routes stay, and the leader searches afresh on the new steady loads."""
        self._searches.clear()

    def speak(self) -> None:
        super().speak()
        if self.max_hops < math.inf:
            self._call_for_rescue()
        if not self._asking:
            return
        for child in self.children:
            if child not in self._surveyed:
                self._surveyed.add(child)
                self.tell(child, Survey())
        limited = Limited(self._limited_route())
        self.show(dict.fromkeys(self.children if limited.routers else (), limited), Limited())
        self.show(self._own_moves() | self._subtree(), Branch())
        if self.node.gateway:
            self.brief(self._ledger())

    def lead(self) -> bool:
        ledgers = self.briefs_of(Ledger)
        if silent := [each for each in (self.node.id, *self.node.peers) if each not in ledgers]:
            for gateway in silent:
                self.order(gateway, Survey())
            return True
        groups = {tuple(group): Books(group) for group in islands(ledgers)}
        self._searches = {
            group: self._searches.get(group) or Search(self.node.goal, self.node.random)
            for group in groups
        }
        moves = [
            each for g, books in groups.items() for each in self._searches[g].next_moves(books)
        ]
        for move, gateway, _ in moves:
            self.order(gateway, Approve(move.router, move.parent))
        return bool(moves)

    def _asked(self, router: str, parent: str) -> list[tuple[str, Move]]:
        return [
            (via, move)
            for via, branch in self._branches.items()
            for move in branch.moves
            if move.router == router and move.parent == parent
        ]

    def _limited_route(self) -> tuple[str, ...]:
        above = self._limited.get(self.parent, ()) if self.parent else ()
        return (*above, self.node.id) if self.limit < math.inf else above

    def _call_for_rescue(self) -> None:
        """The call spreads from a stranded router, one hop tighter each time, so it dies out."""
        if self.route is None:
            stranded = self.offers and all(o.hops >= self.max_hops for o in self.offers.values())
            hops = self.max_hops if stranded else 0
        else:
            hops = max((h - 1 for h in self._stranded.values() if h <= self.route.hops), default=0)
        call = dict.fromkeys(self.offers, Stranded(int(hops))) if hops > 1 else {}
        self.show(call, Stranded())

    def _own_moves(self) -> dict[str, Branch]:
        if self.parent is None or self.route is None:
            return {}
        route, old_parent = self.route, self.parent
        shared = self._limited.get(old_parent, ())
        moves = {}
        for parent, offer in self.offers.items():
            if parent == old_parent or parent in self.children or not self._fits_under(parent):
                continue
            detour = offer.distance + self.link_cost(parent) - route.distance
            if abs(detour) <= 1e-12 * route.distance:
                detour = 0.0
            kind = self._kind(parent, offer, route)
            if kind != PLAIN or detour <= 0 or offer.branch != route.branch:
                origin = old_parent, route.gateway, route.branch
                loads = self.steady_load, self.load
                move = Move(
                    detour, self.node.id, parent, *origin, *loads, shared, kind, self.level + 1
                )
                moves[parent] = Branch(moves=(move,))
        return moves

    def _fits_under(self, parent: str) -> bool:
        within_hops = self.offers[parent].hops + 1 + self.height <= self.max_hops
        return within_hops and fits(self.load, self.node.links[parent].capacity)

    def _kind(self, parent: str, offer: Offer, route: Offer) -> int:
        if any(offer.hops + 1 < hops <= route.hops for hops in self._stranded.values()):
            return RESCUE
        return RETURN if parent in self._former_parents else PLAIN

    def _fitting(self, branch: Branch) -> list[Move]:
        me, limit = self.node.id, self.limit
        return [
            move
            for move in branch.moves
            if move.router != me
            and (limit == math.inf or me in move.shared or fits(self.load + move.load, limit))
        ]

    def _subtree(self) -> dict[str, Branch]:
        if self.parent is None:
            return {}
        best: dict[tuple[Any, ...], Move] = {}
        for branch in self._branches.values():
            for move in self._fitting(branch):
                plain = move.old_gateway, move.old_branch, move.steady
                alike = plain if move.kind == PLAIN else (move.router, move.parent)
                if alike not in best or move < best[alike]:
                    best[alike] = move
        below = [self._branches[child] for child in self.children if child in self._branches]
        subtree = Branch(
            steady=self.steady_load,
            flow=math.fsum(
                [self.link_cost(self.parent) * self.steady_load, *(b.flow for b in below)]
            ),
            moves=tuple(Move(*move[:-1], move.level + 1) for move in sorted(best.values())),
            borders=self._borders(below),
            full=self.turns_away or any(branch.full for branch in below),
        )
        return {self.parent: subtree}

    def _borders(self, below: list[Branch]) -> tuple[str, ...]:
        gateways = {offer.gateway for offer in self.offers.values()}
        return tuple(sorted(gateways.union(*(branch.borders for branch in below))))

    def _ledger(self) -> Ledger:
        branches = {}
        for neighbour in self.node.neighbours:
            if neighbour not in self.offers or self.offers[neighbour].hops:
                branch = self._branches.get(neighbour, Branch())
                full = branch.full or self.turns_away
                branches[neighbour] = branch._replace(moves=tuple(self._fitting(branch)), full=full)
        borders = self._borders(list(branches.values()))
        return Ledger(self.steady_demand, self.node.uplink, branches, borders)
