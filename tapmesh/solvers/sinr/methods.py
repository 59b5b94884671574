"""The methods by name, and the search for the fewest gateways."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tapmesh.settings.goal import TOLERANCE, reaches
from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.sinr.bounds import paper_bound
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.placement import busiest, least_flow
from tapmesh.solvers.sinr.plan import Solution, idle_plan
from tapmesh.solvers.sinr.relaxation import Relaxation
from tapmesh.solvers.sinr.sets import solve_by_sets
from tapmesh.solvers.sinr.wmn1 import solve_wmn1


@dataclass(frozen=True)
class Options:
    conflict_inequalities: bool = True
    seed: int = 1
    enough: float | None = None
    """A level at which a search may stop."""


def _sets(instance: Instance, options: Options, effort: Effort) -> Solution:
    return solve_by_sets(instance, effort, options.seed, options.enough)


def _wmn1(instance: Instance, options: Options, effort: Effort) -> Solution:
    return solve_wmn1(instance, options.conflict_inequalities, effort)


def _two_stage(instance: Instance, options: Options, effort: Effort) -> Solution:
    if not instance.open_sites.any():
        return _wmn1(instance, options, effort)
    gateways = least_flow(instance, effort.portion(effort.seconds_left / 3))
    if gateways is None:
        note = "the first stage found no gateways in time, so the busiest routers were taken"
        return replace(_busiest(instance, options, effort), notes=(note,))
    return _second_stage(instance, gateways, options, effort)


def _busiest(instance: Instance, options: Options, effort: Effort) -> Solution:
    return _second_stage(instance, busiest(instance), options, effort)


def _second_stage(
    instance: Instance, gateways: Flags, options: Options, effort: Effort
) -> Solution:
    """WMN1's bound holds for these gateways alone, so it stands only if there was no choice."""
    found = _wmn1(instance.with_gateways(gateways), options, effort)
    return replace(found, bound=paper_bound(instance)) if instance.open_sites.any() else found


METHODS: dict[str, Callable[[Instance, Options, Effort], Solution]] = {
    "sets": _sets,
    "wmn1": _wmn1,
    "two-stage": _two_stage,
    "busiest": _busiest,
}


def solve(instance: Instance, method: str, options: Options, effort: Effort) -> Solution:
    if not instance.tails.size or paper_bound(instance) == 0:
        plan = idle_plan(instance, busiest(instance))
        return Solution(plan, plan.level)
    return METHODS[method](instance, options, effort)


def fewest_gateways(
    instance: Instance, method: str, options: Options, effort: Effort
) -> tuple[int, int, dict[int, Solution]]:
    """Bisect on the budget, where each site costs 1, for the least that reaches service level 1.

    Returns that budget or the last one tried, one that is proven necessary, and all the trials.
    """
    most, aim = int(np.isfinite(instance.cost).sum()), replace(options, enough=1 - TOLERANCE)
    numbers = range(instance.bare_islands, most + 1)
    hopeful = (n for n in numbers if reaches(paper_bound(replace(instance, budget=n)), 1))
    number = low = at_least = next(hopeful, most)
    trials: dict[int, Solution] = {}
    enough = None
    while True:
        tries = 2 + math.log2(1 + (low if enough is None else enough - low))
        part = effort.portion(effort.seconds_left / tries)
        trials[number] = found = solve(replace(instance, budget=number), method, aim, part)
        if reaches(found.plan.level, 1):
            enough = number
        else:
            low = number + 1
            at_least = at_least if reaches(found.bound, 1) else low
        if low > (most if enough is None else enough - 1) or effort.spent:
            break
        number = min(most, 2 * low) if enough is None else (low + enough - 1) // 2
    part = effort.portion(effort.seconds_left / 2)
    for fewer in range(at_least, enough or 0):
        poorer = replace(instance, budget=fewer)
        if part.spent or not Relaxation(poorer, part).refutes(1 - TOLERANCE, part):
            break
        at_least = fewer + 1
    if enough is not None and not (first := trials[enough]).optimal and not effort.spent:
        again = solve(replace(instance, budget=enough), method, options, effort)
        best = max(first.plan, again.plan, key=lambda plan: plan.level)
        trials[enough] = Solution(best, min(first.bound, again.bound))
    return number if enough is None else enough, at_least, trials
