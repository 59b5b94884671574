"""A linear or mixed-integer program in HiGHS that grows between solves and obeys an `Effort`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from tapmesh.solvers.apart import findings
from tapmesh.solvers.effort import Effort

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Term = tuple[Any, Indices]
"""Coefficients and the variables that they multiply: a matrix, or a number for a diagonal."""

PLAIN_BRANCHING = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
"""Options for small programs that mostly confirm an answer, where heuristics only cost time."""

_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Outcome:
    values: Floats | None
    """The best feasible point found, if any."""
    duals: Floats
    """One for each row, if a linear program was solved."""
    bound: float
    """No feasible point costs less: infinite where there is none, −∞ where nothing is known."""
    finished: bool
    """Whether `values` is proven optimal, or its absence proven."""


class Program:
    """Minimises. Keyword arguments are HiGHS options."""

    def __init__(self, **options: float | str) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._integer = False
        self._options: dict[str, float | str] = {}
        self.configure(**{"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options})

    def configure(self, **options: float | str) -> None:
        self._options |= options
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def variables(
        self,
        count: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: bool = False,
        enter: Term | None = None,
    ) -> Indices:
        """Add variables. `enter` gives their coefficients in rows that exist, one column each."""
        first = self._highs.getNumCol()
        entries = sparse.csr_array((count, 0))
        if enter is not None:
            entries = _placed((enter[0].T, enter[1]), self._highs.getNumRow())
        self._highs.addCols(count, *_filled(count, cost, lower, upper), *_packed(entries))
        added = np.arange(first, first + count)
        if integer:
            self.make_integer(added)
        return added

    def require(
        self, *terms: Term, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Indices:
        """Add the rows `lower ≤ Σ coefficients @ variables ≤ upper`."""
        first, width = self._highs.getNumRow(), self._highs.getNumCol()
        entries, *others = (_placed(term, width) for term in terms)
        entries = sum(others, entries)
        count = entries.shape[0]
        self._highs.addRows(count, *_filled(count, lower, upper), *_packed(entries))
        return np.arange(first, first + count)

    def make_integer(self, variables: Indices) -> None:
        count = len(variables)
        self._integer |= count > 0
        self._highs.changeColsIntegrality(
            count, variables.astype(np.int32), np.ones(count, np.uint8)
        )

    def release(self, rows: Indices) -> None:
        """These rows hold no longer."""
        for row in rows.tolist():
            self._highs.changeRowBounds(row, -math.inf, math.inf)

    def solve(self, effort: Effort, watch: Callable[[float, float], None] | None = None) -> Outcome:
        """`watch` hears the best cost and the bound while branching goes on."""
        if effort.spent:
            return Outcome(None, np.empty(0), -math.inf, False)

        def poll(event: Any) -> None:  # also Python's chance to handle Ctrl-C
            if watch and self._integer:
                watch(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            event.interrupt(effort.spent)

        highs = self._highs
        hook = highs.cbMipInterrupt if self._integer else highs.cbSimplexInterrupt
        elapsed = 0.0 if self._integer else highs.getRunTime()  # the simplex clock never resets
        self.configure(time_limit=elapsed + effort.seconds_left)
        hook.subscribe(poll)
        try:
            highs.run()
        finally:
            hook.unsubscribe(poll)
        return self._outcome()

    def solve_apart(self, effort: Effort, watch: Callable[[float, float], None]) -> Outcome:
        """`solve` for an integer program so large that HiGHS would overrun the effort."""
        if effort.spent:
            return self.solve(effort)
        known: dict[str, Any] = {"cost": math.inf, "bound": -math.inf, "finished": False}
        for news in findings(self._highs, self._options, lambda: effort.spent):
            known |= news
            watch(known["cost"], known["bound"])
        values = np.array(known["values"]) if "values" in known else None
        return Outcome(values, np.empty(0), known["bound"], known["finished"])

    def _outcome(self) -> Outcome:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status == _Status.kInfeasible:
            return Outcome(None, np.empty(0), math.inf, True)
        finished = status == _Status.kOptimal
        bound = info.objective_function_value if finished else -math.inf
        if self._integer and status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
            bound = info.mip_dual_bound
        solution = self._highs.getSolution()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(solution.col_value) if finished or feasible else None
        return Outcome(values, np.array(solution.row_dual), bound, finished)


def _placed(term: Term, width: int) -> Any:
    """The term's coefficients as a sparse matrix over all `width` variables."""
    coefficients, variables = term
    if np.ndim(coefficients) < 2:
        coefficients = sparse.diags_array(_filled(len(variables), coefficients)[0])
    block = sparse.coo_array(coefficients, dtype=float)
    entries = (block.data, (block.row, variables[block.col]))
    return sparse.csr_array(entries, shape=(block.shape[0], width))


def _packed(matrix: Any) -> tuple[int, Any, Any, Floats]:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data


def _filled(count: int, *values: ArrayLike) -> list[Floats]:
    return [np.full(count, value, dtype=float) for value in values]
