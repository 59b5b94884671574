"""What every method is given, and what it returns: a method is `solve(problem, effort)`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal, fits


@dataclass(frozen=True)
class Problem:
    mesh: Mesh
    """Its gateways stay, and cost nothing."""
    goal: Goal = field(default_factory=Goal)
    budget: float | None = None
    """What new gateways may cost in all. None places none."""
    seed: int = 1
    iterations: int | None = None
    """The most subgradient iterations, for a method that counts them."""

    @cached_property
    def sites(self) -> tuple[str, ...]:
        """The routers that may become new gateways, each affordable by itself."""
        return tuple(
            router.id
            for router in self.mesh.routers.values()
            if self.budget is not None
            and router.candidate
            and not router.gateway
            and fits(router.gateway_cost, self.budget)
        )


@dataclass(frozen=True)
class Bound:
    """A proof about the forests that keep the limits and serve at least `demand`.

    Serving less, or missing a target, can take less flow, so ask `below` before comparing.
    """

    flow: float
    """None of them that meets the targets has less flow. Infinite: none meets the targets."""
    demand: float
    """With the gateways' own."""
    flow_without_targets: float | None = None
    """None of them at all has less flow."""

    def covers(self, served: float) -> bool:
        return fits(self.demand, served)

    def below(self, served: float, targets_met: bool) -> float | None:
        """The bound for a forest that serves so much demand, if any holds for it."""
        if not self.covers(served):
            return None
        return self.flow if targets_met and math.isfinite(self.flow) else self.flow_without_targets

    def rules_out_targets(self, served: float) -> bool:
        """Whether no forest that serves so much demand can meet the targets."""
        return self.covers(served) and math.isinf(self.flow)


@dataclass(frozen=True)
class Iterate:
    """The bounds after one iteration of a subgradient method."""

    iteration: int
    lower: float
    upper: float | None = None
    """The least flow so far of a forest that meets the targets."""
    step: float | None = None


@dataclass(frozen=True)
class Solution:
    gateways: tuple[str, ...]
    """Those of the mesh, and the new ones."""
    parents: Mapping[str, str]
    lower_bound: Bound | None = None
    serves_most: bool = False
    """Proven: no plan within the limits and the budget serves more demand."""
    bounds: tuple[Iterate, ...] = ()


def demand_of(mesh: Mesh, routers: Iterable[str]) -> float:
    return math.fsum(mesh.routers[router].demand for router in routers)
