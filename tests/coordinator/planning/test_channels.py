import pytest

from tapmesh.coordinator.planning import channels, plan
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError
from tapmesh.solvers.channels.methods import METHODS
from tapmesh.solvers.effort import Effort
from tests.meshes import ROOT, sketch
from tests.solvers.channels.requests import request

PAIR, TIMESH = (ROOT / "scenarios" / f"channels-{name}.toml" for name in ("pair", "timesh"))


@pytest.mark.parametrize("method", METHODS)
def test_two_routers_have_a_slack_of_16_6(cli, tmp_path, method):
    outcome = cli("plan", PAIR, "--method", method, "--json", "--out", tmp_path)
    assert (outcome.status, outcome.json["min_slack"]) == (0, 16.6)
    assert outcome.json["radios"] == {"0": [1], "1": [1]}
    assert outcome.json["link_loads"] == [{"source": "0", "target": "1", "load": 10}]
    assert cli("verify", PAIR, tmp_path).status == 0


def test_parallel_links_carry_what_one_cannot():
    result = plan(request(sketch("a-b"), [("a", "b", 30), ("b", "a", 30)]))
    assert [link.channel for link in result.logical_links] == [1, 2]
    assert result.min_slack == pytest.approx(6.6)


def test_flows_with_the_internet_choose_their_gateways():
    flows = [("a", None, 30), (None, "a", 30), ("g", None, 5)]
    result = plan(request(sketch("g-a a-h", "g h"), flows))
    (up,), (down,), wired = (flow.path for flow in result.flows)
    assert (up.source, down.target, wired) == ("a", "a", [])
    assert {up.target, down.source} <= {"g", "h"}
    assert result.ok and result.min_slack == pytest.approx(6.6)


def test_without_flows_the_demands_go_to_the_internet():
    result = plan(request(sketch("g-a a-b b-c x-y", a={"demand": 3}, c={"demand": 0}), []))
    assert [(flow.source, flow.rate) for flow in result.flows] == [("a", 3), ("b", 1)]
    assert (result.unserved, result.radios["c"], result.exit_status) == (["x", "y"], [], 0)


def test_a_mesh_with_nothing_to_send_has_no_slack():
    result = plan(request(sketch("g"), []))
    assert (result.min_slack, result.exit_status) == (None, 0)


@pytest.mark.parametrize(
    ("links", "flows", "settings", "limit", "words"),
    [
        ("a-b x-y", [("a", "b", 1), ("a", "x", 1)], {}, "connectivity", "no chain of links"),
        ("a-b", [("a", "b", 1), ("b", "a", 44)], {}, "link_rate", "at most 43.2"),
        (
            "a-b a-c",
            [("a", "b", 20), ("a", "c", 30)],
            {"radios": 1},
            "radios",
            "50 start or end at a",
        ),
        ("a-b b-c", [("a", "b", 1), ("a", "c", 30)], {"radios": 1}, "radios", "radios = 2"),
        ("a-b b-c", [("a", "b", 1), ("a", "c", 30)], {"channels": 1}, "channels", "channels = 2"),
        (
            "a-x x-b x-y a-c c-d d-b",
            [("x", "y", 25), ("a", "b", 30)],
            {"radios": 2, "stretch": 1},
            "stretch",
            "stretch = 2",
        ),
    ],
)
def test_an_impossible_request_names_the_flow_and_the_limit(links, flows, settings, limit, words):
    result = plan(request(sketch(links), flows, **settings))
    assert (result.exit_status, result.impossible) == (3, True)
    assert [(each.flow, each.limit) for each in result.blocked] == [(1, limit)]
    assert words in result.blocked[0].detail
    assert f"flow 1 ({flows[1][0]} → {flows[1][1]}) is blocked by {limit}" in result.verdict()


def test_a_baseline_that_overloads_a_link_does_not_call_the_request_impossible():
    result = plan(request(sketch("a-b"), [("a", "b", 30), ("a", "b", 30)], "clica", None))
    assert (result.exit_status, result.impossible) == (3, False)
    assert (result.min_slack, result.blocked[0].limit) == (pytest.approx(-16.8), "method")


@pytest.mark.parametrize("method", ["auto", "milp", "ils"])
def test_an_interrupt_at_the_first_progress_still_gives_a_sound_plan(method):
    effort = Effort(progress=lambda _: effort.interrupt())
    result = channels.plan(Scenario.load(TIMESH, {"plan.method": method}), effort)
    assert (result.ok, result.stopped, result.optimal) == (True, "interrupt", False)


def test_a_time_limit_gives_the_best_plan_so_far(cli):
    outcome = cli("plan", TIMESH, "--time-limit", 0.001, "--json")
    assert (outcome.status, outcome.json["stopped"]) == (0, "time-limit")


def test_a_short_search_beats_both_baselines_in_the_papers_setting():
    def planned(method):
        return plan(Scenario.load(TIMESH, {"plan.method": method, "plan.iterations": 600}))

    first = planned("anneal")
    assert first == planned("anneal")
    assert first.min_slack > 1.2 * max(planned(each).min_slack for each in ("hyacinth", "clica"))


@pytest.mark.parametrize(
    ("flows", "settings", "message"),
    [
        ([("a", "bb", 1)], {}, r'flows\[0\].target: no router "bb"; did you mean "b"'),
        ([("a", "a", 1)], {}, r'flows\[0\]: it starts and ends at "a"'),
        ([(None, None, 1)], {}, "give a source, a target or both"),
        ([("a", None, 1)], {}, "needs a gateway"),
        ([], {}, "no traffic to plan"),
        ([("a", "b", 1)], {"interference_range": 5}, "no router has a position"),
        (
            [("a", "b", 1)],
            {"stretch": 0.5},
            "channels.stretch: should be greater than or equal to 1",
        ),
        ([("a", "b", 1)], {"method": "best"}, 'no method "best"'),
    ],
)
def test_bad_input_names_its_place(flows, settings, message):
    with pytest.raises(InputError, match=message):
        plan(request(sketch("a-b"), flows, **settings))
