"""The eight families of multipliers of Lin and Wen (22), each held where §4.3 puts it.

    μ¹ build_prices    a source may only choose a built gateway (3)     the source, and the site
    μ² budget_price    (4)                                              every gateway
    μ³ path_prices     its path ends at the gateway that it chose (6)   the source, and the site
    μ⁴ tree_prices     its path uses only links of the forest (7)       the link's tail
    μ⁵ flow_prices     a link's flow is that of its paths (12)          the link's head
    μ⁶ intake_price    a gateway takes in its branches' flows (14)      the gateway
    μ⁷ branch_price    branch fairness (19)                             the gateway
    μ⁸ share_price     gateway fairness (21)                            every gateway

An iteration is `choose` at every router, SUB3 between them, `evaluate`, and `move`. Rows are scaled
to units of demand, which leaves the dual as it is and makes the steps independent of the units.
"""

import math
from typing import NamedTuple

import numpy as np

from tapmesh.relaxation import subproblems
from tapmesh.relaxation.ascent import Evaluation, Multipliers
from tapmesh.relaxation.census import Island, Member, Role, allowance
from tapmesh.relaxation.layout import Choices, Layout, Traffic
from tapmesh.relaxation.subproblems import Vector
from tapmesh.relaxation.tally import Tally


class SharedPrices(NamedTuple):
    budget: float = 0.0
    shares: float = 0.0


class _Prices:
    """Some multipliers, and the direction in which they move next."""

    def __init__(self, shape: int | tuple[int, int], floor: float | Vector = 0.0) -> None:
        self.values: Vector = np.zeros(shape)
        self._floor = floor
        self._direction: Vector | None = None

    def aim(self, subgradient: Vector, weight: float | Vector) -> float:
        """Note the subgradient and return its squared length. `weight` is a row's scale, squared.

        A multiplier on its floor cannot fall, so its part of the subgradient does not count.
        """
        subgradient = subgradient * ((subgradient > 0) | (self.values > self._floor))
        self._direction = subgradient * weight
        return float((self._direction * subgradient).sum())

    def move(self, step: float) -> None:
        if self._direction is not None:
            self.values = np.maximum(self.values + step * self._direction, self._floor)


class _Assignment:
    """μ¹ and μ³ of one source over all path ends, or of one path end over all sources."""

    def __init__(self, size: int, weight: float | Vector) -> None:
        self.build_prices, self.path_prices = _Prices(size), _Prices(size)
        self._weight = weight

    def aim(self, claimed: Vector, reached: Vector, built: float | Vector) -> float:
        return self.build_prices.aim(claimed - built, self._weight) + self.path_prices.aim(
            claimed - reached, self._weight
        )


