"""The vectors by source and by gateway on which the paper's relaxation works."""

import math
from dataclasses import dataclass, field

import numpy as np

from tapmesh.errors import InputError
from tapmesh.relaxation.census import Island
from tapmesh.relaxation.subproblems import Vector
from tapmesh.relaxation.tally import Tally

MOST_LABELS = 250_000
"""Routers × sources in one relaxation. Each hop of SUB3 keeps a table of this size."""


class Layout:
    """The order of the sources and of the path ends in every vector on an island."""

    def __init__(self, island: Island) -> None:
        if island.size * len(island.sources) > MOST_LABELS:
            raise InputError(
                f"lagrange-paper keeps a label for each source at each router, which is "
                f"{island.size * len(island.sources):,} here and at most {MOST_LABELS:,}; "
                "plan with --method auto, or run with --protocol lagrange"
            )
        self.island = island
        self.sources = {source: index for index, source in enumerate(island.sources)}
        self.source_ids = list(island.sources)
        self.demands: Vector = np.array(list(island.sources.values()))
        self.ends = {end: index for index, end in enumerate([*island.uplinks, *island.sites])}
        """Gateways and sites."""
        self.end_numbers: Vector = np.arange(len(self.ends), dtype=float)


@dataclass
class Traffic:
    """What SUB3 leaves at one router. Links and sources are given by their index."""

    distance: float = math.inf
    """The price of its own path."""
    leaving: list[tuple[int, int]] = field(default_factory=list)
    """A link and a source whose path leaves by it."""
    arriving: list[tuple[int, int]] = field(default_factory=list)
    ending: list[int] = field(default_factory=list)


class Choices:
    """What SUB1, SUB3 and SUB6 chose on the whole island. -1 marks a source with no path."""

    def __init__(self, layout: Layout, tally: Tally) -> None:
        self.claimed = self._by_source(layout, tally.each("claimed"))
        self.reached = self._by_source(layout, tally.each("reached"))
        self.built = np.zeros(len(layout.ends))
        self.built[[layout.ends[end] for end in tally.each("built")]] = 1

    @staticmethod
    def _by_source(layout: Layout, ends: dict[str, float]) -> Vector:
        return np.array([ends.get(source, -1.0) for source in layout.sources])
