import json

import pytest

from tapmesh.mesh.formats import write_nodelink
from tests.meshes import CASES, sketch


@pytest.fixture
def recheck(cli, tmp_path):
    """Plan on a small mesh, change the result or the mesh, and name the checks that fail."""
    links, mesh, saved = "g-a g-b a-c b-c c-d x-y", tmp_path / "mesh.json", tmp_path / "result.json"

    def call(change=None, plan=(), verify=(), **attributes):
        mesh.write_text(write_nodelink(sketch(links)))
        result = cli("plan", mesh, "--json", *plan).json
        saved.write_text(json.dumps(result | (change(result) if change else {})))
        mesh.write_text(write_nodelink(sketch(links, **attributes)))
        outcome = cli("verify", mesh, saved, "--json", *verify)
        return outcome.status, {c["name"] for c in outcome.json["checks"] if not c["ok"]}

    return call


def reparent(**parents):
    return lambda result: {"parents": result["parents"] | parents}


def stating(**keys):
    return lambda _: keys


@pytest.mark.parametrize("flags", [(), ("--budget", 1), ("--gateways", "c"), ("--fairness", 0.8)])
def test_a_result_passes_without_its_flags_being_repeated(recheck, flags):
    assert recheck(plan=flags) == (0, set())


@pytest.mark.parametrize(
    ("change", "check"),
    [
        (reparent(c="d"), "routes"),
        (reparent(d="g"), "routes"),
        (reparent(g="a"), "routes"),
        (reparent(x="y"), "routes"),
        (reparent(d="nobody"), "routers"),
        (stating(gateways=["g", "x"]), "gateways"),
        (stating(gateways=[]), "gateways"),
        (stating(total_flow=6), "figures"),
        (stating(total_flow=None), "figures"),
        (stating(branch_fairness=1), "figures"),
        (stating(gateway_fairness=0.5), "figures"),
        (stating(unserved=[]), "unserved"),
        (stating(unserved=["x", "y", "d"]), "unserved"),
        (stating(parents={"a": "g", "b": "g", "c": "a"}, unserved=["x", "y", "d"]), "unserved"),
        (stating(lower_bound=8, gap=None, optimal=False), "claims"),
        (stating(lower_bound=5), "claims"),
        (stating(lower_bound=5, gap=0.4), "claims"),
        (stating(goal={"fairness": 0.99}), "claims"),
        (stating(targets_met=False), "claims"),
        (stating(goal={"max_hops": 2}), "limits"),
    ],
)
def test_a_planted_fault_fails_its_check(recheck, change, check):
    status, failed = recheck(change)
    assert status == 1 and check in failed


def test_limits_and_prices_come_from_the_mesh_file(recheck):
    assert recheck(c_d={"capacity": 0.5}) == (1, {"limits"})
    assert recheck(g={"uplink": 4}) == (1, {"limits"})
    for site in {"gateway_cost": 2}, {"candidate": False}:
        assert recheck(plan=("--budget", 1), x=site, y=site) == (1, {"gateways"})


def test_flags_override_what_the_result_records(recheck):
    assert recheck(plan=("--budget", 1), verify=("--budget", 0.5)) == (1, {"gateways"})
    assert recheck(verify=("--set", "goal.max_hops=2")) == (1, {"limits"})
    assert recheck(verify=("--fairness", 0.99)) == (3, set())
    assert recheck(plan=("--fairness", 0.99)) == (3, set())
    assert recheck(plan=("--fairness", 0.99), verify=("--fairness", 0.5)) == (0, set())


@pytest.mark.parametrize("command", [("plan",), ("run", "--runtime", "sim")])
def test_a_result_is_checked_on_the_mesh_that_the_events_leave(cli, tmp_path, command):
    scenario = tmp_path / "faults.toml"
    scenario.write_text(f"""
        mesh.file = {json.dumps(str(CASES / "figure5.json"))}
        events = [
            {{at = 1, kind = "crash", router = "7"}},
            {{at = 1, kind = "link-down", link = ["6", "11"]}},
            {{at = 2, kind = "demand", router = "0", value = 9}},
            {{at = 2, kind = "demand", router = "1", value = 9, duration = 1}},
        ]""")
    result = cli(*command, scenario, "--json", "--out", tmp_path / "out").json
    assert "7" not in result["parents"] and result["served_demand"] == 32
    assert cli("verify", scenario, tmp_path / "out").status == 0
    assert cli("verify", CASES / "figure5.json", tmp_path / "out").status == 1


def test_a_file_that_is_no_result_is_bad_input(cli):
    outcome = cli("verify", CASES / "figure5.json", CASES / "figure5.json")
    assert outcome.status == 2 and "no result" in outcome.err
