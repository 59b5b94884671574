"""The methods by name. Each is imported when it is asked for."""

from collections.abc import Callable
from importlib import import_module

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest import baselines
from tapmesh.solvers.forest.glbr import glbr
from tapmesh.solvers.forest.plans import Plan
from tapmesh.solvers.forest.problem import Problem, Solution

Method = Callable[[Problem, Effort], Solution]


def _from_module(name: str) -> Method:
    def solve(problem: Problem, effort: Effort) -> Solution:
        method: Method = import_module(f"{__package__}.{name}").solve
        return method(problem, effort)

    return solve


def _greedy(place: Callable[[Problem], tuple[str, ...]]) -> Method:
    """Place gateways so and route with GLBR. The greedy methods borrow their bound from `auto`."""

    def solve(problem: Problem, effort: Effort) -> Solution:
        from tapmesh.solvers.forest.auto import quick_bound

        mesh = problem.mesh.with_gateways(place(problem))
        plan = Plan(mesh, glbr(mesh, problem.goal.max_hops))
        return Solution(mesh.gateways, plan.parents, quick_bound(problem, plan.served, effort))

    return solve


METHODS: dict[str, Method] = {
    "auto": _from_module("auto"),
    "exact": _from_module("exact"),
    "lagrange-paper": _from_module("lagrange_paper"),
    "glbr": _greedy(baselines.wba),
    "wba": _greedy(baselines.wba),
    "lid": _greedy(baselines.lid),
    "hd": _greedy(baselines.hd),
}
