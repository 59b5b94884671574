"""Packets on the agents' own routes, while things break, and the check that none goes missing."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tapmesh.agents.traffic.forwarder import Forwarder
from tapmesh.agents.traffic.packet import Fate
from tapmesh.coordinator.running.launch import run
from tapmesh.coordinator.scenario import Scenario
from tapmesh.protocols.interface import Protocol
from tests.meshes import case, sketch
from tests.packets import flows, send

IDLE = {"demand": 0}
SQUARE = sketch("g-a a-c g-b b-c", g=IDLE, a=IDLE, b=IDLE, c={"demand": 100}, b_c={"cost": 2})
"""Only c sends. It goes through a while it can."""
STEADY = {"packet_size": 1, "arrivals": "constant", "duration": 10}


def through(*events, **traffic):
    return send(SQUARE, {"events": list(events)}, **STEADY | traffic)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"kind": "crash", "router": "a"}, "crash"),
        ({"kind": "link-down", "link": ["c", "a"]}, "link-down"),
    ],
)
def test_packets_are_lost_for_as_long_as_the_route_is_broken(event, cause):
    result = through({"at": 3, **event})
    traffic, outage = result.traffic, result.recoveries[0].unrouted_demand_seconds
    assert outage > 100 and traffic.dropped == approx(outage, abs=2)
    assert max(traffic.drops, key=traffic.drops.get) == cause
    assert all(not each.dropped for each in traffic.timeline if not 2.8 < each.at < 7)
    assert traffic.timeline[-1].delivered == 10


def test_a_crash_takes_the_queue_and_silences_the_source_until_the_restart():
    crash = {"at": 3, "kind": "crash", "router": "c", "duration": 4}
    traffic = through(crash, link_rate=50, queue=30).traffic
    assert traffic.sent == approx(600, abs=1)
    assert traffic.drops["crash"] == approx(30, abs=1)


def test_a_pause_holds_a_queue_of_packets_and_drops_the_rest():
    traffic = through({"at": 3, "kind": "pause", "router": "a", "duration": 1}, queue=40).traffic
    assert traffic.drops == {"queue-full": 60}
    assert max(each.delay or 0 for each in traffic.timeline) == approx(0.95, abs=0.01)


def test_a_source_follows_its_routers_demand():
    burst = {"at": 2, "kind": "demand", "router": "b", "value": 50, "duration": 4}
    assert {name: flow.sent for name, flow in flows(through(burst)).items()} == {
        "b": 200,
        "c": 1000,
    }


def test_a_gateway_without_its_backhaul_delivers_nothing():
    traffic = through({"at": 6, "kind": "backhaul-down", "router": "g"}).traffic
    assert (traffic.delivered, traffic.drops) == (500, {"no-route": 500})


def test_loss_compounds_over_the_hops():
    traffic = send(SQUARE, {"network.loss": 0.1}, start=3, duration=5).traffic
    assert traffic.drops == {"loss": approx(0.19 * traffic.sent, rel=0.1)}


class Circular(Protocol):
    checks = ()

    def on_start(self):
        self.node.publish({"a": "c", "c": "a", "b": "nobody"}.get(self.node.id))


def test_a_users_loop_or_stray_parent_drops_packets():
    mesh = sketch("g-a a-c g-b")
    keys = {"run.runtime": "sim", "traffic": STEADY}
    drops = {name: f.drops for name, f in flows(run(Scenario.build(mesh, keys), Circular)).items()}
    assert drops == {"g": {}, "a": {"loop": 10}, "c": {"loop": 10}, "b": {"no-route": 10}}


def test_packets_leave_the_protocol_and_its_trace_as_they_are():
    keys = {"run.runtime": "sim", "network.jitter": 0.001}
    quiet = run(Scenario.build(case("figure5"), keys), "glbr")
    busy = run(Scenario.build(case("figure5"), keys | {"traffic.duration": 1}), "glbr")
    assert quiet.traffic is None and busy.traffic.delivered > 900
    assert (busy.trace_digest, busy.converged_at) == (quiet.trace_digest, quiet.converged_at)
    assert busy.messages.by_type == quiet.messages.by_type


def test_packets_leave_at_the_gateways_that_a_protocol_elects():
    mesh = sketch("a-b b-c c-d d-e", gateways="")
    keys = {"mesh.budget": 1, "network.delay": 0.001, "protocol.iterations": 10}
    result = send(mesh, keys, protocol="lagrange", start=20, duration=1, arrivals="constant")
    assert flows(result)[result.gateways[0]].delay == 0 and result.traffic.delivery_ratio == 1


def test_packets_that_the_run_does_not_wait_for_are_in_flight():
    traffic = through(link_rate=50, queue=30, drain=0).traffic
    assert traffic.in_flight >= 25 and traffic.backlog >= traffic.in_flight


@settings(max_examples=25)
@given(
    st.lists(
        st.fixed_dictionaries(
            {
                "at": st.floats(1, 3),
                "kind": st.sampled_from(["crash", "pause"]),
                "router": st.sampled_from("gabc"),
                "duration": st.floats(0.01, 1),
            }
        ),
        max_size=4,
        unique_by=lambda event: event["router"],
    ),
    st.sampled_from([0, 20]),
)
def test_every_packet_is_accounted_for_under_any_faults(events, drain):
    keys = {"events": events, "network": {"delay": 0.01, "jitter": 0.01, "loss": 0.05}}
    traffic = send(SQUARE, keys, packet_size=1, link_rate=80, duration=2, drain=drain).traffic
    assert traffic.sent == traffic.delivered + traffic.dropped + traffic.in_flight
    assert not (drain and traffic.in_flight)


@pytest.mark.parametrize("times", [0, 2])
def test_conservation_fails_if_a_drop_goes_unrecorded_or_counts_twice(monkeypatch, times):
    end = Forwarder.end

    def careless(self, packet, fate):
        for _ in range(times if fate == Fate.QUEUE_FULL else 1):
            end(self, packet, fate)

    monkeypatch.setattr(Forwarder, "end", careless)
    keys = {"run.runtime": "sim", "traffic": STEADY | {"link_rate": 50}}
    result = run(Scenario.build(SQUARE, keys))
    assert [check.name for check in result.checks if not check.ok] == ["conservation"]
    assert "flow c sent 1,000 packets" in result.checks[-1].detail and result.exit_status == 1


@pytest.mark.parametrize("how", [{}, {"run.driver": "aiozmq"}, {"run.workers": 2}])
def test_sockets_give_the_figures_of_virtual_time(how):
    if "run.driver" in how:
        pytest.importorskip("aiozmq")
    plan = send(SQUARE, duration=0.1)
    traffic = {"plan": plan, "packet_size": 1, "link_rate": 150, "duration": 0.7, "drain": 30}
    virtual = send(SQUARE, **traffic).traffic
    real = send(SQUARE, {"run.runtime": "zmq", **how}, **traffic).traffic
    assert (real.sent, real.delivered) == (virtual.sent, virtual.sent) and real.sent > 50
    assert real.delay == approx(virtual.delay)
