"""Comparing plans by the problem's priorities: demand served, then fairness, then flow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from tapmesh.mesh.forest import Parents, Scores, broken_limits, score
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import TOLERANCE, Goal, fits, reaches
from tapmesh.solvers.forest.problem import Problem, Solution, demand_of

CLOSED = 1e-6
"""A gap this small counts as none: it is about the precision of the linear programs."""


class Rank(NamedTuple):
    """The better of two plans has the lower rank."""

    minus_served: float
    shortfall: float
    flow: float
    minus_fairness: float

    @classmethod
    def of(cls, goal: Goal, served: float, flow: float, branch: float, gateway: float) -> "Rank":
        """Rounded, so that the order of a sum never decides between equal plans."""
        indices = (branch, goal.branch_target), (gateway, goal.gateway_target)
        shortfall = sum(target - index for index, target in indices if not reaches(index, target))
        fairness = round(branch + gateway, 9)
        return cls(-float(f"{served:.11g}"), round(shortfall, 10), float(f"{flow:.10g}"), -fairness)


@dataclass(frozen=True)
class Plan:
    """A forest on a mesh whose gateways are the plan's."""

    mesh: Mesh
    parents: Parents

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Plan":
        mesh = problem.mesh
        if set(solution.gateways) != set(mesh.gateways):
            mesh = mesh.with_gateways(solution.gateways)
        return cls(mesh, solution.parents)

    @cached_property
    def scores(self) -> Scores:
        return score(self.mesh, self.parents)

    @cached_property
    def served(self) -> float:
        return demand_of(self.mesh, self.scores.loads)

    @property
    def flow(self) -> float:
        return self.scores.total_flow

    def rank(self, goal: Goal) -> Rank:
        scores = self.scores
        return Rank.of(
            goal, self.served, self.flow, scores.branch_fairness, scores.gateway_fairness
        )

    def keeps_limits(self, goal: Goal) -> bool:
        return not broken_limits(self.mesh, self.parents, self.scores, goal.max_hops)

    def completed(self, goal: Goal) -> "Plan":
        """With a route for every unserved router that the limits leave room for."""
        if not self.scores.unserved:
            return self
        mesh, loads = self.mesh, dict(self.scores.loads)
        parents = {router: parent for router, parent in self.parents.items() if router in loads}
        served = list(loads)
        for parent in served:
            for router in (each for each in mesh.neighbours(parent) if each not in loads):
                path, demand = [router, parent], mesh.routers[router].demand
                while path[-1] in parents:
                    path.append(parents[path[-1]])
                gateway = mesh.routers[path[-1]]
                limits = [mesh.neighbours(at)[up].capacity for at, up in pairwise(path)]
                room = zip(path, [*limits, max(gateway.uplink, gateway.demand)], strict=True)
                near = len(limits) <= (goal.max_hops or math.inf)
                if near and all(fits(loads.get(at, 0.0) + demand, most) for at, most in room):
                    parents[router] = parent
                    served.append(router)
                    loads |= {at: loads.get(at, 0.0) + demand for at in path}
        return Plan(mesh, parents)

    def attained(self, goal: Goal) -> Goal:
        """The goal with each target that this plan misses lowered to what it reaches."""
        if self.scores.meets(goal):
            return goal
        branch = min(goal.branch_target, self.scores.branch_fairness)
        return aiming_at(goal, branch, min(goal.gateway_target, self.scores.gateway_fairness))


def aiming_at(goal: Goal, branch: float, gateway: float) -> Goal:
    """The same hop limit with other targets."""
    return goal.model_copy(update={"branch_fairness": branch, "gateway_fairness": gateway})


def has_targets(goal: Goal) -> bool:
    return bool(goal.branch_target or goal.gateway_target)


def closes(flow: float, bound: float) -> bool:
    return flow <= bound * (1 + CLOSED)


@dataclass(frozen=True)
class Grain:
    """Whether demands and flows come in whole numbers, so that a bound on them can be rounded."""

    whole_demands: bool
    whole_flows: bool

    @classmethod
    def of(cls, mesh: Mesh) -> "Grain":
        demands = _whole(router.demand for router in mesh.routers.values())
        costs = (cost for link in mesh.links for cost in (link.cost, link.reverse_cost))
        return cls(demands, demands and _whole(costs))

    def flow_at_least(self, bound: float) -> float:
        if self.whole_flows and 0 < bound < math.inf:
            return float(max(math.ceil(bound * (1 - CLOSED)), math.floor(bound * (1 + 1e-12))))
        return max(0.0, bound)

    def demand_at_most(self, bound: float) -> float:
        if self.whole_demands and bound < math.inf:
            return float(math.floor(bound * (1 + CLOSED) + CLOSED))
        return bound * (1 - 10 * TOLERANCE)  # what the tolerance on limits alone lets in


def _whole(values: Iterable[float]) -> bool:
    return all(float(value).is_integer() for value in values)


def mean_size(values: Iterable[float]) -> float:
    """A unit in which these values are near 1."""
    positive = [value for value in values if 0 < value < math.inf]
    return math.fsum(positive) / len(positive) if positive else 1.0
