"""Cuts that refute a choice of gateways which queueing would overwhelm.

A sender can bear only so much load on the last link into a gateway: with more, that link's delay
uses up what the rest of its way leaves. Call that its *tolerance*. The load of an entrance, which
is such a link or the gateway's own air interface, is at most the least tolerance of those on it.

Now put any prize on each sender. The gateways of a plan collect all prizes, so with a limit on
what each offer can collect, Σ limit × leased ≥ Σ prizes holds for every plan. For one entrance and
one level of tolerance the limit is a continuous knapsack. Prices stand in for what ties a site's
entrances together: a sender uses only one, and they share the wire and the nodal capacity.

The cut is valid whatever the prizes and prices are. Gradient steps only make it bite.
"""

import numpy as np

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats, Indices
from tapmesh.solvers.qos.bounds import Siting
from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.reach import Reach

_MOST_WAYS = 400_000
_MOST_CELLS = 1_000_000
_STEPS = 40
_TINY = 1e-100


class _Walk:
    """Values of at least 0 that follow noisy gradients, by Kingma and Ba's Adam."""

    def __init__(self, start: Floats) -> None:
        self.at, self._mean, self._square, self._steps = start, 0 * start, 0 * start, 0

    def step(self, gradient: Floats, length: float) -> None:
        self._steps += 1
        self._mean += 0.3 * (gradient - self._mean)
        self._square += max(0.05, 1 / self._steps) * (gradient**2 - self._square)
        self.at = np.maximum(self.at + length * self._mean / (np.sqrt(self._square) + 1e-9), 0)


