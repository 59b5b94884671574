"""The `[channels]` table."""

from typing import Annotated

from pydantic import Field

from tapmesh.settings.sinr import Rate
from tapmesh.settings.table import NonNegative, Numeric, Positive, Table

MOST_CHANNELS = 64


class ChannelsSettings(Table):
    """The `channels` model. The defaults are those of Mohsenian-Rad and Wong's TiMesh."""

    radios: Annotated[int, Field(ge=1, le=MOST_CHANNELS), Numeric] = 3
    """Radios on each router. Each stays on one channel."""
    channels: Annotated[int, Field(ge=1, le=MOST_CHANNELS), Numeric] = 6
    """How many channels there are that do not overlap."""
    link_rate: Rate = 54.0
    """What a link carries when it has a channel to itself, in the unit of the flows' rates."""
    utilisation: Annotated[float, Field(ge=0.001, le=1), Numeric] = 0.8
    """The share of its capacity that a link may be loaded to."""
    stretch: Annotated[Positive, Field(ge=1)] = 2.0
    """A flow's path has at most this many times the hops of its shortest path."""
    interference_range: NonNegative | None = None
    """Routers this many metres apart or less disturb each other. If not given, neighbours do."""
