"""The `[protocol]` and `[maintenance]` tables: what every agent is told."""

from typing import Annotated, Any

from pydantic import Field

from tapmesh.settings.table import Count, Numeric, Positive, Share, Table


class ProtocolSettings(Table):
    """What the agents run."""

    name: str = "balance"
    """A built-in protocol, or one that an installed package provides."""
    iterations: Count | None = None
    """The most iterations of a Lagrangean protocol."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Settings for a protocol of your own, which reads them as `node.options`."""


class Maintenance(Table):
    """When a change in traffic counts as an overload, and how long it must last."""

    utilisation: Share = 0.9
    """Growing load is an overload above this share of a link's capacity or an uplink."""
    surge: Annotated[float, Field(ge=1), Numeric] = 1.5
    """Load is an overload above this many times its steady level."""
    release: Share = 0.8
    """An overload ends only when load falls to this share of the level that began it."""
    hold: Positive = 3.0
    """Seconds that an overload must last to cause a global rebalance."""
