import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

from tapmesh.coordinator.planning import plan
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.bounds import Siting
from tapmesh.solvers.qos.prizes import Prizes
from tapmesh.solvers.qos.reach import Reach
from tests.solvers.qos.instances import least_cost, problem_of, scenarios


def is_honest(result, optimum):
    assert result.ok, result.checks
    assert all(bound <= optimum + 1e-6 for bound in result.bounds.values())
    if result.impossible:
        assert optimum == math.inf
    if result.targets_met and not result.unserved:
        assert result.cost >= optimum - 1e-9
    if result.optimal and not result.unserved:
        assert result.cost == pytest.approx(optimum)


@settings(max_examples=30)
@given(scenarios())
def test_the_default_method_finds_the_optimum_and_claims_no_more(scenario):
    result, optimum = plan(scenario.changed({"plan.iterations": 2})), least_cost(scenario)
    is_honest(result, optimum)
    if optimum < math.inf:
        assert result.targets_met
        assert result.cost == pytest.approx(optimum)


@settings(max_examples=10)
@given(scenarios())
def test_the_methods_of_the_thesis_claim_no_more_than_is_true(scenario):
    optimum = least_cost(scenario)
    is_honest(
        plan(scenario.changed({"plan.method": "lagrange-paper", "plan.iterations": 60})), optimum
    )
    for method in ("sa1", "sa2", "sa3"):
        is_honest(plan(scenario.changed({"plan.method": method})), optimum)


@settings(max_examples=30)
@given(scenarios())
def test_no_cut_removes_the_optimum_whichever_choice_it_refutes(scenario):
    assume((optimum := least_cost(scenario)) < math.inf)
    problem, rng = problem_of(scenario), np.random.default_rng(1)
    reach = Reach.of(problem)
    siting = Siting(problem, reach)
    prizes = Prizes(problem, reach, siting)
    for _ in range(3):
        if cut := prizes.refute(siting.widest() * (rng.random(len(siting.site)) < 0.4), Effort()):
            siting.require(*cut)
    assert siting.solve(Effort())[0] <= optimum + 1e-6
