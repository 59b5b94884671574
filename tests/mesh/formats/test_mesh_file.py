import json
import math

import networkx as nx
import numpy as np
import pytest

from tapmesh.errors import InputError
from tapmesh.mesh.formats import from_networkx, to_networkx, write_nodelink
from tapmesh.mesh.model import Link, Router
from tests.meshes import sketch


def pair(node=None, link=None, **top):
    nodes = [{"id": "a", "gateway": True}, {"id": "b", **(node or {})}]
    return {"nodes": nodes, "links": [{"source": "a", "target": "b", **(link or {})}], **top}


def test_only_ids_and_link_ends_are_required(read):
    mesh = read({"nodes": [{"id": 1}, {"id": "2"}], "edges": [{"source": "1", "target": 2}]})
    assert list(mesh.routers.values()) == [Router("1"), Router("2")]
    assert (mesh.links, mesh.notes, mesh.budget) == ((Link("1", "2"),), (), None)


def test_foreign_attributes_are_noted_and_usual_names_are_understood(read):
    node = {"Demand": "2.5", "colour": "red", "Latitude": 1, "lng": 2, "uplink": None}
    mesh = read(pair(node, {"weight": 3}, notes="mine"))
    assert mesh.routers["b"] == Router("b", 2.5, lat=1, lon=2)
    assert mesh.links == (Link("a", "b", 3, 3),)
    assert mesh.notes == (
        "Ignored 1 top-level key: notes",
        "Ignored 1 node attribute: colour",
        "Took each link's weight as its cost",
    )


@pytest.mark.parametrize(
    ("directed", "kept"),
    [(True, Link("a", "b", 3, 2, 5, loss=0.5)), (False, Link("a", "b", 2, 2, 5))],
)
def test_opposite_links_are_two_directions_or_else_parallel(read, directed, kept):
    document = pair(link={"cost": 3, "capacity": 9, "loss": 0.5}, directed=directed)
    document["links"] += [
        {"source": "b", "target": "a", "cost": 2, "capacity": 5},
        {"source": "b", "target": "b"},
    ]
    assert read(document).links == (kept,)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (pair({"demnad": 2}), r'nodes\[1\]: unknown key "demnad"; did you mean "demand"\?'),
        (pair(link={"cots": 2}), r'links\[0\]: unknown key "cots"; did you mean "cost"\?'),
        ({"nodes": [{"id": "a"}], "link": []}, 'did you mean "links"'),
        (pair(gateways=["a"]), '"gateway": true'),
        (pair(link={"target": "bb"}), r'links\[0\]: no router "bb"; did you mean "b"\?'),
        (pair(link={"target": None}), "target: is missing"),
        (pair({"demand": -1}), "demand: should be a number from 0 .* not -1"),
        (pair({"demand": math.nan}), "not NaN"),
        (pair({"demand": True}), "not true"),
        (pair({"demand": 10**400}), "demand: should be"),
        (pair({"demand": 1, "Demand": 2}), "the same key"),
        (pair(link={"cost": math.inf}), "not Infinity"),
        (pair(link={"loss": 1.5}), "from 0 to 1,"),
        (pair({"uplink": 0}), "uplink: should be a number above 0"),
        (pair({"gateway": "maybe"}), "true or false"),
        (pair({"lat": 91, "lon": 0}), "latitude"),
        (pair({"x": 1}), "both x and y"),
        (pair({"id": " "}), "id: is empty"),
        (pair({"id": "\ud800"}), "valid Unicode"),
        (pair({"id": "a"}), "used twice"),
        (pair(format=2), "newer than this tapmesh"),
        (pair(edges=[]), "not both"),
        ({"nodes": [], "links": []}, "no routers"),
        ({"nodes": ["a"]}, r"nodes\[0\]: should be an object"),
        ({}, "nodes: is missing"),
        ([], "not a list"),
        ("some words\nand more\n", "not a mesh in any known format"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(read, document, cause):
    with pytest.raises(InputError, match=f"input: .*{cause}"):
        read(document)


def test_the_written_file_leaves_out_defaults_and_loads_in_networkx():
    text = write_nodelink(sketch("g-a", a={"demand": 2.0}, g_a={"cost": 1.5}))
    assert '\n  {"id": "a", "demand": 2}\n' in text
    graph = nx.node_link_graph(json.loads(text), edges="links")
    assert graph.edges["g", "a"] == {"cost": 1.5}


def test_a_networkx_graph_may_hold_tuples_and_numpy_values(read):
    graph = nx.grid_2d_graph(1, 2)
    graph.nodes[0, 0].update(gateway=np.True_, pos=np.array([3, 4]), demand=np.int64(2))
    graph.edges[(0, 0), (0, 1)]["capacity"] = math.inf
    mesh = from_networkx(graph)
    assert mesh.routers["(0, 0)"] == Router("(0, 0)", 2, True, x=3, y=4)
    assert mesh.links == (Link("(0, 0)", "(0, 1)"),)
    assert read(nx.node_link_data(nx.grid_2d_graph(1, 2), edges="edges")).links == mesh.links


def test_a_networkx_graph_is_validated_like_a_file():
    with pytest.raises(InputError, match="graph: edge 1 – 2: cost: should be a number"):
        from_networkx(nx.Graph([(1, 2, {"cost": -1})]))


def test_networkx_keeps_the_direction_of_unequal_costs(read):
    graph = to_networkx(sketch("a g-a", g_a={"cost": 1.0, "reverse_cost": 7.0}))
    assert list(graph.edges) == [("a", "g")]
    for mesh in (from_networkx(graph), read(nx.node_link_data(graph, edges="links"))):
        assert mesh.links == (Link("g", "a", 1, 7),)
