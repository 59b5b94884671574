"""Programs written row by row, with bounds that do not rest on the solver's tolerances."""

import math
from collections.abc import Iterable, Mapping

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Outcome, Program

Floats = NDArray[np.float64]
Terms = Mapping[int, float]
"""Coefficients by variable."""


def total(variables: Iterable[int], coefficient: float = 1.0) -> dict[int, float]:
    return dict.fromkeys(variables, coefficient)


class Rows(Program):
    """Every variable lies between 0 and a finite limit, and all are made before the first solve.

    `nodes` limits branching by work rather than by the clock, so that a result repeats.
    """

    def __init__(self, nodes: int | None = None, **options: float | str) -> None:
        super().__init__(**options)
        if nodes is not None:
            self.configure(mip_max_nodes=nodes)
        self._costs: list[float] = []
        self._limits: list[float] = []
        self._binaries: list[int] = []
        self._rows: list[tuple[Terms, float, float]] = []

    def variable(self, limit: float, cost: float = 0.0) -> int:
        self._costs.append(cost)
        self._limits.append(limit)
        return len(self._costs) - 1

    def binary(self, cost: float = 0.0) -> int:
        self._binaries.append(self.variable(1.0, cost))
        return self._binaries[-1]

    def row(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> None:
        self._rows.append((terms, lower, upper))

    def forbid(self, values: Floats) -> None:
        """Cut off this one setting of the binaries."""
        terms = {each: -1.0 if values[each] > 0.5 else 1.0 for each in self._binaries}
        self.row(terms, lower=1 - sum(sign < 0 for sign in terms.values()))

    def minimise(
        self, effort: Effort, ones: Iterable[int] | None = None, what: str = ""
    ) -> Outcome:
        """`ones` are the binaries that are set in a known solution."""
        if not self._highs.getNumCol():
            self.variables(len(self._costs), self._costs, upper=self._limits)
            self.make_integer(np.array(self._binaries, dtype=np.intp))
        if fresh := self._rows[self._highs.getNumRow() :]:
            matrix, lower, upper = self._arrays(fresh)
            self.require((matrix, np.arange(len(self._costs))), lower=lower, upper=upper)
        if ones is not None:
            binaries = np.array(self._binaries, dtype=np.int32)
            start = np.isin(binaries, list(ones)).astype(float)
            self._highs.setSolution(len(binaries), binaries, start)

        def watch(best: float, bound: float) -> None:
            if what and 0 < bound <= best < math.inf:
                effort.report(f"{what}: within {best / bound - 1:.2%} of the optimum")

        outcome = self.solve(effort, watch)
        out_of_nodes = self._highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit
        if out_of_nodes and not effort.spent:
            return Outcome(
                outcome.values, outcome.duals, self._highs.getInfo().mip_dual_bound, False
            )
        return outcome

    def certify(self, outcome: Outcome) -> tuple[float, Floats]:
        """The Lagrangean bound at a linear program's duals, which holds for any duals at all.

        It is infinite if the solver's ray proves that there is no solution. With it come the
        reduced costs: a solution costs at least the bound plus the positive ones times its values.
        """
        nothing = np.zeros(len(self._costs))
        if outcome.bound == math.inf:
            ray = np.array(self._highs.getDualRay()[2])
            ray /= np.abs(ray).max(initial=0.0) or 1.0
            return (math.inf if self._dual(ray, nothing)[0] > 1e-7 else -math.inf), nothing
        if not outcome.finished:
            return -math.inf, nothing
        return self._dual(outcome.duals, np.array(self._costs))

    def _dual(self, prices: Floats, costs: Floats) -> tuple[float, Floats]:
        matrix, lower, upper = self._arrays(self._rows)
        sides = np.where(prices > 0, lower, upper)
        prices, sides = (np.where(np.isfinite(sides), each, 0.0) for each in (prices, sides))
        reduced = costs - matrix.T @ prices
        return float(prices @ sides + np.minimum(reduced, 0.0) @ self._limits), reduced

    def _arrays(
        self, rows: list[tuple[Terms, float, float]]
    ) -> tuple["sparse.csr_array[np.float64]", Floats, Floats]:
        terms, lower, upper = zip(*rows, strict=True)
        entries = (
            np.array([value for each in terms for value in each.values()], dtype=float),
            np.array([variable for each in terms for variable in each], dtype=np.int32),
            np.cumsum([0, *map(len, terms)], dtype=np.int32),
        )
        matrix = sparse.csr_array(entries, shape=(len(rows), len(self._costs)))
        return matrix, np.array(lower, dtype=float), np.array(upper, dtype=float)
