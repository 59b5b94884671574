"""The cone dual: a price on each branch, each gateway and each limited link.

"Jain's index of x is at least α" is the cone √(αn)·‖x‖ ≤ Σx. For any vector u it implies p·x ≤ 0,
where p = √(αn)·u − ‖u‖. So a gateway keeps one u over its branches, and all gateways one over the
island. The bound is Σ demand × priced distance, less what the limits are worth at their prices.

Only the last link of a path has a price of either sign, so no cycle is negative. Prices are rounded
down to a binary grid before they are added along a path: the bound stays valid, and sums are exact.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from tapmesh.relaxation.ascent import Evaluation, Multipliers
from tapmesh.relaxation.census import Island, Member, Role, allowance
from tapmesh.relaxation.tally import Tally

_GRID_BITS = 46
_MOST_PRICE = 32
"""In longest paths. A double has 7 bits more than the grid, which such prices do not use up."""


class Route(NamedTuple):
    """A Bellman–Ford label. The least is the best."""

    price: float
    hops: int
    branch: str
    via: str


class Routes:
    """A router's best route or, under a hop limit, its best for each number of hops."""

    def __init__(self, max_hops: int | None) -> None:
        self._max_hops = max_hops
        self._routes: list[Route] = []

    def improved_by(self, route: Route) -> bool:
        if self._max_hops is None:
            return not self._routes or route < self._routes[0]
        known = self.best(route.hops)
        return route.hops <= self._max_hops and (known is None or route < known)

    def learn(self, route: Route) -> bool:
        """Keep the route if it is of use. True if the neighbours have to hear of it."""
        if not self.improved_by(route):
            return False
        is_news = all(known[:3] != route[:3] for known in self._routes)
        if self._max_hops is None:
            self._routes = [route]
        else:
            kept = (known for known in self._routes if known.hops < route.hops or known < route)
            self._routes = sorted([route, *kept])
        return is_news

    def best(self, within: float = math.inf) -> Route | None:
        return next((route for route in self._routes if route.hops <= within), None)


class LinkPrices:
    """The prices of the capacities of the links that leave a router which is no gateway."""

    def __init__(self, me: Member, island: Island) -> None:
        self.me, self._island = me, island
        self._limits = {
            arc.neighbour: _Limit(arc.capacity, island)
            for arc in me.arcs
            if arc.capacity < island.demand
        }
        self.weights = {arc.neighbour: _on_grid(arc.cost, island) for arc in me.arcs}
        """By neighbour, the link's cost and price."""

    def evaluate(self, route: Route | None, sent: Mapping[str, list[float]], tally: Tally) -> None:
        """Add this router's terms. `sent` has, by neighbour, the demands that leave that way."""
        if route is not None:
            tally.add("value", self.me.demand * route.price)
            tally.add("demand", self.me.demand)
            tally.add("branch loads", self.me.demand, route.branch)
        for neighbour, limit in self._limits.items():
            limit.evaluate(math.fsum(sent.get(neighbour, ())), tally)

    def move(self, step: float) -> None:
        for arc in self.me.arcs:
            if limit := self._limits.get(arc.neighbour):
                limit.move(step)
                self.weights[arc.neighbour] = _on_grid(arc.cost + limit.price, self._island)

    def multipliers(self) -> Multipliers:
        return {"capacity_prices": [limit.price for limit in self._limits.values()]}

    def forest_weights(self, first_routes: Mapping[str, Route]) -> dict[str, float]:
        """What GLBR takes for link costs, given the route that each gateway beside us offered."""
        return {
            other: max(0.0, weight + first_routes[other].price) if other in first_routes else weight
            for other, weight in self.weights.items()
        }


class SharePrices:
    """The prices of gateway fairness. Every gateway keeps a copy."""

    def __init__(self, island: Island) -> None:
        self._weights = island.share_weights
        self._cone = _Cone(list(self._weights), island.gateway_target, island)

    def price(self, gateway: str) -> float:
        return self._weights[gateway] * self._cone.prices[gateway]

    def evaluate(self, routers: Tally, gateways: Tally) -> Evaluation:
        """Complete the totals of the routers and of the gateways."""
        shares = [self._weights[each] * load for each, load in gateways.each("loads").items()]
        value, squares, demand = (
            routers.total(name) + gateways.total(name) for name in Evaluation._fields
        )
        return Evaluation(value, squares + self._cone.aim(shares), demand)

    def move(self, step: float) -> None:
        self._cone.move(step)


