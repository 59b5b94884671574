import os
import signal

import pytest

from tapmesh.coordinator import planning
from tapmesh.coordinator.planning.forest import forest_keys, reference
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.formats import write_nodelink
from tapmesh.settings.goal import Goal
from tapmesh.solvers.forest.methods import METHODS
from tests.meshes import CASES, EXPECTED, ROUTING_CASES, case, sketch

DETOUR = sketch("g-a g-b a-c a-d b-e e-d c-f")
"""Branch loads are 4 and 2 on shortest paths, and 3 and 3 for one more hop."""


def plan(mesh, /, **settings):
    return planning.plan(Scenario.build(mesh, settings))


@pytest.mark.parametrize("name", ROUTING_CASES)
def test_even_the_quick_reference_comes_near_the_known_flow_and_the_cone_bound(name):
    mesh, known = case(name), EXPECTED[name]
    goal = Goal(fairness=known["fairness"])
    found = reference(mesh, goal)
    keys = forest_keys(mesh, goal, found.parents, found.lower_bound)
    assert keys["targets_met"] and keys["total_flow"] <= 1.02 * known["known_flow"]
    assert known["cone_bound"] - 0.5 <= keys["lower_bound"] <= known["known_flow"]


def test_placement_with_a_target_is_proven_optimal_on_a_small_grid():
    result = plan(case("budget3-grid49"), mesh={"budget": 3}, goal={"fairness": 0.9})
    assert (result.total_flow, result.optimal, result.exit_status) == (345, True, 0)


@pytest.mark.parametrize(("name", "optimum"), [("pmed1", 5819), ("pmed5", 1355)])
def test_p_medians_reach_their_published_optima(data, name, optimum):
    assert planning.plan(Scenario.load(data / "pmed" / f"{name}.txt")).total_flow == optimum


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_plan_that_verifies(method):
    iterations = 20 if method == "lagrange-paper" else None
    settings = {"method": method, "iterations": iterations}
    result = plan(case("budget3-grid49"), mesh={"budget": 3}, plan=settings)
    assert result.ok and result.lower_bound <= 345 <= result.total_flow


def test_without_a_target_the_fairest_of_the_shortest_forests_is_chosen():
    result = plan(case("grid49"))
    assert (result.total_flow, result.branch_fairness) == (168, 1)


def test_a_dead_end_makes_a_target_impossible_and_is_named(cli, tmp_path):
    (path := tmp_path / "mesh.json").write_text(write_nodelink(sketch("g-end g-a a-b b-c c-d")))
    outcome = cli("plan", path, "--fairness", 0.9)
    assert outcome.status == 3
    assert "proven impossible. " in outcome.out and "from end, a dead end" in outcome.out
    result = cli("plan", path, "--fairness", 0.9, "--json").json
    assert (result["target_status"], result["gap"], result["unserved"]) == ("impossible", None, [])
    assert [(each["gateway"], each["branch"]) for each in result["limiting"]] == [("g", "end")]


def test_a_miss_without_a_proof_is_only_not_reached():
    result = plan(DETOUR, goal={"fairness": 1}, plan={"method": "glbr"})
    assert result.target_status == "not-reached" and "not proven impossible" in result.verdict()


def test_a_bound_is_withheld_from_forests_that_it_does_not_cover():
    goal = Goal(fairness=1)
    fair, shortest = reference(DETOUR, goal), reference(DETOUR, Goal())

    def figures(parents):
        keys = forest_keys(DETOUR, goal, parents, fair.lower_bound)
        return keys["total_flow"], keys["lower_bound"], keys["gap"]

    assert figures(fair.parents) == (12, 12, 0)
    assert figures(shortest.parents) == (11, 11, None)
    assert figures({"a": "g", "b": "g"}) == (2, None, None)


def test_the_frontier_lists_what_fairness_costs():
    points = plan(DETOUR, plan={"frontier": True}).frontier
    flows = {each.fairness: (each.total_flow, each.lower_bound) for each in points}
    assert (flows[0], flows[0.9], flows[0.95], flows[1]) == ((11, 11), (11, 11), (12, 12), (12, 12))


def test_the_frontier_ends_at_the_fairest_plan():
    points = plan(sketch("g-end g-a a-b b-c"), plan={"frontier": True}).frontier
    assert [each.fairness for each in points if each.status == "impossible"] == [0.9, 0.95, 1]
    assert max(each.fairness for each in points if each.status == "met") == 0.8


def test_a_budget_serves_demand_first_and_says_what_it_gains():
    mesh = sketch("g-a a-b b-c c-d x-y z", y={"demand": 2}, z={"candidate": False})
    one, two = (plan(mesh, mesh={"budget": budget}) for budget in (1, 2))
    assert [(each.router, each.newly_served_demand) for each in one.new_gateways] == [("y", 3)]
    assert (one.before.newly_served, one.unserved, one.optimal) == (["x", "y"], ["z"], True)
    assert (two.before.total_flow, two.before.flow_after) == (10, 3)
    assert "demand of 3 that has no route today and cut today's flow by 70.0%" in two.verdict()


def test_new_uplinks_on_a_city_map_go_to_the_islands_with_most_demand(data):
    scenario = Scenario.load(data / "meshviewer" / "city-a.json", {"mesh.budget": 3})
    routers, result = scenario.mesh.routers, planning.plan(scenario)
    bare = [each for each in scenario.mesh.islands if not any(routers[r].gateway for r in each)]
    demands = sorted(sum(routers[router].demand for router in island) for island in bare)
    assert result.before.newly_served_demand == sum(demands[-3:]) and result.optimal


def test_the_same_seed_gives_the_same_plan():
    mesh, goal = case("random100-d8-g4"), Goal(fairness=0.8)
    assert reference(mesh, goal, 5) == reference(mesh, goal, 5) != reference(mesh, goal, 6)


def test_the_time_limit_returns_the_best_plan_so_far():
    settings = {"method": "exact", "time_limit": 0.2}
    result = plan(case("random150-d12-g2"), goal={"fairness": 0.8}, plan=settings)
    assert result.ok and result.stopped == "time-limit" and not result.unserved


@pytest.mark.parametrize("moment", ["Choosing sites", "Routing"])
def test_ctrl_c_returns_the_best_plan_so_far(moment):
    settings = {"mesh.budget": 5, "goal.fairness": 0.8, "plan.method": "exact"}
    pressed = []

    def press_once(status):
        if status.startswith(moment) and not pressed:
            pressed.append(status)
            os.kill(os.getpid(), signal.SIGINT)

    result = planning.plan(Scenario.build(case("budget5-random100"), settings), press_once)
    assert result.ok and result.stopped == "interrupt" and not result.unserved


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "no gateways"),
        (("--budget", 0.5), "buys no gateway"),
        (("--budget", 3, "--method", "exakt"), 'did you mean "exact"'),
    ],
)
def test_bad_input_says_what_to_change(cli, flags, message):
    outcome = cli("plan", CASES / "budget3-grid49.json", *flags)
    assert outcome.status == 2 and message in outcome.err
