"""The `[sinr]` table."""

from typing import Annotated

from pydantic import Field

from tapmesh.settings.table import Numeric, Positive, Table

MOST_SLOTS = 10_000
Slots = Annotated[int, Field(ge=1, le=MOST_SLOTS), Numeric]
Rate = Annotated[float, Field(ge=1e-9, le=1e15), Numeric]
Power = Annotated[float, Field(ge=1e-30, le=1e15), Numeric]


class RadioSettings(Table):
    """The radio that every router has. The defaults are Gokbayrak and Yıldırım's."""

    threshold: Rate = 50.0
    """The least ratio of signal to noise and interference that a receiver decodes; not in dB."""
    max_power: Power = 7.5
    """The greatest power, as received at one metre, in the unit of `noise`."""
    noise: Power = 1.5e-10
    """The noise at every receiver."""
    path_loss_exponent: Annotated[Positive, Field(le=10)] = 3.0
    """Received power falls with this power of the distance in metres."""


class SinrSettings(RadioSettings):
    """The `sinr` model, and the radio of the `rounds` model under SINR interference."""

    slots: Slots = 64
    """Slots in a frame: time intervals × channels."""
    link_rate: Rate = 24.0
    """What a link carries if it sends in every slot, in the unit of demand."""
    uplink_rate: Rate = 45.0
    """What the wire of a gateway carries, unless the router states its own `uplink`."""
    conflict_inequalities: bool = True
    """Whether the slot-by-slot model is told which pairs of links can never share a slot."""
    fewest_gateways: bool = False
    """Search for the fewest new gateways that reach service level 1."""
