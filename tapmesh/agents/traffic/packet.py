"""A packet, its form on a socket, and the log of what became of each."""

import struct
from array import array
from dataclasses import dataclass, field
from enum import IntEnum
from math import inf
from typing import Self

from tapmesh.agents.wire import Malformed

MARK = 0xC1
"""A packet's first byte, with which no msgpack value begins."""

_FORM = struct.Struct("!BIiddI")


class Fate(IntEnum):
    DELIVERED = 0
    QUEUE_FULL = 1
    NO_ROUTE = 2
    LINK_DOWN = 3
    LOSS = 4
    CRASH = 5
    LOOP = 6
    RUNTIME = 7


@dataclass(slots=True, eq=False)
class Packet:
    flow: int
    label: int
    born: float
    time: float
    """When it reached where it is."""
    hops: int = 0

    def packed(self) -> bytes:
        return _FORM.pack(MARK, self.flow, self.label, self.born, self.time, self.hops)

    @classmethod
    def unpacked(cls, data: bytes, flows: int) -> Self:
        if len(data) != _FORM.size:
            raise Malformed("a packet of the wrong size")
        packet = cls(*_FORM.unpack(data)[1:])
        if packet.flow >= flows or not 0 <= packet.born <= packet.time < inf:
            raise Malformed("a packet with a field out of range")
        return packet


@dataclass(slots=True)
class PacketLog:
    """Rows of numbers, end to end. Sources write the first, and whoever ends a packet the other."""

    sent: "array[float]" = field(default_factory=lambda: array("d"))
    """Flow, time."""
    ended: "array[float]" = field(default_factory=lambda: array("d"))
    """Flow, time sent, time ended, fate, the number of the router that had it last."""

    def take(self) -> tuple[bytes, bytes]:
        rows = self.sent.tobytes(), self.ended.tobytes()
        del self.sent[:], self.ended[:]
        return rows

    def add(self, sent: bytes, ended: bytes) -> None:
        self.sent.frombytes(sent)
        self.ended.frombytes(ended)
