"""The page as a reader uses it."""

from dataclasses import replace
from typing import NamedTuple

import pytest

from tapmesh.coordinator import planning
from tapmesh.coordinator.report import render
from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Link, Mesh, Router
from tapmesh.protocols.interface import Protocol
from tests.meshes import ROOT, sketch

EVENTS = [
    {"at": 5, "kind": "crash", "router": "a", "duration": 10},
    {"at": 20, "kind": "link-down", "link": ["d", "h"]},
    {"at": 30, "kind": "demand", "router": "b", "value": 7},
    {"at": 40, "kind": "pause", "router": "c", "duration": 1},
]
HOSTILE = [
    "</script><script>alert(1)</script>",
    '"><img src=x onerror=alert(2)>',
    "<!--<script>",
    "__proto__",
    "{{ 7*7 }} \u2028 Zoë",
]


def ladder():
    """g - a - b - c - d - h, with a detour g - e - f - b."""
    places = {"g": 0, "a": 1, "b": 2, "c": 3, "d": 4, "h": 5, "e": 0.5 + 1j, "f": 1.5 + 1j}
    spots = {id: {"x": at.real, "y": at.imag} for id, at in places.items()}
    return sketch("g-a a-b b-c c-d d-h g-e e-f f-b", "g h", **spots)


@pytest.fixture(scope="module")
def run_tab(visit):
    scenario = Scenario.build(ladder(), {"run.runtime": "sim", "events": EVENTS})
    result = launch.run(scenario, "glbr", trace=True)
    tab = visit(render(scenario, result))
    tab.result = result
    return tab


@pytest.fixture
def tab(run_tab):
    run_tab.keyboard.press("Escape")
    run_tab.locator("#time").fill("1000")
    run_tab.click("#fit")
    yield run_tab
    assert run_tab.trouble == []


def spot(tab, router):
    """Where a router is on the first canvas."""
    where = "id => page.camera.toScreen(page.camera.layout.points[placeOf(id)])"
    return dict(zip("xy", tab.evaluate(where, router), strict=True))


def click(tab, router):
    tab.click("#own canvas", position=spot(tab, router))
    return tab.inner_text("#inspector")


def pixels(tab, x, y, height=1, figure="own"):
    read = """([figure, x, y, height]) => {
        page.draw();
        const pen = document.querySelector(`#${figure} canvas`).getContext("2d");
        return [...pen.getImageData(x, y - (height >> 1), 1, height).data];
    }"""
    flat = tab.evaluate(read, [figure, round(x), round(y), height])
    return [tuple(flat[at : at + 4]) for at in range(0, len(flat), 4)]


def width(tab, one, other):
    a, b = spot(tab, one), spot(tab, other)
    return sum(alpha for *_, alpha in pixels(tab, (a["x"] + b["x"]) / 2, a["y"], 31)) / 255


def go_to(tab, seconds):
    place = tab.evaluate("time => page.timeline.placeAt(time)", seconds)
    tab.locator("#time").fill(str(round(1000 * place)))


def test_it_opens_with_the_verdict_and_the_flows_of_both_forests(tab):
    assert tab.inner_text("h1") == tab.result.verdict()
    assert tab.inner_text("#own figcaption") == f"Agents flow {tab.result.total_flow:g}"
    assert f"flow {tab.result.planner.total_flow:g}," in tab.inner_text("#rival figcaption")


def test_routers_have_their_gateways_colour_and_links_are_as_wide_as_their_load(tab):
    go_to(tab, 4)
    colour = {router: pixels(tab, **spot(tab, router))[0] for router in "gadh"}
    assert colour["a"] == colour["g"] != colour["h"] == colour["d"]
    go_to(tab, 100)
    assert width(tab, "a", "g") > width(tab, "c", "b") + 2 > width(tab, "d", "c") + 2.3


def test_the_slider_replays_joins_a_crash_and_the_recovery(tab):
    go_to(tab, 0)
    assert tab.inner_text("#moment").startswith("2 of 8 running")
    go_to(tab, 4)
    assert "b → a → g" in click(tab, "b")
    tab.click("#marks button >> nth=0")
    assert tab.inner_text("#clock") == "5.000 s"
    assert tab.inner_text("#moment").startswith("6 of 7 running")
    assert "leads to no gateway" in tab.inner_text("#inspector")
    assert "Crashed" in click(tab, "a")
    go_to(tab, 14)
    assert tab.inner_text("#moment").startswith("7 of 7 running")
    go_to(tab, 100)
    assert "Demand\n7" in click(tab, "b")


@pytest.mark.parametrize(("mark", "state"), [(2, "No route"), (4, "Paused")])
def test_a_cut_link_or_a_pause_breaks_a_route_before_any_agent_notices(tab, mark, state):
    tab.click(f"#marks button >> nth={mark}")
    assert state in click(tab, "d" if mark == 2 else "c")
    assert "leads to no gateway" in click(tab, "d")


def test_the_planners_forest_stays_while_the_agents_is_replayed_and_can_be_put_away(tab):
    final = pixels(tab, **spot(tab, "d"))
    go_to(tab, 0)
    assert pixels(tab, **spot(tab, "d"), figure="rival") == final != pixels(tab, **spot(tab, "d"))
    tab.click("#compare")
    assert tab.is_hidden("#rival")
    tab.click("#compare")
    assert tab.is_visible("#rival")


