"""Plan gateways and a forest, and what `run` borrows from the planner."""

import math
from dataclasses import asdict, replace

from tapmesh.coordinator.planning.forest_keys import forest_keys, new_gateways
from tapmesh.coordinator.replay import final_mesh
from tapmesh.coordinator.results.base import CLOSED_GAP
from tapmesh.coordinator.results.forest import Before, ForestResult, FrontierPoint, IterationBounds
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.forest import verify
from tapmesh.errors import InputError, did_you_mean
from tapmesh.mesh.distances import distances
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest import auto
from tapmesh.solvers.forest.frontier import Point, frontier
from tapmesh.solvers.forest.methods import METHODS
from tapmesh.solvers.forest.plans import Plan
from tapmesh.solvers.forest.problem import Problem, Solution, demand_of
from tapmesh.solvers.forest.routing import QUICK, route

__all__ = ["forest_keys", "new_gateways", "place_gateways", "plan", "reference"]


def plan(scenario: Scenario, effort: Effort) -> ForestResult:
    """For the mesh as the scenario's events leave it."""
    scenario.require_gateways()
    settings = scenario.settings.plan
    if (method := METHODS.get(settings.method)) is None:
        hint = did_you_mean(settings.method, METHODS)
        raise InputError(f'{scenario.source}: plan.method: no method "{settings.method}"{hint}')
    problem = _problem(scenario, final_mesh(scenario))
    today = None
    if problem.budget is not None and problem.mesh.gateways:
        quickly = effort.portion(effort.seconds_left / 4)
        today = Plan(problem.mesh, route(problem, quickly, QUICK).parents)
    solution = method(
        problem, effort.portion(effort.seconds_left / (3 if settings.frontier else 1))
    )
    best = Plan.of(problem, solution).completed(problem.goal)

    keys = forest_keys(best.mesh, problem.goal, best.parents, solution.lower_bound)
    if settings.iterations and settings.method != "lagrange-paper":
        keys["warnings"].append(f"the method {settings.method} takes no account of plan.iterations")
    if settings.frontier:
        keys["frontier"] = list(map(_frontier_point, frontier(problem, method, solution, effort)))
    if effort.cut_short:
        keys["stopped"] = "interrupt" if effort.interrupted else "time-limit"
    closed = keys["gap"] is not None and keys["gap"] <= CLOSED_GAP
    serves_most = solution.serves_most or _serves_all_in_reach(problem, best)
    served_today = today.scores.loads if today else {}
    result = ForestResult(
        method=settings.method,
        seed=problem.seed,
        budget=problem.budget,
        serves_most=serves_most,
        optimal=closed and serves_most,
        new_gateways=new_gateways(best.mesh, best.parents, problem.mesh.gateways, served_today),
        before=_before(today, best) if today else None,
        bounds=[IterationBounds(**asdict(each)) for each in solution.bounds],
        **keys,
    )
    result.checks = verify(scenario, result)
    return result


def place_gateways(scenario: Scenario, effort: Effort, provisional: bool = False) -> Solution:
    """The mesh's gateways and those that the budget buys, for the agents to route to.

    The bound holds for any way to spend the budget. Provisional gateways are WBA's.
    """
    problem = _problem(scenario, scenario.mesh)
    return METHODS["wba"](problem, effort) if provisional else auto.solve(problem, effort, QUICK)


def reference(mesh: Mesh, goal: Goal, seed: int = 1) -> Solution:
    """A good forest and bound for the mesh's gateways, from a fixed and small amount of work.

    Hand `lower_bound` to `forest_keys`, which knows which forests it holds for.
    """
    return route(Problem(mesh, goal, seed=seed), Effort(), QUICK)


def _problem(scenario: Scenario, mesh: Mesh) -> Problem:
    settings = scenario.settings
    problem = Problem(
        mesh, settings.goal, settings.mesh.budget, settings.seed, settings.plan.iterations
    )
    if not scenario.mesh.gateways and not replace(problem, mesh=scenario.mesh).sites:
        costs = [each.gateway_cost for each in scenario.mesh.routers.values() if each.candidate]
        cause = f"the cheapest costs {min(costs):g}" if costs else "no router is a candidate"
        raise InputError(
            f"{scenario.source}: mesh.budget: {problem.budget:g} buys no gateway; {cause}"
        )
    return problem


def _serves_all_in_reach(problem: Problem, plan: Plan) -> bool:
    in_reach = problem.mesh.routers if problem.sites else distances(problem.mesh)
    return fits(demand_of(problem.mesh, in_reach), plan.served)


def _before(today: Plan, planned: Plan) -> Before:
    mesh, served_today = planned.mesh, today.scores.loads
    distance = dict.fromkeys(mesh.gateways, 0.0)
    for router in planned.scores.hops:  # each comes after its parent
        if (parent := planned.parents.get(router)) is not None:
            distance[router] = distance[parent] + mesh.neighbours(router)[parent].cost
    newly_served = [each for each in mesh.routers if each in distance and each not in served_today]
    return Before(
        gateways=list(today.mesh.gateways),
        served_demand=today.served,
        total_flow=today.flow,
        newly_served=newly_served,
        newly_served_demand=demand_of(mesh, newly_served),
        flow_after=math.fsum(mesh.routers[r].demand * distance.get(r, 0.0) for r in served_today),
    )


def _frontier_point(point: Point) -> FrontierPoint:
    if (found := point.plan) is None:
        if point.bound == math.inf:
            return FrontierPoint(fairness=point.level, status="impossible")
        return FrontierPoint(fairness=point.level, status="not-reached", lower_bound=point.bound)
    return FrontierPoint(
        fairness=point.level,
        status="met",
        total_flow=found.flow,
        lower_bound=point.bound,
        branch_fairness=found.scores.branch_fairness,
        gateway_fairness=found.scores.gateway_fairness,
        gateways=list(found.mesh.gateways),
    )
