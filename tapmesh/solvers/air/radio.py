"""The physical interference model. Equations are numbered as in Gokbayrak and Yıldırım."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from tapmesh.settings.goal import TOLERANCE
from tapmesh.settings.sinr import RadioSettings
from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.program import Floats, Indices


@dataclass(frozen=True)
class Radio:
    gain: Floats
    """From each router at full power to each other router, in multiples of the noise."""
    threshold: float
    """A hair below the stated one, so that rounding never decides whether a link exists."""

    @classmethod
    def of(cls, positions: Mapping[str, tuple[float, float]], settings: RadioSettings) -> "Radio":
        points = np.array(list(positions.values()))
        metres = cdist(points, points)
        np.fill_diagonal(metres, np.inf)
        gain = settings.max_power / settings.noise * metres**-settings.path_loss_exponent
        return cls(gain, settings.threshold * (1 - TOLERANCE))

    @cached_property
    def in_range(self) -> Flags:
        return self.gain >= self.threshold

    def among(self, routers: Indices) -> "Radio":
        return Radio(self.gain[np.ix_(routers, routers)], self.threshold)

    def disturbance(self, tails: Indices, heads: Indices, powers: Floats | float = 1.0) -> Floats:
        """How much of what link i can bear it hears from link j, as [i, j]. Full power is 1.

        Links can send together if they share no router and each one's row sums to at most 1.
        """
        bearable = np.maximum(powers * self.gain[tails, heads] / self.threshold - 1, 1e-100)
        heard = powers * self.gain[tails][:, heads].T
        np.fill_diagonal(heard, 0)
        return heard / bearable[:, None]

    def conflicts(self, tails: Indices, heads: Indices) -> Flags:
        """The pairs of links that no choice of powers lets share a slot: (8) and (28)."""
        need = self.threshold / self.gain[tails, heads]
        clash = share_a_router(tails, heads)
        for link, (tail, head) in enumerate(zip(tails, heads, strict=True)):
            suffered, caused = self.gain[tails, head], self.gain[tail, heads]
            room = 1 - need[link] * suffered * need * caused
            worst = np.maximum(need[link] * (1 + suffered * need), need * (1 + caused * need[link]))
            clash[link] |= room < worst
        return clash


def share_a_router(tails: Indices, heads: Indices) -> Flags:
    shared: Flags = np.equal.outer(tails, tails) | np.equal.outer(heads, heads)
    relayed: Flags = np.equal.outer(tails, heads)
    return shared | relayed | relayed.T
