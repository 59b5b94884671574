import json
from itertools import pairwise

import pytest

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.results.channels import ChannelsResult
from tapmesh.coordinator.verify import verify
from tests.meshes import ROOT, sketch
from tests.solvers.channels.requests import request

MESH = sketch("g-a a-b b-c g-b")
SCENARIO = request(MESH, [("c", None, 4), ("a", "b", 6)], radios=2, channels=2, stretch=1)


@pytest.fixture(scope="module")
def saved():
    return plan(SCENARIO).to_json()


def failures(document, scenario=SCENARIO):
    checks = verify(scenario, ChannelsResult.model_validate(document))
    return {check.name: check.detail for check in checks if not check.ok}


def hops(*routers, channel):
    return [{"source": a, "target": b, "channel": channel} for a, b in pairwise(routers)]


def detour(result):
    result["logical_links"].append({**result["logical_links"][0], "source": "g", "target": "a"})
    result["flows"][1]["path"] = hops(*"agb", channel=1)
    for link in result["logical_links"]:
        link["channel"] = 1


def one_channel(result):
    for each in [*result["logical_links"], *(h for f in result["flows"] for h in f["path"])]:
        each["channel"] = 1
    result["radios"] = {router: [1] for router in result["radios"]}


@pytest.mark.parametrize(
    ("tamper", "check", "words"),
    [
        (lambda r: r["flows"].pop(), "flows", "a → b, is missing"),
        (lambda r: r["flows"][0].update(rate=1), "flows", "was not asked for"),
        (lambda r: r["gateways"].append("b"), "flows", "gateways differ"),
        (lambda r: r["unserved"].append("c"), "flows", "unserved is wrong"),
        (lambda r: r["radios"].update(a=[1, 2, 2]), "radios", "uses 3 radios"),
        (lambda r: r["radios"]["c"].append(3), "radios", "outside 1 to 2"),
        (lambda r: r["radios"].update(c=[]), "radios", "lacks a radio"),
        (lambda r: r["logical_links"][0].update(target="c"), "radios", "no link of the mesh"),
        (lambda r: r["logical_links"].append(r["logical_links"][0]), "radios", "listed twice"),
        (lambda r: r["flows"][0]["path"].pop(), "paths", "runs from c to b"),
        (lambda r: r["flows"][0]["path"][1].update(source="a"), "paths", "a gap"),
        (lambda r: r["flows"][0].update(path=hops(*"cbabg", channel=1)), "paths", "twice"),
        (lambda r: r["flows"][0].update(path=None), "paths", "has no path"),
        (lambda r: r["flows"][0].update(path=[]), "paths", "has no path"),
        (lambda r: r["logical_links"].pop(), "paths", "no logical link"),
        (detour, "paths", "takes 2 hops, over 1 × 1"),
        (one_channel, "airtime", "given out 2 times"),
        (lambda r: r["logical_links"][0].update(capacity=54), "airtime", "given out"),
        (lambda r: r["logical_links"][0].update(reverse_capacity=-1), "airtime", "negative"),
        (lambda r: r["logical_links"][0].update(capacity=1), "slack", "overloaded"),
        (lambda r: r["logical_links"][0].update(load=1), "slack", "carries 6, not 1"),
        (lambda r: r["link_loads"].pop(), "slack", "in all, not 0"),
        (lambda r: r.update(min_slack=r["min_slack"] + 0.001), "slack", "the least slack is"),
        (lambda r: r.update(upper_bound=1), "claims", "more slack than"),
        (lambda r: r.update(upper_bound=20), "claims", "further from"),
        (lambda r: r.update(upper_bound=None), "claims", "has no bound"),
        (lambda r: r.update(impossible=True), "claims", "calls impossible"),
        (lambda r: r.update(targets_met=False), "claims", "wrong to say"),
        (lambda r: (r["settings"].update(stretch=2), detour(r)), "settings", "stretch = 1"),
    ],
)
def test_a_tampered_plan_is_rejected(saved, tamper, check, words):
    document = json.loads(saved)
    assert failures(document) == {}
    tamper(document)
    assert words in failures(document)[check]


def test_an_overload_cannot_be_passed_off_as_a_plan():
    scenario = request(sketch("a-b"), [("a", "b", 50)])
    document = json.loads(plan(scenario).to_json())
    assert failures(document, scenario) == {}
    document.update(targets_met=True, blocked=[], impossible=False)
    assert set(failures(document, scenario)) == {"slack", "claims"}


def test_demands_are_read_again_from_the_mesh():
    document = json.loads(plan(request(MESH, [])).to_json())
    busier = request(sketch("g-a a-b b-c g-b", c={"demand": 2}), [])
    assert set(failures(document, busier)) == {"flows"}


def test_a_result_needs_no_flags_to_be_repeated(cli, tmp_path):
    mesh = ROOT / "tests" / "cases" / "figure5.json"
    flags = ["--set", "channels.link_rate=300", "--set", "flows=[{source='0', rate=99}]"]
    assert cli("plan", mesh, "--model", "channels", *flags, "--out", tmp_path).status == 0
    assert cli("verify", mesh, tmp_path).status == 0
