"""Each model's plan keeps its promise under packets, and no more than its promise."""

import json
from statistics import fmean

import pytest
from pytest import approx

from tapmesh.coordinator.planning import plan as make_plan
from tapmesh.coordinator.results import load_result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError
from tests.meshes import CASES, ROOT, case, sketch
from tests.packets import flows, send


def planned(mesh, model, **tables):
    return make_plan(Scenario.build(mesh, {"plan.model": model, **tables}))


def grid(routers, **keys):
    return Scenario.of({"mesh": {"generate": "grid", "routers": routers, **keys}}).mesh


@pytest.mark.parametrize("arrivals", ["poisson", "constant"])
def test_a_rounds_plan_carries_95_percent_of_its_capacity_and_overflows_at_110(arrivals):
    mesh = grid(16, gateways="5")
    plan = planned(mesh, "rounds")
    capacity = 15 * plan.throughput
    below = send(mesh, plan=plan, load=0.95, arrivals=arrivals, duration=20).traffic
    assert below.delivery_ratio > 0.998 and below.throughput == approx(0.95 * capacity, rel=0.025)
    above = send(mesh, plan=plan, load=1.1, arrivals=arrivals, duration=20).traffic
    assert list(above.drops) == ["queue-full"] and above.delivery_ratio < 0.99
    assert 0.97 * capacity < above.throughput < 1.02 * capacity


def test_a_sinr_plan_carries_its_service_level_and_no_more():
    mesh = Scenario.load(ROOT / "scenarios" / "sinr-line.toml").mesh
    plan = planned(mesh, "sinr", sinr={"slots": 12})
    steady = {"plan": plan, "arrivals": "constant", "duration": 5, "queue": 20}
    below, above = send(mesh, load=0.98, **steady), send(mesh, load=1.5, **steady)
    assert below.traffic.delivery_ratio == 1 and below.traffic.demand_multiple == approx(3.92)
    assert sum(flows(above)[router].throughput for router in "123") == approx(12, rel=0.01)


def test_a_sinr_plan_brings_the_links_that_its_radio_has():
    line = Scenario.load(ROOT / "scenarios" / "sinr-line.toml").mesh
    sites = type(line)(line.routers.values(), [])
    result = send(sites, plan=planned(sites, "sinr", sinr={"slots": 12}), duration=1)
    assert result.traffic.delivery_ratio == 1


def test_a_qos_plans_measured_delays_agree_with_its_predicted_ones():
    mesh = grid(9, spacing=100, gateway_cost=20)
    limits = {"hosts_per_router": 2, "host_rate": [4, 10], "max_delay": 0.07}
    plan = planned(mesh, "qos", qos=limits)
    assert max(len(host.path) for host in plan.hosts) >= 3
    traffic = send(mesh, plan=plan, duration=300).traffic
    assert abs(traffic.delay - traffic.predicted_delay) < traffic.delay_error < 0.05 * traffic.delay
    inside = [abs(f.delay - f.predicted_delay) < f.delay_error for f in traffic.flows]
    assert fmean(inside) > 0.8
    for flow in traffic.flows:
        assert flow.delay == approx(flow.predicted_delay, rel=0.12)
        assert flow.jitter == approx(flow.predicted_jitter, rel=0.2)


@pytest.mark.parametrize(("channels", "carried"), [(1, 27), (2, 54)])
def test_two_hops_share_the_air_unless_they_have_a_channel_each(channels, carried):
    mesh = sketch("a-b b-c", gateways="")
    flow = {"source": "a", "target": "c", "rate": 10}
    plan = planned(mesh, "channels", channels={"channels": channels}, flows=[flow])
    traffic = send(mesh, plan=plan, load=6, duration=1, arrivals="constant").traffic
    assert traffic.throughput == approx(carried, rel=0.01)


def test_links_of_one_channel_send_together_if_they_are_far_apart():
    mesh, pairs = sketch("a-b b-c c-d d-e e-f", gateways=""), ["ab", "fe"]
    wanted = [{"source": one, "target": other, "rate": 10} for one, other in pairs]
    plan = planned(mesh, "channels", channels={"channels": 1}, flows=wanted)
    traffic = send(mesh, plan=plan, load=6, duration=1, arrivals="constant").traffic
    assert traffic.throughput == approx(108, rel=0.01)


