"""The method `auto`: the best plan and bound that a fixed amount of work gives."""

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.problem import Bound, Problem, Solution
from tapmesh.solvers.forest.routing import QUICK, THOROUGH, Work, route


def solve(problem: Problem, effort: Effort, work: Work = THOROUGH) -> Solution:
    if not problem.sites:
        return route(problem, effort, work)
    from tapmesh.solvers.forest import placement

    return placement.place(problem, effort, work)


def quick_bound(problem: Problem, served: float, effort: Effort) -> Bound | None:
    """To set beside another method's plan, which serves so much."""
    if not problem.sites:
        return route(problem, effort, QUICK).lower_bound
    from tapmesh.solvers.forest import placement

    return placement.quick_bound(problem, served, effort)
