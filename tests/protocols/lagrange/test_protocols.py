from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tapmesh.coordinator.checks import judge
from tapmesh.coordinator.running.emulation import emulate
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.lagrange import Lagrange, LagrangePaper
from tapmesh.settings.goal import Goal
from tests.meshes import CASES, case, meshes, sketch
from tests.relaxation.optimum import goals

BOTH = pytest.mark.parametrize("protocol", [Lagrange, LagrangePaper])
TWO_GATEWAYS = sketch(
    "g-a g-b a-c b-c a-d c-e d-e e-f f-h h-i e-i",
    gateways="g h",
    c={"demand": 2.3},
    d={"demand": 0.7},
    a_c={"cost": 1.1},
    g_a={"capacity": 3},
)


def run(mesh, protocol, iterations=6, provisional=(), **keys):
    """A run that has passed every check. `network_loss` stands for `network.loss`."""
    keys = {key.replace("_", ".", 1): value for key, value in keys.items()}
    stated = {"run.runtime": "sim", "goal.fairness": 0.97, "protocol.iterations": iterations}
    scenario = Scenario.build(mesh, stated | keys)
    outcome = emulate(scenario, protocol, provisional=provisional)
    verdict = judge(outcome)
    assert [check for check in verdict.checks if not check.ok] == []
    return SimpleNamespace(outcome=outcome, **verdict.keys)


def stated(goal):
    return {"goal_fairness": 0} | {
        f"goal_{key}": value for key, value in goal.model_dump(exclude_none=True).items()
    }


@BOTH
@settings(max_examples=15)
@given(meshes(), goals)
def test_the_agents_match_their_twin_on_any_small_mesh(protocol, mesh, goal):
    run(mesh, protocol, 4, network_jitter=0.004, **stated(goal))


@settings(max_examples=10)
@given(meshes(most=6), goals, st.integers(0, 1))
def test_elections_match_their_twin_and_keep_the_budget(mesh, goal, built):
    provisional = mesh.gateways[built:]
    result = run(mesh, LagrangePaper, 4, provisional, mesh_budget=len(provisional), **stated(goal))
    assert set(mesh.gateways[:built]) <= set(result.outcome.mesh.gateways)
    assert len(result.outcome.mesh.gateways) <= len(mesh.gateways)


def test_an_election_moves_the_gateway_from_its_provisional_place():
    star = sketch("a-b b-c c-d c-e c-f", gateways="a")
    result = run(star, LagrangePaper, 10, provisional=["a"], mesh_budget=1, goal_fairness=0)
    assert result.outcome.mesh.gateways != ("a",)
    assert result.outcome.scores.total_flow == result.bounds[-1].upper < result.bounds[0].upper


@BOTH
def test_loss_reordering_and_a_dead_backhaul_change_no_bound(protocol):
    clean = run(TWO_GATEWAYS, protocol)
    lossy = run(TWO_GATEWAYS, protocol, network_loss=0.2, network_jitter=0.02)
    relayed = run(TWO_GATEWAYS, protocol, network_backhaul_loss=1)
    assert lossy.outcome.converged_at > 2 * clean.outcome.converged_at
    assert len(clean.bounds) == clean.iterations == 6
    assert clean.bounds == lossy.bounds == relayed.bounds


@BOTH
def test_both_runtimes_give_the_same_bounds(protocol):
    over_sockets = run(TWO_GATEWAYS, protocol, 3, run_runtime="zmq")
    assert over_sockets.bounds == run(TWO_GATEWAYS, protocol, 3).bounds


@BOTH
@pytest.mark.parametrize(
    ("event", "after"),
    [
        (
            {"kind": "demand", "router": "e", "value": 4},
            lambda mesh: Mesh(
                [replace(r, demand=4) if r.id == "e" else r for r in mesh.routers.values()],
                mesh.links,
            ),
        ),
        ({"kind": "crash", "router": "g"}, lambda mesh: mesh.part(set(mesh.routers) - {"g"})),
        ({"kind": "crash", "router": "e"}, lambda mesh: mesh.part(set(mesh.routers) - {"e"})),
        ({"kind": "backhaul-down", "router": "h"}, lambda mesh: mesh.with_gateways("g")),
        ({"kind": "restart", "router": "c"}, lambda mesh: mesh),
        ({"kind": "partition", "routers": ["f", "h", "i"], "duration": 5}, lambda mesh: mesh),
    ],
    ids=["demand", "leader", "split", "uplink", "restart", "merge"],
)
def test_after_a_change_in_mid_ascent_the_bounds_are_those_of_a_fresh_start(protocol, event, after):
    disturbed = run(TWO_GATEWAYS, protocol, events=[{"at": 0.25, **event}])
    assert disturbed.bounds == run(after(TWO_GATEWAYS), protocol).bounds


def test_with_no_target_one_pass_finds_and_proves_the_least_flow(cli):
    flags = "--protocol", "lagrange", "--runtime", "sim", "--json"
    result = cli("run", CASES / "figure5.json", *flags).json
    assert (result["iterations"], result["distributed_bound"], result["total_flow"]) == (1, 46, 46)


def test_lagrange_ends_on_the_forest_of_balance_where_its_own_are_unfair():
    result = run(case("figure5"), Lagrange, 1, goal_fairness=0.9)
    assert result.bounds[-1].upper is None
    assert result.outcome.scores.meets(Goal(fairness=0.9))


@BOTH
def test_no_bound_is_given_for_a_forest_that_leaves_demand_unserved(protocol):
    result = run(sketch("g-a a-b", g_a={"capacity": 1}), protocol)
    assert (result.outcome.scores.unserved, result.distributed_bound) == (("b",), None)
