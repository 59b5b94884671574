import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tapmesh.errors import InputError
from tapmesh.mesh.forest import broken_limits, score
from tapmesh.relaxation import subproblems
from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.lagrange_paper import solve
from tapmesh.solvers.forest.problem import Problem
from tests.meshes import CASES, case, meshes, sketch
from tests.relaxation.optimum import goals, least_flow


def exceeds_optimum(problem):
    solution = solve(problem, Effort())
    bound, mesh = solution.lower_bound, problem.mesh.with_gateways(solution.gateways)
    parents, new_gateways = solution.parents, int(problem.budget or 0)
    assert not broken_limits(mesh, parents, score(mesh, parents), problem.goal.max_hops)
    assert len(mesh.gateways) <= len(problem.mesh.gateways) + new_gateways
    optimum = least_flow(problem.mesh, problem.goal, bound.demand, problem.sites, new_gateways)
    highest = max(bound.flow, *(each.lower for each in solution.bounds))
    return not fits(highest, optimum + 1e-9)


@settings(max_examples=30)
@given(meshes(most=6), goals)
def test_no_bound_exceeds_the_optimum_for_given_gateways(mesh, goal):
    assert not exceeds_optimum(Problem(mesh, goal, iterations=100))


@settings(max_examples=15)
@given(meshes(most=5), goals, st.integers(1, 2), st.booleans())
def test_no_bound_exceeds_the_optimum_within_a_budget(mesh, goal, budget, keeps_gateways):
    mesh = mesh if keeps_gateways else mesh.with_gateways([])
    assert not exceeds_optimum(Problem(mesh, goal, budget, iterations=100))


def test_the_comparison_catches_a_subproblem_solved_inexactly(monkeypatch):
    monkeypatch.setattr(subproblems, "choose_flow", lambda *_: (0.0, 0.0))
    assert exceeds_optimum(Problem(sketch("g-a g-b a-c b-c"), iterations=100))


def test_figure_5_ends_fair_with_a_bound_near_its_flow():
    mesh, goal = case("figure5"), Goal(fairness=0.9)
    solution = solve(Problem(mesh, goal, iterations=400), Effort())
    scores = score(mesh, solution.parents)
    assert scores.meets(goal)
    assert 0.9 * 46 < solution.lower_bound.flow <= 46 <= scores.total_flow


def test_a_demand_above_a_capacity_is_proven_infeasible():
    mesh = sketch("g-a a-b", g_a={"capacity": 1})
    bound = solve(Problem(mesh), Effort()).lower_bound
    assert (bound.flow, bound.demand) == (math.inf, 3)


def test_spent_effort_returns_a_plan_and_a_bound_for_every_island():
    solution = solve(Problem(sketch("g-a h-b c-d", gateways="g h")), Effort(0))
    assert solution.parents == {"a": "g", "b": "h"}
    assert (len(solution.bounds), solution.lower_bound.demand) == (1, 4)


def test_an_island_too_large_for_its_labels_is_refused():
    mesh = sketch(" ".join(f"g-{index}" for index in range(600)))
    with pytest.raises(InputError, match="--method auto"):
        solve(Problem(mesh), Effort())


def test_plan_lists_the_bounds_of_each_iteration(cli):
    result = cli(
        *("plan", CASES / "budget3-grid49.json", "--budget", 3, "--method", "lagrange-paper"),
        *("--set", "plan.iterations=20", "--json"),
    ).json
    assert 0 < sum(each["cost"] for each in result["new_gateways"]) <= 3
    assert [each["iteration"] for each in result["bounds"]] == list(range(1, 21))
