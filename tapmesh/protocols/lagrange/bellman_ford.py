"""Distributed Bellman–Ford, for one set of link prices or for one per source, and what follows it.

Messages
    Routed  to neighbours that it may help: I have these new routes.
    Labels  to every neighbour, each round: by source, the price of a path from you through me.
    Tokens  along the paths: this traffic comes your way, with so many hops left.

With one set of prices, routes spread as they come, and echoes tell when the last has died away.
With one per source nearly every message would improve something, so routers keep in step instead:
round h gives the labels for h hops, and they stop once a round has changed nothing on the island.
No cycle is negative, and ties have a rule, so the labels do not depend on the order of arrival.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tapmesh.protocols.diffusion import Diffusion
from tapmesh.protocols.interface import Node
from tapmesh.protocols.lagrange.epoch import Steps
from tapmesh.protocols.lagrange.team import Team
from tapmesh.protocols.lagrange.views import Guest
from tapmesh.relaxation.census import Member, Role
from tapmesh.relaxation.cone import Route, Routes
from tapmesh.relaxation.paper import RouterPrices
from tapmesh.relaxation.subproblems import extend_paths
from tapmesh.relaxation.tally import Tally

_DOUBLES = np.dtype("<f8")


class Routed(NamedTuple):
    price: float
    hops: int
    branch: str


class Labels(NamedTuple):
    prices: bytes
    """Little-endian doubles; empty if they are as before."""


class Token(NamedTuple):
    source: int
    demand: float
    hops: int


class Tokens(NamedTuple):
    tokens: tuple[Token, ...]


class RouteSearch(Diffusion):
    """One router's part in finding everyone's cheapest route to a gateway."""

    messages = (*Diffusion.messages, Routed)

    def __init__(
        self, node: Node, me: Member, weights: Mapping[str, float], offers: Mapping[str, Route]
    ) -> None:
        """A gateway has `offers` for its neighbours, any other router `weights` for its links."""
        super().__init__(node)
        self.routes = Routes(node.goal.max_hops)
        self.heard: dict[str, Route] = {}
        """Each neighbour's latest route."""
        self._weights, self._offers = weights, offers
        self._listeners = [arc.neighbour for arc in me.arcs if arc.role is not Role.GATEWAY]
        self._news: list[Route] = []

    def on_start(self) -> None:
        for neighbour, route in self._offers.items():
            self.tell(neighbour, Routed(*route[:3]))

    def hear(self, sender: str, message: Any) -> None:
        price, hops, branch = message
        self.heard[sender] = Route(price, hops, branch, sender)
        route = Route(price + self._weights[sender], hops + 1, branch, sender)
        if self.routes.learn(route):
            self._news.append(route)

    def update(self) -> None:
        news, self._news, limit = self._news, [], self.node.goal.max_hops
        for route in news:
            best = self.routes.best(route.hops if limit else math.inf)
            if best and best[:3] == route[:3] and route.hops != limit:
                message = Routed(*route[:3])
                for neighbour in self._listeners:
                    if not self._does_better(neighbour, route):
                        self.tell(neighbour, message)

    def _does_better(self, neighbour: str, route: Route) -> bool:
        """Whether the neighbour is known to have no use for the route, even over a free link."""
        theirs = self.heard.get(neighbour)
        if theirs is None or (self.node.goal.max_hops and theirs.hops > route.hops):
            return False
        return theirs[:2] <= route[:2]


