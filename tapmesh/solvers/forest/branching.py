"""Improve a solution and its proofs by branch and bound, one priority after another."""

import math
from dataclasses import replace

from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.milp import ForestProgram, Found
from tapmesh.solvers.forest.plans import Grain, Plan, aiming_at, closes, has_targets
from tapmesh.solvers.forest.problem import Bound, Problem, Solution, demand_of

FAIRNESS_STEP = 1e-4
"""Where a target is impossible, no plan is fairer than the one returned by more than this."""


def refine(problem: Problem, start: Solution, effort: Effort, nodes: int | None = None) -> Solution:
    """With no limit on nodes or time, the result is optimal."""
    goal, grain = problem.goal, Grain.of(problem.mesh)
    search = _Branching(problem, Plan.of(problem, start), effort, nodes)
    serves_most = start.serves_most
    if not serves_most and not effort.spent:
        program = ForestProgram(replace(problem, goal=aiming_at(goal, 0, 0)), None, nodes)
        found = search.keep(program.solve(effort, search.best))
        most = grain.demand_at_most(demand_of(problem.mesh, problem.mesh.routers) - found.bound)
        serves_most = found.finished or fits(most, search.best.served)

    served, known = search.best.served, start.lower_bound or Bound(0.0, 0.0)
    flow = known.flow if known.covers(served) else 0.0
    floor = known.below(served, targets_met=False)
    if flow < math.inf and not (search.best.scores.meets(goal) and closes(search.best.flow, flow)):
        flow = max(flow, grain.flow_at_least(search.least_flow(goal).bound))
    if flow == math.inf:
        search.fairest()
        if not closes(search.best.flow, floor or 0.0):
            search.least_flow(search.best.attained(goal))
    bound = Bound(flow, served, floor if has_targets(goal) else flow)
    best = search.best
    return Solution(best.mesh.gateways, best.parents, bound, serves_most, start.bounds)


class _Branching:
    def __init__(self, problem: Problem, start: Plan, effort: Effort, nodes: int | None) -> None:
        self.problem, self.best, self.effort, self.nodes = problem, start, effort, nodes

    def keep(self, found: Found) -> Found:
        goal = self.problem.goal
        if found.plan:
            self.best = min(self.best, found.plan.completed(goal), key=lambda each: each.rank(goal))
        return found

    def least_flow(self, goal: Goal) -> Found:
        """Among plans that serve as much as the best, and meet this goal."""
        if self.effort.spent:
            return Found(None, 0.0, False)
        program = ForestProgram(replace(self.problem, goal=goal), self.best.served, self.nodes)
        return self.keep(
            program.solve(self.effort, self.best if self.best.scores.meets(goal) else None)
        )

    def fairest(self) -> None:
        """Walk the staircase of best pairs of indices, from the highest branch fairness down.

        Only pairs that fall short by less than the best are looked for.
        """
        goal = self.problem.goal
        most_branch = goal.branch_target
        while True:
            to_beat = goal.branch_target + goal.gateway_target - self.best.rank(goal).shortfall
            gateway = to_beat + FAIRNESS_STEP - most_branch
            branch, reached = to_beat + FAIRNESS_STEP - goal.gateway_target, None
            while gateway <= goal.gateway_target and branch <= most_branch:
                plan = self.least_flow(aiming_at(goal, max(0.0, branch), max(0.0, gateway))).plan
                if plan is None:
                    break
                reached = min(most_branch, plan.scores.branch_fairness)
                branch = reached + FAIRNESS_STEP
            if reached is None:
                return
            most_branch = reached
