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

SEARCH_SECONDS, PROOF_SECONDS = 45, 30
"""The most that `auto` spends on annealing, and then on a bound and a proof."""
MOST_CHOICES = 500_000
"""Flows × links × channels, above which no program is built."""
BY_PROGRAM = "exact", "milp", "ils"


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
    seconds = math.inf if problem.iterations else SEARCH_SECONDS
    if problem.choices > MOST_CHOICES:
        return Solution(anneal(problem, effort.portion(seconds)))
    return _exact(problem, effort, seconds, PROOF_SECONDS)


def _exact(
    problem: Problem, effort: Effort, search: float = math.inf, proof: float = math.inf
) -> Solution:
    """Anneal, bound and prove. Each stage leaves time for those after it."""
    routes = anneal(problem, effort.portion(min(search, 0.7 * effort.seconds_left)))
    effort = effort.portion(proof)
    bounding = effort.portion(min(0.7 * effort.seconds_left, 4 * PROOF_SECONDS))
    bound = pooled_bound(problem, problem.slack_of(routes), bounding)
    found = prove(problem, routes, bound, effort)
    return replace(found, routes=shortened(problem, found.routes))


METHODS: dict[str, Callable[[Problem, Effort], Solution]] = {
    "auto": _auto,
    "exact": _exact,
    "anneal": lambda problem, effort: Solution(anneal(problem, effort)),
    "milp": lambda problem, effort: solve_milp(problem, clica(problem), effort),
    "ils": iterated_local_search,
    "hyacinth": lambda problem, _: Solution(hyacinth(problem)),
    "clica": lambda problem, _: Solution(clica(problem)),
}
