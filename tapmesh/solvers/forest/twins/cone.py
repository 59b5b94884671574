"""The twin of the `lagrange` protocol."""

import heapq
from collections import defaultdict

from tapmesh.mesh.model import Mesh
from tapmesh.relaxation.ascent import CONE_RULE, Evaluation, Multipliers, StepRule
from tapmesh.relaxation.cone import GatewayPrices, LinkPrices, Route, Routes, SharePrices
from tapmesh.relaxation.tally import Tally
from tapmesh.settings.goal import Goal
from tapmesh.solvers.forest.twins.members import island_of, members_of
from tapmesh.solvers.forest.twins.run import Twin


class ConeTwin(Twin):
    """`mesh` is one island."""

    def __init__(self, mesh: Mesh, goal: Goal, rule: StepRule = CONE_RULE) -> None:
        members = members_of(mesh)
        island = island_of(members, goal)
        super().__init__(mesh, island, rule)
        self._shares = SharePrices(island)
        self._routers = {me.id: LinkPrices(me, island) for me in members if not me.is_gateway}
        self._gateways = {
            me.id: GatewayPrices(me, island, self._shares) for me in members if me.is_gateway
        }
        self._routes: dict[str, Routes] = {}

    def multipliers(self) -> dict[str, Multipliers]:
        return {each.me.id: each.multipliers() for each in self._everyone()}

    def _evaluate(self) -> Evaluation:
        self._routes = self._search()
        sent = self._sent()
        routers, gateways = Tally(), Tally()
        for id, router in self._routers.items():
            router.evaluate(self._routes[id].best(), sent[id], routers)
        for gateway in self._gateways.values():
            gateway.evaluate(routers, gateways)
        return self._shares.evaluate(routers, gateways)

    def _search(self) -> dict[str, Routes]:
        """Dijkstra's order, where the agents take routes as they come."""
        routes = {id: Routes(self.island.goal.max_hops) for id in self._routers}
        heap: list[tuple[Route, str]] = []

        def offer(router: str, route: Route, via: str) -> None:
            price = route.price + self._routers[router].weights[via]
            longer = Route(price, route.hops + 1, route.branch, via)
            if routes[router].improved_by(longer):
                heapq.heappush(heap, (longer, router))

        for id, gateway in self._gateways.items():
            for neighbour, route in gateway.first_routes().items():
                offer(neighbour, route, id)
        while heap:
            route, router = heapq.heappop(heap)
            if routes[router].learn(route):
                for neighbour in self._mesh.neighbours(router):
                    if neighbour in routes:
                        offer(neighbour, route, router)
        return routes

    def _sent(self) -> dict[str, dict[str, list[float]]]:
        """By router and neighbour, the demands that take that link. Only capacities need them."""
        sent: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for source in self._routers if self.island.has_capacities else ():
            at, route = source, self._routes[source].best()
            while route is not None:
                sent[at][route.via].append(self._mesh.routers[source].demand)
                at = route.via
                route = self._routes[at].best(route.hops - 1) if at in self._routes else None
        return sent

    def _try_forests(self, iteration: int) -> None:
        cheapest = {id: routes.best() for id, routes in self._routes.items()}
        parents = {id: route.via for id, route in cheapest.items() if route}
        if not self._consider(self._mesh, parents) or iteration > 1:
            offered: dict[str, dict[str, Route]] = defaultdict(dict)
            for id, gateway in self._gateways.items():
                for neighbour, route in gateway.first_routes().items():
                    offered[neighbour][id] = route
            weights = {id: each.forest_weights(offered[id]) for id, each in self._routers.items()}
            self._grow(self._mesh, weights)

    def _move(self, step: float) -> None:
        self._shares.move(step)
        for each in self._everyone():
            each.move(step)

    def _everyone(self) -> list[LinkPrices | GatewayPrices]:
        return [*self._routers.values(), *self._gateways.values()]
