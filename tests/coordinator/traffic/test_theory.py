"""Packets against the formulas of queueing theory."""

import math
from statistics import fmean

import pytest
from pytest import approx

from tests.meshes import sketch
from tests.packets import flows, send

IDLE = {"demand": 0}


def one_link(rate, capacity=1000, keys=None, **traffic):
    mesh = sketch("g-a", g=IDLE, a={"demand": rate}, g_a={"capacity": capacity})
    return send(mesh, keys, packet_size=1, **traffic).traffic


@pytest.mark.parametrize("rate", [300, 700])
def test_one_link_is_mm1_within_its_confidence_interval(rate):
    """A 95% interval misses now and then, so it is judged over many seeds."""
    runs = [one_link(rate, keys={"seed": seed}, duration=5) for seed in range(20)]
    wait = 1 / (1000 - rate)
    assert sum(abs(each.delay - wait) < each.delay_error for each in runs) >= 16
    assert sum(abs(each.delay - wait) < each.delay_error / 4 for each in runs) < 14
    assert fmean(each.delay for each in runs) == approx(wait, rel=0.04)
    assert fmean(each.jitter for each in runs) == approx(wait, rel=0.08)  # it is exponential
    assert fmean(each.delay_p95 for each in runs) == approx(math.log(20) * wait, rel=0.08)
    assert fmean(each.throughput for each in runs) == approx(rate, rel=0.02)


def test_packets_of_one_size_wait_as_in_md1():
    traffic = one_link(700, duration=30, sizes="fixed")
    assert abs(traffic.delay - (1 + 0.7 / (2 * 0.3)) / 1000) < traffic.delay_error < 3e-4


def test_a_short_queue_overflows_as_in_mm1k():
    traffic = one_link(900, duration=30, queue=4)
    full = 0.9**4 / sum(0.9**held for held in range(5))
    assert traffic.drops == {"queue-full": approx(full * traffic.sent, rel=0.06)}
    assert list(traffic.dropped_at) == ["a"]


def test_a_constant_rate_below_capacity_never_waits():
    traffic = one_link(900, keys={"network.delay": 0.004}, duration=2, arrivals="constant")
    assert (traffic.sent, traffic.delivery_ratio) == (1800, 1)
    assert (traffic.delay, traffic.jitter) == (approx(0.005), approx(0, abs=1e-9))


def test_an_overloaded_link_carries_its_capacity_and_no_more():
    traffic = one_link(1000, duration=3, arrivals="constant", load=2)
    assert (traffic.offered, traffic.throughput) == (approx(2000, abs=1), approx(1000, abs=1))
    assert traffic.delay == approx(0.1, rel=0.01)


def test_links_and_an_uplink_in_a_row_add_their_delays_as_in_a_jackson_network():
    each, link = {"demand": 200}, {"capacity": 1000}
    mesh = sketch("g-a a-b", g={**each, "uplink": 1500}, a=each, b=each, g_a=link, a_b=link)
    measured = flows(send(mesh, packet_size=1, duration=30))
    waits = [1 / (1500 - 600), 1 / (1000 - 400), 1 / (1000 - 200)]
    for hops, router in enumerate("gab"):
        assert measured[router].delay == approx(sum(waits[: hops + 1]), rel=0.06)


def test_jains_index_tells_unequal_demands_from_unequal_treatment():
    mesh = sketch("g-a g-b", g=IDLE, a={"demand": 100}, b={"demand": 300})
    ample = send(mesh, packet_size=1, duration=2, arrivals="constant").traffic
    assert (ample.fairness, ample.delivery_fairness) == (approx(0.8), 1)
    scarce = send(mesh, packet_size=1, duration=2, arrivals="constant", link_rate=100, queue=2)
    assert scarce.traffic.fairness == approx(1, abs=0.001)
    assert scarce.traffic.delivery_fairness == approx(0.8, abs=0.01)
