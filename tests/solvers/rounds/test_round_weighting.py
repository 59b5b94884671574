import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tapmesh.coordinator import planning
from tapmesh.coordinator.planning import rounds
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify import verify
from tapmesh.coordinator.verify.air import Distance, Physical
from tapmesh.errors import InputError
from tapmesh.solvers.effort import Effort
from tests.meshes import EXPECTED, case, meshes, sketch
from tests.radios import straggle

METHODS = ["cut", "flow"]
QUICK_BY_CUTS = ["figure5", "grid49", "random50-d8-g2"]


def planned(mesh, method="auto", **table):
    scenario = Scenario.build(
        mesh, {"plan": {"model": "rounds", "method": method}, "rounds": table}
    )
    result = planning.plan(scenario)
    assert all(check.ok for check in verify(scenario, result))
    return result


def brute_force(mesh, air):
    """The flow formulation over every round there is."""
    served = {
        r for gateway in mesh.gateways for r in nx.node_connected_component(air.graph, gateway)
    }
    senders = [r for r in mesh.routers if r in served and r not in mesh.gateways]
    arcs = [(r, to) for r in senders for to in air.graph[r]]
    sets = [()]
    for arc in arcs:
        sets += [(*each, arc) for each in sets if not air.clashes([*each, arc])]
    room = [[arc == a for a in arcs] + [-(arc in each) for each in sets] for arc in arcs]
    balance = [[(r == a) - (r == b) for a, b in arcs] + [0] * len(sets) for r in senders]
    demand = [mesh.routers[r].demand for r in senders]
    cost = [0] * len(arcs) + [1] * len(sets)
    return linprog(cost, room, np.zeros(len(arcs)), balance, demand).fun if arcs else 0


@pytest.mark.parametrize(
    ("name", "method"),
    [(name, "flow") for name, known in EXPECTED.items() if "period" in known]
    + [(name, "cut") for name in QUICK_BY_CUTS],
)
def test_the_reference_periods_are_reached_and_proven(name, method):
    result = planned(case(name), method)
    assert result.period == pytest.approx(EXPECTED[name]["period"], abs=1e-6)
    assert result.optimal
    assert result.schedule_throughput >= 0.9 * result.throughput


@settings(max_examples=30)
@given(meshes(most=8, limits=False), st.integers(1, 3), st.sampled_from(METHODS))
def test_the_period_matches_brute_force_at_any_distance(mesh, distance, method):
    result = planned(mesh, method, distance=distance)
    assert result.period == pytest.approx(brute_force(mesh, Distance(mesh, distance)))
    assert result.optimal


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", METHODS)
def test_the_period_matches_brute_force_under_sinr(seed, method):
    changes = {"plan": {"model": "rounds", "method": method}, "rounds.interference": "sinr"}
    radio = straggle(seed, routers=10, slots=4)
    scenario = Scenario.build(
        radio.mesh.with_gateways(["0", "6"]), {**changes, "sinr": radio.settings.sinr.model_dump()}
    )
    result = planning.plan(scenario)
    air = Physical(scenario, scenario.settings.sinr)
    assert result.period == pytest.approx(brute_force(scenario.mesh, air))
    assert all(check.ok for check in verify(scenario, result))
    assert max(len(each.links) for each in result.rounds) > 1


@pytest.mark.parametrize("method", METHODS)
def test_the_grid_is_decided_within_two_hops_of_its_gateway(method):
    result = planned(case("grid49"), method)
    assert [each.lower_bound for each in result.neighbourhoods] == pytest.approx([48, 59, 59, 59])
    assert result.bottleneck.hops == 2
    assert sum(cut.price * cut.demand for cut in result.bottleneck.cuts) == pytest.approx(59)
    loads = {(each.source, each.target): each.load for each in result.link_loads}
    for cut in result.bottleneck.cuts:
        assert sum(loads.get(link, 0) for link in cut.links) == pytest.approx(cut.demand)


def test_whole_weights_give_a_short_exact_frame():
    result = planned(sketch("g-a a-b b-c c-d d-e"), link_rate=2)
    assert result.period == pytest.approx((5 + 4 + 3) / 2)
    assert len(result.schedule) == 12
    assert Counter(hop[0] for slot in result.schedule for hop in slot) == dict(
        zip("abcde", (5, 4, 3, 2, 1), strict=True)
    )


def test_a_frame_keeps_to_its_limit_or_says_why_not():
    assert len(planned(case("grid81-uneven"), slots=100).schedule) <= 100
    result = planned(sketch("g-a a-b b-c"), slots=2)
    assert "the schedule has 3 slots" in result.warnings[0]


@pytest.mark.parametrize("method", METHODS)
def test_demands_of_very_different_sizes_are_all_routed(method):
    mesh = sketch("g-a a-b b-c g-d c-d", a={"demand": 1e9}, c={"demand": 1e-6})
    assert planned(mesh, method).optimal


def test_routers_with_no_gateway_are_named_and_left_out():
    result = planned(sketch("g-a b-c"))
    assert (result.period, result.unserved) == (1, ["b", "c"])
    assert result.warnings == ["2 routers can reach no gateway and are left out: b, c"]


def test_a_budget_is_spent_before_the_rounds_are_weighed():
    scenario = Scenario.build(sketch("a-b b-c", ""), {"plan.model": "rounds", "mesh.budget": 1})
    assert planning.plan(scenario).gateways == ["b"]
    with pytest.raises(InputError, match="budget"):
        planning.plan(scenario.changed({"mesh.budget": 0.5}))


@pytest.mark.parametrize("reports", [1, 6])
@pytest.mark.parametrize("method", METHODS)
def test_an_interrupted_search_returns_a_sound_plan_and_bound(method, reports):
    heard = itertools.count(1)
    effort = Effort(progress=lambda status: next(heard) == reports and effort.interrupt())
    scenario = Scenario.build(case("grid121-uneven"), {"plan.method": method})
    result = rounds.plan(scenario, effort)
    assert all(check.ok for check in verify(scenario, result))
    assert result.stopped == "interrupt"
    assert result.lower_bound <= EXPECTED["grid121-uneven"]["period"] + 1e-6 < result.period
