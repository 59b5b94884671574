"""`lagrange`: subgradient ascent on the cone dual, with one Bellman–Ford pass in each iteration.

Message: `Step` goes from the gateways to every router, and is 0 at the end.

Gateways offer their branches at their prices. Each router finds its cheapest route, and reports its
priced distance and the branch that it would load. The gateways add these up, exchange their loads
and squared subgradients, and each works out the same step. Links are told their loads only on an
island that has capacities.

Meanwhile `balance` carries the traffic. Its forest depends on timing, so it never enters a step.
"""

from collections import defaultdict
from typing import NamedTuple

from tapmesh.protocols.balance import Balance
from tapmesh.protocols.balance.ledger import Branch
from tapmesh.protocols.interface import Protocol
from tapmesh.protocols.lagrange.base import Lagrangean, Optimiser, epoch_messages
from tapmesh.protocols.lagrange.bellman_ford import RouteSearch, Token, Tracer, trace_paths
from tapmesh.protocols.lagrange.epoch import Steps
from tapmesh.protocols.lagrange.team import Team
from tapmesh.protocols.lagrange.trials import Place
from tapmesh.protocols.lagrange.views import Guest
from tapmesh.relaxation.ascent import CONE_RULE
from tapmesh.relaxation.census import Island, Member
from tapmesh.relaxation.cone import GatewayPrices, LinkPrices, Routes, SharePrices
from tapmesh.relaxation.tally import Tally


class Step(NamedTuple):
    size: float


class ConeOptimiser(Optimiser):
    messages = (*RouteSearch.messages, *Tracer.messages, Step)
    rule = CONE_RULE

    def __init__(self, team: Team, me: Member, island: Island) -> None:
        super().__init__(team, me, island)
        self._guest = Guest(team.epoch)
        self._shares = SharePrices(island)
        self._links = LinkPrices(me, island)
        self._gateway = GatewayPrices(me, island, self._shares) if me.is_gateway else None

    def iterate(self) -> Steps[float]:
        team, gateway, links = self.team, self._gateway, self._links
        offers = gateway.first_routes() if gateway else {}
        search = RouteSearch(self._guest, self.me, links.weights, offers)
        yield from team.host(search, lambda: search.quiet)
        sent = (yield from self._sent(search.routes)) if self.island.has_capacities else {}

        routers, gateways = Tally(), Tally()
        if not gateway:
            links.evaluate(search.routes.best(), sent, routers)
        routers = yield from team.reduce(routers)
        if gateway:
            gateway.evaluate(routers, gateways)
        gateways = yield from team.among_gateways(gateways)

        if self.schedule.tries_forests(self.iteration):
            yield from self._try_forests(search)
        self.record((gateway or links).multipliers())
        (step,) = yield from team.broadcast(
            lambda: Step(self.advance(self._shares.evaluate(routers, gateways)).step)
        )
        if gateway:
            self._shares.move(step)
        (gateway or links).move(step)
        return step

    def _sent(self, routes: Routes) -> Steps[dict[str, list[float]]]:
        """By neighbour, the demands whose routes leave that way."""

        def next_hop(token: Token) -> tuple[str, int] | None:
            route = routes.best(token.hops)
            return (route.via, route.hops - 1) if route else None

        own = Token(0, self.me.demand, self.island.size) if self.me.demand else None
        sent = defaultdict(list)
        for _, onward, token in (yield from trace_paths(self.team, own, next_hop)):
            if onward is not None:
                sent[onward].append(token.demand)
        return sent

    def _try_forests(self, search: RouteSearch) -> Steps[None]:
        gateways, route = self.team.gateways, search.routes.best()
        verdict = yield from self.trials.follow(gateways, route.via if route else None)
        if self.iteration > 1 or not verdict.feasible:  # nothing beats unpriced shortest paths
            offered = {other: each for other, each in search.heard.items() if not each.hops}
            yield from self.trials.grow(gateways, self._links.forest_weights(offered))


class Lagrange(Lagrangean, Balance):
    optimiser = ConeOptimiser
    messages = (*Balance.messages, *epoch_messages(ConeOptimiser))

    def choose_place(self, optimiser: Optimiser) -> Steps[Place | None]:
        """The forest of `balance` stays, unless the ascent has found a better one."""
        team, trials = optimiser.team, optimiser.trials
        yield from team.host(Protocol(self.node), lambda: self.finished or not self.is_root)
        verdict = yield from trials.follow(team.gateways, self.parent)
        return None if verdict.as_good else trials.best

    def _own_moves(self) -> dict[str, Branch]:
        return {} if self.place else super()._own_moves()
