from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tapmesh.agents.traffic.packet import Packet
from tapmesh.agents.traffic.ports import SlottedPort
from tapmesh.agents.wire import Malformed

FRAME, TICKS = 7, 4
"""Slots in a frame, and the steps that the plain version takes through each."""


@given(st.sets(st.integers(0, FRAME - 1), min_size=1), st.integers(0, 99), st.integers(1, 99))
def test_a_slotted_port_finishes_when_counting_its_slots_says(slots, start, work):
    tick, left = start, work
    while left:
        left -= tick // TICKS % FRAME in slots
        tick += 1
    due = []
    owner = SimpleNamespace(
        rules=SimpleNamespace(queue=1, exponential=False, slots=FRAME, slot_seconds=0.1),
        agent=SimpleNamespace(host=SimpleNamespace(schedule=lambda when, *_: due.append(when))),
        queues=[],
    )
    second = TICKS / 0.1
    SlottedPort(owner, second / work, print, sorted(slots)).offer(Packet(0, 0, 0, start / second))
    assert due == [pytest.approx(tick / second)]


def test_a_packet_survives_the_wire():
    assert repr(Packet.unpacked(Packet(2, -1, 0.5, 0.75, 3).packed(), 3)) == repr(
        Packet(2, -1, 0.5, 0.75, 3)
    )


@pytest.mark.parametrize(
    "data",
    [
        Packet(0, 0, 1, 2).packed()[:-1],
        Packet(3, 0, 1, 2).packed(),
        Packet(0, 0, 2, 1).packed(),
        Packet(0, 0, 1, float("nan")).packed(),
    ],
)
def test_a_damaged_packet_is_malformed(data):
    with pytest.raises(Malformed):
        Packet.unpacked(data, 3)
