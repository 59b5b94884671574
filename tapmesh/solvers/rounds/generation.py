"""Crossed row and column generation (Algorithm 1), from the gateways outwards.

For any potentials, Σ demand × potential is the price that the traffic must pay on its way, and no
unit of time pays more than the heaviest round. Their ratio is the only lower bound that is used.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from tapmesh.solvers.air.conflicts import LinkSet
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.masters import MASTERS, Master, Weighing, Weights
from tapmesh.solvers.rounds.network import Network
from tapmesh.solvers.rounds.routing import completed, cover, spread

PROVEN = 1 + 1e-6
"""A period within this factor of its bound is optimal."""
_CLOSE = 1 + 1e-8
_BATCH = 15
_MOST_TRIES = 200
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
    def period(self) -> float:
        return sum(self.weights.values())

    @property
    def proven(self) -> bool:
        return self.period <= self.bound * PROVEN

    def run(self, rounds: list[list[int]], effort: Effort) -> Weighting:
        master = self.master
        if effort.spent:
            return Weighting(self.weights, self.potentials)
        master.add_rounds([self._filled(each) for each in [*self.weights, *rounds]])
        master.add_rounds([(link,) for link in range(len(self.load))])
        last = None
        for step in count(1):
            if (weighing := master.weigh(effort)) is None:
                break
            last = weighing
            if weighing.carries_all:
                self.weights = weighing.weights
            effort.report(
                f"{self.title}: within {max(0, self.period / self.bound - 1):.2%} of the optimum, "
                f"{len(master.rounds):,} rounds, {len(master.cuts):,} cuts"
            )
            improvable = sum(weighing.weights.values()) > self.bound * _CLOSE
            if improvable and master.add_rounds(self._guessed(weighing)):
                if step % _BOUND_EVERY == 0:
                    self._priced(weighing, effort.portion(1))
            elif weighing.carries_all and not (improvable and self._priced(weighing, effort)):
                break
        if last and not last.carries_all:
            patched = completed(self.network, last.weights)
            self.weights = min(self.weights, patched, key=lambda each: sum(each.values()))
        return Weighting(self.weights, self.potentials, {}, len(master.rounds), len(master.cuts))

    def _guessed(self, weighing: Weighing) -> list[LinkSet]:
        """Rounds with a price above 1, by local search from those in use, which are at 1."""
        prices, in_use = self.network.prices(weighing.potentials), list(weighing.weights)
        found: dict[LinkSet, float] = {}
        for attempt in range(_MOST_TRIES):
            start = in_use[self.rng.integers(len(in_use))]
            chosen = self.network.interference.improve(start, prices, self.rng)
            if (price := prices[list(chosen)].sum()) > _CLOSE:
                found[chosen] = price
            if found and attempt >= 2 * _BATCH:
                break
        return [self._filled(each) for each in sorted(found, key=lambda e: -found[e])[:_BATCH]]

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
