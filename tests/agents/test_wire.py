import contextlib

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tapmesh.agents.wire import LARGEST_FRAME, Codec, Malformed, decode_frame
from tapmesh.protocols.balance import Balance
from tapmesh.protocols.tree import Offer

GOOD = [1, 0, 1, 1, 0.5, 0.25, 0, 0, [b"x"]]


def test_a_frame_round_trips():
    assert decode_frame(msgpack.packb(GOOD)) == (*GOOD[:-1], (b"x",))


@pytest.mark.parametrize("field", range(len(GOOD)))
@pytest.mark.parametrize("junk", [None, "text", -7, float("nan"), [1], {"a": 1}])
def test_a_frame_with_any_bad_field_is_malformed(field, junk):
    with pytest.raises(Malformed):
        decode_frame(msgpack.packb([*GOOD[:field], junk, *GOOD[field + 1 :]]))


@pytest.mark.parametrize(
    "data",
    [b"", b"\xc1", b"\x91" * 100_000, msgpack.packb([*GOOD[:-1], [bytes(LARGEST_FRAME)]])],
    ids=["empty", "no msgpack", "deeply nested", "oversized"],
)
def test_other_bytes_are_malformed(data):
    with pytest.raises(Malformed):
        decode_frame(data)


@pytest.mark.parametrize("content", [[99, []], [1, ["g", "g", "far", 0.0]], [1, []], [[], 1], 5])
def test_a_message_of_the_wrong_shape_is_malformed(content):
    with pytest.raises(Malformed):
        Codec(Balance.messages).decode(msgpack.packb(content))


@given(st.integers(0, 20), st.integers(0, 255))
def test_a_damaged_message_is_refused_or_still_well_typed(place, byte):
    codec = Codec(Balance.messages)
    body = bytearray(codec.encode(Offer("g", "a", 2, 1.5))[1])
    body[place % len(body)] = byte
    with contextlib.suppress(Malformed):
        assert type(codec.decode(bytes(body))) in Balance.messages
