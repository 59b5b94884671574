import json

import networkx as nx
import pytest

from tapmesh.errors import InputError
from tapmesh.mesh.formats import from_networkx, to_networkx, write_mesh
from tapmesh.mesh.formats.writer import WRITERS
from tapmesh.mesh.model import Link, Mesh, Router
from tests.meshes import case, sketch

ODD = '</node> & "Zoë"\r\n\t'
FULL = Mesh(
    [
        Router("10.0.0.0/8", 0, True, False, 2.5, 1e-7, ODD, 1, -2, 52.5, 13.4),
        Router(ODD, 0.1 + 0.2, lat=-1, lon=179.5),
        Router("c"),
        Router("alone"),
    ],
    [Link(ODD, "10.0.0.0/8", 2, 1, 54, 0, 0.25), Link("c", ODD, 0, 0)],
    budget=3,
)
PARENTS = {ODD: "10.0.0.0/8", "c": ODD}


@pytest.mark.parametrize("to", WRITERS)
@pytest.mark.parametrize(
    ("mesh", "parents"), [(FULL, None), (FULL, PARENTS), (case("figure5"), None)]
)
def test_every_format_keeps_the_whole_mesh(read, to, mesh, parents):
    again = read(write_mesh(mesh, to, parents)[0])
    assert list(again.routers.values()) == list(mesh.routers.values())
    assert (again.links, again.budget, again.notes) == (mesh.links, mesh.budget, ())


def test_networkx_keeps_the_whole_mesh():
    again = from_networkx(to_networkx(FULL))
    assert (again.routers, again.budget) == (FULL.routers, FULL.budget)
    assert all(again.neighbours(each) == FULL.neighbours(each) for each in FULL.routers)


def test_networkx_reads_the_graphml_with_its_routes_and_loads():
    mesh = sketch("g-a a-b b-c c-g x-y", b={"demand": 4.0})
    parents = {"a": "g", "b": "a", "c": "g", "x": "y", "y": "x"}
    graph = nx.parse_graphml(write_mesh(mesh, "graphml", parents)[0])
    assert graph.nodes["b"] == {"demand": 4, "parent": "a", "served_by": "g"}
    assert graph.nodes["g"] == {"gateway": True, "served_by": "g"}
    loads = {"".join(sorted(ends)): load for *ends, load in graph.edges(data="load")}
    assert loads == {"ag": 5, "ab": 4, "cg": 1, "bc": None, "xy": 0}


def test_geojson_puts_longitude_first_and_gives_unplaced_routers_no_shape():
    text, warnings = write_mesh(FULL, "geojson")
    shapes = [feature["geometry"] for feature in json.loads(text)["features"]]
    assert shapes[0] == {"type": "Point", "coordinates": [13.4, 52.5]}
    assert shapes[4] == {"type": "LineString", "coordinates": [[179.5, -1], [13.4, 52.5]]}
    assert shapes[2] is shapes[5] is None
    assert warnings == ["a map will not show 2 routers with no position"]


def test_meshnet_lab_gets_ids_that_fit_an_interface_name():
    text, warnings = write_mesh(FULL, "meshnet-lab", PARENTS)
    document = json.loads(text)
    assert [node["id"] for node in document["nodes"]] == ["0000", "0001", "0002", "0003"]
    assert document["nodes"][2]["parent"] == document["links"][1]["target"] == "0001"
    assert "renumbered" in warnings[0]


@pytest.mark.parametrize(("to", "cause"), [("geojson", "positions"), ("graphml", "control")])
def test_what_a_format_cannot_hold_is_refused(to, cause):
    with pytest.raises(InputError, match=cause):
        write_mesh(Mesh([Router("\x1b")], []), to)
