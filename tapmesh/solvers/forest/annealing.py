"""Simulated annealing over the forests of one island.

A move gives a router, with all that hangs from it, another parent. Its change in flow is known at
once, so most moves are refused at once. The hop limit is never broken. Everything else is a
penalty with a weight of its own, which rises while its constraint is broken and falls while it
holds: each capacity, each uplink, each gateway's branch fairness, and gateway fairness. The demand
that may go unserved is the uplink of `nowhere`, to which only a leaf can move.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tapmesh.settings.goal import TOLERANCE
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.network import NO_ARC, Network, Routes
from tapmesh.solvers.forest.trees import Trees

_HOT, _COLD = 0.8, 0.08
"""Temperatures, as flow: in mean demands carried over one mean link."""
_FIRST_WEIGHT, _LEAST_WEIGHT = 0.5, 0.02
_PACKING_WEIGHT, _PACKING_PRICE = 2.0, 3.0
_GROWTH, _PACKING_GROWTH = 25.0, 4.0
"""Over a whole run, a weight can grow by e to this power."""
_SMALL = 300


@dataclass(frozen=True)
class Aim:
    """What the penalties push for."""

    branch_fairness: float = 0.0
    gateway_fairness: float = 0.0
    unserved: float = 0.0
    keep_flow: bool = False
    """Make only moves that add no flow."""
    pack: bool = False
    """Serve as much as possible. Flow counts for little, and unserved demand has a fixed price
    near that of overload, so that routers trade places freely."""


Offer = Callable[[Routes, float, float, float, float], bool]
"""Hears routes that keep the limits, with the demand that they serve, their flow, and their branch
and gateway fairness. Returns whether to stop."""


class Annealer(Trees):
    """One run, from routes that keep the hop limit."""

    def __init__(self, network: Network, start: Routes, aim: Aim, offer: Offer) -> None:
        super().__init__(network, start, network.cost_unit * (10 if aim.pack else 1))
        self.network, self.aim, self.offer = network, aim, offer

        def by_root(of_gateways: list[float], of_nowhere: float) -> dict[int, float]:
            return dict(zip(self.roots, [*of_gateways, of_nowhere], strict=True))

        may_go_unserved = (aim.unserved + TOLERANCE * network.total_demand) / self.unit
        self.uplink = by_root([each / self.unit for each in network.uplink], may_go_unserved)
        self.share = by_root(network.share_per_load, 0.0)
        # Jain's index of n values reaches α exactly when √(α n Σx²) ≤ Σx. A cone here is α n.
        level = max(0.0, aim.branch_fairness - TOLERANCE / 2)
        self.cone = by_root([level * count for count in network.branch_count], 0.0)
        self.island_cone = max(0.0, aim.gateway_fairness - TOLERANCE / 2) * len(network.gateways)

        # Leaving a router unserved saves its flow, which the price of doing so must outweigh.
        self.unserved_price = max(self.distance) + (_PACKING_PRICE if aim.pack else 1)
        limit_weight = _PACKING_WEIGHT if aim.pack else _FIRST_WEIGHT
        self.uplink_weight = by_root([limit_weight] * len(network.gateways), self.unserved_price)
        self.branch_weight = dict.fromkeys(self.roots, _FIRST_WEIGHT)
        self.capacity_weight = [limit_weight] * len(self.tail)
        self.island_weight = _FIRST_WEIGHT
        self.penalty = dict.fromkeys(self.roots, 0.0)
        self.island_penalty = self.share_sum = self.share_squares = 0.0
        self.least_flow = math.inf
        self._settle()

    def run(self, moves: int, rng: np.random.Generator, effort: Effort) -> Routes:
        """Try so many moves, and return the routes at the end, which may break limits."""
        arcs = self._movable_arcs()
        sweeps = max(60, min(500, moves // (3 * self.network.size)))
        rise = math.exp((_PACKING_GROWTH if self.aim.pack else _GROWTH) / sweeps)
        fall = rise ** (-2 / (2 + len(self.roots)))  # all constraints must hold at the same time
        for sweep in range(sweeps if len(arcs) else 0):
            temperature = _HOT * (_COLD / _HOT) ** (sweep / sweeps)
            tried = rng.choice(arcs, moves // sweeps + 1).tolist()
            allowances = rng.exponential(temperature, len(tried)).tolist()
            if effort.spent or self._sweep(tried, allowances):
                break
            self._reweigh(rise, fall if sweep < 0.9 * sweeps else 1.0)
            if self._settle_and_offer():
                break
        return self.routes()

    def _movable_arcs(self) -> NDArray[np.intp]:
        arcs = np.arange(self.real_arcs)
        if not self.aim.keep_flow:
            return np.arange(len(self.tail)) if self.aim.unserved or self.aim.pack else arcs
        distance = np.array(self.distance)
        detour = np.array(self.cost) + distance[self.head] - distance[self.tail]
        arcs = arcs[detour[arcs] <= TOLERANCE]
        tails = np.array(self.tail, dtype=np.intp)[arcs]
        has_choice: NDArray[np.bool_] = np.bincount(tails)[tails] > 1
        return np.asarray(arcs[has_choice])

    def _sweep(self, arcs: list[int], allowances: list[float]) -> bool:
        """Make each move that adds no more energy than its allowance. True means stop."""
        tail, head, cost, route, load = self.tail, self.head, self.cost, self.route, self.load
        distance, branch, root, hops = self.distance, self.branch, self.root, self.hops
        penalty, nowhere = self.penalty, self.nowhere
        has_capacities, max_hops = self.network.has_capacities, self.network.max_hops
        has_hop_limit = max_hops < math.inf
        most_added = TOLERANCE if self.aim.keep_flow else math.inf

        for arc, allowance in zip(arcs, allowances, strict=True):
            router, parent = tail[arc], head[arc]
            added = load[router] * (cost[arc] + distance[parent] - distance[router])
            allowance -= added
            relief = penalty[root[router]] + penalty[root[parent]] + self.island_penalty
            if allowance + relief + self.overload_penalty < 0:
                continue
            if route[router] == arc or added > most_added:
                continue
            if root[parent] == nowhere and (parent != nowhere or self.children[router]):
                continue
            same_branch = branch[parent] == branch[router]
            if same_branch and hops[parent] > hops[router] and self.hangs_from(parent, router):
                continue
            deeper = has_hop_limit and hops[parent] >= hops[router]
            if deeper and hops[parent] + 1 + self.height(router) > max_hops:
                continue
            overload = self._added_overload(arc) if has_capacities else 0.0
            if same_branch:
                if overload > allowance:
                    continue
            elif not self._book_branch_change(router, parent, allowance - overload):
                continue
            self.move(arc)
            self.flow += added
            self.overload_penalty += overload
            if self.flow < self.least_flow and self._meets_aim():
                self.least_flow = self.flow - TOLERANCE
                # While a large island cools, records come too fast to be worth a copy each.
                if len(load) < _SMALL and self._settle_and_offer():
                    return True
        return False

    def _meets_aim(self) -> bool:
        if self.island_penalty or self.overload_penalty > TOLERANCE:
            return False
        return not any(self.penalty.values())

    def _book_branch_change(self, router: int, parent: int, allowance: float) -> bool:
        """Enter a move in the gateways' sums and penalties, if those rise by no more than this."""
        load, squares, penalty = self.load, self.squares, self.penalty
        moved, old, new = load[router], self.root[router], self.root[parent]
        lost = moved * (2 * load[self.branch[router]] - moved)
        gained = moved * (moved if parent == new else 2 * load[self.branch[parent]] + moved)
        if old == new:
            after = self._gateway_penalty(old, load[old], squares[old] - lost + gained)
            if after - penalty[old] > allowance:
                return False
            squares[old], penalty[old] = squares[old] - lost + gained, after
            return True

        at_old = self._gateway_penalty(old, load[old] - moved, squares[old] - lost)
        at_new = self._gateway_penalty(new, load[new] + moved, squares[new] + gained)
        allowance -= at_old + at_new - penalty[old] - penalty[new] - self.island_penalty
        if allowance < 0:
            return False
        old_share, new_share = self.share[old], self.share[new]
        total = self.share_sum + moved * (new_share - old_share)
        share_squares = self.share_squares + moved * (
            new_share**2 * (2 * load[new] + moved) - old_share**2 * (2 * load[old] - moved)
        )
        at_island = self._island_penalty(total, share_squares)
        if at_island > allowance:
            return False
        squares[old], penalty[old] = squares[old] - lost, at_old
        squares[new], penalty[new] = squares[new] + gained, at_new
        self.share_sum, self.share_squares, self.island_penalty = total, share_squares, at_island
        return True

    def _added_overload(self, arc: int) -> float:
        """The change in capacity penalties, along the old path and the new until they meet."""
        load, route, capacity, weight = self.load, self.route, self.capacity, self.capacity_weight
        hops, parent, router = self.hops, self.parent, self.tail[arc]
        moved, left = load[router], route[router]
        added = weight[arc] * max(0.0, moved - capacity[arc])
        added -= weight[left] * max(0.0, moved - capacity[left])
        old, new = parent[router], self.head[arc]
        while old != new and (hops[old] or hops[new]):
            if hops[old] >= hops[new]:
                if (excess := load[old] - capacity[route[old]]) > 0:
                    added -= weight[route[old]] * min(moved, excess)
                old = parent[old]
            else:
                if (excess := load[new] + moved - capacity[route[new]]) > 0:
                    added += weight[route[new]] * min(moved, excess)
                new = parent[new]
        return added

    def _unfairness(self, gateway: int, load: float, squares: float) -> float:
        carried = load - self.demand[gateway]
        return math.sqrt(abs(self.cone[gateway] * squares)) - carried if carried else 0.0

    def _gateway_penalty(self, gateway: int, load: float, squares: float) -> float:
        unfairness, excess = self._unfairness(gateway, load, squares), load - self.uplink[gateway]
        penalty = unfairness * self.branch_weight[gateway] if unfairness > 0 else 0.0
        return penalty + excess * self.uplink_weight[gateway] if excess > 0 else penalty

    def _island_penalty(self, total: float, squares: float) -> float:
        unfairness = math.sqrt(abs(self.island_cone * squares)) - total
        return unfairness * self.island_weight if unfairness > 0 and total > 0 else 0.0

    def _reweigh(self, rise: float, fall: float) -> None:
        """Ceilings keep the priorities: limits above serving demand, and that above fairness."""
        for_fairness = 30 * self.unserved_price
        for_serving = self.unserved_price if self.aim.pack else 30 * for_fairness
        for_limits = 1000 * for_fairness

        def adapted(weight: float, broken: bool, most: float) -> float:
            return min(most, weight * rise) if broken else max(_LEAST_WEIGHT, weight * fall)

        for each, uplink in self.uplink.items():
            unfair = self._unfairness(each, self.load[each], self.squares[each]) > 0
            self.branch_weight[each] = adapted(self.branch_weight[each], unfair, for_fairness)
            overfull = self.load[each] > uplink
            most = for_serving if each == self.nowhere else for_limits
            self.uplink_weight[each] = adapted(self.uplink_weight[each], overfull, most)
        self.island_weight = adapted(self.island_weight, self.island_penalty > 0, for_fairness)
        for arc in self._overloads():
            self.capacity_weight[arc] = adapted(self.capacity_weight[arc], True, for_limits)

    def _overloads(self) -> dict[int, float]:
        """By how much each overloaded arc is."""
        return {
            arc: self.load[router] - self.capacity[arc]
            for router, arc in enumerate(self.route if self.network.has_capacities else ())
            if arc != NO_ARC and self.load[router] > self.capacity[arc]
        }

    def _settle(self) -> None:
        """Recompute the running sums, which drift, and the penalties, whose weights change."""
        load = self.load
        self.flow = sum(map(float.__mul__, self.demand, self.distance), 0.0)
        self.squares = {each: sum(load[c] ** 2 for c in self.children[each]) for each in self.roots}
        for each in self.roots:
            self.penalty[each] = self._gateway_penalty(each, load[each], self.squares[each])
        shares = [load[gateway] * share for gateway, share in self.share.items()]
        self.share_sum, self.share_squares = sum(shares), sum(each * each for each in shares)
        self.island_penalty = self._island_penalty(self.share_sum, self.share_squares)
        self.overload_penalty = sum(
            self.capacity_weight[arc] * excess for arc, excess in self._overloads().items()
        )

    def _settle_and_offer(self) -> bool:
        self._settle()
        return self.offer_as_it_stands()

    def offer_as_it_stands(self) -> bool:
        """Offer the forest, if it keeps the limits. True means stop."""
        network, load, gateways = self.network, self.load, self.network.gateways
        if self.overload_penalty or any(load[each] > self.uplink[each] for each in gateways):
            return False
        branch = min(
            _jain(load[each] - self.demand[each], self.squares[each], network.branch_count[each])
            for each in gateways
        )
        gateway = _jain(self.share_sum, self.share_squares, len(gateways))
        served = sum(load[each] for each in gateways) * self.unit
        flow = self.flow * self.unit * self.cost_unit
        return self.offer(self.routes(), served, flow, branch, gateway)


def _jain(total: float, squares: float, count: int) -> float:
    return min(1.0, total * total / (count * squares)) if squares else 1.0
