"""Which links can send together, and the search for the round that is worth most."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

import numpy as np

from tapmesh.solvers.air.conflicts import Flags, LinkSet, clique_cover, incidence, masks
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import PLAIN_BRANCHING, Floats, Indices, Program

_SWAPS = 10


@dataclass(frozen=True)
class Interference:
    conflicts: Flags
    """The pairs that never share a round. A link conflicts with itself."""
    disturbance: Floats | None = None
    """Where interference adds up: see `Radio.disturbance`."""

    def among(self, links: Indices) -> "Interference":
        square = np.ix_(links, links)
        additive = None if self.disturbance is None else self.disturbance[square]
        return Interference(self.conflicts[square], additive)

    @cached_property
    def _masks(self) -> list[int]:
        return masks(self.conflicts)

    def grow(self, order: Iterable[int]) -> LinkSet:
        """A round that takes each link in turn if it still fits."""
        chosen: list[int] = []
        blocked = 0
        for link in order:
            if not blocked >> link & 1:
                chosen.append(link)
                blocked = self.blocked(chosen, blocked)
        return tuple(sorted(chosen))

    def blocked(self, links: list[int], but_for_last: int | None = None) -> int:
        """The mask of the links that do not fit in a round, given that without its last link."""
        if but_for_last is None:
            but_for_last = reduce(or_, (self._masks[link] for link in links))
        return but_for_last | self._masks[links[-1]] | self._drowned(links)

    def _drowned(self, links: list[int]) -> int:
        """The mask of the links that would hear too much in this round, or add too much to it."""
        if self.disturbance is None or len(links) < 2:
            return 0
        heard = self.disturbance[:, links].sum(axis=1)
        loud = (self.disturbance[links] > 1 - heard[links, None]).any(axis=0)
        return masks((loud | (heard > 1))[None, :])[0]

    def improve(self, start: LinkSet, prices: Floats, rng: np.random.Generator) -> LinkSet:
        """Force a random priced link into a round, then swap links in while that pays."""
        priced = np.flatnonzero(prices > 0)
        order = priced[np.argsort(-prices[priced] * rng.uniform(0.5, 1, len(priced)))].tolist()
        kept = [link for link in start if prices[link]]
        best = self.grow([int(rng.choice(priced)), *kept, *order])
        while True:
            links = list(best)
            gain = prices - prices[links] @ self.conflicts[links]
            promising = [link for link in order if gain[link] > 1e-9][:_SWAPS]
            for link in promising:
                trial = self.grow([link, *best, *order])
                if prices[list(trial)].sum() > prices[list(best)].sum() + 1e-9:
                    best = trial
            if best == tuple(links):
                return best

    def heaviest(self, prices: Floats, effort: Effort) -> tuple[LinkSet, float]:
        """The round of the greatest price, and a price that no round exceeds."""
        priced = np.flatnonzero(prices > 0)
        part = self.among(priced)
        program = Program(mip_feasibility_tolerance=1e-9, **PLAIN_BRANCHING)
        sends = program.variables(len(priced), -prices[priced], upper=1, integer=True)
        program.require((incidence(clique_cover(part._masks, effort), len(priced)), sends), upper=1)
        if part.disturbance is not None:
            heard = np.where(part.conflicts, 0, part.disturbance)
            excess = np.maximum(heard.sum(axis=1) - 1, 0)
            program.require((heard, sends), (excess, sends), upper=1 + excess)
        while True:
            outcome = program.solve(effort)
            if outcome.values is None:
                return (), math.inf
            chosen = np.flatnonzero(outcome.values > 0.5)
            if len(part.grow(chosen.tolist())) == len(chosen):
                return tuple(priced[chosen].tolist()), -outcome.bound
            # Over the threshold by less than the solver's tolerance.
            program.require((np.ones((1, len(chosen))), chosen), upper=len(chosen) - 1)
