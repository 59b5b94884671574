import shutil

import pytest

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify import verify
from tests.meshes import sketch

HOSTS = [{"id": "x", "rate": 30, "routers": "b"}, {"id": "y", "rate": 30, "routers": "a"}]
FAR = {"a": {"candidate": False}, "b": {"candidate": False}}


@pytest.fixture(scope="module")
def made():
    tables = {"plan.model": "qos", "qos.hosts": HOSTS, "qos.max_jitter": 0.01}
    scenario = Scenario.build(sketch("g-a a-b", **FAR), tables)
    return scenario, plan(scenario)


def failures(scenario, result):
    return [check.name for check in verify(scenario, result) if not check.ok]


def assign(entry, **keys):
    for key, value in keys.items():
        setattr(entry, key, value)


def assuming(**keys):
    return lambda r: assign(r, settings=r.settings.model_copy(update=keys))


def reroute(result, path):
    result.paths["b"] = result.hosts[0].path = path


def downgrade(result):
    assign(result.uplinks[0], configuration="small", capacity=50, cost=1)
    assign(result, cost=1, lower_bound=1)


TAMPERINGS = [
    ("gateways", lambda r: assign(r, cost=1)),
    ("gateways", lambda r: assign(r.uplinks[0], capacity=9999)),
    ("gateways", lambda r: assign(r.uplinks[0], router="a")),
    ("gateways", lambda r: assign(r.uplinks[0], router="nowhere")),
    ("paths", lambda r: reroute(r, ["b", "g"])),
    ("paths", lambda r: reroute(r, ["b", "a"])),
    ("paths", lambda r: reroute(r, ["b", "a", "b", "a", "g"])),
    ("paths", lambda r: reroute(r, ["b", "nowhere", "g"])),
    ("paths", lambda r: r.paths.pop("g")),
    ("hosts", lambda r: r.hosts.pop()),
    ("hosts", lambda r: r.hosts.append(r.hosts[0])),
    ("hosts", lambda r: assign(r.hosts[0], rate=3)),
    ("hosts", lambda r: assign(r.hosts[0], router="g", path=["g"])),
    ("hosts", lambda r: assign(r.hosts[0], path=["a", "g"])),
    ("capacity", downgrade),
    ("capacity", assuming(link_rate=60)),
    ("capacity", assuming(air_capacity=29)),
    ("capacity", assuming(nodal_capacity=59)),
    ("delay", assuming(max_delay=0.04)),
    ("jitter", assuming(max_jitter=0.0008)),
    ("figures", lambda r: assign(r.hosts[0], delay=0.001)),
    ("figures", lambda r: assign(r.link_loads[0], load=1)),
    ("figures", lambda r: r.link_loads.pop()),
    ("figures", lambda r: assign(r.uplinks[0], load=1)),
    ("claims", lambda r: assign(r, lower_bound=99)),
    ("claims", lambda r: assign(r, lower_bound=1)),
    ("claims", lambda r: assign(r, impossible=True)),
    ("claims", lambda r: assign(r, targets_met=False)),
]


def test_a_plan_as_made_passes(made):
    assert failures(*made) == []


@pytest.mark.parametrize(("check", "tamper"), TAMPERINGS)
def test_a_tampered_plan_fails(made, check, tamper):
    scenario, result = made[0], made[1].model_copy(deep=True)
    tamper(result)
    assert check in failures(scenario, result)


def test_a_plan_must_also_hold_under_what_the_scenario_states(made):
    scenario, result = made
    assert failures(scenario.changed({"qos.max_delay": 1}), result) == []
    assert failures(scenario.changed({"qos.max_delay": 0.04}), result) == ["settings"]
    assert failures(scenario.changed({"qos.hosts": HOSTS[:1]}), result) == ["settings"]


def test_a_saved_folder_verifies_without_the_hosts_file(cli, tmp_path):
    (inputs := tmp_path / "in").mkdir()
    (inputs / "hosts.csv").write_text("id,x,y,rate\nphone,0.2,0,5\n")
    scenario, out = inputs / "s.toml", tmp_path / "out"
    scenario.write_text('[mesh]\ngenerate = "line"\nrouters = 3\n[qos]\nfile = "hosts.csv"\n')
    assert cli("plan", scenario, "--model", "qos", "--out", out).status == 0
    assert cli("verify", scenario, out).status == 0
    (inputs / "hosts.csv").write_text("id,x,y,rate\nphone,0.2,0,6\n")
    assert cli("verify", scenario, out).status == 1
    shutil.rmtree(inputs)
    assert cli("verify", out / "scenario.toml", out).status == 0
