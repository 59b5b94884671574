"""What each level of fairness costs in flow."""

import math
from dataclasses import dataclass, replace

from tapmesh.settings.goal import fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.methods import Method
from tapmesh.solvers.forest.plans import Plan, aiming_at, has_targets
from tapmesh.solvers.forest.problem import Bound, Problem, Solution

LEVELS = (0.0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0)


@dataclass(frozen=True)
class Point:
    level: float
    plan: Plan | None
    """Of least flow among those found with both indices at this level or above."""
    bound: float | None
    """Infinite if the level is proven impossible."""


def frontier(problem: Problem, method: Method, known: Solution, effort: Effort) -> list[Point]:
    """Solve at rising levels up to the first that is missed, and add the highest reached.

    A plan for one level also serves the lower ones, and a bound for one the higher ones.
    """
    goal = problem.goal
    plans = [Plan.of(problem, known)]
    proofs: list[tuple[float, Bound | None]] = [
        (max(goal.branch_target, goal.gateway_target), known.lower_bound)
    ]
    levels = sorted({*LEVELS, min(goal.branch_target, goal.gateway_target)})
    latest = None if has_targets(goal) else plans[0]
    for index, level in enumerate(levels):
        aim = aiming_at(goal, level, level)
        if effort.spent or (latest and latest.scores.meets(aim)):
            continue
        if level == goal.branch_target == goal.gateway_target:
            latest = plans[0]
        else:
            share = effort.portion(effort.seconds_left / min(3, len(levels) - index))
            solution = method(replace(problem, goal=aim), share)
            plans.append(latest := Plan.of(problem, solution))
            proofs.append((level, solution.lower_bound))
        if not latest.scores.meets(aim):
            break

    served = max(plan.served for plan in plans)
    plans = [plan for plan in plans if fits(served, plan.served)]
    fairest = max(min(each.scores.branch_fairness, each.scores.gateway_fairness) for each in plans)
    points = []
    for level in sorted({*levels, math.floor(fairest * 1000 + 1e-6) / 1000}):
        aim = aiming_at(goal, level, level)
        meeting = [plan for plan in plans if plan.scores.meets(aim)]
        bounds = [
            bound.flow if proven_at <= level else bound.flow_without_targets
            for proven_at, bound in proofs
            if bound and bound.covers(served)
        ]
        best_bound = max((each for each in bounds if each is not None), default=None)
        points.append(
            Point(level, min(meeting, key=lambda each: each.flow, default=None), best_bound)
        )
    return points
