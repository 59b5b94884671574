"""Crossed row and column generation (Algorithm 1), from the gateways outwards.

For any potentials, Σ demand × potential is the price that the traffic must pay on its way, and no
unit of time pays more than the heaviest round. Their ratio is the only lower bound that is used.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from tapmesh.solvers.air.conflicts import LinkSet
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.masters import MASTERS, Master, Weighing, Weights
from tapmesh.solvers.rounds.network import Network
from tapmesh.solvers.rounds.routing import cover, spread

PROVEN = 1 + 1e-6
"""A period within this factor of its bound is optimal."""
_CLOSE = 1 + 1e-8
_TRIES = 30
_BOUND_EVERY = 25


@dataclass(frozen=True)
class Weighting:
    weights: Weights
    """They carry all demand, up to rounding."""
    potentials: Floats
    """At these, no round has a price above 1."""
    neighbourhoods: dict[int, float] = field(default_factory=dict)
    """The optimum of each k-neighbourhood that was solved (§5.3)."""
    rounds_generated: int = 0
    cuts_generated: int = 0

    @property
    def period(self) -> float:
        return math.fsum(self.weights.values())


def weigh_rounds(
    network: Network, method: str, neighbourhoods: int, effort: Effort, seed: int = 1
) -> Weighting:
    """Each neighbourhood hands its bound and its rounds to the next, and the last to the whole."""
    if not network.demand.any():
        return Weighting({}, network.demand)
    unit = network.demand.sum() / np.count_nonzero(network.demand)
    network = replace(network, demand=network.demand / unit)  # the solver's tolerances are absolute
    rng = np.random.default_rng(seed)
    # To begin with: each gateway hears one link at a time.
    potentials = np.isfinite(network.hops) * ~network.gateway / float(network.gateway.sum())
    rounds: list[LinkSet] = []
    bounds: dict[int, float] = {}
    radius = int(network.hops[np.isfinite(network.hops)].max())
    ladder = effort.portion(effort.seconds_left / 2)
    for hops in range(1, min(neighbourhoods, radius - 1) + 1):
        near, kept, group = network.near(hops)
        place = dict(zip(kept.tolist(), range(len(kept)), strict=True))
        known = np.zeros(len(near.demand))
        known[group] = potentials
        search = _Search(MASTERS[method](near), known, rng, f"{hops}-neighbourhood")
        found = search.run([[place[link] for link in each] for each in rounds], ladder)
        potentials = found.potentials[group]
        rounds = [tuple(kept[list(each)].tolist()) for each in found.weights]
        if not search.proven:
            break
        bounds[hops] = float(network.demand @ potentials * unit)

    search = _Search(MASTERS[method](network), potentials, rng, "Whole mesh")
    found = search.run([list(each) for each in rounds], effort)
    if search.proven and radius <= neighbourhoods:
        bounds[radius] = float(network.demand @ found.potentials * unit)
    weights = {each: weight * unit for each, weight in found.weights.items()}
    return replace(found, weights=weights, neighbourhoods=bounds)


class _Search:
    def __init__(
        self, master: Master, potentials: Floats, rng: np.random.Generator, title: str
    ) -> None:
        self.master, self.network, self.rng, self.title = master, master.network, rng, title
        self.potentials = potentials
        self.load = spread(self.network)
        self.weights = cover(self.network, self.load)

    @property
    def bound(self) -> float:
        return float(self.network.demand @ self.potentials)

    @property
    def proven(self) -> bool:
        return sum(self.weights.values()) <= self.bound * PROVEN

    def run(self, rounds: list[list[int]], effort: Effort) -> Weighting:
        master = self.master
        master.add_rounds([self._filled(each) for each in [*self.weights, *rounds]])
        master.add_rounds([(link,) for link in range(len(self.load))])
        for step in count(1):
            if (weighing := master.weigh(effort)) is None:
                break
            period = sum(weighing.weights.values())
            if weighing.carries_all:
                self.weights = weighing.weights
            gap = max(0, sum(self.weights.values()) / self.bound - 1)
            effort.report(
                f"{self.title}: within {gap:.2%} of the optimum, "
                f"{len(master.rounds):,} rounds, {len(master.cuts):,} cuts"
            )
            improvable = period > self.bound * _CLOSE
            if improvable and master.add_rounds(self._guessed(weighing)):
                if step % _BOUND_EVERY == 0:
                    self._priced(weighing, effort.portion(1))
                continue
            if weighing.carries_all and not (improvable and self._priced(weighing, effort)):
                break
        return Weighting(self.weights, self.potentials, {}, len(master.rounds), len(master.cuts))

    def _guessed(self, weighing: Weighing) -> list[LinkSet]:
        """Rounds with a price above 1: those in use with their best swap made, and greedy ones."""
        prices = self.network.prices(weighing.potentials)
        priced = np.flatnonzero(prices > 0)
        interference, in_use = self.network.interference, list(weighing.weights)
        found = []
        for attempt in range(2 * _TRIES):
            start: list[int] = []
            if attempt % 2:
                base = [link for link in in_use[self.rng.integers(len(in_use))] if prices[link]]
                gain = prices[priced] - prices[base] @ interference.conflicts[base][:, priced]
                gain += self.rng.random(len(priced)) * 1e-9 - np.isin(priced, base)
                start = [int(priced[gain.argmax()]), *base]
            order = priced[np.argsort(-prices[priced] * self.rng.uniform(0.5, 1, len(priced)))]
            chosen = interference.grow([*start, *order.tolist()])
            if prices[list(chosen)].sum() > _CLOSE:
                found.append(chosen)
        found.sort(key=lambda each: -prices[list(each)].sum())
        return [self._filled(each) for each in found[: _TRIES // 2]]

    def _priced(self, weighing: Weighing, effort: Effort) -> bool:
        """Exact pricing: tighten the bound, and say whether there is a better round."""
        prices = self.network.prices(weighing.potentials)
        chosen, most = self.network.interference.heaviest(prices, effort)
        if self.network.demand @ weighing.potentials / most > self.bound:
            self.potentials = weighing.potentials / most
        worth = prices[list(chosen)].sum() > _CLOSE
        return bool(worth) and self.master.add_rounds([self._filled(chosen)])

    def _filled(self, links: Sequence[int]) -> LinkSet:
        """The round with links added until none fits, busy ones by preference."""
        chance = (self.load + self.load.mean()) * self.rng.random(len(self.load))
        return self.network.interference.grow([*links, *np.argsort(-chance).tolist()])
