from dataclasses import replace
from itertools import combinations
from math import dist, isfinite

import pytest
from hypothesis import given

from tapmesh.coordinator.report.colours import COLOURS, colours
from tapmesh.coordinator.report.layout import layouts
from tapmesh.mesh.formats import read_mesh
from tapmesh.mesh.model import Mesh, Router
from tests.meshes import case, meshes, sketch


def points(mesh, layout):
    return dict(zip(mesh.routers, layout.points, strict=True))


def changed(mesh, changes, extra=()):
    routers = [replace(each, **changes.get(id, {})) for id, each in mesh.routers.items()]
    return Mesh([*routers, *extra], mesh.links)


def test_routers_stand_on_their_positions():
    mesh = case("grid49")
    [layout] = layouts(mesh)
    assert layout.points == [(each.x, each.y) for each in mesh.routers.values()]


def test_missing_and_far_off_routers_go_beside_their_neighbours_or_in_the_tray():
    changes = {"10": {"x": None, "y": None}, "30": {"x": 1e6}}
    mesh = changed(case("grid49"), changes, [Router("lost")])
    layout, diagram = layouts(mesh)
    at = points(mesh, layout)
    assert (layout.name, diagram.name) == ("Positions", "Diagram")
    assert layout.guessed == ["10", "30", "lost"]
    assert max(dist(at[each.source], at[each.target]) for each in mesh.links) < 2
    assert at["lost"][1] < min(y for id, (_, y) in at.items() if id != "lost")
    assert "2 routers with no position and 1 router with a position that is far" in layout.remark


def test_a_straggler_is_outside_the_first_view_unless_it_is_vital():
    mesh = changed(case("grid49"), {"0": {"x": 25.0}})
    assert layouts(mesh)[0].frame[2] < 10
    assert layouts(mesh, ["0"])[0].frame[2] == 25


def test_routers_on_one_roof_are_parted():
    here = {"x": 0, "y": 0}
    mesh = sketch("g-a g-b g-c", g=here, a=here, b=here, c={"x": 9, "y": 0})
    assert len(set(layouts(mesh)[0].points)) == 4


def test_a_diagram_of_a_grid_is_a_grid():
    grid = case("grid49")
    mesh = changed(grid, {id: {"x": None, "y": None} for id in grid.routers})
    at = points(mesh, layouts(mesh)[0])
    for a, b in combinations(grid.routers.values(), 2):
        assert 0.9 < dist(at[a.id], at[b.id]) / dist((a.x, a.y), (b.x, b.y)) < 1.5


@given(meshes(most=12))
def test_a_diagram_keeps_every_two_routers_apart(mesh):
    [layout] = layouts(mesh)
    assert min(dist(*pair) for pair in combinations(layout.points, 2)) > 0.2


@pytest.mark.parametrize("city", ["city-a", "city-b"])
def test_every_router_of_a_city_has_a_place_of_its_own(data, city):
    mesh = read_mesh(data / "meshviewer" / f"{city}.json")
    for layout in layouts(mesh):
        assert len(set(layout.points)) == len(mesh.routers)
        assert all(isfinite(x + y) and abs(x + y) < 1e6 for x, y in layout.points)


def test_touching_gateways_differ_in_colour_when_colours_run_out():
    mesh = case("random150-d8-g1")
    chosen = colours(mesh, mesh.routers, {router: router for router in mesh.routers})
    assert set(chosen.values()) == set(range(COLOURS))
    assert sum(chosen[each.source] == chosen[each.target] for each in mesh.links) <= 2
