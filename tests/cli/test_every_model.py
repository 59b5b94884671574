"""What holds for a plan of any model, from `plan` through `verify`, `convert` and `run`."""

import json

import pytest

MODELS = ["forest", "rounds", "sinr", "qos", "channels"]
QUICKLY = ["--time-limit", "0.2"]
BRIEFLY = ["--runtime", "sim", "--set", "traffic.duration=0.05"]


@pytest.fixture
def line(tmp_path):
    """a – b – c – d, where a is the gateway."""
    nodes = [{"id": id, "x": 700 * at, "y": 0, "gateway": not at} for at, id in enumerate("abcd")]
    links = [{"source": a, "target": b} for a, b in ("ab", "bc", "cd")]
    (tmp_path / "line.json").write_text(json.dumps({"nodes": nodes, "links": links}))
    return tmp_path / "line.json"


def saved(cli, file, *flags):
    outcome = cli("plan", file, *flags, *QUICKLY, "--json")
    assert outcome.status == 0, outcome.err
    (file.parent / "result.json").write_text(outcome.out)
    return file.parent / "result.json"


def with_events(line, *events):
    file = line.with_name("events.toml")
    tables = "".join(f"[[events]]\nat = 0.01\n{event}\n" for event in events)
    file.write_text(f'[mesh]\nfile = "{line.name}"\n{tables}')
    return file


@pytest.mark.parametrize("model", MODELS)
def test_named_gateways_need_not_be_repeated(cli, line, model):
    result = saved(cli, line, "--model", model, "--gateways", "c")
    assert cli("verify", line, result).status == 0
    assert "fails verify" not in cli("run", line, "--plan", result, *BRIEFLY).err
    assert cli("verify", line, result, "--gateways", "a").status == 1


@pytest.mark.parametrize("model", MODELS)
def test_a_plan_is_for_the_mesh_that_the_events_leave(cli, line, model, tmp_path):
    file, out = with_events(line, 'kind = "crash"\nrouter = "d"'), tmp_path / "out"
    plan = cli("plan", file, "--model", model, *QUICKLY, "--json", "--out", out)
    assert plan.status == 0
    assert '"d"' not in plan.out
    assert '"d"' not in (out / "report.html").read_text().partition('"routers":')[2][:200]
    assert cli("verify", file, out).status == 0
    assert cli("verify", line, out).status == 1
    assert "that the events leave" in cli("run", file, "--plan", out, *BRIEFLY).err


def test_events_that_leave_no_router_are_refused(cli, line):
    file = with_events(line, *(f'kind = "crash"\nrouter = "{id}"' for id in "abcd"))
    refused = cli("plan", file)
    assert refused.status == 2
    assert "no router to plan for" in refused.err


def test_a_radio_is_said_to_ignore_a_link_that_is_down(cli, line):
    file = with_events(line, 'kind = "link-down"\nlink = ["c", "d"]')
    assert "events cut may be used" in cli("plan", file, "--model", "sinr", *QUICKLY).err


def test_a_flow_from_a_crashed_router_blames_the_events(cli, line):
    file = with_events(line, 'kind = "crash"\nrouter = "d"')
    refused = cli("plan", file, "--model", "channels", "--set", 'flows=[{source="d", rate=1}]')
    assert refused.status == 2
    assert 'after its events: flows[0].source: no router "d"' in refused.err


@pytest.mark.parametrize("model", MODELS)
def test_convert_writes_the_loads_of_any_plan(cli, line, model):
    written = cli("convert", line, "-", "--result", saved(cli, line, "--model", model)).json
    assert [link.get("load") for link in written["links"]] == [3, 2, 1]


def test_convert_draws_the_mesh_from_the_seed_of_the_result(cli, tmp_path):
    file = tmp_path / "random.toml"
    file.write_text('[mesh]\ngenerate = "random"\nrouters = 12\ndegree = 3\ngateway_count = 1')
    result = saved(cli, file, "--seed", 5)
    written = cli("convert", file, "-", "--result", result).json
    assert sum(link.get("load", 0) for link in written["links"]) == pytest.approx(
        json.loads(result.read_text())["total_flow"]
    )


