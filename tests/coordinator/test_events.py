from collections import Counter

import pytest

import tapmesh
from tapmesh.coordinator.events import timeline
from tapmesh.coordinator.running.world import World
from tests.meshes import sketch
from tests.runs import event, simulate

MESH = sketch("g-a a-b b-c", b={"demand": 2})


def steps(*events, seed=1):
    return timeline(tapmesh.scenario(MESH, events=events).settings.events, MESH, seed)


def world_at(time, *events):
    world = World(MESH, tapmesh.scenario(MESH).settings.network)
    world.script([step for step in steps(*events) if step.at <= time])
    return world


def test_a_flapping_link_goes_down_and_up():
    flap = event("flap", 1, link=["a", "b"], period=2, downtime=0.5, duration=4)
    assert [(step.at, bool(step.ends)) for step in steps(flap)] == [
        (1, False),
        (1.5, True),
        (3, False),
        (3.5, True),
    ]


def test_churn_is_seeded_and_spares_the_gateways():
    churn = event("churn", 0, period=1, downtime=0.1, duration=300)
    assert steps(churn) == steps(churn) != steps(churn, seed=2)
    crashes = Counter(step.subject for step in steps(churn) if not step.ends)
    assert sorted(crashes) == ["a", "b", "c"]
    assert crashes.total() == pytest.approx(300, rel=0.15)


def test_bursts_of_loss_take_their_share_of_the_time():
    bursts = steps(event("bursty-loss", 0, loss=0.8, period=1, downtime=0.25, duration=1000))
    assert sum(s.at - s.ends.at for s in bursts if s.ends) == pytest.approx(250, rel=0.15)


def test_a_daily_curve_swings_and_ends_where_it_began():
    daily = event("daily", 0, routers=["b"], period=24, swing=0.5, duration=30)
    assert [world_at(time, daily).demand("b") for time in (0, 6, 18, 30)] == [2, 3, 1, 2]


def test_overlapping_durations_each_undo_only_themselves():
    first = event("demand", 1, router="b", value=5, duration=4)
    second = event("demand", 2, router="b", value=7, duration=1)
    assert [world_at(time, first, second).demand("b") for time in (2, 3, 5)] == [7, 5, 2]
    cut = event("link-down", 1, link=["a", "b"])
    split = event("partition", 2, routers=["a"], duration=1)
    assert world_at(4, cut, split).neighbours("a") == {"g"}


def test_degrade_slows_its_link():
    slow = event("degrade", 0, link=["b", "c"], delay=0.2)
    assert simulate(MESH, events=[slow]).converged_at > 1 > simulate(MESH).converged_at


@pytest.mark.parametrize(
    "content",
    [
        b"time,router,demand\n0,a,1.5\n2,b,4\n",
        "Loads\r\nTime;Router;Demand\r\n0;a;1,5\r\n\r\n2;b;4\r\n".encode("utf-16"),
        b"time,a,b\n0,1.5,\n2,,4\n",
    ],
)
def test_a_demand_series_reads_in_either_layout_and_is_saved_whole(tmp_path, content):
    (series := tmp_path / "loads.csv").write_bytes(content)
    scenario = tapmesh.scenario(MESH, events=[event("demand-series", 1, file=str(series))])
    series.unlink()
    events = tapmesh.scenario(scenario.save(tmp_path)).settings.events
    assert [(e.at, e.router, e.value) for e in events] == [(1, "a", 1.5), (3, "b", 4)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,router,demand\n0,aa,1\n", 'line 2: no router "aa"; did you mean "a"'),
        ("time,a\n0,-1\n", "line 2: a: should be from 0"),
        ("when,a\n0,1\n", "needs rows under the columns time"),
    ],
)
def test_a_bad_series_names_the_line(tmp_path, content, message):
    (series := tmp_path / "loads.csv").write_text(content)
    with pytest.raises(tapmesh.InputError, match=message):
        tapmesh.scenario(MESH, events=[event("demand-series", 1, file=str(series))])


def test_a_passing_fault_does_not_undo_a_lasting_one():
    faults = [event(kind, 1, router="g", duration=5) for kind in ("crash", "backhaul-down")]
    lasting = [event(kind, 2, router="g") for kind in ("crash", "backhaul-down")]
    assert ("g" in world_at(9, *faults).alive, world_at(9, *faults).gateways) == (True, {"g"})
    world = world_at(9, *faults, *lasting)
    assert ("g" in world.alive, world.gateways) == (False, set())


def test_a_duration_too_short_to_count_still_ends_after_it_began():
    assert "a" in world_at(2, event("crash", 1, router="a", duration=1e-20)).alive
