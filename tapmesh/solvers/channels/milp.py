"""TiMesh's program (14), solved in one piece."""

import math

from tapmesh.solvers.channels.formulation import Formulation
from tapmesh.solvers.channels.problem import Problem, Route, Solution
from tapmesh.solvers.effort import Effort


def maximise_slack(model: Formulation, least: float = 0.0) -> None:
    """The objective, with rows (5), (6) and (12). (9) follows while the slack is not negative."""
    program, most = model.program, model.problem.ceiling
    slack = program.variables(1, cost=-1, lower=least, upper=most)
    usable = model.block(len(model.problem.ends)).ravel()  # utilisation × capacity, both ways
    built, loads = model.built.ravel(), model.loads.ravel()
    program.require((1, usable), (-1, built), upper=0)
    program.require(model.by_area(usable), upper=1)
    both_ways, unless_absent = (-2, slack.repeat(len(usable))), (-2 * most, built)
    program.require((1, usable), (-1, loads), both_ways, unless_absent, lower=-2 * most)


def solve_milp(problem: Problem, fallback: list[Route], effort: Effort) -> Solution:
    """`fallback` is returned unless branching finds as good a plan in time."""
    if problem.ceiling < 0:
        return Solution(fallback, -math.inf)
    model, most = Formulation(problem, problem.channels), problem.ceiling
    model.keep_flows_whole()
    maximise_slack(model)

    def watch(cost: float, bound: float) -> None:
        found = problem.describe(-cost) if cost < math.inf else "no plan yet"
        effort.report(f"Branching: {found}, at most {min(most, -bound) * problem.unit:.5g}")

    outcome = model.program.solve(effort, watch)
    plans = [fallback] if outcome.values is None else [model.routes(outcome.values), fallback]
    return Solution(max(plans, key=problem.slack_of), min(most, -outcome.bound))
