import pytest

from tapmesh.mesh.distances import shortest_path_bound
from tapmesh.mesh.forest import broken_limits, score
from tapmesh.settings.goal import jain
from tests.meshes import EXPECTED, ROUTING_CASES, case, sketch


def test_jain_index():
    assert jain([1, 3]) == 0.8
    assert jain([]) == jain([0, 0]) == jain([2, 2, 2]) == 1


def test_flow_takes_the_cost_in_the_direction_of_travel():
    mesh = sketch("g-a a-b", b={"demand": 3}, g_a={"cost": 9, "reverse_cost": 2})
    scores = score(mesh, {"a": "g", "b": "a"})
    assert scores.loads == {"g": 5, "a": 4, "b": 3}
    assert scores.total_flow == 2 * 4 + 3


def test_unused_branches_count_and_links_between_gateways_do_not():
    scores = score(sketch("g-a g-b a-b g-h", "g h"), {"a": "g", "b": "a"})
    assert scores.branch_loads == {"g": {"a": 2, "b": 0}, "h": {}}
    assert scores.branch_fairness == 0.5


def test_gateway_fairness_is_per_island_and_relative_to_stated_uplinks():
    links, parents = "g-a a-h i-b b-c", {"a": "g", "b": "i", "c": "b"}
    assert score(sketch(links, "g h i"), parents).gateway_fairness == 0.9
    assert score(sketch(links, "g h i", g={"uplink": 8}), parents).gateway_fairness == 0.9
    both = sketch(links, "g h i", g={"uplink": 8}, h={"uplink": 4})
    assert score(both, parents).gateway_fairness == 1


def test_routers_in_a_loop_or_under_a_stranger_are_unserved():
    scores = score(sketch("g-a a-b b-c"), {"a": "b", "b": "a", "c": "g"})
    assert scores.unserved == ("a", "b", "c")


def test_each_broken_limit_is_named():
    mesh = sketch("g-a a-b", g={"uplink": 2}, g_a={"capacity": 1})
    parents = {"a": "g", "b": "a"}
    assert sorted(broken_limits(mesh, parents, score(mesh, parents), 1)) == [
        "b is 2 hops out; the limit is 1",
        "gateway g carries 3 on an uplink of 2",
        "link a → g carries 2 with a capacity of 1",
    ]


@pytest.mark.parametrize("name", ROUTING_CASES)
def test_shortest_paths_give_the_reference_least_flow(name):
    mesh = case(name)
    assert shortest_path_bound(mesh, mesh.routers) == EXPECTED[name]["least_flow"]
