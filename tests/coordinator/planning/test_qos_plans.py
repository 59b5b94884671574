import os
import signal

import pytest

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError
from tests.meshes import ROOT, sketch

SHIPPED = ROOT / "scenarios" / "qos-grid49.toml"
ONE_LINE = [{"name": "line", "capacity": 1000, "cost": 1}]
FAR = {"a": {"candidate": False}, "b": {"candidate": False}}


def host(id, rate, routers):
    return {"id": id, "rate": rate, "routers": routers}


def planned(mesh, method="auto", **qos):
    tables = {"plan.model": "qos", "plan.method": method, "qos.configurations": ONE_LINE}
    return plan(Scenario.build(mesh, tables | {f"qos.{key}": qos[key] for key in qos}))


def small(**overrides):
    return Scenario.load(SHIPPED, {"mesh.routers": 16, **overrides})


def test_delay_and_jitter_are_those_of_queues_in_a_row():
    result = planned(sketch("g-a a-b", **FAR), hosts=[host("x", 20, "b"), host("y", 30, "a")])
    far = result.hosts[0]
    assert (far.path, far.access_capacity) == (["b", "a", "g"], 400)
    assert far.delay == pytest.approx(1 / 380 + 1 / 80 + 1 / 50)
    assert far.jitter == pytest.approx(1 / 380**2 + 1 / 80**2 + 1 / 50**2)
    loads = {(link.source, link.target): link.load for link in result.link_loads}
    assert loads == {("b", "a"): 20, ("a", "g"): 50}
    assert (result.cost, result.optimal) == (1, True)


def test_paths_need_not_form_a_tree():
    narrow = {"m_g": {"capacity": 60}, "m_h": {"capacity": 60}}
    mesh = sketch("a-m b-m m-g m-h", "g h", m={"candidate": False}, **FAR, **narrow)
    result = planned(mesh, hosts=[host("x", 40, "a"), host("y", 40, "b")])
    assert sorted(each.path[1:] for each in result.hosts) == [["m", "g"], ["m", "h"]]


def test_a_router_has_its_own_equipment_and_a_gateway_keeps_its_uplink():
    mesh = sketch("g-a a-b", g={"uplink": 5}, a={"gateway_cost": 9})
    own = [{"id": "a", "configurations": [{"name": "fibre", "capacity": 30, "cost": 2}]}]
    own += [{"id": "b", "nodal_capacity": 10}]
    result = planned(mesh, hosts=[host("x", 20, "a")], routers=own)
    lines = [(each.router, each.configuration, each.cost) for each in result.uplinks]
    assert lines == [("g", None, 0), ("a", "fibre", 11)]


def test_the_shipped_scenario_meets_its_target_and_its_limits_bind():
    result = plan(Scenario.load(SHIPPED, {"qos.gap": 0.1, "plan.iterations": 3}))
    assert result.exit_status == 0
    assert result.gap <= 0.1
    lifted = {"qos.max_delay": 1, "qos.max_jitter": 1, "plan.method": "sa3"}
    assert plan(Scenario.load(SHIPPED, lifted)).cost < result.lower_bound


def test_the_default_beats_the_thesis_which_beats_its_random_baseline():
    best, random = plan(small()), plan(small(**{"plan.method": "sa1"}))
    thesis = plan(small(**{"plan.method": "lagrange-paper", "plan.iterations": 100}))
    assert 0 < thesis.lower_bound < best.lower_bound <= best.cost <= thesis.cost < random.cost
    assert random.lower_bound is None


def test_queueing_cuts_see_what_covering_cannot():
    sites = {id: {"gateway_cost": 5} for id in "ab"}
    hosts = [host("x", 40, "a"), host("y", 40, "a"), host("z", 40, "b"), host("w", 40, "b")]
    result = planned(sketch("a-g g-b", "", **sites), hosts=hosts, max_delay=0.035)
    assert result.bounds == pytest.approx({"covering": 2, "queueing": 12})
    assert result.optimal


@pytest.mark.parametrize(
    ("limit", "qos"),
    [
        ("max_delay", {"max_delay": 0.025}),
        ("max_jitter", {"max_jitter": 0.0003}),
        ("air_capacity", {"air_capacity": 10}),
        ("nodal_capacity", {"nodal_capacity": 10}),
        ("link_rate", {"link_rate": 20, "max_delay": 1}),
        ("access_rates", {"access_rates": [20]}),
        ("configurations", {"configurations": [{"name": "thin", "capacity": 5, "cost": 1}]}),
    ],
)
def test_a_host_that_fails_alone_is_named_with_its_limit(limit, qos):
    result = planned(sketch("g-a a-b", **FAR), hosts=[host("x", 20, "b"), host("y", 1, "g")], **qos)
    assert (result.exit_status, result.impossible, result.lower_bound) == (3, True, None)
    assert f"impossible to serve everyone: host x is blocked by {limit}" in result.verdict()
    assert [each.id for each in result.hosts] == ["y"]


@pytest.mark.parametrize(
    ("limit", "qos"), [("air_capacity", {"air_capacity": 50}), ("max_delay", {"max_delay": 0.035})]
)
def test_hosts_that_fail_only_together_are_proven_impossible(limit, qos):
    result = planned(sketch("g-a", **FAR), hosts=[host("x", 35, "a"), host("y", 35, "a")], **qos)
    assert result.impossible
    assert [(each.limit, each.proven) for each in result.blocked] == [(limit, False)]


def test_a_heuristic_that_fails_does_not_say_impossible():
    hosts = [host("x", 70, "a,b"), host("y", 25, "a,b")]
    mesh = sketch("a-g b-g", **FAR)
    failed = planned(mesh, "sa2", hosts=hosts)
    assert (failed.exit_status, failed.impossible) == (3, False)
    assert "impossible" not in failed.verdict()
    assert planned(mesh, hosts=hosts).exit_status == 0


@pytest.mark.parametrize("links", ["g-c a-b", "g-c c-a a-b"])
def test_an_empty_island_with_no_possible_gateway_is_only_a_warning(links):
    result = planned(sketch(links, c_a={"capacity": 0}, **FAR), hosts=[host("x", 1, "c")])
    assert (result.exit_status, result.unserved) == (0, ["a", "b"])
    assert "2 routers: a, b" in result.warnings[0]


@pytest.mark.parametrize("method", ["auto", "lagrange-paper", "sa1"])
def test_no_time_still_gives_a_whole_plan(method):
    result = plan(small(**{"plan.time_limit": 1e-9, "plan.method": method}))
    assert (result.exit_status, result.stopped, result.optimal) == (0, "time-limit", False)


def test_ctrl_c_returns_the_best_plan_so_far():
    heard = []

    def progress(status):
        heard.append(status)
        if len(heard) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    result = plan(small(), progress)
    assert (result.exit_status, result.stopped) == (0, "interrupt")
    assert "gap" in heard[1]


def test_one_seed_gives_one_plan():
    scenario = small(**{"mesh.routers": 9, "plan.iterations": 1})
    assert plan(scenario).to_json() == plan(scenario).to_json()


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="auto, lagrange-paper, sa1, sa2, sa3"):
        planned(sketch("g-a"), "sa4")
