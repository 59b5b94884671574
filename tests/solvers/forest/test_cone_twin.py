from dataclasses import replace

import pytest
from hypothesis import given

from tapmesh.mesh.forest import score
from tapmesh.relaxation.ascent import CONE_RULE
from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.forest.twins.cone import ConeTwin
from tests.meshes import EXPECTED, case, meshes, sketch
from tests.relaxation.optimum import goals, least_flow


@given(meshes(most=6), goals)
def test_no_bound_exceeds_the_optimum(mesh, goal):
    for island in map(mesh.part, mesh.islands):
        if island.gateways:
            *_, last = ConeTwin(island, goal, replace(CONE_RULE, iterations=80))
            optimum = least_flow(island, goal, last.demand)
            assert fits(last.lower, optimum + 1e-9)
            assert not last.impossible or optimum == float("inf")
            assert last.upper is None or fits(optimum, last.upper)


def test_the_bound_rises_from_shortest_paths_to_the_optimum_of_split_routes():
    name = "random100-d12-g1"
    known = EXPECTED[name]
    rule = replace(CONE_RULE, iterations=120, forest_every=200)
    first, *_, last = ConeTwin(case(name), Goal(fairness=known["fairness"]), rule)
    assert first.lower == known["least_flow"]
    assert 0.995 * known["cone_bound"] < last.lower < known["cone_bound"] + 0.01


@pytest.mark.parametrize(
    "limit", [{"g_a": {"capacity": 1}}, {"g": {"uplink": 2}}], ids=["capacity", "uplink"]
)
def test_a_limit_that_forces_a_detour_gets_a_price(limit):
    mesh = sketch("g-a a-b b-c c-d d-h", gateways="g h", **limit)
    first, *_, last = ConeTwin(mesh, Goal())
    assert (first.lower, last.lower, last.upper) == (6, pytest.approx(7, rel=1e-3), 7)


def test_with_no_target_the_first_iteration_proves_the_least_flow():
    twin = ConeTwin(case("random50-d8-g2"), Goal())
    (only,) = twin
    assert only.lower == only.upper == score(*twin.best).total_flow == 288


def test_a_dead_end_branch_is_proven_to_rule_out_the_target():
    *_, last = ConeTwin(sketch("g-a g-b b-c c-d d-e"), Goal(fairness=0.95))
    assert last.impossible
