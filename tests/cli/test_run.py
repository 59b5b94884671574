import json

import pytest

import tapmesh
from tests.meshes import CASES, ROOT

FIGURE5 = CASES / "figure5.json"
GRID = '[mesh]\ngenerate = "grid"\nrouters = 9\ngateways = ["4"]\n'


def test_the_summary_opens_with_the_verdict(cli):
    ran = cli("run", FIGURE5, "--runtime", "sim")
    assert ran.out.startswith("balance found routes for all 25 routers, and every check passed.")
    assert (ran.status, ran.err) == (0, "")


def test_a_missed_target_exits_3(cli):
    ran = cli("run", FIGURE5, "--runtime", "sim", "--protocol", "glbr", "--fairness", 0.9, "--json")
    assert (ran.status, ran.json["ok"], ran.json["targets_met"]) == (3, True, False)
    assert (ran.json["gap"], ran.json["planner"]["targets_met"]) == (None, True)


def test_a_budget_places_gateways_and_then_runs_the_agents(cli):
    ran = cli("run", CASES / "budget3-grid49.json", "--budget", 3, "--runtime", "sim", "--json")
    assert (ran.status, ran.json["total_flow"], ran.json["gap"]) == (0, 345, 0)


def test_what_out_saves_repeats_the_run_and_verifies(cli, tmp_path):
    flags = "--runtime", "sim", "--protocol", "glbr", "--set", "network.loss=0.1", "--seed", 7
    first = cli("run", ROOT / "scenarios" / "churn.toml", *flags, "--out", tmp_path, "--json")
    again = cli("run", tmp_path / "scenario.toml", "--json")
    assert again.json["trace_digest"] == first.json["trace_digest"]
    assert cli("verify", tmp_path / "scenario.toml", tmp_path / "result.json").status == 0


def test_the_trace_filters_by_router_and_type(cli, tmp_path):
    result = tapmesh.run(FIGURE5, "glbr", runtime="sim", out=tmp_path)
    acks = cli("trace", tmp_path, "--type", "ack", "--json").out.splitlines()
    assert len(acks) == result.messages.by_type["Ack"]
    both = cli("trace", tmp_path, "--type", "Ack", "--router", "0", "--json").out.splitlines()
    assert both == [line for line in acks if json.loads(line)["to"] == "0"] != []
    assert "0 routes through" in cli("trace", tmp_path, "--router", "0", "--type", "route").out


def test_a_cut_off_trace_names_the_line(cli, tmp_path):
    (tmp_path / "trace.jsonl").write_text('{"format":1}\n{"time":0,"kind":"rou')
    assert "trace.jsonl: line 2" in cli("trace", tmp_path).err


def test_demo(cli):
    ran = cli("demo", "--runtime", "sim", "--json")
    assert (ran.status, ran.json["crashed"]) == (0, ["15"])


def test_flags_override_the_file_and_set_reaches_any_key(cli, tmp_path):
    (file := tmp_path / "s.toml").write_text(GRID + '[[events]]\nat=1\nkind="crash"\nrouter="1"')
    flags = "--gateways", "0", "--set", "events[0].router=5", "--set", "run.runtime=sim"
    result = cli("run", file, *flags, "--json").json
    assert (result["gateways"], result["crashed"], result["runtime"]) == (["0"], ["5"], "sim")


def test_letter_case_and_encoding_do_not_matter(cli, tmp_path):
    text = '[MESH]\nGenerate="Grid"\nRouters=9\nGateways=[4]\n[Protocol]\nName="GLBR"\n'
    (file := tmp_path / "S.TOML").write_text(text, encoding="utf-16")
    assert cli("run", file, "--runtime", "SIM", "--json").json["total_flow"] == 12


def test_a_setting_that_the_protocol_ignores_is_pointed_out(cli):
    flags = "--runtime", "sim", "--protocol", "shortest-path", "--set", "maintenance.hold=1"
    assert "maintenance has no effect on shortest-path" in cli("run", FIGURE5, *flags).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ('[mesh]\ngenerate = "gr', "s.toml"),
        ('[mesh]\ngenerate = "grid"', "has no gateways; name some"),
        ('[mesh]\nfile = "gone.json"', "gone.json"),
        (GRID.replace('"4"', '"44"'), 'mesh.gateways: no router "44"; did you mean "4"?'),
        (GRID + "[network]\nlos = 0.1", 'network.los: unknown key; did you mean "loss"?'),
        (GRID + "[network]\ndelay = -1", "network.delay: should be greater than or equal to 0"),
        (GRID + "[network]\nloss = nan", "network.loss: should be a finite number"),
        (GRID + "[network]\nloss = true", "network.loss: should be a number"),
        (GRID + "degree = 5", "degree has an effect only on a random mesh"),
        ("format = 2\n" + GRID, "format"),
        (GRID + '[protocol]\nname = "glrb"', 'no protocol "glrb"; did you mean "glbr"?'),
        (GRID + '[[events]]\nat=1\nkind="crush"', 'events[0].kind: no event kind "crush"; did you'),
        (GRID + '[[events]]\nat=1\nkind="crash"', "events[0]: crash needs router"),
        (GRID + '[[events]]\nat=1\nkind="crash"\nrouter="71"', 'events[0].router: no router "71"'),
        (GRID + '[[events]]\nat=1\nkind="heal"\nloss=0.5', "loss has no effect on heal"),
        (GRID + '[[events]]\nat=1\nkind="link-up"\nlink=[0,8]', '"0" has no link to "8"'),
        (GRID + '[[events]]\nat=1\nkind="churn"\nperiod=1e-9\nduration=9', "repeats"),
    ],
)
def test_bad_input_exits_2_with_the_place_and_the_cause(cli, tmp_path, text, message):
    (file := tmp_path / "s.toml").write_text(text)
    refused = cli("run", file, "--out", tmp_path / "out")
    assert (refused.status, refused.out, message in refused.err) == (2, "", True)
    assert not (tmp_path / "out").exists()


def test_under_a_budget_the_bound_allows_for_other_gateways():
    mesh = tapmesh.generate("line", routers=9)
    settings = {"protocol.iterations": 1}
    elected = tapmesh.run(mesh, "lagrange-paper", budget=1, runtime="sim", settings=settings)
    assert elected.lower_bound <= tapmesh.plan(mesh, budget=1).total_flow < elected.total_flow


def test_a_protocol_may_refuse_a_scenario():
    class Choosy(tapmesh.Protocol):
        def on_start(self):
            raise tapmesh.InputError("protocol.options.mode: is missing")

    with pytest.raises(tapmesh.InputError, match=r"figure5\.json: protocol\.options\.mode"):
        tapmesh.run(FIGURE5, Choosy, runtime="sim")