class Prizes:
    """Entrances are rows, padded to one width, of senders in falling order of tolerance."""

    def __init__(self, problem: Problem, reach: Reach, siting: Siting) -> None:
        self._siting, self._size, self._rates = siting, len(problem.ids), problem.rates
        self._nodal = np.minimum(problem.nodal, problem.rates.sum())
        sender, entrance, tolerance = _ways_in(problem, reach)
        order = np.lexsort((-tolerance, entrance))
        sender, tolerance = sender[order], tolerance[order]
        entrances, first, row = np.unique(entrance[order], return_index=True, return_inverse=True)
        self._into = np.array([*range(self._size), *problem.heads])[entrances]
        self._by_arc = entrances >= self._size
        pairs, pair = np.unique(sender * self._size + self._into[row], return_inverse=True)
        self._sender, self._site = np.divmod(pairs, self._size)

        column = np.arange(len(row)) - first[row]
        shape = len(entrances), int(column.max()) + 1
        self._pair, self._weight = np.zeros(shape, int), np.zeros(shape)
        self._tolerance = np.full(shape, -1.0)
        self._pair[row, column], self._weight[row, column] = pair, self._rates[sender]
        self._tolerance[row, column] = tolerance
        self._row, self._level = self._levels()
        if len(self._level) * shape[1] > _MOST_CELLS:  # fewer, higher levels are valid too
            step = self._tolerance.max(axis=1, keepdims=True) / 16
            self._tolerance[row, column] = (np.ceil(self._tolerance / step) * step)[row, column]
            self._row, self._level = self._levels()

        self._mean_rate = float(self._rates.mean()) or 1.0
        self._prizes = _Walk((self._rates / self._mean_rate + 1) / 2)
        self._once = _Walk(np.zeros(len(pairs)))
        self._wire, self._relay = _Walk(np.zeros(self._size)), _Walk(np.zeros(self._size))

    @staticmethod
    def affordable(problem: Problem, reach: Reach) -> bool:
        return bool(reach.sites.sum(axis=0)[problem.heads].sum() <= _MOST_WAYS)

    def refute(self, leased: Floats, effort: Effort) -> tuple[Floats, float] | None:
        """A limit for each offer and a total, which these leases fail to reach; if one is found."""
        site, size = self._siting.site, self._size
        opened = _totals(site, leased, size)
        supposed = np.where(opened[site] > 0, leased, self._siting.widest())
        wire, cut = _totals(site, self._siting.wire * supposed, size), None
        for step in range(3 * _STEPS):
            if effort.spent or (cut and step % _STEPS == 0):
                break
            limits, served, relayed = self.collect()
            if limits @ leased < 0.999 * (total := float(self._prizes.at.sum())):
                cut = limits, total
            length = 0.3 * 0.1 ** (step % _STEPS / _STEPS)
            load = _totals(self._site, served * self._rates[self._sender], size)
            self._once.step(served - 1, length)
            self._wire.step(load - wire, length / self._mean_rate / 2)
            self._relay.step(relayed - self._nodal, length / self._mean_rate / 2)
            covered = _totals(self._sender, served * opened[self._site], len(self._rates))
            self._prizes.step(1 - covered, length)
            self._prizes.at /= self._prizes.at.mean() or 1.0
        return cut

    def collect(self) -> tuple[Floats, Floats, Floats]:
        """Each offer's limit, how much of each sender each site takes, and its relayed load."""
        toll = self._wire.at[self._into] + self._relay.at[self._into] * self._by_arc
        profit = (self._prizes.at[self._sender] - self._once.at)[self._pair]
        profit = np.where(self._tolerance < 0, 0, profit - self._weight * toll[:, None])
        order = np.argsort(-profit / (self._weight + _TINY), axis=1, kind="stable")
        order = order[:, : max(1, (profit > 0).sum(axis=1).max())]
        profit, weight, tolerance, pair = (
            np.take_along_axis(each, order, 1)
            for each in (profit, self._weight + _TINY, self._tolerance, self._pair)
        )
        level, weights = self._level[:, None], weight[self._row]
        eligible = np.where(profit > 0, tolerance, -1)[self._row] >= level
        share = (
            np.clip((level - (weights * eligible).cumsum(axis=1)) / weights + 1, 0, 1) * eligible
        )
        value = np.einsum("ij,ij->i", share, profit[self._row])
        best = np.lexsort((-value, self._row))[np.searchsorted(self._row, np.arange(len(pair)))]

        size, site, share = self._size, self._siting.site, share[best]
        limit = _totals(self._into, value[best], size) + self._relay.at * self._nodal
        limit += _totals(self._site, self._once.at, size)
        return (
            limit[site] + self._wire.at[site] * self._siting.wire,
            _totals(pair.ravel().astype(np.intp), share.ravel(), len(self._sender)),
            _totals(self._into, (share * weight).sum(axis=1) * self._by_arc, size),
        )

    def _levels(self) -> tuple[Indices, Floats]:
        """The rows and levels worth trying. One at which all who bear it fit beats any higher."""
        tolerance = self._tolerance
        roomy = (self._weight.cumsum(axis=1) <= tolerance).sum(axis=1, keepdims=True)
        last_of_equals = np.diff(tolerance, append=-1) < 0
        rows, columns = np.nonzero(last_of_equals & (np.arange(tolerance.shape[1]) >= roomy - 1))
        return rows, tolerance[rows, columns]


def _totals(groups: Indices, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=float)


def _ways_in(problem: Problem, reach: Reach) -> tuple[Indices, Indices, Floats]:
    """Senders, entrances and tolerances. Entrances count the routers' air, then the arcs."""
    tails, heads = np.array(problem.tails, int), np.array(problem.heads, int)
    capacity, nodal = np.array(problem.capacity), np.array(problem.nodal)[heads]
    air, ways = np.minimum(problem.air, problem.rates.sum() + 1), []
    for sender, rate in enumerate(problem.rates):
        by_air = np.full(len(air), -1.0)
        by_air[reach.routers[sender]] = air[reach.routers[sender]]
        longest = problem.longest_wait(reach.delay[sender, tails], reach.jitter[sender, tails])
        with np.errstate(divide="ignore"):
            by_arc = np.minimum(capacity - 1 / longest, nodal) + 1e-12 * capacity
        tolerance = np.concatenate([by_air, by_arc])
        sites = np.concatenate([reach.sites[sender], reach.sites[sender, heads]])
        entrances = np.flatnonzero(sites & (tolerance >= rate) & (tolerance > 0))
        ways.append((np.full(len(entrances), sender), entrances, tolerance[entrances]))
    senders, entrances, tolerances = map(np.concatenate, zip(*ways, strict=True))
    return senders, entrances, tolerances