class GatewayPrices:
    """The prices of one gateway's branches and of its uplink."""

    def __init__(self, me: Member, island: Island, shares: SharePrices) -> None:
        self.me, self._island, self._shares = me, island, shares
        number = list(island.uplinks).index(me.id)
        self._branches = {
            arc.neighbour: f"{number} {arc.neighbour}"
            for arc in me.arcs
            if arc.role is not Role.GATEWAY
        }
        self._cone = _Cone(list(self._branches), island.branch_target, island)
        self._uplink = _Limit(min(me.most_load, island.demand), island)

    def first_routes(self) -> dict[str, Route]:
        """By neighbour, the route of no hops that this gateway offers it."""
        own, prices = self._own_price, self._cone.prices
        return {
            other: Route(_on_grid(own + prices[other], self._island), 0, branch, self.me.id)
            for other, branch in self._branches.items()
        }

    def evaluate(self, routers: Tally, tally: Tally) -> None:
        loads = [routers.total("branch loads", branch) for branch in self._branches.values()]
        load = math.fsum([self.me.demand, *loads])
        tally.add("loads", load, self.me.id)
        tally.add("value", self._own_price * self.me.demand)
        tally.add("demand", self.me.demand)
        tally.add("squares", self._cone.aim(loads))
        self._uplink.evaluate(load, tally)

    def move(self, step: float) -> None:
        self._cone.move(step)
        self._uplink.move(step)

    def multipliers(self) -> Multipliers:
        return {
            "branch_prices": list(self._cone.prices.values()),
            "uplink_price": [self._uplink.price],
            "gateway_price": [self._shares.price(self.me.id)],
        }

    @property
    def _own_price(self) -> float:
        return self._shares.price(self.me.id) + self._uplink.price


class _Limit:
    """The price of one capacity or uplink."""

    def __init__(self, limit: float, island: Island) -> None:
        self.price = self._excess = 0.0
        self._limit, self._most_price = allowance(limit), _MOST_PRICE * island.longest_path

    def evaluate(self, load: float, tally: Tally) -> None:
        self._excess = load - self._limit if self.price or load > self._limit else 0.0
        if self._excess:
            tally.add("squares", self._excess * self._excess)
        if self.price:
            tally.add("value", -self.price * self._limit)

    def move(self, step: float) -> None:
        self.price = min(max(0.0, self.price + step * self._excess), self._most_price)


class _Cone:
    """One fairness constraint: its vector u, and the prices that follow."""

    def __init__(self, names: Sequence[str], target: float, island: Island) -> None:
        self.prices = dict.fromkeys(names, 0.0)
        self._root = math.sqrt(target * len(names))
        self._most_length = _MOST_PRICE * island.longest_path / (1 + self._root)
        self._vector = self._direction = [0.0] * len(names)

    def aim(self, loads: Sequence[float]) -> float:
        """Note the supergradient at these loads, and return its squared length."""
        total, root = math.fsum(loads), self._root
        if length := _length(self._vector):
            pairs = zip(loads, self._vector, strict=True)
            self._direction = [root * load - total * each / length for load, each in pairs]
        else:
            size = _length(loads)
            excess = max(0.0, root - total / size) if size else 0.0
            self._direction = [excess * load for load in loads]
        return math.fsum(each * each for each in self._direction)

    def move(self, step: float) -> None:
        vector = [at + step * by for at, by in zip(self._vector, self._direction, strict=True)]
        if (length := _length(vector)) > self._most_length:
            vector = [each * self._most_length / length for each in vector]
        self._vector, length = vector, _length(vector)
        prices = (self._root * each - length for each in vector)
        self.prices = dict(zip(self.prices, prices, strict=True))


def _length(vector: Iterable[float]) -> float:
    return math.sqrt(math.fsum(each * each for each in vector))


def _on_grid(price: float, island: Island) -> float:
    exponent = math.frexp(island.longest_path)[1] - _GRID_BITS
    return math.ldexp(math.floor(math.ldexp(price, -exponent)), exponent)
