import json

import pytest

from tapmesh.errors import InputError
from tapmesh.mesh.description import describe
from tapmesh.mesh.formats import read_mesh
from tapmesh.mesh.model import Link, Router


def links(*rows, keys=("source", "target", "cost")):
    return [dict(zip(keys, row, strict=True)) for row in rows]


MESHVIEWER = {
    "nodes": [
        {"node_id": "server", "is_gateway": True},
        {"node_id": "roof", "is_gateway": True, "location": {"latitude": 0, "longitude": 0}},
        {"node_id": "cafe", "clients": 4, "hostname": "Café", "owner": "me@example.org"},
        {"node_id": "wired", "location": {}},
        {"node_id": "leaf", "location": {"latitude": 50, "longitude": 8}},
        {"node_id": "dark", "is_online": False},
    ],
    "links": links(
        ("cafe", "server", "vpn", 1, 1),
        ("server", "wired", "other", 0, 0),
        ("roof", "leaf", "wifi", 0.5, 0),
        ("cafe", "leaf", "wifi", 0.5, 0.5),
        ("leaf", "cafe", "other", 0.5, 1),
        ("wired", "leaf", "wifi", 0, 0),
        ("dark", "leaf", "wifi", 1, 1),
        keys=("source", "target", "type", "source_tq", "target_tq"),
    ),
}
NETJSON = {
    "type": "NetworkGraph",
    "nodes": [
        {"id": "a", "label": "Tower", "local_addresses": ["a2"]},
        {"id": "b", "properties": {"demand": 3}, "location": {"lat": 1, "lng": 2}},
        {"id": "b_0.0.0.0/0"},
        {"id": "10.1.0.0/24"},
    ],
    "links": links(
        ("a2", "b", 2),
        ("b", "a", 5),
        ("a", "a2", 1),
        ("b", "b_0.0.0.0/0", 1),
        ("a", "10.1.0.0/24", 1),
    ),
}
JSONINFO = {
    "topology": links(
        ("10.0.0.1", "10.0.0.2", 2048),
        ("10.0.1.2", "10.0.0.1", 1536),
        ("10.0.0.2", "10.0.0.3", 4194304),
        keys=("lastHopIP", "destinationIP", "tcEdgeCost"),
    ),
    "mid": [{"main": {"ipAddress": "10.0.0.2"}, "aliases": [{"ipAddress": "10.0.1.2"}]}],
    "hna": [{"destination": "0.0.0.0", "genmask": 0, "gateway": "10.0.0.2"}],
}
TXTINFO = """HTTP/1.0 200 OK
Content-type: text/plain

Table: Topology
Dest. IP\tLast hop IP\tLQ\tNLQ\tCost
10.0.0.2\t10.0.0.1\t0.500\t1.000\t2.000
10.0.0.1\t10.0.1.2\t0.667\t1.000\t1.500
10.0.0.3\t10.0.0.2\t0.000\t0.000\tINFINITE

Table: HNA
Destination\tGateway
0.0.0.0/0\t10.0.0.2
10.9.0.0/24\t10.0.0.1

Table: MID
IP address\tAliases
10.0.0.2\t10.0.2.2;10.0.1.2
"""
VIS = {
    "vis": [
        {"primary": "a", "neighbors": [{"router": "a", "neighbor": "B2", "metric": "1.25"}]},
        {"primary": "b", "secondary": ["b2"], "neighbors": [{"neighbor": "a", "metric": "2.0"}]},
    ]
}
VIS_LINES = """{ "primary" : "a" }
{ "router" : "a", "neighbor" : "b2", "label" : "1.250" }
{ "router" : "a", "gateway" : "client", "label" : "TT" }
{ "primary" : "b" }
{ "secondary" : "b2", "of" : "b" }
{ "router" : "b2", "neighbor" : "a", "label" : "2.000" }
"""
GML = """Creator "x" # a remark
graph [
  node [ id 0 label "K&#246;ln" Latitude 50.9 Longitude 6.9 ]
  node [ id 1 label "Bonn" gateway 1 graphics [ x 3 y 4 w 9 ] ]
  edge [ source 0 target 1 cost 3 ]
  edge [ source 1 target 0 cost 2 ]
]
"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="Demand"><default>4</default></key>
<key id="d1" for="edge" attr.name="weight"/>
<graph edgedefault="directed">
<edge source="a" target="b"><data key="d1">2</data></edge>
<edge source="b" target="a"/>
<node id="a"><data key="d0">2</data></node>
<node id="group"><graph><node id="b"/></graph></node>
</graph></graphml>"""
PMED = " 3 3 2\n 1 2 5\n 2 3 1\n 2 1 9\n"


def test_meshviewer_tunnels_become_uplinks_and_qualities_become_costs(read):
    mesh = read(MESHVIEWER)
    assert list(mesh.routers.values()) == [
        Router("roof", gateway=True),
        Router("cafe", 5, gateway=True, name="Café"),
        Router("wired", gateway=True),
        Router("leaf", lat=50, lon=8),
    ]
    assert mesh.links == (Link("roof", "leaf", 4, 4), Link("cafe", "leaf", 2, 2))
    assert "Dropped 1 link with zero quality at both ends: wired – leaf" in mesh.notes
    assert "example.org" not in describe(mesh).to_json()


def test_netjson_resolves_aliases_and_takes_a_default_route_as_a_gateway(read):
    mesh = read(NETJSON)
    assert list(mesh.routers.values()) == [
        Router("a", name="Tower"),
        Router("b", 3, gateway=True, lat=1, lon=2),
    ]
    assert mesh.links == (Link("a", "b", 2, 5),)
    assert read(NETJSON | {"type": None, "protocol": "olsr", "metric": None}).links == mesh.links
    assert read({"type": "NetworkCollection", "collection": [NETJSON]}).links == mesh.links


