"""Local search over sites: add, drop or swap one at a time, the best move first.

All swaps are priced at once from each client's two nearest gateways, as in Resende and Werneck's
fast interchange.
"""

import math
from collections.abc import Iterator

import numpy as np

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.placement.sites import Choice, Floats, Indices, Sites, choice_of

_MOST_STEPS, _MOST_PAIRS_SEEN = 3000, 1.5e9


class Swaps:
    """An unserved client counts as a flow so large that serving demand comes first."""

    def __init__(self, sites: Sites, effort: Effort) -> None:
        self.sites, self.effort = sites, effort
        demand = sites.demand
        unserved_price = 2 * sites.longest_distance() * min(1e6, demand.sum() / demand.min())
        self.fallback = np.minimum(sites.flow_today, unserved_price * demand)
        self.steps = 0
        """How many times all moves have been priced: the measure of work."""
        self.most_steps = min(_MOST_STEPS, int(_MOST_PAIRS_SEEN / sites.flow.size))

    def descend(self, start: Choice, surcharge: Floats | float = 0.0) -> Choice:
        """A local optimum of flow plus the built sites' surcharges. `start` may overspend.

        Once the effort is spent, it only finishes spending the budget.
        """
        cost, built = self.sites.cost, list(start)
        surcharge = np.broadcast_to(surcharge, cost.shape)
        while True:
            gain, loss, regained, noise = self._prices(built)
            gain, loss = gain - surcharge, loss - surcharge[built]
            gain[built] = -math.inf
            left = self.sites.budget - cost[built].sum()
            worth_adding = np.flatnonzero((gain > noise) & (cost <= left))
            if left < 0:
                paid = np.flatnonzero(cost[built] > 0)
                del built[paid[np.argmin(loss[paid] / cost[built][paid])]]
            elif worth_adding.size:
                built += self._best_buys(worth_adding, gain, left, most=1 + len(built) // 25)
            elif not built or self.effort.spent:
                return choice_of(built)
            elif loss.min() <= 0:
                del built[loss.argmin()]
            else:
                profit = regained + gain - loss[:, None]
                profit[cost > left + cost[built][:, None]] = -math.inf
                out, into = np.unravel_index(profit.argmax(), profit.shape)
                if profit[out, into] <= noise:
                    return choice_of(built)
                built[out] = int(into)

    def neighbours(self, choice: Choice, surcharge: Floats) -> Iterator[Choice]:
        """The choices that are one addition or swap away, the most promising first."""
        cost, built = self.sites.cost, list(choice)
        gain, loss, regained, _ = self._prices(built)
        by_swap = regained - (loss - surcharge[built])[:, None]
        profit = np.vstack([by_swap, np.zeros(len(cost))]) + gain - surcharge
        freed = np.append(cost[built], 0.0)[:, None]
        allowed = cost <= self.sites.budget - cost[built].sum() + freed
        allowed[:, built] = False
        outs, ins = np.nonzero(allowed)
        for move in np.argsort(-profit[allowed], kind="stable"):
            yield choice_of([*built[: outs[move]], *built[outs[move] + 1 :], ins[move]])

    def shaken(self, choice: Choice, rng: np.random.Generator) -> Choice:
        """With a few sites near one client traded for others at random, mostly nearby."""
        nearness = self.sites.flow[rng.integers(len(self.fallback))]
        removed = int(rng.integers(1, 5))
        kept = sorted(choice, key=lambda site: nearness[site])[removed:]
        reach = (removed + 2) * len(nearness) // (len(choice) + 1) + 1
        nearby = np.argsort(nearness, kind="stable")[: reach if rng.random() < 0.7 else None]
        added = rng.choice(nearby, min(len(nearby), removed + int(rng.integers(2))), replace=False)
        return choice_of({*kept, *added.tolist()})

    def _best_buys(self, sites: Indices, gain: Floats, left: float, most: int) -> list[int]:
        cost = self.sites.cost[sites]
        order = np.argsort(cost / gain[sites], kind="stable")[:most]
        return [int(site) for site in sites[order[np.cumsum(cost[order]) <= left]]]

    def _prices(self, built: list[int]) -> tuple[Floats, Floats, Floats, float]:
        """Flow saved by adding each site, lost by dropping each built one, and regained by doing
        both; and the least change that is more than rounding."""
        self.steps += 1
        flow, count = self.sites.flow, len(self.sites.ids)
        options = np.column_stack([flow[:, built], self.fallback, self.fallback])
        everyone, nearest = np.arange(len(options)), options.argmin(axis=1)
        first = options[everyone, nearest]
        options[everyone, nearest] = math.inf
        second = options.min(axis=1)

        pairs = np.flatnonzero(flow < second[:, None])
        client, site = np.divmod(pairs, count)
        floor, offered = first[client], flow.ravel()[pairs]
        gain = np.bincount(site, np.maximum(floor - offered, 0.0), count)
        loss = np.bincount(nearest, second - first, len(built) + 2)[: len(built)]
        kept = second[client] - np.maximum(floor, offered)
        regained = np.bincount(nearest[client] * count + site, kept, (len(built) + 2) * count)
        by_swap = regained.reshape(-1, count)[: len(built)]
        return gain.astype(float), loss.astype(float), by_swap.astype(float), 1e-12 * second.sum()
