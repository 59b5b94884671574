"""The `[network]` table: what links do to frames, and how agents watch their links."""

from typing import Self

from pydantic import model_validator

from tapmesh.settings.table import NonNegative, Positive, Share, Table


class Network(Table):
    """Every link, unless the mesh says otherwise. Times are in seconds."""

    delay: NonNegative = 0.001
    """How long a frame takes."""
    jitter: NonNegative = 0.0
    """A further delay, drawn for each frame from 0 to this. It reorders frames."""
    loss: Share = 0.0
    """The chance that a frame is lost."""
    duplicate: Share = 0.0
    """The chance that a frame arrives twice."""
    backhaul_delay: NonNegative | None = None
    """The delay between gateways; `delay` if not given."""
    backhaul_loss: Share | None = None
    """The loss between gateways; `loss` if not given."""
    heartbeat: Positive | None = None
    """How often an idle link sends a frame; a third of `timeout` if not given."""
    timeout: Positive | None = None
    """The silence after which a link counts as down. If not given: three heartbeats, or else
    3 s or four of the slowest link's round trips, whichever is longer."""

    @model_validator(mode="after")
    def _room_to_probe(self) -> Self:
        if self.heartbeat and self.timeout and self.timeout < 2 * self.heartbeat:
            raise ValueError("timeout must be at least two heartbeats")
        if min(self.heartbeat or 1, self.timeout or 1) < 0.001:
            raise ValueError("heartbeat and timeout must be at least 0.001")
        return self