class LabelRounds:
    """One router's part in SUB3: a label for each source and each number of hops."""

    messages = (Labels,)

    def __init__(self, team: Team, prices: RouterPrices) -> None:
        self._team, self._prices, me = team, prices, prices.me
        self._links = {arc.neighbour: link for link, arc in enumerate(me.arcs)}
        self._others = [arc.neighbour for arc in me.arcs if arc.role is not Role.GATEWAY]
        self._lowered_by: list[NDArray[np.intp] | None] = []
        self._rounds_needed = 1
        self.labels = prices.last_hop_prices()

    def run(self) -> Steps[None]:
        """Rounds go on unchecked for as long as last time, and are then checked every other one."""
        prices, max_hops = self._prices, self._prices.layout.island.max_hops
        self.labels, self._lowered_by = prices.last_hop_prices(), []
        self._arrival = prices.arrival_prices()
        self._offers = np.full_like(self._arrival, math.inf)
        planned = self._rounds_needed + 1
        while True:
            while len(self._lowered_by) < min(planned, max_hops):
                yield from self._round()
            tally = Tally()
            changes = (hops for hops, links in enumerate(self._lowered_by, 1) if links is not None)
            tally.add("last change", 1, str(max(changes, default=0)))
            tally = yield from self._team.all_reduce(tally)
            self._rounds_needed = max(map(int, tally.each("last change")))
            if self._rounds_needed < planned or planned >= max_hops:
                return
            planned += 2

    def next_hop(self, token: Token) -> tuple[str, int] | None:
        """Where a source's path goes from here, and how many hops it has left there."""
        for left in reversed(range(min(token.hops, len(self._lowered_by)))):
            links = self._lowered_by[left]
            if links is not None and (link := links[token.source]) >= 0:
                return self._prices.me.arcs[link].neighbour, left
        return None

    def _round(self) -> Steps[None]:
        """A gateway's labels never change, so it speaks in the first round and never listens."""
        epoch, is_gateway = self._team.epoch, self._prices.me.is_gateway
        first = not self._lowered_by
        epoch.next_phase()
        if first or not is_gateway:
            fresh = first or self._lowered_by[-1] is not None
            rows = (self.labels + self._arrival).astype(_DOUBLES, copy=False) if fresh else None
            for neighbour in self._others:
                row = b"" if rows is None else rows[self._links[neighbour]].tobytes()
                epoch.send((neighbour, False), Labels(row))
        expected = 0 if is_gateway else len(self._links if first else self._others)
        letters = yield from epoch.receive(expected)
        news = [
            (self._links[sender], labels.prices) for (sender, _), labels in letters if labels[0]
        ]
        lowered_by = None
        if news:
            departure = self._prices.departure_prices()
            for link, row in news:
                self._offers[link] = np.frombuffer(row, _DOUBLES) + departure[link]
            self.labels, links = extend_paths(self.labels, self._offers)
            lowered_by = links if links.max() >= 0 else None
        self._lowered_by.append(lowered_by)


NextHop = Callable[[Token], tuple[str, int] | None]
Passage = tuple[str | None, str | None, Token]
"""Where a token came from and where it went; None at the ends of its path."""


class Tracer(Diffusion):
    messages = (*Diffusion.messages, Tokens)

    def __init__(self, node: Node, next_hop: NextHop) -> None:
        super().__init__(node)
        self.passages: list[Passage] = []
        self._next_hop = next_hop
        self._leaving: dict[str, list[Token]] = defaultdict(list)

    def take(self, sender: str | None, tokens: Iterable[Token]) -> None:
        for token in tokens:
            onward, hops = self._next_hop(token) or (None, 0)
            self.passages.append((sender, onward, token))
            if onward is not None:
                self._leaving[onward].append(Token(token.source, token.demand, hops))

    def hear(self, sender: str, message: Any) -> None:
        self.take(sender, message.tokens)

    def update(self) -> None:
        for neighbour, tokens in self._leaving.items():
            self.tell(neighbour, Tokens(tuple(tokens)))
        self._leaving.clear()


def trace_paths(team: Team, own: Token | None, next_hop: NextHop) -> Steps[list[Passage]]:
    """Send each source's token along its path. Returns those that passed this router."""
    tracer = Tracer(Guest(team.epoch), next_hop)
    tracer.take(None, [own] if own else [])
    yield from team.host(tracer, lambda: tracer.quiet)
    return tracer.passages
