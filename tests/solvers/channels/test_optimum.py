import math

import pytest
from hypothesis import given, settings

from tapmesh.coordinator.planning import plan
from tapmesh.solvers.channels.baselines import clica
from tapmesh.solvers.channels.problem import Problem
from tapmesh.solvers.channels.proof import above, pooled_bound, prove
from tapmesh.solvers.effort import Effort
from tests.solvers.channels.requests import best_slack, requests


def problem_of(scenario):
    return Problem(scenario.mesh, scenario.settings.channels, scenario.settings.flows)


@pytest.mark.parametrize("method", ["auto", "milp"])
@settings(max_examples=20)
@given(requests())
def test_exact_methods_agree_with_brute_force(method, scenario):
    best = best_slack(scenario)
    result = plan(scenario.changed({"plan.method": method}))
    assert result.ok
    assert (result.optimal, result.impossible) == (best >= 0, best < 0)
    if best >= 0:
        assert result.min_slack == pytest.approx(best, abs=1e-6)


@settings(max_examples=20)
@given(requests())
def test_the_bound_holds_and_the_proof_climbs_to_the_optimum_from_a_poor_plan(scenario):
    best, problem = best_slack(scenario), problem_of(scenario)
    start = clica(problem)
    slack = problem.slack_of(start)
    bound = pooled_bound(problem, slack, Effort())
    found = prove(problem, start, bound, Effort())
    if best < 0:
        assert found.bound == -math.inf
        return
    best /= problem.unit
    assert bound >= best - 1e-9
    assert not slack + 1e-6 < best < above(problem, slack) - 1e-9
    assert problem.slack_of(found.routes) == found.bound == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(("method", "iterations"), [("anneal", 400), ("ils", 15)])
@settings(max_examples=8)
@given(requests())
def test_searches_come_within_four_percent(method, iterations, scenario):
    best = best_slack(scenario)
    result = plan(scenario.changed({"plan.method": method, "plan.iterations": iterations}))
    assert result.ok
    assert result.targets_met == (best >= 0)
    assert best < 0 or 0.96 * best - 1e-9 <= result.min_slack <= best + 1e-9


@pytest.mark.parametrize(
    ("method", "iterations"), [("anneal", 40), ("ils", 2), ("hyacinth", None), ("clica", None)]
)
@settings(max_examples=15)
@given(requests(routers=14, flows=8, channels=6))
def test_every_heuristic_keeps_to_radios_stretch_and_airtime(method, iterations, scenario):
    changes = {"plan.method": method, "plan.iterations": iterations, "channels.link_rate": 5000}
    result = plan(scenario.changed(changes))
    assert [check for check in result.checks if not check.ok] == []
    assert result.targets_met
