"""The methods by name. Each is imported when it is asked for."""

from collections.abc import Callable
from importlib import import_module

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest import baselines
from tapmesh.solvers.forest.problem import Problem, Solution

Method = Callable[[Problem, Effort], Solution]


def _from_module(name: str) -> Method:
    def solve(problem: Problem, effort: Effort) -> Solution:
        method: Method = import_module(f"{__package__}.{name}").solve
        return method(problem, effort)

    return solve


METHODS: dict[str, Method] = {
    "auto": baselines.routed_by_glbr(baselines.wba),
    "lagrange-paper": _from_module("lagrange_paper"),
    "glbr": baselines.routed_by_glbr(baselines.wba),
    "wba": baselines.routed_by_glbr(baselines.wba),
    "lid": baselines.routed_by_glbr(baselines.lid),
    "hd": baselines.routed_by_glbr(baselines.hd),
}
