"""A bound on flow for every choice of sites, which holds with fairness and load limits too.

Let each client offer a price for being served, in place of having to be served once. A site is
worth what the clients nearer than their price would save, and the best choice is a knapsack. The
sum of the prices less that worth is a bound, whatever the prices; subgradient steps raise it.
"""

import math
from collections.abc import Iterator

import numpy as np

from tapmesh.settings.goal import fits
from tapmesh.solvers.forest.placement.knapsack import Knapsack
from tapmesh.solvers.forest.placement.sites import Choice, Floats, Indices, Sites, choice_of

_PATIENCE, _SMALLEST_STEP, _MOMENTUM = 20, 0.002, 0.7
_ROUNDING = 1e-12


class Prices:
    """For plans that leave at most `unserved` of the clients' demand without a route."""

    def __init__(self, sites: Sites, known: Choice, unserved: float) -> None:
        self.sites, self.unserved = sites, unserved
        self.knapsack = Knapsack(sites.cost, sites.budget)
        flows = sites.flows(known)
        self.ceiling, self.rebate = sites.flow_today, 0.0
        if unserved:
            # Any client may go unserved for a fine, and the fines that are allowed are paid back.
            distance = np.minimum(flows / sites.demand, 4 * sites.longest_distance())
            farthest = np.argsort(-distance, kind="stable")
            within = np.searchsorted(np.cumsum(sites.demand[farthest]), unserved * (1 - 1e-6))
            fine = float(distance[farthest[min(int(within), len(farthest) - 1)]])
            self.ceiling = np.minimum(self.ceiling, fine * sites.demand)
            self.rebate = fine * unserved
        self.price = np.minimum(self.ceiling, flows)
        self.upper = float(self.price.sum()) - self.rebate
        """The flow to prove: that of the best choice known."""
        self.bound, self.step = -math.inf, 1.0
        self._reach = np.full(len(flows), -1.0)

    def rise(self) -> Iterator[Choice]:
        """Step until steps are tiny. Each yields the knapsack's choice, which may overspend."""
        price, direction, idle = self.price, np.zeros(len(self.price)), 0
        demand = self.sites.demand
        while self.step > _SMALLEST_STEP and not fits(self.upper, self.bound):
            client, site, saving = self._savings(price)
            worth = np.bincount(site, saving, len(self.sites.ids)).astype(float)
            taken = self.knapsack.best(worth)
            bound = float(price.sum() - worth @ taken) - self.rebate
            if bound < _ROUNDING * price.sum():  # all that is left of large sums that cancel
                bound = min(bound, 0.0)
            idle = 0 if bound - self.bound > 1e-3 * (self.upper - bound) else idle + 1
            if bound > self.bound:
                self.bound, self.price = bound, price
            if idle == _PATIENCE:
                self.step, idle = self.step / 2, 0
            yield choice_of(np.flatnonzero(taken))

            slope = 1.0 - np.bincount(client, taken[site] * (saving > 0), len(price))
            direction = (1 - _MOMENTUM) * slope + _MOMENTUM * direction
            direction[(price >= self.ceiling) & (direction > 0)] = 0.0
            length = direction**2 @ demand
            if length < 1e-12 * demand.min():
                return
            stride = self.step * (1 - _MOMENTUM) * (self.upper - bound) / length
            price = np.clip(price + stride * direction * demand, 0.0, self.ceiling)

    def bound_if_built(self) -> Floats:
        """For each site, a bound on the plans that build it."""
        _, site, saving = self._savings(self.price)
        worth = np.bincount(site, saving, len(self.sites.ids)).astype(float)
        return float(self.price.sum()) - self.rebate - self.knapsack.best_with_each(worth)

    def _savings(self, price: Floats) -> tuple[Indices, Indices, Floats]:
        """Clients, sites and savings, over near pairs that are listed anew as prices rise."""
        if (price > self._reach).any():
            self._reach = np.minimum(self.ceiling, 1.3 * price + 0.3 * price.mean())
            self._client, self._site = np.nonzero(self.sites.flow < self._reach[:, None])
            self._flow = self.sites.flow[self._client, self._site]
        return self._client, self._site, np.maximum(price[self._client] - self._flow, 0.0)