class RouterPrices:
    """One router's multipliers and its parts of the subproblems."""

    def __init__(self, me: Member, layout: Layout) -> None:
        self.me, self.layout = me, layout
        self.source, self._end = layout.sources.get(me.id), layout.ends.get(me.id)
        self._weights = layout.demands * layout.demands
        self._as_source = _Assignment(len(layout.ends), me.demand * layout.island.demand)
        self._as_end = _Assignment(len(layout.sources), layout.demands * layout.island.demand)
        self._tree = _Prices((len(me.arcs), len(layout.sources)))
        # Only a branch's flow needs a price of either sign, so no cycle is ever negative.
        self._flow = _Prices(len(me.arcs), -math.inf if me.is_gateway else 0.0)
        self._gateway = _Prices(2, np.array([-math.inf, 0.0]))
        self._value = 0.0

    def last_hop_prices(self) -> Vector:
        """By source, the price of a path that ends here."""
        if self._end is None:
            return np.full(len(self.layout.sources), math.inf)
        return -self._as_end.path_prices.values

    def arrival_prices(self) -> Vector:
        """By link and source, the price of arriving here."""
        return self._flow.values[:, None] * self.layout.demands

    def departure_prices(self) -> Vector:
        """By link and source, the price of leaving. No path leaves a gateway."""
        return self._tree.values

    def claim(self) -> tuple[int, float]:
        """SUB1, for a source."""
        own = self._as_source
        return subproblems.choose_gateway(own.build_prices.values, own.path_prices.values)

    def choose(self, traffic: Traffic, shared: SharedPrices, tally: Tally) -> None:
        """Solve SUB1 and SUB6, and add the choices that other routers need to the tally."""
        me, self._value = self.me, 0.0
        if self.source is not None and math.isfinite(traffic.distance):
            choice, value = self.claim()
            tally.add("claimed", choice, me.id)
            self._value += value + traffic.distance
        if self._end is not None:
            cost = 0.0 if me.is_gateway else me.gateway_cost
            built, value = subproblems.choose_to_build(
                shared.budget * cost, self._as_end.build_prices.values, me.is_gateway
            )
            self._value += value
            if built:
                tally.add("built", cost, me.id)
            for source in traffic.ending:
                tally.add("reached", self._end, self.layout.source_ids[source])

    def evaluate(
        self, traffic: Traffic, choices: Choices, shared: SharedPrices, tally: Tally
    ) -> None:
        """Solve SUB2, SUB4 and SUB5, and add this router's value and squared subgradient."""
        me = self.me
        squares = self._aim_assignments(choices)
        if me.arcs and not me.is_gateway:
            squares += self._aim_tree(traffic)
        flows, flow_squares = self._aim_flows(traffic)
        squares += flow_squares
        if me.is_gateway:
            squares += self._aim_gateway(flows, shared, tally)
        elif self._end is not None:
            tally.add("built cost", me.gateway_cost * float(choices.built[self._end]))
        tally.add("value", self._value)
        tally.add("squares", squares)
        if me.is_gateway or math.isfinite(traffic.distance):
            tally.add("demand", me.demand)

    def move(self, step: float) -> None:
        for pairs in self._as_source, self._as_end:
            pairs.build_prices.move(step)
            pairs.path_prices.move(step)
        for prices in self._tree, self._flow, self._gateway:
            prices.move(step)

    def multipliers(self, shared: SharedPrices) -> Multipliers:
        """A vector by source or by gateway is given as one weighted sum."""
        intake_price, branch_price = self._gateway.values.tolist()
        both = self._as_source, self._as_end
        return {
            "build_prices": [float(_weighted_sums(each.build_prices.values)) for each in both],
            "budget_price": [shared.budget],
            "path_prices": [float(_weighted_sums(each.path_prices.values)) for each in both],
            "tree_prices": _weighted_sums(self._tree.values).tolist(),
            "flow_prices": self._flow.values.tolist(),
            "intake_price": [intake_price],
            "branch_price": [branch_price],
            "share_price": [shared.shares],
        }

    def _aim_assignments(self, choices: Choices) -> float:
        """The source counts μ¹ and μ³. The path's end only keeps its copy in step."""
        if (end := self._end) is not None:
            claimed, reached = (choices.claimed == end) * 1.0, (choices.reached == end) * 1.0
            self._as_end.aim(claimed, reached, choices.built[end])
        if (source := self.source) is None:
            return 0.0
        ends = self.layout.end_numbers
        claimed, reached = ends == choices.claimed[source], ends == choices.reached[source]
        return self._as_source.aim(claimed * 1.0, reached * 1.0, choices.built)

    def _aim_tree(self, traffic: Traffic) -> float:
        parent, value = subproblems.choose_parent(self._tree.values)
        self._value += value
        subgradient = np.zeros_like(self._tree.values)
        subgradient[parent] = -1
        for link, source in traffic.leaving:
            subgradient[link, source] += 1
        return self._tree.aim(subgradient, self._weights)

    def _aim_flows(self, traffic: Traffic) -> tuple[list[float], float]:
        island, demands = self.layout.island, self.layout.demands
        routed: list[list[float]] = [[] for _ in self.me.arcs]
        for link, source in traffic.arriving:
            routed[link].append(demands[source])
        intake_price, branch_price = self._gateway.values.tolist()
        curvature = branch_price * self._branch_factor
        flows = []
        for arc, price in zip(self.me.arcs, self._flow.values.tolist(), strict=True):
            most = 0.0 if arc.role is Role.GATEWAY else min(allowance(arc.capacity), island.demand)
            net_cost = arc.reverse_cost - price - intake_price
            flow, value = subproblems.choose_flow(net_cost, curvature, most)
            flows.append(flow)
            self._value += value
        subgradient = np.array([math.fsum(each) for each in routed]) - flows
        return flows, self._flow.aim(subgradient, 1.0)

    def _aim_gateway(self, flows: list[float], shared: SharedPrices, tally: Tally) -> float:
        me, island = self.me, self.layout.island
        intake_price, branch_price = self._gateway.values.tolist()
        most = min(allowance(me.most_load), island.demand) - me.demand
        share_factor = self._share_factor
        intake, value = subproblems.choose_intake(
            intake_price, branch_price, shared.shares * share_factor, me.demand, most
        )
        self._value += value
        load = me.demand + intake
        tally.add("squared shares", share_factor * load * load)
        unfairness = self._branch_factor * math.fsum(f * f for f in flows) - intake * intake
        return self._gateway.aim(
            np.array([intake - math.fsum(flows), unfairness]),
            np.array([1.0, _per_squared(island.demand)]),
        )

    @property
    def _branch_factor(self) -> float:
        """α′ × the fewest branches that this gateway can have, whichever sites are built."""
        certain = sum(arc.role is Role.ROUTER for arc in self.me.arcs)
        return self.layout.island.branch_target * certain

    @property
    def _share_factor(self) -> float:
        """α″ × the fewest gateways × this one's weight squared; 0 if a new one may change that."""
        island = self.layout.island
        if island.sites and all(map(math.isfinite, island.uplinks.values())):
            return 0.0
        weight = island.share_weights[self.me.id]
        return island.gateway_target * len(island.uplinks) * weight * weight


class IslandPrices:
    """μ² and μ⁸, and the constants that they add to the bound. Every gateway keeps a copy."""

    def __init__(self, island: Island) -> None:
        self._island = island
        self._prices = _Prices(2)

    @property
    def shared(self) -> SharedPrices:
        return SharedPrices(*self._prices.values.tolist())

    def evaluate(self, tally: Tally) -> Evaluation:
        """Complete the routers' totals."""
        island, shared = self._island, self.shared
        budget, most_shares = allowance(island.budget), island.demand * island.demand
        subgradient = [
            tally.total("built cost") - budget,
            tally.total("squared shares") - most_shares,
        ]
        weights = [
            len(island.sites) * most_shares * _per_squared(math.fsum(island.sites.values())),
            _per_squared(island.demand),
        ]
        squares = self._prices.aim(np.array(subgradient), np.array(weights))
        value = tally.total("value") - shared.budget * budget - shared.shares * most_shares
        return Evaluation(value, tally.total("squares") + squares, tally.total("demand"))

    def move(self, step: float) -> None:
        self._prices.move(step)


def _per_squared(amount: float) -> float:
    return 1 / (amount * amount) if amount > 1e-100 else 0.0


def _weighted_sums(rows: Vector) -> Vector:
    """Each place has its own weight, so that a price in the wrong place shows."""
    sums: Vector = (rows * np.sqrt(np.arange(2, rows.shape[-1] + 2))).sum(axis=-1)
    return sums
