import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from tapmesh.coordinator import planning
from tapmesh.coordinator.planning import sinr
from tapmesh.coordinator.planning.air import radio_of
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify import verify
from tapmesh.errors import InputError
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.sinr.bounds import paper_bound
from tapmesh.solvers.sinr.counting import compatible_sets, count_sets
from tapmesh.solvers.sinr.instance import instance_of
from tapmesh.solvers.sinr.methods import METHODS
from tapmesh.solvers.sinr.placement import busiest
from tapmesh.solvers.sinr.plan import Solution, idle_plan
from tapmesh.solvers.sinr.relaxation import Relaxation
from tests.meshes import ROOT
from tests.radios import SHORT_RANGE, placed, straggle

LINE = [0, 900, 1800, 2700]


def planned(scenario, **overrides):
    scenario = scenario.changed({key.replace("_", ".", 1): v for key, v in overrides.items()})
    result = planning.plan(scenario)
    assert all(check.ok for check in verify(scenario, result))
    return result


def instance(scenario):
    settings = scenario.settings
    return instance_of(scenario.mesh, radio_of(scenario), settings.sinr, settings.mesh.budget)


def gain(scenario, a, b):
    radio, (one, other) = scenario.settings.sinr, (scenario.mesh.routers[r] for r in (a, b))
    metres = math.dist((one.x, one.y), (other.x, other.y))
    return radio.max_power / radio.noise / metres**radio.path_loss_exponent


def powers_exist(scenario, slots):
    """Equation (1) for every link of every slot, as a linear program in the powers."""
    if any(len({end for hop in slot for end in hop}) < 2 * len(slot) for slot in slots):
        return False
    threshold, rows = scenario.settings.sinr.threshold, []
    for slot in slots:
        for sender, receiver in slot:
            rows.append(np.zeros(len(scenario.mesh.routers)))
            for other, _ in slot:
                weight = -1 / threshold if other == sender else 1
                rows[-1][int(other)] = weight * gain(scenario, other, receiver)
    return not rows or linprog(0 * rows[0], rows, -np.ones(len(rows)), bounds=(0, 1)).success


def forests(scenario):
    routers, budget = scenario.mesh.routers, scenario.settings.mesh.budget or 0
    choices = [
        [None] * (each.gateway or each.candidate)
        + [to for to in routers if to != id and gain(scenario, id, to) >= 2] * (not each.gateway)
        for id, each in routers.items()
    ]
    for choice in itertools.product(*choices):
        hops = [hop for hop in zip(routers, choice, strict=True) if hop[1]]
        new = [r for r, to in zip(routers.values(), choice, strict=True) if not (to or r.gateway)]
        graph = nx.DiGraph(hops)
        graph.add_nodes_from(routers)
        if sum(r.gateway_cost for r in new) <= budget and nx.is_directed_acyclic_graph(graph):
            below = {id: {id, *nx.ancestors(graph, id)} for id in routers}
            yield hops, {id: sum(routers[r].demand for r in below[id]) for id in routers}


def brute_force(scenario):
    radio, best = scenario.settings.sinr, 0
    for hops, load in forests(scenario):
        busy = [hop for hop in hops if load[hop[0]]]
        wired = radio.uplink_rate / max(load[id] for id in load if id not in dict(hops))
        subsets = [
            s for size in range(4) for s in itertools.combinations(busy, size) if s or not busy
        ]
        sets = [each for each in subsets if powers_exist(scenario, [each])]
        for frame in itertools.combinations_with_replacement(sets, radio.slots):
            turns = Counter(hop for slot in frame for hop in slot)
            shares = (turns[hop] * radio.link_rate / radio.slots / load[hop[0]] for hop in busy)
            if (level := min([wired, *shares])) > best and powers_exist(scenario, frame):
                best = level
    return best


@pytest.mark.parametrize("method", METHODS)
def test_the_line_of_four_has_service_level_4(method):
    result = planned(Scenario.load(ROOT / "scenarios" / "sinr-line.toml"), plan_method=method)
    assert (result.service_level, result.optimal) == (4, True)
    assert Counter(hop[0] for slot in result.schedule for hop in slot) == {"1": 6, "2": 4, "3": 2}
    assert (result.uplink_bound, result.airtime_bound) == (45 / 4, 24 / 3)


@pytest.mark.parametrize("seed", [0, 2, 3, 4])
def test_both_exact_methods_match_brute_force(seed):
    scenario = straggle(seed, routers=5, slots=4)
    best = pytest.approx(brute_force(scenario))
    by_sets = planned(scenario)
    by_slots = planned(scenario, plan_method="wmn1", sinr_conflict_inequalities=bool(seed % 2))
    assert (by_sets.service_level, by_slots.service_level) == (best, best)
    assert by_sets.optimal and by_slots.optimal


@pytest.mark.parametrize("seed", range(8))
def test_no_bound_is_below_the_optimum(seed):
    problem = instance(straggle(seed, routers=6, slots=9))
    nothing = Solution(idle_plan(problem, busiest(problem)), 1000)
    best = count_sets(problem, compatible_sets(problem, 5000), nothing, Effort()).plan.level
    assert paper_bound(problem) >= best * (1 - 1e-9)
    for reached in (0, 0.99 * best):
        for setting_up in (Effort(), Effort(0)):
            assert Relaxation(problem, setting_up).tighten(reached, 1000, Effort()) >= best


def test_pairs_conflict_exactly_when_no_powers_serve_both():
    scenario = straggle(1, routers=7, slots=4)
    problem = instance(scenario)
    hops = [(str(a), str(b)) for a, b in zip(problem.tails, problem.heads, strict=True)]
    pairs = list(itertools.combinations(range(len(hops)), 2))
    possible = [powers_exist(scenario, [[hops[a], hops[b]]]) for a, b in pairs]
    assert [not problem.conflicts[pair] for pair in pairs] == possible
    assert any(possible)


