"""A forest and a bound for given gateways, island by island."""

import math
from dataclasses import dataclass, replace
from itertools import islice

from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.network import Network
from tapmesh.solvers.forest.plans import Grain, Plan, closes, has_targets
from tapmesh.solvers.forest.problem import Bound, Iterate, Problem, Solution
from tapmesh.solvers.forest.search import Search


@dataclass(frozen=True)
class Work:
    """How hard to try, counted in steps rather than seconds, so that a seed repeats."""

    moves_per_arc: int
    most_moves: int
    """In one run of annealing."""
    runs: int
    """For each priority; fewer on an island that is large enough for `most_moves` to bind."""
    cut_rounds: int
    thorough: bool = False
    """Also branch on small islands, and look for the fairest among equals."""


THOROUGH = Work(moves_per_arc=250, most_moves=2_000_000, runs=7, cut_rounds=40, thorough=True)
QUICK = Work(moves_per_arc=60, most_moves=700_000, runs=2, cut_rounds=8)

_BRANCHING_LINKS, _BRANCHING_NODES = 40, 300
"""`auto` finishes a mesh of so few links with so many nodes of branch and bound."""


def route(problem: Problem, effort: Effort, work: Work = THOROUGH) -> Solution:
    """The indices are minima over all islands, so once one island falls short of a target, the
    others need only reach its level, and spend no flow on more."""
    mesh, goal = problem.mesh, problem.goal
    parts = [each for each in reversed(mesh.islands) if any(mesh.routers[r].gateway for r in each)]
    meshes = [mesh] if len(mesh.islands) == len(parts) == 1 else map(mesh.part, parts)
    islands = [_Island(replace(problem, mesh=each, budget=None), effort, work) for each in meshes]
    level = goal
    for island in islands:
        if level != goal and not any(each.flow_bound == math.inf for each in islands):
            island.prove(goal, island.plan.served)
        island.pursue(level)
        level = island.goal = island.plan.attained(level)
    for island in islands:
        if island.goal != level and not closes(island.plan.flow, island.floor):
            island.pursue(level)

    # What other islands might yet serve, a plan that serves as much in all may drop on this one.
    unproven = math.fsum(island.most_served - island.plan.served for island in islands)
    for island in islands:
        if not fits(island.most_served + unproven, 2 * island.most_served - island.plan.served):
            island.forget_proofs()
            island.prove(goal, island.most_served - unproven)
    served = math.fsum(island.plan.served for island in islands)
    flow = math.fsum(island.flow_bound for island in islands)
    return Solution(
        mesh.gateways,
        {router: up for island in islands for router, up in island.plan.parents.items()},
        Bound(flow, served, math.fsum(island.floor for island in islands)),
        serves_most=fits(served + unproven, served),
        bounds=_summed_rounds(islands) if level == goal else (),
    )


class _Island:
    """The best plan for an island, and what is proven about it."""

    def __init__(self, problem: Problem, effort: Effort, work: Work) -> None:
        self.problem, self.effort, self.work = problem, effort, work
        self.goal, self.grain = problem.goal, Grain.of(problem.mesh)
        network = self.network = Network(problem.mesh, problem.goal.max_hops)
        self.search = Search(network, problem.goal, problem.seed, effort)
        wanted = work.moves_per_arc * len(network.tail)
        self.moves = min(wanted, work.most_moves)
        self.runs = work.runs if wanted == self.moves else min(work.runs, 3)
        if not self.search.serves_most:
            from tapmesh.solvers.forest.splittable import most_served

            self.search.most_served = self.grain.demand_at_most(most_served(network, effort))
        self.search.serve_more(self.moves, self.runs)
        self.most_served = max(self.search.most_served, self.search.served)
        self.plan = self._searched()
        self.forget_proofs()

    def forget_proofs(self) -> None:
        self.floor = self.flow_bound = 0.0
        """On the flow of any forest that serves enough, and of one that meets the targets too."""
        self.rounds: list[float] = []

    def prove(self, goal: Goal, served: float) -> float:
        """Raise the bounds for forests that serve so much. Returns the one for this goal."""
        network, bounds = self.network, [self.floor]
        if fits(network.total_demand, served):
            bounds = [network.least_flow()]
        settled = self.plan.scores.meets(goal) and closes(self.plan.flow, bounds[0])
        may_help = has_targets(goal) or network.has_load_limits
        if self.work.cut_rounds and network.tail and may_help and not settled:
            from tapmesh.solvers.forest.splittable import flow_bounds

            rounds = flow_bounds(network, goal, served, self.effort)
            bounds = [max(bounds[0], each) for each in islice(rounds, self.work.cut_rounds)]
        bounds = [self.grain.flow_at_least(each) for each in bounds]
        self.floor, self.flow_bound = max(self.floor, bounds[0]), max(self.flow_bound, *bounds)
        self.rounds = self.rounds or [each for each in bounds if each < math.inf]
        return max(bounds)

    def pursue(self, goal: Goal) -> None:
        """Look for the best plan under these targets, which are no higher than the problem's."""
        search, moves, runs = self.search, self.moves, self.runs
        search.retarget(goal)
        bound = self.prove(goal, self.plan.served)
        if bound < math.inf:
            search.least_flow = bound
            short_first = [moves // 4] + [moves] * (runs - 1)
            search.meet_targets(short_first, at_no_cost=closes(search.rank.flow, bound))
        if not search.meets_targets:
            search.least_flow = self.floor if bound == math.inf else bound
            search.come_close(moves // 3, 2 * runs)
            search.trim_flow(moves, runs // 2)
        if self.work.thorough:
            search.even_out(moves // 16)
        self.plan = min(self.plan, self._searched(), key=lambda each: each.rank(goal))
        proven = search.is_optimal and fits(self.most_served, self.plan.served)
        if self.work.thorough and len(self.problem.mesh.links) <= _BRANCHING_LINKS and not proven:
            self._branch(goal, bound)

    def _branch(self, goal: Goal, bound: float) -> None:
        from tapmesh.solvers.forest.branching import refine

        mesh, served = self.problem.mesh, self.plan.served
        known = Bound(bound, served, self.floor)
        start = Solution(mesh.gateways, self.plan.parents, known, fits(self.most_served, served))
        found = refine(replace(self.problem, goal=goal), start, self.effort, _BRANCHING_NODES)
        self.plan = Plan(mesh, found.parents)
        if found.serves_most:
            self.most_served = self.plan.served
        if found.lower_bound:
            self.flow_bound = max(self.flow_bound, found.lower_bound.flow)
            self.floor = max(self.floor, found.lower_bound.flow_without_targets or 0.0)

    def _searched(self) -> Plan:
        plan = Plan(self.problem.mesh, self.network.parents(self.search.routes))
        return plan.completed(self.problem.goal)


def _summed_rounds(islands: list[_Island]) -> tuple[Iterate, ...]:
    rounds = [island.rounds for island in islands if island.rounds]
    return tuple(
        Iterate(index + 1, math.fsum(each[min(index, len(each) - 1)] for each in rounds))
        for index in range(max(map(len, rounds), default=0))
    )