def test_convert_adds_the_links_that_follow_from_a_radio(cli, tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("id,x,y\na,0,0\nb,700,0\nc,1400,0\n")
    result = saved(cli, sites, "--model", "sinr", "--gateways", "a")
    written = cli("convert", sites, "-", "--result", result).json
    assert [link["load"] for link in written["links"]] == [2, 1]


@pytest.mark.parametrize("name", ["", "result.json"])
def test_a_run_does_not_replace_its_plan(cli, line, name):
    before = (result := saved(cli, line)).read_text()
    refused = cli("run", line, "--plan", line.parent / name, "--out", line.parent, *BRIEFLY)
    assert refused.status == 2
    assert "would replace the plan" in refused.err
    assert result.read_text() == before


@pytest.mark.parametrize(
    ("model", "keys", "unread"),
    [
        ("forest", ["sinr.slots=4"], "sinr.slots"),
        ("qos", ['flows=[{source="b", rate=1}]'], "[[flows]]"),
        ("rounds", ["sinr.threshold=9", "rounds.link_rate=2"], "sinr.threshold"),
        ("rounds", ["rounds.interference=sinr", "sinr.noise=1e-10", "sinr.slots=4"], "sinr.slots"),
    ],
)
def test_keys_of_another_model_are_named_in_a_warning(cli, line, model, keys, unread):
    flags = [word for key in keys for word in ("--set", key)]
    warnings = cli("plan", line, "--model", model, *flags, *QUICKLY, "--json").json["warnings"]
    assert warnings[-1] == f"the {model} model does not read {unread}"


def test_a_sweep_refuses_to_vary_a_key_that_the_model_does_not_read(cli, line, tmp_path):
    flags = ["--model", "rounds", "--vary", "sinr.slots=4,8", "--out", tmp_path / "rows"]
    refused = cli("sweep", line, *flags)
    assert refused.status == 2
    assert "sinr.slots has no effect" in refused.err


def test_verify_says_which_flags_it_cannot_hold_a_plan_to(cli, line):
    result = saved(cli, line, "--model", "qos")
    warned = cli("verify", line, result, "--fairness", 1, "--budget", 0).err
    assert "--fairness has no effect" in warned
    assert "--budget has no effect" in warned


def test_rounds_claims_nothing_about_other_ways_to_spend_a_budget(cli, line):
    verdict = cli("plan", line, "--model", "rounds", "--budget", 1).out
    assert "proven optimal for these gateways." in verdict


def test_an_unknown_method_gets_the_whole_list(cli, line):
    assert "hyacinth, clica" in cli("plan", line, "--model", "channels", "--method", "x").err


@pytest.mark.parametrize("method", ["glbr", "wba"])
def test_rounding_leaves_no_bound_above_a_flow_of_zero(cli, tmp_path, method):
    routers = [(7, 1), (1, 0), (3.5, 1), (0, 1), (3.5, 2), (1, 1)]
    nodes = [
        {"id": id, "demand": demand, "gateway_cost": cost, "gateway": not id}
        for id, (demand, cost) in enumerate(routers)
    ]
    keys = ("source", "target", "cost", "reverse_cost", "capacity")
    rows = [(1, 0, 2.5, 3), (2, 0, 1, 3, 2), (3, 1, 2.5, 1, 10), (4, 0, 2.5, 1, 2)]
    links = [dict(zip(keys, row, strict=False)) for row in [*rows, (5, 0, 2.5, 1), (5, 3, 2.5, 1)]]
    (file := tmp_path / "mesh.json").write_text(json.dumps({"nodes": nodes, "links": links}))
    plan = cli("plan", file, "--method", method, "--budget", 2, "--fairness", 0.6, "--json").json
    assert (plan["ok"], plan["total_flow"], plan["lower_bound"]) == (True, 0, 0)
