"""The `[goal]` table, and the arithmetic on which agents, solvers and checks must agree."""

import math
from collections.abc import Collection

from tapmesh.settings.table import Count, Share, Table

TOLERANCE = 1e-9
"""Relative slack in every comparison with a limit or a target, so that 0.1 + 0.2 fits in 0.3."""


class Goal(Table):
    """What a good forest is. There is no fairness target by default."""

    fairness: Share | None = None
    """Target for both Jain indices."""
    branch_fairness: Share | None = None
    """Target for the index of each gateway's branch loads; overrides `fairness`."""
    gateway_fairness: Share | None = None
    """Target for the index of each island's gateway loads; overrides `fairness`."""
    max_hops: Count | None = None
    """The most links between a router and its gateway."""

    @property
    def branch_target(self) -> float:
        """0 where there is no target."""
        return (self.fairness if self.branch_fairness is None else self.branch_fairness) or 0.0

    @property
    def gateway_target(self) -> float:
        """0 where there is no target."""
        return (self.fairness if self.gateway_fairness is None else self.gateway_fairness) or 0.0


def jain(values: Collection[float]) -> float:
    """Jain's index, (Σx)² / (n Σx²). It is 1 when all are zero or there are none."""
    squares = math.fsum(value * value for value in values)
    return min(1.0, math.fsum(values) ** 2 / (len(values) * squares)) if squares else 1.0


def fits(load: float, limit: float) -> bool:
    return load <= limit * (1 + TOLERANCE)


def reaches(index: float, target: float) -> bool:
    return index >= target - TOLERANCE


def ticks(amount: float) -> int:
    """An amount in billionths. GLBR adds prices as integers, so their order never breaks a tie."""
    return round(amount * 1e9)
