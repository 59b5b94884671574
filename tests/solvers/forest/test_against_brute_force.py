import math

import pytest
from hypothesis import given, settings

from tapmesh.settings.goal import fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest import auto, placement
from tapmesh.solvers.forest.branching import FAIRNESS_STEP, refine
from tapmesh.solvers.forest.methods import METHODS
from tapmesh.solvers.forest.plans import Plan
from tapmesh.solvers.forest.problem import Solution
from tapmesh.solvers.forest.routing import QUICK
from tests.solvers.forest.brute import all_plans, least_flow, problems


def assert_sound(problem, solution, plans):
    """The plan is allowed, and all that is said to be proven is true."""
    plan, bound, mesh = Plan.of(problem, solution), solution.lower_bound, problem.mesh
    new = set(solution.gateways) - set(mesh.gateways)
    assert set(mesh.gateways) <= set(solution.gateways) and new <= set(problem.sites)
    assert fits(sum(mesh.routers[each].gateway_cost for each in new), problem.budget or 0)
    assert plan.keeps_limits(problem.goal)
    if solution.serves_most:
        assert fits(max(each.served for each in plans), plan.served)
    optimum = least_flow(plans, bound.demand, problem.goal)
    for value in (bound.flow, *(each.lower for each in solution.bounds)):
        assert value <= optimum + 1e-6  # so an infinite bound, "impossible", is never wrong
    assert (bound.flow_without_targets or 0) <= least_flow(plans, bound.demand) + 1e-6


def assert_optimal(problem, solution, plans):
    goal, plan = problem.goal, Plan.of(problem, solution)
    best = min(plans, key=lambda each: each.rank(goal))
    assert solution.serves_most and plan.served == pytest.approx(best.served)
    assert plan.rank(goal).shortfall <= best.rank(goal).shortfall + FAIRNESS_STEP
    assert plan.flow <= least_flow(plans, plan.served, plan.attained(goal)) * (1 + 2e-6) + 1e-9
    expected = best.flow if best.scores.meets(goal) else math.inf
    assert solution.lower_bound.flow == pytest.approx(expected, rel=1e-5, abs=1e-6)


@settings(max_examples=30)
@given(problems())
def test_exact_is_optimal(problem):
    solution, plans = METHODS["exact"](problem, Effort()), list(all_plans(problem))
    assert_sound(problem, solution, plans)
    assert_optimal(problem, solution, plans)


@settings(max_examples=30)
@given(problems())
def test_branching_finds_the_optimum_from_an_empty_forest(problem):
    solution = refine(problem, Solution(problem.mesh.gateways, {}), Effort())
    plans = list(all_plans(problem))
    assert_sound(problem, solution, plans)
    assert_optimal(problem, solution, plans)


@settings(max_examples=30)
@given(problems())
def test_no_bound_exceeds_the_optimum_at_any_iteration_without_branching(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(placement, "_BRANCHING_LINKS", -1)
        solution = auto.solve(problem, Effort(), QUICK)
    assert_sound(problem, solution, list(all_plans(problem)))


@settings(max_examples=30)
@given(problems())
def test_greedy_methods_keep_the_budget_and_borrow_a_valid_bound(problem):
    plans = list(all_plans(problem))
    for name in ("wba", "lid", "hd") if problem.sites else ("glbr",):
        assert_sound(problem, METHODS[name](problem, Effort()), plans)


@settings(max_examples=30)
@given(problems())
def test_with_no_time_at_all_the_plan_is_still_sound(problem):
    assert_sound(problem, METHODS["exact"](problem, Effort(0)), list(all_plans(problem)))
