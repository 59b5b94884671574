"""`--method lagrange-paper`: the Lagrangean relaxation in §4 of Lin and Wen."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tapmesh.relaxation.ascent import TABLE_II, Progress
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.baselines import wba
from tapmesh.solvers.forest.problem import Bound, Iterate, Problem, Solution
from tapmesh.solvers.forest.twins.paper import PaperTwin, Placement


def solve(problem: Problem, effort: Effort) -> Solution:
    """Islands ascend side by side, so that a time limit leaves none of them without a bound."""
    twins = _twins(problem)
    runs = [iter(twin) for twin in twins]
    latest = [next(run) for run in runs]
    bounds = [combined(latest)]
    while any(progress.step for progress in latest) and not effort.spent:
        latest = [next(run, last) for run, last in zip(runs, latest, strict=True)]
        bounds.append(combined(latest))
        effort.report(f"iteration {len(bounds):,}: the flow is at least {bounds[-1].lower:,.6g}")

    forests = [twin.best for twin in twins]
    impossible = any(progress.impossible for progress in latest)
    return Solution(
        gateways=tuple(gateway for mesh, _ in forests for gateway in mesh.gateways),
        parents={router: parent for _, parents in forests for router, parent in parents.items()},
        lower_bound=Bound(
            math.inf if impossible else bounds[-1].lower,
            math.fsum(progress.demand for progress in latest),
        ),
        bounds=tuple(bounds),
    )


def combined(islands: Sequence[Progress]) -> Iterate:
    """The bounds of a whole mesh. Islands take different steps, so only a lone one's is given."""
    uppers = [island.upper for island in islands if island.upper is not None]
    return Iterate(
        iteration=max((island.iteration for island in islands), default=1),
        lower=math.fsum(island.lower for island in islands),
        upper=math.fsum(uppers) if len(uppers) == len(islands) else None,
        step=islands[0].step if len(islands) == 1 else None,
    )


def _twins(problem: Problem) -> list[PaperTwin]:
    mesh, goal = problem.mesh, problem.goal
    rule = replace(TABLE_II, iterations=problem.iterations or TABLE_II.iterations)
    if problem.budget is not None and problem.sites:
        placement = Placement(problem.budget, problem.sites, wba(problem), problem.budget)
        return [PaperTwin(mesh, goal, rule, placement)]
    parts = map(mesh.part, mesh.islands)
    return [PaperTwin(part, goal, rule) for part in parts if part.gateways]
