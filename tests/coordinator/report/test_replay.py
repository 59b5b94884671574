"""What the page takes from a run: its changes, and a bounded part of its messages."""

from collections import Counter

import pytest

from tapmesh.coordinator.report import excerpt
from tapmesh.coordinator.report.faults import faults
from tapmesh.coordinator.report.models import run
from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.forest import score

EVENTS = [
    {"at": 2, "kind": "churn", "period": 2, "duration": 8},
    {"at": 3, "kind": "partition", "routers": ["0", "1"], "duration": 6},
    {"at": 4, "kind": "link-down", "link": ["0", "4"], "one_way": True},
    {"at": 5, "kind": "degrade", "link": ["9", "10"], "loss": 1},
    {"at": 6, "kind": "demand", "router": "7", "value": 5},
    {"at": 7, "kind": "backhaul-up", "router": "15"},
    {"at": 8, "kind": "pause", "router": "2", "duration": 1},
    {"at": 30, "kind": "crash", "router": "12"},
]


def ran(**overrides):
    mesh = {"generate": "grid", "routers": 16, "gateways": ["5"]}
    tables = {"mesh": mesh, "events": EVENTS, "run": {"runtime": "sim"}}
    scenario = Scenario.of(tables).changed(overrides)
    return scenario, launch.run(scenario, "glbr", trace=True)


def ending(changes, kind):
    return {router: value for _, what, router, value in changes if what == kind}


def view(scenario, result):
    return run.view(scenario, result, result.trace.records())


@pytest.mark.parametrize("overrides", [{}, {"seed": 2, "mesh.budget": 1}, {"run.deadline": 8.5}])
def test_the_replay_ends_where_the_run_did(overrides):
    scenario, result = ran(**overrides)
    changes = view(scenario, result).history.changes
    assert result.parents.items() <= ending(changes, "parent").items()
    crashed = {router for router, now in ending(changes, "status").items() if now == "crashed"}
    assert crashed == set(result.crashed)
    assert {"5", *ending(changes, "gateway")} - crashed == set(result.gateways)
    assert score(faults(scenario, result).mesh, result.parents).total_flow == result.total_flow


def test_a_link_stays_cut_while_any_fault_holds_it():
    cuts = [each for each in faults(*ran()).changes if each[1] == "cut"]
    assert [(time, value[1]) for time, _, a, value in cuts if {a, value[0]} == {"0", "4"}] == [
        (3, True)
    ]
    assert [(time, value[1]) for time, _, a, value in cuts if {a, value[0]} == {"1", "5"}] == [
        (3, True),
        (9, False),
    ]


def test_a_long_log_keeps_both_ends_for_each_router_and_says_so(monkeypatch):
    scenario, result = ran()
    whole = view(scenario, result)
    monkeypatch.setattr(excerpt, "MOST_LINES", 160)
    short = view(scenario, result)
    assert whole.left_out == []
    assert f"{len(short.log.lines)} of {len(whole.log.lines):,} lines" in short.left_out[0]
    assert len(short.log.lines) <= 160
    for router in scenario.mesh.routers:
        all_, kept = ([e for e in each.log.lines if router in e[1:3]] for each in (whole, short))
        assert (kept[:5], kept[-5:]) == (all_[:5], all_[-5:])
    assert short.charts == whole.charts
    assert sum(short.log.sent.values()) == result.messages.sent


def test_a_thinned_replay_has_the_same_ending_and_says_so(monkeypatch):
    scenario, result = ran()
    whole = view(scenario, result).history.changes
    monkeypatch.setattr(excerpt, "MOST_CHANGES", len(whole) // 2)
    short = view(scenario, result)
    assert len(short.history.changes) <= len(whole) // 2
    assert "The replay holds" in short.left_out[0]
    for kind in Counter(each[1] for each in whole):
        assert ending(short.history.changes, kind) == ending(whole, kind)


def test_a_trace_that_ends_early_is_owned_up_to():
    scenario, result = ran()
    page = run.view(scenario, result, list(result.trace.records())[:100])
    assert f"of the run's {result.messages.sent:,} messages" in page.left_out[0]


def test_packets_are_charted_and_drops_are_marked_on_the_map():
    scenario, result = ran(traffic={"packet_size": 1})
    page = view(scenario, result)
    fates = next(each for each in page.charts if each.title == "Packets over time").series
    assert [sum(each.y) for each in fates] == [result.traffic.delivered, result.traffic.dropped]
    drops = next(each for each in page.layers if each.name == "Drops").frames[0]
    assert drops.routers.keys() == result.traffic.dropped_at.keys() != set()
