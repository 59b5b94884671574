import pytest
from hypothesis import given
from hypothesis import strategies as st

import tapmesh
from tapmesh.solvers.forest.glbr import glbr
from tests.meshes import EXPECTED, ROUTING_CASES, case, meshes, sketch
from tests.runs import NOISY, failed, simulate


def transcript(result, *types):
    def said(record):
        fields = record["fields"].get("join", record["fields"]) or {}
        shown = {"Request": ("router", "parent", "price"), "Ack": ("router",), "Nack": ("room",)}
        words = [fields[key] for key in shown.get(record["type"], ()) if key in fields]
        if record["type"] == "Request":
            words = [f"{words[0]} under {words[1]} at {words[2] / 1e9:g}"] if words else ["nothing"]
        words = [f"{word:.3g}" if isinstance(word, float) else word for word in words]
        return " ".join([record["router"], "→", record["to"], record["type"], *words])

    messages = [each for each in result.trace.records() if each["kind"] == "message"]
    return [said(each) for each in messages if each["type"] in types]


def test_transcript_of_the_handshake():
    result = simulate(sketch("g-a a-b"), trace=True)
    assert transcript(result, "Offer", "Request", "Ack", "Report", "Done") == [
        "g → a Offer",
        "a → g Request a under g at 1",
        "g → a Ack a",
        "a → b Offer",
        "a → g Offer",
        "a → g Report",
        "a → g Request nothing",
        "b → a Request b under a at 1",
        "a → g Request b under a at 2",  # a adds the load on its own link
        "g → a Ack b",
        "a → b Ack b",
        "b → a Offer",
        "b → a Report",
        "b → a Request nothing",
        "a → g Report",
        "a → g Request nothing",
        "g → a Done",
        "a → b Done",
    ]


def test_transcript_of_a_nack_that_lets_a_smaller_request_through():
    mesh = sketch("g-a a-b a-c", g={"uplink": 3.5}, b={"demand": 2}, a_c={"cost": 5})
    result = simulate(mesh, trace=True)
    assert transcript(result, "Request", "Ack", "Nack")[3:11] == [
        "b → a Request b under a at 2",
        "c → a Request c under a at 5",
        "a → g Request b under a at 3",
        "g → a Nack 1.5",
        "a → g Request c under a at 6",
        "a → b Nack 1.5",
        "b → a Request nothing",
        "g → a Ack c",
    ]
    assert result.unserved == ["b"]


def test_transcript_of_gateways_taking_turns():
    result = simulate(sketch("g-a a-b b-h", "g h", a={"demand": 2}), "glbr-serial", trace=True)
    assert transcript(result, "Go", "Ack") == ["g → h Go", "h → b Ack b", "g → a Ack a"]


def test_figure_5():
    result = simulate(case("figure5"), "glbr-serial")
    assert (result.total_flow, round(result.gateway_fairness, 3)) == (46, 0.998)


@pytest.mark.parametrize("runtime", ["sim", "zmq"])
@pytest.mark.parametrize("name", ROUTING_CASES)
def test_glbr_serial_equals_its_twin_on_every_case(name, runtime):
    result = tapmesh.run(case(name), "glbr-serial", runtime=runtime, settings={"network.delay": 0})
    assert failed(result) == {}
    assert result.parents == glbr(case(name))


@given(meshes(most=14), st.sampled_from([None, 2, 3]), st.integers(0, 999))
def test_glbr_serial_equals_its_twin_at_high_loss_with_reordering(mesh, max_hops, seed):
    result = simulate(mesh, "glbr-serial", seed=seed, network=NOISY, goal={"max_hops": max_hops})
    assert failed(result) == {}
    assert result.parents == glbr(mesh, max_hops)


@given(meshes(most=14), st.sampled_from([None, 2]), st.sampled_from(["glbr", "balance"]))
def test_concurrent_gateways_keep_every_limit(mesh, max_hops, protocol):
    assert failed(simulate(mesh, protocol, network=NOISY, goal={"max_hops": max_hops})) == {}


def test_gateways_that_grant_at_once_finish_sooner():
    at_once, in_turn = (simulate(case("grid121"), name) for name in ("glbr", "glbr-serial"))
    assert at_once.converged_at < in_turn.converged_at / 2


@given(meshes(most=12, limits=False))
def test_distance_vector_finds_shortest_paths(mesh):
    result = simulate(mesh, "shortest-path", network=NOISY)
    assert failed(result) == {}
    assert result.total_flow == pytest.approx(result.shortest_path_bound)


def test_distance_vector_gives_the_reference_least_flow():
    name = "random100-d8-g4"
    assert simulate(case(name), "shortest-path").total_flow == EXPECTED[name]["least_flow"]


def test_ninux_over_real_sockets(cli, data):
    gateways = "172.16.159.25,10.162.0.221,172.16.200.67"
    ran = cli("run", data / "netjson" / "ninux-roma.json", "--gateways", gateways, "--json")
    assert (ran.status, ran.json["routers"], len(ran.json["unserved"])) == (0, 147, 6)
    assert "no gateway on 1 island" in ran.err
