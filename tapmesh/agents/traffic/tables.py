"""What the data plane is told. Rates are in packets per second."""

from math import inf
from typing import NamedTuple

Hop = tuple[str, int]
"""A neighbour, and the channel to it. With one channel, that is 0."""

BY_PARENT = -1
"""The label of a packet that follows each router's published parent to a gateway."""


class Feed(NamedTuple):
    """A source of packets. A flow that is split over several paths has one for each."""

    flow: int
    label: int
    rate: float
    per_demand: bool
    """Whether the rate is for each unit of the router's demand, and so changes with it."""
    access_rate: float = inf
    """Of a mobile host's link to the router."""
    inbound: bool = False
    """Whether the packets come from the Internet, and so need the uplink."""


class Outlet(NamedTuple):
    """One of a router's links, outward."""

    hop: Hop
    rate: float
    slots: tuple[int, ...] | None = None
    """Those of the frame in which it may send, rising."""
    contender: int | None = None
    """Its number, if it competes for airtime."""


class Table(NamedTuple):
    """All that one router knows of the traffic. It outlives a crash."""

    number: int
    feeds: tuple[Feed, ...]
    outlets: tuple[Outlet, ...]
    uplink_rate: float
    next_hops: dict[int, Hop]
    """By label, as are the paths that end here."""
    ends: dict[int, bool]
    """Whether the packets go on to the Internet."""
    parent: str | None
    """In a plan's forest."""


class Rules(NamedTuple):
    """What holds for every router alike."""

    flows: int
    start: float
    stop: float
    poisson: bool
    exponential: bool
    queue: int
    most_hops: int
    slots: int
    slot_seconds: float
    rivals: tuple[tuple[int, ...], ...]
    """For the medium alone: the contenders that each one cannot send together with."""