def test_play_starts_over_and_the_steps_go_from_change_to_change(tab):
    tab.click("#play")
    tab.click("#play:text('Pause')")
    assert tab.evaluate("page.time < page.timeline.end")
    tab.click("td [data-time] >> nth=0")
    tab.click("#step-next")
    assert tab.evaluate("page.time") > 5
    tab.click("#step-back")
    assert tab.inner_text("#clock") == "5.000 s"


def test_a_click_shows_a_routers_route_and_every_message(tab):
    messages = [each for each in tab.result.trace.records() if each["kind"] == "message"]
    sent = [each for each in messages if each["router"] == "d"]
    heard = [each for each in messages if each["to"] == "d"]
    shown = click(tab, "d")
    assert "d → c → b" in shown
    assert f"It sent {len(sent)}, and was sent {len(heard)}." in shown
    lines = tab.locator(".log li").all_inner_texts()
    assert sum(" to " in line.split("\n")[0] for line in lines) == len(sent)
    assert any("link down" in line for line in lines)


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(tab):
    box, before = tab.locator("#own canvas").bounding_box(), spot(tab, "b")
    x, y = box["x"] + before["x"], box["y"] + before["y"]
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + 40, y + 30)
    tab.mouse.up()
    moved = pytest.approx({"x": before["x"] + 40, "y": before["y"] + 30}, abs=2)
    assert spot(tab, "b") == moved
    assert tab.is_hidden("#inspector")
    apart = spot(tab, "c")["x"] - spot(tab, "b")["x"]
    tab.evaluate("window.turned = new Promise(done => addEventListener('wheel', done)); 0")
    tab.mouse.wheel(0, -200)
    tab.evaluate("turned.then(() => 0)")
    assert spot(tab, "b") == moved
    assert spot(tab, "c")["x"] - spot(tab, "b")["x"] > 1.5 * apart


def test_the_charts_add_up_to_the_result(tab):
    tab.wait_for_selector(".chart .bars path", state="attached")
    series = tab.evaluate("document.querySelector('.chart').data.map(each => [each.name, each.y])")
    assert sum(y or 0 for _, ys in series for y in ys) == tab.result.messages.sent
    assert tab.locator("#gateway-loads .number").all_inner_texts() == ["13", "1"]
    assert sum(map(int, tab.locator("#branch-loads .columns button").all_inner_texts())) == 12


Tagged = NamedTuple("Tagged", [("text", str)])  # noqa: UP014
Tagged.__name__ = "<b>Tagged</b>"


class Rude(Protocol):
    messages = (Tagged,)

    def on_neighbour_up(self, neighbour):
        self.node.send(neighbour, Tagged(HOSTILE[0]))
        if not self.node.gateway:
            self.node.publish(HOSTILE[0])


def test_hostile_names_stay_text_on_the_page_of_a_failed_run(visit):
    routers = [Router(id, gateway=id == HOSTILE[0], name=id + "!") for id in HOSTILE]
    mesh = Mesh(routers, [Link(HOSTILE[0], id) for id in HOSTILE[1:-1]] + [Link(*HOSTILE[-2:])])
    events = [{"at": 1, "kind": "pause", "router": HOSTILE[1], "duration": 0.1}]
    scenario = Scenario.build(mesh, {"run.runtime": "sim", "events": events})
    tab = visit(render(scenario, launch.run(scenario, Rude, trace=True)))
    assert tab.inner_text(".badge") == "Failed"
    assert f"through {HOSTILE[0]}, which is not its neighbour" in tab.inner_text(".alerts")
    assert tab.text_content("#gateway-loads .router") == HOSTILE[0] + "!"
    for id in HOSTILE:
        tab.fill("#search", id)
        tab.press("#search", "Enter")
        assert tab.text_content("#inspector h2 span") == id + "!"
        assert tab.text_content(".log small") == f"text {HOSTILE[0]}"
    assert tab.text_content(".legendtext") == "<b>Tagged</b>"
    assert (tab.locator("script").count(), tab.locator("img").count(), tab.trouble) == (3, 0, [])


def test_the_slot_picker_walks_through_the_schedule(visit):
    scenario = Scenario.load(ROOT / "scenarios" / "sinr-line.toml")
    result = planning.plan(scenario)
    tab = visit(render(scenario, result))
    tab.click("#layers >> text=Schedule")
    on_air = "page.frame.arrows.map(([a, b]) => [routers[a].id, routers[b].id])"
    for slot in result.schedule[:3]:
        assert tab.evaluate(on_air) == [list(hop) for hop in slot]
        tab.click("#frame-next")
    assert tab.inner_text("#frame-count") == f"4 of {len(result.schedule)}"
    route = result.routes[0]
    assert " → ".join(route.path) in click(tab, route.path[0])
    assert tab.trouble == []


def test_2000_routers_without_positions_can_be_searched_and_clicked(visit):
    tables = {"mesh": {"generate": "grid", "routers": 2000, "gateway_count": 12}}
    scenario = Scenario.of({**tables, "plan": {"method": "glbr"}})
    bare = [replace(router, x=None, y=None) for router in scenario.mesh.routers.values()]
    scenario = replace(scenario, mesh=Mesh(bare, scenario.mesh.links))
    result = planning.plan(scenario)
    tab = visit(render(scenario, result))
    tab.fill("#search", "1999")
    tab.press("#search", "Enter")
    parent = result.parents["1999"]
    assert f"1999 → {parent}" in tab.inner_text("#inspector")
    assert click(tab, parent).startswith(f"{parent}\n")
    assert tab.trouble == []
