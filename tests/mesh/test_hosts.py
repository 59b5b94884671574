import math

import pytest

from tapmesh.errors import InputError
from tapmesh.mesh.hosts import place_hosts, read_hosts
from tapmesh.settings.qos import QosSettings
from tapmesh.settings.table import validate
from tests.meshes import sketch

PAIR = sketch("a-b", "", a={"x": 0, "y": 0}, b={"x": 90, "y": 0, "demand": 0})


def placed(mesh=PAIR, seed=1, **keys):
    return place_hosts(mesh, validate(QosSettings, keys, "s.toml"), seed, "s.toml")


def test_the_access_rate_falls_ring_by_ring():
    hosts = [{"id": str(x), "rate": 1, "x": x, "y": 0} for x in (0, 30, 45, 181)]
    access = [host.access for host in placed(hosts=hosts)]
    assert access == [{"a": 400, "b": 100}, {"a": 400, "b": 200}, {"a": 200, "b": 200}, {}]


def test_demands_are_the_hosts_if_none_is_given():
    assert [(host.id, host.rate, host.access) for host in placed()] == [("a", 1, {"a": 400})]


def test_drawn_hosts_follow_the_seed_and_are_in_range():
    hosts = placed(hosts_per_router=20, host_rate=[1, 3])
    assert len(hosts) == 40
    assert all(host.access and 1 <= host.rate <= 3 for host in hosts)
    assert hosts == placed(hosts_per_router=20, host_rate=[1, 3])
    assert hosts != placed(seed=2, hosts_per_router=20, host_rate=[1, 3])


def test_latitude_and_longitude_become_metres():
    mesh = sketch("a-b", "", a={"lat": 60, "lon": 10}, b={"lat": 60.001, "lon": 10})
    hosts = [
        {"id": "on", "rate": 1, "routers": "a"},
        {"id": "by", "rate": 1, "lat": 60, "lon": 10.001},
    ]
    on, by = placed(mesh, hosts=hosts)
    assert math.dist(on.point, by.point) == pytest.approx(55.6, abs=0.1)
    assert by.access == {"a": 200}


def test_a_sheet_reads_as_a_spreadsheet_saves_it(tmp_path):
    text = "Host;X;Y;Rate;Routers\r\nZoë;1,5;0;2,5;\r\nkiosk;;;1;a|b\r\n"
    (path := tmp_path / "hosts.csv").write_bytes(text.encode("utf-16"))
    first, second = read_hosts(path)
    assert (first.id, first.x, first.rate, second.routers) == ("Zoë", 1.5, 2.5, ("a", "b"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("p,0,0,-1\n", "line 2: rate"),
        ("p,0,0,fast\n", "line 2: rate: should be a number"),
        ("p,0,,1\n", "line 2: give either x and y"),
        ("p,0,0,1\np,1,1,1\n", 'line 3: two hosts are called "p"'),
        ("", "there is no host"),
    ],
)
def test_a_bad_sheet_is_refused_by_line(tmp_path, rows, message):
    (path := tmp_path / "hosts.csv").write_text("id,x,y,rate\n" + rows)
    with pytest.raises(InputError, match=f"hosts.csv: {message}"):
        read_hosts(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hosts": [{"id": "p", "rate": 1, "routers": "aa"}]}, 'host "p": no router "aa"'),
        ({"hosts": [{"id": "p", "rate": 1, "lat": 0, "lon": 0}]}, "the routers have x and y"),
        ({"hosts_per_router": 1, "mesh": sketch("a-b")}, "no router has a position"),
        ({"hosts_per_router": 9000}, "the limit is 10,000 hosts"),
        ({"hosts_per_router": 1, "file": "h.csv"}, "not both"),
        ({"host_rate": 3}, "no effect without hosts_per_router"),
        ({"routers": [{"id": "z"}]}, 'qos.routers: no router "z"'),
        ({"configurations": []}, "give at least one"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        placed(**keys)