@pytest.mark.parametrize("dump", [JSONINFO, TXTINFO], ids=["jsoninfo", "txtinfo"])
def test_both_olsr_dumps_give_etx_in_the_direction_of_travel(read, dump):
    mesh = read(dump)
    assert mesh.links == (Link("10.0.0.1", "10.0.0.2", 2, 1.5),)
    assert (len(mesh.routers), mesh.gateways) == (3, ("10.0.0.2",))


def test_new_olsr_dumps_hold_plain_etx(read):
    edge = {"lastHopIP": "a", "destinationIP": "b", "tcEdgeCost": 1.5}
    assert read({"topology": [edge]}).links == (Link("a", "b", 1.5, 1.5),)


@pytest.mark.parametrize("dump", [VIS, VIS_LINES], ids=["jsondoc", "json"])
def test_batman_neighbours_are_found_by_any_address(read, dump):
    mesh = read(dump)
    assert (list(mesh.routers), mesh.links) == (["a", "b"], (Link("a", "b", 1.25, 2),))


def test_meshnet_lab_links_alone_say_which_routers_exist(read):
    link = {"source": "0000", "target": "000a"}
    assert list(read({"links": [link]}).routers) == ["0000", "000a"]
    assert read({"nodes": [{"id": "0000"}], "links": [link]}).notes == (
        "Added 1 router missing from the list of nodes: 000a",
    )
    assert read({"links": [link | {"source_tq": 0.5, "target_tq": 1}]}).links[0].cost == 2


def test_gml_labels_are_ids_unless_they_repeat(read):
    mesh = read(GML)
    assert list(mesh.routers.values()) == [
        Router("Köln", lat=50.9, lon=6.9),
        Router("Bonn", gateway=True, x=3, y=4),
    ]
    assert mesh.links == (Link("Köln", "Bonn", 2, 2),)
    assert list(read(GML.replace("Bonn", "Köln")).routers) == ["0", "1"]


def test_graphml_has_defaults_directions_and_groups(read):
    mesh = read(GRAPHML)
    assert list(mesh.routers.values()) == [Router("a", 2), Router("b", 4)]
    assert mesh.links == (Link("a", "b", 2, 1),)


def test_of_a_repeated_p_median_edge_the_last_cost_holds(read):
    mesh = read(PMED)
    assert mesh.neighbours("1")["2"].cost == 9
    assert mesh.budget == mesh.with_gateways(["1"]).budget == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PMED[:-7], "promises 3 edges, but 2 follow"),
        (PMED.replace("2 3 1", "2 4 1"), "line 3: should be two nodes from 1 to 3"),
        (GML[:-3], "cut off"),
        (GML.replace("target 0", "target 7"), "line 6: target: no node has the id 7"),
        ("graph [ " + "a [ " * 200, "nested deeper"),
        (GRAPHML.replace(">2<", ">-2<"), "line 7: Demand: should be a number"),
        ("<html><body/></html>", "<html>"),
        (TXTINFO[:110], "line 6: should have 5 columns"),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused_with_its_place(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def with_one_value_replaced(value, other):
    yield other
    if isinstance(value, dict):
        for key in value:
            yield from (value | {key: each} for each in with_one_value_replaced(value[key], other))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            for each in with_one_value_replaced(item, other):
                yield [*value[:index], each, *value[index + 1 :]]


def test_no_wrong_type_or_cut_ends_in_a_traceback(read):
    damaged = [
        json.dumps(each)
        for document in (MESHVIEWER, NETJSON, JSONINFO, VIS)
        for other in (None, -1, "x", [[]], {})
        for each in with_one_value_replaced(document, other)
    ]
    for text in (TXTINFO, VIS_LINES, GML, GRAPHML, PMED):
        damaged += [text[:end] for end in range(0, len(text), 3)]
    refused = 0
    for text in damaged:
        try:
            describe(read(text))
        except InputError:
            refused += 1
    assert refused > len(damaged) / 2


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("netjson/ninux-roma.json", (147, 191, 0)),
        ("netjson/netjson-multipleInterfaces.json", (6, 2, 0)),
        ("netjson/olsrv2-daemon.json", (8, 10, 1)),
        ("olsr/jsoninfo-2017-emulated.json", (36, 35, 0)),
        ("olsr/olsr-5-links.json", (5, 5, 0)),
        ("olsr/olsr-5-links.txt", (5, 5, 0)),
        ("batman/vis.json", (5, 4, 0)),
        ("gml/Cogentco.gml", (197, 243, 0)),
        ("graphml/Cogentco.graphml", (197, 243, 0)),
        ("graphml/Geant2012.graphml", (40, 61, 0)),
        ("csv/raw_square_topology_links.csv", (6, 8, 0)),
        ("meshnet-lab/17_node_mesh_network.json", (18, 25, 0)),
        ("meshnet-lab/grid4-0049.json", (49, 84, 0)),
        ("pmed/pmed1.txt", (100, 198, 0)),
    ],
)
def test_published_maps_load(data, name, counts):
    mesh = read_mesh(data / name)
    assert (len(mesh.routers), len(mesh.links), len(mesh.gateways)) == counts


@pytest.mark.parametrize(
    ("city", "counts", "flow"),
    [("city-a", (203, 324, 12, 64), 971.038), ("city-b", (827, 600, 564, 5), 1226.729)],
)
def test_city_maps_give_their_known_counts_and_least_flows(data, city, counts, flow):
    found = describe(read_mesh(data / "meshviewer" / f"{city}.json"))
    assert (found.routers, found.links, found.gateways, len(found.unserved)) == counts
    assert found.least_flow == pytest.approx(flow, abs=5e-4)
