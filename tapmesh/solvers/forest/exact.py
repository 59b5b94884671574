"""The method `exact`: branch and bound to the end, warm-started with the plan of `auto`."""

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest import auto
from tapmesh.solvers.forest.branching import refine
from tapmesh.solvers.forest.problem import Problem, Solution


def solve(problem: Problem, effort: Effort) -> Solution:
    return refine(problem, auto.solve(problem, effort), effort)
