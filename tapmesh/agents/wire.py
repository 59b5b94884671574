"""Frames and messages as msgpack. Nothing that comes off a socket is trusted."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

import msgpack
from pydantic import TypeAdapter

VERSION = 1
LARGEST_FRAME = 4 << 20
LARGEST_MESSAGE = LARGEST_FRAME - 128

BACKHAUL = 1
PROBE = 2
"""A frame's flags: it travels between gateways; it asks for an answer at once."""

Frame = tuple[int, int, int, int, int, int, int, int, Sequence[bytes]]
"""Version, flags, the sender's epoch, the receiver's epoch as the sender knows it, the sender's
clock, that of the last data received, messages received, this frame's first sequence number (−1
for unreliable messages), and the messages."""

_BIG_INTEGER = 1


class Malformed(ValueError):
    """Bytes that are no frame, or no message of this protocol."""


def _flatten(value: Any) -> Any:
    if isinstance(value, int):
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_BIG_INTEGER, value.to_bytes(size, signed=True))
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, set | frozenset):
        return sorted(value)
    raise TypeError(f"a message cannot carry a {type(value).__name__}")


def _extension(code: int, data: bytes) -> int:
    if code != _BIG_INTEGER:
        raise Malformed(f"unknown extension {code}")
    return int.from_bytes(data, signed=True)


def packer() -> Callable[[Any], bytes]:
    """A function that packs values. It is not for use from two threads."""
    return msgpack.Packer(default=_flatten).pack


def unpack(data: bytes) -> Any:
    return msgpack.unpackb(data, use_list=False, strict_map_key=False, ext_hook=_extension)


def decode_frame(data: bytes) -> Frame:
    if len(data) > LARGEST_FRAME:
        raise Malformed("oversized frame")
    try:
        frame: Frame = msgpack.unpackb(data, use_list=False)
        version, flags, epoch, echo, clock, echoed_clock, received, first, bodies = frame
        # `|` accepts integers alone, and `join` bytes alone.
        numbers = flags | epoch | echo | clock | echoed_clock | received | (first + 1)
        b"".join(bodies)
    except (ValueError, TypeError) as error:
        raise Malformed(str(error)) from None
    if version != VERSION or numbers < 0:
        raise Malformed("unknown version or negative field")
    return frame


@cache
def _validator(kind: type) -> Callable[[Any], Any]:
    return TypeAdapter(kind).validator.validate_python


class Codec:
    """One protocol's messages. On the wire each is its place in the list, then its fields."""

    def __init__(self, kinds: Sequence[type]) -> None:
        self.pack = packer()
        self._codes = {kind: code for code, kind in enumerate(kinds)}
        self._validators = dict(enumerate(map(_validator, kinds)))

    def encode(self, message: Any) -> bytes:
        code = self._codes.get(type(message))
        if code is None:
            raise TypeError(f"{type(message).__name__} is not in the protocol's `messages`")
        body = self.pack((code, message))
        if len(body) > LARGEST_MESSAGE:
            raise ValueError(f"a message of {len(body):,} bytes is over {LARGEST_MESSAGE:,}")
        return body

    def decode(self, body: bytes) -> Any:
        try:
            code, content = unpack(body)
            return self._validators[code](content)
        except (ValueError, TypeError, KeyError) as error:
            raise Malformed(str(error)) from None
