"""Plan gateways and a forest, and what `run` borrows from the planner."""

from dataclasses import asdict

from tapmesh.coordinator.planning.forest_keys import forest_keys, new_gateways
from tapmesh.coordinator.results.forest import ForestResult, IterationBounds
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError, did_you_mean
from tapmesh.mesh.distances import distances, shortest_path_bound
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.methods import METHODS
from tapmesh.solvers.forest.problem import Bound, Problem, Solution, demand_of

__all__ = ["forest_keys", "new_gateways", "place_gateways", "plan", "reference"]


def plan(scenario: Scenario, effort: Effort) -> ForestResult:
    scenario.require_gateways()
    name, problem = scenario.settings.plan.method, _problem(scenario)
    if name not in METHODS:
        hint = did_you_mean(name, METHODS)
        raise InputError(f'{scenario.source}: plan.method: no method "{name}"{hint}')
    solution = METHODS[name](problem, effort)
    mesh = problem.mesh.with_gateways(solution.gateways)
    return ForestResult(
        method=name,
        seed=problem.seed,
        budget=problem.budget,
        new_gateways=new_gateways(mesh, solution.parents, problem.mesh.gateways),
        bounds=[IterationBounds(**asdict(each)) for each in solution.bounds],
        **forest_keys(mesh, problem.goal, solution.parents, solution.lower_bound),
    )


def place_gateways(scenario: Scenario, effort: Effort | None = None) -> tuple[str, ...]:
    """The mesh's gateways and those that the budget buys, for the agents to route to."""
    return METHODS["auto"](_problem(scenario), effort or Effort()).gateways


def reference(mesh: Mesh, goal: Goal, seed: int = 1) -> Solution:
    """A good forest and bound for the mesh's gateways, from a fixed and small amount of work.

    Hand `lower_bound` to `forest_keys`, which knows which forests it holds for.
    """
    forest = METHODS["glbr"](Problem(mesh, goal, seed=seed), Effort())
    reached = distances(mesh)
    flow = shortest_path_bound(mesh, reached)
    return Solution(forest.gateways, forest.parents, Bound(flow, demand_of(mesh, reached), flow))


def _problem(scenario: Scenario) -> Problem:
    settings = scenario.settings
    return Problem(
        scenario.mesh, settings.goal, settings.mesh.budget, settings.seed, settings.plan.iterations
    )
