"""Frames and messages as msgpack. Nothing that comes off a socket is trusted."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from math import inf
from typing import Any

import msgpack
from pydantic import BaseModel, TypeAdapter

VERSION = 1
LARGEST_FRAME = 4 << 20
LARGEST_MESSAGE = LARGEST_FRAME - 128

BACKHAUL = 1
PROBE = 2
"""A frame's flags: it travels between gateways; it asks for an answer at once."""

Frame = tuple[int, int, int, int, float, float, int, int, Sequence[bytes]]
"""Version, flags, the sender's epoch, the receiver's epoch as the sender knows it, the sender's
clock, that of the last data received, messages received, this frame's first sequence number (−1
for unreliable messages), and the messages."""

_BIG_INTEGER = 1
_LARGEST_REMEMBERED, _MOST_REMEMBERED = 256, 4096


class Malformed(ValueError):
    """Bytes that are no frame, or no message of this protocol."""


def _flatten(value: Any) -> Any:
    if isinstance(value, int):
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_BIG_INTEGER, value.to_bytes(size, signed=True))
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if isinstance(value, set | frozenset):
        return sorted(value)
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return value.tolist()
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
        numbers = flags | epoch | echo | received | (first + 1)
        timely = 0 <= clock < inf and 0 <= echoed_clock < inf
        b"".join(bodies)
    except (ValueError, TypeError) as error:
        raise Malformed(str(error)) from None
    if version != VERSION or numbers < 0 or not timely:
        raise Malformed("unknown version, or a field out of range")
    return frame


@cache
def _validator(kind: type) -> Callable[[Any], Any]:
    return TypeAdapter(kind).validator.validate_python


class Codec:
    """One protocol's messages. On the wire each is its place in the list, then its fields.

    Protocols often say the same thing to many neighbours. So a message that cannot change, which
    is one that can be hashed, is packed once for all of them and checked once for all who hear it.
    """

    def __init__(self, kinds: Sequence[type], largest: int = LARGEST_MESSAGE) -> None:
        self.pack, self._largest = packer(), largest
        self._codes = {kind: code for code, kind in enumerate(kinds)}
        self._validators = dict(enumerate(map(_validator, kinds)))
        self._last: tuple[Any, tuple[str, bytes]] = (self, ("", b""))
        self.remembered: dict[bytes, Any] = {}

    def encode(self, message: Any) -> tuple[str, bytes]:
        """The name of its type, and its bytes."""
        last, encoded = self._last
        if message is last:
            return encoded
        kind = type(message)
        if kind not in self._codes:
            raise TypeError(f"{kind.__name__} is not in the protocol's `messages`")
        body = self.pack((self._codes[kind], message))
        if len(body) > self._largest:
            raise ValueError(f"a message of {len(body):,} bytes is over {self._largest:,}")
        encoded = kind.__name__, body
        if _immutable(message):
            self._last = message, encoded
        return encoded

    def decode(self, body: bytes) -> Any:
        message = self.remembered.get(body)
        if message is not None:
            return message
        try:
            code, content = unpack(body)
            message = self._validators[code](content)
        except (ValueError, TypeError, KeyError) as error:
            raise Malformed(str(error)) from None
        if len(body) < _LARGEST_REMEMBERED and _immutable(message):
            if len(self.remembered) > _MOST_REMEMBERED:
                self.remembered.clear()
            self.remembered[body] = message
        return message


def _immutable(message: Any) -> bool:
    try:
        hash(message)
    except TypeError:
        return False
    return True