def test_a_channel_plan_carries_flows_to_and_from_the_internet_while_the_backhaul_is_up():
    mesh = sketch("g-a a-b")
    wanted = [{"source": "b", "rate": 2}, {"target": "b", "rate": 2}, {"source": "g", "rate": 2}]
    plan = planned(mesh, "channels", flows=wanted)
    events = {"events": [{"at": 1, "kind": "backhaul-down", "router": "g"}]}
    result = send(mesh, events, plan=plan, duration=2, arrivals="constant")
    assert [flow.delivery_ratio for flow in result.traffic.flows] == approx([0.5] * 3, abs=0.01)
    with pytest.raises(InputError, match="use --runtime sim"):
        send(mesh, {"run.runtime": "zmq", "run.workers": 2}, plan=plan)


def test_a_crash_gives_the_air_back():
    mesh = sketch("a-b b-c", gateways="")
    wanted = [{"source": one, "target": "b", "rate": 10} for one in "ac"]
    plan = planned(mesh, "channels", channels={"channels": 1}, flows=wanted)
    events = {"events": [{"at": 0.2, "kind": "crash", "router": "a"}]}
    result = send(mesh, events, plan=plan, load=6, duration=1, warmup=0.3, arrivals="constant")
    assert [flow.throughput for flow in result.traffic.flows] == approx([0, 54], abs=0.1)


def test_a_forest_plan_keeps_its_routes_through_a_fault_that_a_protocol_mends():
    mesh = sketch("g-a a-c g-b b-c", b_c={"cost": 2})
    events = {"events": [{"at": 2, "kind": "crash", "router": "a"}]}
    steady = {"arrivals": "constant", "start": 1, "duration": 10, "packet_size": 0.1}
    fixed = send(mesh, events, plan=planned(mesh, "forest"), **steady)
    assert flows(fixed)["c"].delivery_ratio == approx(0.1) and fixed.messages.sent == 0
    assert fixed.unserved == ["c"]
    assert flows(send(mesh, events, **steady))["c"].delivery_ratio > 0.65


def test_a_schedule_that_breaks_its_model_is_named():
    mesh = grid(9, gateways="4")
    plan = planned(mesh, "rounds")
    plan.schedule[0] = [hop for slot in plan.schedule for hop in slot]
    assert "fails verify" in send(mesh, plan=plan, duration=0.1).warnings[0]


@pytest.mark.parametrize("model", ["forest", "rounds", "sinr", "qos", "channels"])
def test_any_plan_runs_from_the_command_line_with_no_traffic_table(cli, tmp_path, model):
    file, saved, out = tmp_path / "mesh.json", tmp_path / "plan.json", tmp_path / "out"
    mesh = {"generate": "line", "routers": 3, "spacing": 900, "gateways": "0"}
    Scenario.of({"mesh": mesh}).save(tmp_path)
    saved.write_text(cli("plan", file, "--model", model, "--json").out)
    brief = "--runtime", "sim", "--set", "traffic.duration=3"
    outcome = cli("run", file, "--plan", saved, *brief, "--out", out)
    assert outcome.status == 0 and f"followed the {model} plan" in outcome.out
    assert "fails verify" not in outcome.err
    result = load_result(out)
    assert result.plan == model and result.traffic.delivery_ratio == 1
    assert "the plan itself" in cli("run", file, "--plan", out).err
    assert "the plan itself" in cli("verify", file, out).err


def test_a_bare_traffic_table_sends_packets(cli, tmp_path):
    file = tmp_path / "bare.toml"
    file.write_text('[mesh]\ngenerate = "line"\nrouters = 2\ngateways = ["0"]\n[traffic]\n')
    traffic = cli("run", file, "--runtime", "sim", "--json").json["traffic"]
    assert traffic["delivered"] == traffic["sent"] == approx(10_000, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--protocol", "glbr"], "leave out --protocol"),
        (["--load", "0"], "traffic.load"),
        (["--load", "1e9"], "raise packet_size"),
        (["--deadline", "5"], "before the traffic ends"),
        (["--set", "traffic.warmup=99"], "traffic.warmup"),
        (["--set", "traffic.queues=9"], 'did you mean "queue"'),
    ],
)
def test_bad_traffic_is_refused(cli, tmp_path, arguments, complaint):
    (tmp_path / "plan.json").write_text(json.dumps({"gateways": ["6"], "parents": {"7": "6"}}))
    outcome = cli("run", CASES / "figure5.json", "--plan", tmp_path / "plan.json", *arguments)
    assert outcome.status == 2 and complaint in outcome.err


def test_a_plan_for_another_mesh_is_refused():
    plan = planned(sketch("g-a a-b"), "forest")
    with pytest.raises(InputError, match="another mesh: it has no link b – a"):
        send(sketch("g-a g-b"), plan=plan)
    with pytest.raises(InputError, match='another mesh: no router "g"'):
        send(case("figure5"), plan=plan)