@pytest.mark.parametrize("method", ["sets", "wmn1"])
def test_a_router_keeps_one_power_in_all_its_slots(method):
    """Router 2 could send in both slots only if it were loud beside 4 and quiet beside 0."""
    radio = {"sinr": {**SHORT_RANGE, "slots": 2, "link_rate": 10}}
    scenario = placed([-2.89, -1.9, 0, 0.4, 1.5, 2.4], "1 3 5", radio, demand=[1, 0, 2, 0, 1, 0])
    slots = [[("2", "3"), ("0", "1")], [("2", "3"), ("4", "5")]]
    assert all(powers_exist(scenario, [slot]) for slot in slots)
    assert not powers_exist(scenario, slots)
    result = planned(scenario, plan_method=method)
    assert (result.service_level, result.optimal) == (2.5, True)


def test_a_link_exactly_on_the_threshold_exists_and_sends_alone():
    result = planned(placed(range(0, 12000, 1000), "0 11"), sinr_slots=30)
    assert not result.unserved
    assert max(map(len, result.schedule)) == 1
    assert result.service_level == pytest.approx(24 / 30)


def test_gateways_go_to_the_busiest_router_or_where_flow_is_least():
    scenario = placed(
        [*LINE, 3600], "", {"mesh.budget": 1, "sinr.slots": 8}, demand=[2, 1, 2, 1, 3]
    )
    by_demand, by_flow = (planned(scenario, plan_method=each) for each in ("busiest", "two-stage"))
    assert (by_demand.gateways, by_flow.gateways) == (["4"], ["2"])
    assert by_demand.upper_bound >= by_flow.service_level > by_demand.service_level


def test_the_first_stage_copes_with_more_demand_than_links_carry():
    scenario = placed([*LINE, 3600], "", {"mesh.budget": 1, "sinr.slots": 6}, demand=[50] * 5)
    assert planned(scenario, plan_method="two-stage").gateways == ["2"]


@pytest.mark.parametrize(("demand", "needed"), [(3, 1), (6, 2), (14, 4)])
def test_the_fewest_gateways_are_found_and_proven(demand, needed):
    scenario = placed(
        [*LINE, 3600], "", {"sinr.slots": 8}, demand=[demand] * 5, gateway_cost=[9] * 5
    )
    result = planned(scenario, sinr_fewest_gateways=True)
    assert len(result.gateways) == result.new_gateways_at_least == needed
    assert result.service_level >= 1
    assert "fewer cannot" in result.verdict()


def test_demand_beyond_any_gateways_misses_the_target():
    result = planned(placed(LINE, "", demand=[1, 1, 1, 50]), sinr_fewest_gateways=True)
    assert result.exit_status == 3
    assert result.verdict().startswith("No choice of gateways")


def test_too_few_slots_are_proven_too_few():
    result = planned(placed(LINE), sinr_slots=2)
    assert (result.service_level, result.optimal, result.exit_status) == (0, True, 3)
    assert "raise sinr.slots" in result.verdict()


def test_a_stated_uplink_replaces_the_default():
    assert planned(placed(LINE, uplink=[2] * 4)).service_level == pytest.approx(0.5)


def test_a_budget_reaches_every_island_before_it_buys_a_second_gateway():
    scenario = placed(
        [*LINE, 50_000], "", {"mesh.budget": 2, "sinr.slots": 4}, demand=[2, 2, 2, 2, 1]
    )
    for method in METHODS:
        assert "4" in planned(scenario, plan_method=method).gateways


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupted_search_returns_a_sound_result(method):
    scenario = placed(LINE, "", {"mesh.budget": 1, "plan.method": method})
    effort = Effort()
    effort.interrupt()
    result = sinr.plan(scenario, effort)
    assert (result.ok, result.stopped, result.optimal) == (True, "interrupt", False)


def test_a_grid_of_50_has_a_plan_at_the_first_report_of_progress():
    effort = Effort(progress=lambda status: effort.interrupt())
    result = sinr.plan(Scenario.load(ROOT / "scenarios" / "sinr-grid50.toml"), effort)
    assert result.ok and len(result.gateways) == 4
    assert 0 < result.service_level < result.upper_bound


@pytest.mark.parametrize("model", [{}, {"plan.model": "rounds", "rounds.interference": "sinr"}])
class TestPositions:
    def test_routers_without_one_are_named(self, model):
        with pytest.raises(InputError, match="none for 2 routers: 1, 3;"):
            planning.plan(placed([0, (None, None), 900, (None, None)], settings=model))

    def test_routers_at_one_spot_are_named(self, model):
        with pytest.raises(InputError, match=r"one spot.*\(1, 3\)"):
            planning.plan(placed([0, 900, 1800, 900], settings=model))

    def test_a_router_out_of_range_is_named_and_left_out(self, model):
        result = planned(placed([*LINE, 9000], settings=model))
        assert (result.unserved, result.exit_status) == (["4"], 0)
        assert result.warnings == ["1 router can reach no gateway by radio and is left out: 4"]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (placed(LINE, demand=[0] * 4), "no demand"),
        (placed(LINE, "", {"mesh.budget": 0.5}), "within the budget"),
        (placed(LINE, "", {"mesh.budget": 1, "sinr.fewest_gateways": True}), "not both"),
        (placed(LINE, settings={"plan.method": "glbr"}), "choose from auto, sets, wmn1"),
        (placed(range(100)), "positions in metres"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_cause(scenario, message):
    with pytest.raises(InputError, match=message):
        planning.plan(scenario)
