"""The `[traffic]` table. Times are in seconds."""

from typing import Annotated, Literal

from pydantic import Field

from tapmesh.settings.sinr import Rate
from tapmesh.settings.table import AnyCase, Count, NonNegative, Numeric, Table


class TrafficSettings(Table):
    """With this table, or with `--plan`, `tapmesh run` sends packets over the routes."""

    load: Rate | None = None
    """A factor on the demands, 1 if not given. Under a `rounds` or `sinr` plan it is a share of
    the capacity that the plan states, 0.9 if not given."""
    arrivals: Annotated[Literal["poisson", "constant"], AnyCase] = "poisson"
    """Whether a flow's packets come at random or evenly spaced."""
    sizes: Annotated[Literal["exponential", "fixed"], AnyCase] | None = None
    """`exponential` draws a packet's size anew at each hop, as queueing theory assumes. It is the
    default for `poisson` arrivals, and `fixed` for `constant` ones."""
    packet_size: Annotated[float, Field(ge=1e-15, le=1e15), Numeric] | None = None
    """The mean size, in the unit of demand × seconds: 0.012 for 1,500 bytes if demands are in
    Mbit/s. If not given, a load of 1 makes 1,000 packets a second in all (fewer in a run of over
    200 s). Under a `qos` plan, whose rates count packets, it is 1."""
    queue: Count = 100
    """The most packets that a link holds in one direction, with the one that it is sending."""
    link_rate: Rate | None = None
    """On a forest, what a link carries unless it states its `capacity`; unlimited if not given."""
    frame: Annotated[float, Field(ge=1e-9, le=1e9), Numeric] | None = None
    """How long the schedule of a `rounds` or `sinr` plan takes. If not given, a slot holds one
    packet, or less where a frame would hold more than a quarter of a `queue`."""
    start: Annotated[NonNegative, Field(le=1e6)] | None = None
    """When the sources start. If not given: at 1 s, or at once under a plan."""
    duration: Annotated[float, Field(ge=1e-3, le=1e9), Numeric] | None = None
    """How long they send. If not given: until 10 s after the start or the last event, or 30 s
    under a plan."""
    warmup: NonNegative | None = None
    """The first part of the duration, which delay, jitter and throughput leave out while the
    queues fill. A tenth if not given."""
    drain: NonNegative | None = None
    """The longest that the run then waits for packets in flight. If not given: the duration, but at
    least 10 s, or 30 s under a plan."""
