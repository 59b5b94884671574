import pytest
from hypothesis import given

import tapmesh
from tapmesh.protocols.balance import Balance
from tests.meshes import EXPECTED, case, meshes, sketch
from tests.runs import NOISY, event, failed, simulate


@pytest.mark.parametrize("name", ["figure5", "grid121-uneven", "random50-d8-g2", "random100-d8-g4"])
def test_it_reaches_targets_that_glbr_misses(name):
    known = EXPECTED[name]
    goal = {"fairness": known["fairness"]}
    result = simulate(case(name), "balance", goal=goal)
    assert (result.exit_status, simulate(case(name), "glbr", goal=goal).exit_status) == (0, 3)
    assert result.total_flow <= 1.05 * known["known_flow"]


@given(meshes(most=12, limits=False))
def test_with_no_target_it_finds_the_least_flow(mesh):
    result = simulate(mesh, "balance", network=NOISY)
    assert failed(result) == {}
    assert result.total_flow == pytest.approx(result.shortest_path_bound)


def test_among_least_flows_it_takes_a_fair_one():
    result = simulate(case("figure5"), None)
    assert (result.protocol, result.total_flow) == ("balance", 46)
    assert result.branch_fairness >= 0.9


def test_transcript_of_a_move():
    mesh = sketch("g-a a-b b-c c-h", "g h", c={"demand": 9}, a={"demand": 0}, a_b={"cost": 2})
    result = simulate(mesh, "balance", trace=True)
    acks = [r for r in result.trace.records() if r.get("type") in ("Approve", "MoveAck")]
    said = [f"{r['router']} → {r['to']} {r['type']} {r['fields']['router']}" for r in acks]
    assert said[:3] == ["g → h Approve b", "h → c MoveAck b", "c → b MoveAck b"]
    assert result.parents == {"a": "g", "b": "c", "c": "h"}


def test_an_unreachable_target_ends_with_the_fairest_forest_found():
    mesh = sketch("g-end g-a a-b b-c c-d g-e e-d")
    result = simulate(mesh, "balance", goal={"fairness": 0.99})
    assert (result.exit_status, result.limiting[0].branch) == (3, "end")
    assert result.branch_fairness == pytest.approx(36 / 42)


def test_it_makes_room_for_a_router_that_glbr_leaves_out():
    mesh = sketch("g-a g-b a-x b-x a-y", g_a={"capacity": 3}, y={"demand": 2}, b={"demand": 2})
    assert simulate(mesh, "glbr").unserved == ["y"]
    assert simulate(mesh, "balance").unserved == []


def test_it_shortens_a_route_for_a_router_past_the_hop_limit():
    mesh = sketch("g-a a-b g-b b-c c-d", g_b={"cost": 9})
    assert simulate(mesh, "glbr", goal={"max_hops": 3}).unserved == ["d"]
    assert simulate(mesh, "balance", goal={"max_hops": 3}).unserved == []


def test_a_move_within_a_full_branch_needs_no_spare_capacity():
    mesh = sketch("g-a a-b b-c a-c", g_a={"capacity": 3})
    cut = event("link-down", 0, link=["a", "c"], duration=5)
    assert simulate(mesh, "balance", [cut]).parents["c"] == "a"


def test_split_halves_are_balanced_apart_though_the_backhaul_joins_them():
    groups = []

    class Watched(Balance):
        def lead(self):
            moved = super().lead()
            groups.append(list(self._searches))
            return moved

    assert simulate(sketch("g-a a-b b-h", "g h"), Watched, [event("crash", 2, router="a")]).ok
    assert [("g", "h")] in groups
    assert groups[-1] == [("g",), ("h",)]


@pytest.mark.parametrize("demand", [[1000000.1, 5000000.5], [1e-7, 5e-7]])
def test_the_unit_of_demand_does_not_matter(demand):
    mesh = tapmesh.generate("grid", seed=4, routers=16, gateways=["0", "8"], demand=demand)
    aimed, plain = (simulate(mesh, "balance", goal=goal) for goal in ({"fairness": 0.9}, {}))
    assert (aimed.ok, aimed.messages.sent < 20_000) == (True, True)
    assert plain.total_flow == pytest.approx(plain.shortest_path_bound, abs=0)
