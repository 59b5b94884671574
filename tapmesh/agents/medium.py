"""What the air and the backhaul do to a frame: delay it, lose it or repeat it."""

from collections.abc import Mapping
from random import Random
from typing import NamedTuple


class Conditions(NamedTuple):
    """One direction of one link. A link that is down has a loss of 1."""

    delay: float
    jitter: float
    loss: float
    duplicate: float


class Medium:
    def __init__(self, seed: int, backhaul: Conditions) -> None:
        self.links: dict[tuple[str, str], Conditions] = {}
        self.sides: Mapping[str, int] = {}
        """The backhaul joins only routers on the same side of every partition."""
        self.backhaul = backhaul
        self._draw = Random(f"{seed} medium").random

    def delays(self, sender: str, receiver: str, backhaul: bool) -> tuple[float, ...]:
        """How long each copy of a frame takes. There is none if the frame is lost."""
        if backhaul and self.sides.get(sender) != self.sides.get(receiver):
            return ()
        delay, jitter, loss, duplicate = self.backhaul if backhaul else self.links[sender, receiver]
        draw = self._draw
        if loss and draw() < loss:
            return ()
        first = delay + jitter * draw() if jitter else delay
        if duplicate and draw() < duplicate:
            return first, delay + jitter * draw()
        return (first,)
