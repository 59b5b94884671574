"""What each model puts on the page agrees with its result."""

import pytest

from tapmesh.coordinator import planning
from tapmesh.coordinator.report import page, render
from tapmesh.coordinator.report.models import plan_view
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.results.air import LinkLoad
from tapmesh.coordinator.scenario import Scenario
from tests.meshes import case, sketch


def planned(mesh, **tables):
    scenario = Scenario.build(mesh, tables)
    result = planning.plan(scenario)
    assert "<h1" in render(scenario, result)
    return result, plan_view(scenario, result)


def named(parts, name):
    return next(each for each in parts if each[0] == name)


def test_a_budget_plan_marks_new_gateways_and_who_gains():
    _, view = planned(sketch("g-a b-c c-d x"), **{"mesh.budget": 1})
    assert named(view.layers, "New gateways").frames[0].routers == {"c": "c"}
    assert set(named(view.layers, "Newly served").frames[0].routers) == set("bcd")
    assert view.advice == "That gives a route to 3 more routers."
    assert named(view.tables, "Unserved routers").rows == [
        (("x",), 1, 1, "the island has no gateway")
    ]


def test_a_missed_target_is_pointed_at():
    result, view = planned(sketch("g-a g-b b-c c-d"), goal={"fairness": 0.99})
    assert f"{view.verdict} {view.advice}" == result.verdict()
    assert named(view.layers, "Missed target").frames[0].arrows == [("a", "g", "1")]


def test_bounds_are_charted_by_iteration():
    plan = {"method": "lagrange-paper", "iterations": 5}
    result, view = planned(case("figure5"), plan=plan)
    lower = named(named(view.charts, "Bounds per iteration").series, "Lower bound")
    assert lower.y == [each.lower for each in result.bounds] != []


def test_rounds_show_the_bottleneck_the_schedule_and_all_demand():
    result, view = planned(sketch("g-a g-b a-c b-c c-d d-e e-f"), plan={"model": "rounds"})
    assert named(view.layers, "Bottleneck").frames[0].area == result.bottleneck.links != []
    slots = named(view.layers, "Schedule").frames
    assert [[arrow[:2] for arrow in slot.arrows] for slot in slots] == result.schedule
    assert [each.load for each in view.loads] == pytest.approx([7])
    assert set(view.homes.values()) == {"g"}


def test_channels_colour_links_and_count_internet_traffic_both_ways():
    flows = [
        {"source": "b", "rate": 2},
        {"target": "a", "rate": 1},
        {"source": "a", "target": "b", "rate": 4},
    ]
    result, view = planned(sketch("g-a a-b"), plan={"model": "channels"}, flows=flows)
    assert {each.group for each in view.traffic} == {
        f"Channel {link.channel}" for link in result.logical_links
    }
    assert sum(each.load for each in view.traffic) == 2 * 2 + 1 + 4
    assert view.loads == [("g", 3, {"a": 3}, None)]
    assert [path.routers for path in view.paths["b"]] == [["b", "a", "g"], ["a", "b"]]


def test_a_model_with_no_module_has_its_link_loads_drawn():
    class Novel(Result):
        link_loads: list[LinkLoad]

    loads = [LinkLoad(source="b", target="a", load=1), LinkLoad(source="a", target="g", load=2)]
    result = Novel(model="novel", gateways=["g"], link_loads=loads)
    view = plan_view(Scenario.build(sketch("g-a a-b")), result)
    assert view.traffic == [("b", "a", 1, "g"), ("a", "g", 2, "g")]


def test_long_tables_and_schedules_are_cut_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(page, "MOST_ROWS", 2)
    monkeypatch.setattr(page, "MOST_ARROWS", 3)
    scenario = Scenario.build(sketch("g-a a-b b-c"), {"plan.model": "rounds"})
    html = render(scenario, planning.plan(scenario))
    assert html.count("<tr>") == 1 + 2
    assert "“Busiest links” has the first 2 of 3 rows" in html
    assert "“Schedule” shows the first 4 of 6" in html


def test_qos_shows_hosts_their_paths_and_the_load_on_each_line():
    hosts = [{"id": "h1", "rate": 5, "routers": ["b"]}, {"id": "h2", "rate": 3, "routers": ["g"]}]
    result, view = planned(sketch("g-a a-b"), plan={"model": "qos"}, qos={"hosts": hosts})
    assert [host.router for host in view.hosts] == ["b", "g"]
    assert {each.gateway: each.load for each in view.loads} == {
        each.router: each.load for each in result.uplinks
    }
    assert view.paths["b"][0].routers == result.hosts[0].path
    slowest = named(view.tables, "Hosts").rows[0]
    assert (slowest[0], slowest[-1]) == ("h1", 1e3 * result.hosts[0].delay)
