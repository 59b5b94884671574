import pytest

from tapmesh.errors import InputError
from tapmesh.mesh.formats import proximity, read_mesh
from tapmesh.mesh.model import Link, Router

SITES = """Our sites
ID;Name;Type;Latitude;Longitude
1;Tower;POP;60;10
2;Barn;DN;60;10,01
3;Hut;DN;;
"""
SQUARE = "id,x,y\na,0,0\nb,0.3,0\nc,0.3,0.4\n"


def test_links_name_sites_by_id_or_name_and_may_be_listed_both_ways(read):
    mesh = read("From;To;ETX;Delay (ms)\n1;2;1,5;20\nBarn;Tower;2;30\n", SITES)
    assert mesh.links == (Link("1", "2", 1.5, 2, delay=0.03),)
    assert list(mesh.routers.values()) == [
        Router("1", gateway=True, name="Tower", lat=60, lon=10),
        Router("2", name="Barn", lat=60, lon=10.01),
        Router("3", name="Hut"),
    ]


def test_ids_that_a_data_frame_saved_as_floats_are_whole_again(read):
    assert list(read("source,target\n1,2.0\n2,3.0\n").routers) == ["1", "2", "3"]


def test_a_title_is_not_taken_for_a_header(read):
    assert len(read(f"Sites from here to there\n{SQUARE}", range=1).routers) == 3


def test_range_is_in_metres_on_the_globe(read):
    """A hundredth of a degree along the 60th parallel is 556 m."""
    assert not read(SITES, range=555).links
    mesh = read(SITES, range=557)
    assert mesh.links == (Link("1", "2"),)
    assert "Left 1 site with no position unlinked: 3" in mesh.notes


def test_sites_exactly_in_range_are_linked(read):
    assert [len(read(SQUARE, range=reach).links) for reach in (0.3, 0.4, 0.5)] == [1, 2, 3]


def test_a_range_that_links_too_much_is_refused(read, monkeypatch):
    monkeypatch.setattr(proximity, "MOST_LINKS", 2)
    with pytest.raises(InputError, match="more than 2 links"):
        read(SQUARE, range=1)


def test_sites_stand_alone_where_links_are_not_needed(tmp_path):
    (tmp_path / "sites").write_text(SQUARE)
    assert len(read_mesh(tmp_path / "sites", needs_links=False).routers) == 3


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (SQUARE, {}, "sites with no links; .*--range"),
        ("id,demand\na,1\n", {"range": 5}, "needs positions"),
        ("source,target\na,b\n", {"range": 5}, "--range has no effect"),
        (SQUARE, {"sites": SQUARE}, "--nodes goes with a CSV list of links"),
        ("source,target\na,bb\n", {"sites": SQUARE}, 'input: line 2: no router "bb"; did you'),
        ("source,target\na,b\n", {"sites": "id,demand\na,-1\n"}, "sites: line 2: demand: should"),
        ("source,target,capcity\na,b,1\n", {}, 'the header: .*did you mean "capacity"'),
        ("source,target,cost,Cost\na,b,1,2\n", {}, "two columns"),
        ("a,b\nb,c\n", {}, "needs a header row"),
    ],
)
def test_a_bad_list_says_what_to_change(read, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **keys)
