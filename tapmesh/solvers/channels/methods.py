"""The methods by name, and `solve`, which runs one."""

import math
from collections.abc import Callable
from dataclasses import replace

from tapmesh.solvers.channels.anneal import anneal, shortened
from tapmesh.solvers.channels.baselines import clica, hyacinth
from tapmesh.solvers.channels.ils import iterated_local_search
from tapmesh.solvers.channels.milp import solve_milp
from tapmesh.solvers.channels.problem import Problem, Route, Solution
from tapmesh.solvers.channels.proof import RESOLUTION, pooled_bound, prove
from tapmesh.solvers.effort import Effort

PROOF_SECONDS = 30
"""The most that `auto` spends on a bound and a proof."""
_MOST_CHOICES = 500_000
"""Flows × links × channels, above which `auto` builds no program: it would take too long."""


def solve(problem: Problem, method: str = "auto", effort: Effort | None = None) -> Solution:
    """Routes within the radios and the stretch limit, even where they overload the air."""
    if not problem.demands:
        return Solution([])
    solution = METHODS[method](problem, effort or Effort())
    solution = replace(solution, routes=_renumbered(solution.routes))
    slack = problem.slack_of(solution.routes)
    bound = problem.ceiling if solution.bound is None else min(solution.bound, problem.ceiling)
    if slack >= 0 and bound <= slack + RESOLUTION:
        return replace(solution, bound=slack)
    return replace(solution, bound=bound) if bound == -math.inf else solution


def _renumbered(routes: list[Route]) -> list[Route]:
    """Channels are interchangeable, so use the lowest, in order of appearance."""
    used = list(dict.fromkeys(channel for route in routes for channel, _ in route))
    return [tuple((used.index(channel), link) for channel, link in route) for route in routes]


def _auto(problem: Problem, effort: Effort) -> Solution:
    if len(problem.demands) * len(problem.ends) * problem.channels > _MOST_CHOICES:
        return _anneal(problem, effort)
    return _exact(problem, effort, PROOF_SECONDS)


def _anneal(problem: Problem, effort: Effort) -> Solution:
    return Solution(anneal(problem, effort))


def _exact(problem: Problem, effort: Effort, proof_seconds: float = math.inf) -> Solution:
    routes = anneal(problem, effort.portion(effort.seconds_left * 0.7))
    effort = effort.portion(proof_seconds)
    bounding = effort.portion(min(effort.seconds_left * 0.7, PROOF_SECONDS * 4))
    found = prove(
        problem, routes, pooled_bound(problem, problem.slack_of(routes), bounding), effort
    )
    return replace(found, routes=shortened(problem, found.routes))


METHODS: dict[str, Callable[[Problem, Effort], Solution]] = {
    "auto": _auto,
    "exact": _exact,
    "anneal": _anneal,
    "milp": lambda problem, effort: solve_milp(problem, clica(problem), effort),
    "ils": iterated_local_search,
    "hyacinth": lambda problem, _: Solution(hyacinth(problem)),
    "clica": lambda problem, _: Solution(clica(problem)),
}
