import json

import pytest

from tapmesh.mesh.formats import read_mesh
from tests.meshes import CASES

FIGURE5 = CASES / "figure5.json"


@pytest.fixture
def links(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\nc,c\nx,y\n")
    return tmp_path / "links.csv"


def test_inspect_describes_a_mesh_with_no_gateways(cli, links):
    shown = cli("inspect", links)
    assert shown.status == 0
    assert "5 routers, 3 links and 0 gateways, on 2 islands." in shown.out
    assert "b cuts off 1 router" in shown.out
    assert "Dropped 1 link from a router to itself: c" in shown.out


def test_inspect_prints_and_saves_the_same_json(cli, links, tmp_path):
    found = cli("inspect", links, "--gateways", "a", "--json", "--out", tmp_path / "out").json
    assert [found[key] for key in ("routers", "links", "gateways", "islands")] == [5, 3, 1, 2]
    assert (found["unserved"], found["least_flow"]) == (["x", "y"], 3)
    assert found["critical_links"][0] == {"link": ["a", "b"], "cuts_off": 2}
    assert json.loads((tmp_path / "out" / "inspection.json").read_text()) == found


@pytest.mark.parametrize(
    ("name", "flags", "written"),
    [
        ("a.json", [], "mesh file"),
        ("a.netjson.json", [], "NetJSON"),
        ("a.GraphML", [], "GraphML"),
        ("a.geojson", [], "GeoJSON"),
        ("a.json", ["--to", "NetJSON"], "NetJSON"),
    ],
)
def test_convert_takes_the_format_from_the_name_or_the_flag(cli, tmp_path, name, flags, written):
    assert cli("convert", FIGURE5, tmp_path / name, *flags).status == 0
    assert read_mesh(tmp_path / name).file_format == written


def test_convert_adds_the_gateways_and_routes_of_a_result(cli, tmp_path):
    result = cli("plan", FIGURE5, "--method", "glbr", "--gateways", "0", "--json").json
    (tmp_path / "result.json").write_text(json.dumps(result))
    written = cli("convert", FIGURE5, "-", "--result", tmp_path).json
    assert [node["id"] for node in written["nodes"] if node.get("gateway")] == ["0"]
    assert {n["id"]: n["parent"] for n in written["nodes"] if "parent" in n} == result["parents"]
    assert sum(link.get("load", 0) for link in written["links"]) == result["total_flow"]
    other = cli("convert", CASES / "grid49.json", "-", "--result", tmp_path)
    assert (other.status, other.out) == (2, "")
    assert "for another mesh" in other.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["out.txt"], "add --to"),
        (["out.json", "--to", "grafml"], 'did you mean "graphml"'),
        (["out.geojson"], "needs positions"),
        (["links.csv", "--to", "mesh"], "overwrite the input"),
    ],
)
def test_a_refused_conversion_writes_nothing(cli, links, tmp_path, arguments, cause):
    before = links.read_text()
    refused = cli("convert", links, tmp_path / arguments[0], *arguments[1:])
    assert refused.status == 2
    assert cause in refused.err
    assert [each.read_text() for each in tmp_path.iterdir()] == [before]
