"""Which links can send together, and the search for the round that is worth most."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapmesh.solvers.air.conflicts import Flags, LinkSet, clique_cover, incidence, masks
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats, Indices, Program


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
        blocked, conflicts = 0, self._masks
        for link in order:
            if not blocked >> link & 1 and (
                self.disturbance is None or self._bear([*chosen, link])
            ):
                chosen.append(link)
                blocked |= conflicts[link]
        return tuple(sorted(chosen))

    def admits(self, links: list[int], link: int) -> bool:
        """Whether a round has room for one more link."""
        clear = not any(self._masks[link] >> other & 1 for other in links)
        return clear and (self.disturbance is None or self._bear([*links, link]))

    def _bear(self, links: list[int]) -> bool:
        assert self.disturbance is not None
        return bool(self.disturbance[links][:, links].sum(axis=1).max() <= 1)

    def heaviest(self, prices: Floats, effort: Effort) -> tuple[LinkSet, float]:
        """The round of the greatest price, and a price that no round exceeds."""
        priced = np.flatnonzero(prices > 0)
        part = self.among(priced)
        program = Program(mip_feasibility_tolerance=1e-9, mip_heuristic_run_feasibility_jump=False)
        sends = program.variables(len(priced), -prices[priced], upper=1, integer=True)
        program.require((incidence(clique_cover(part._masks), len(priced)), sends), upper=1)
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
