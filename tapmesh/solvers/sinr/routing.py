"""The part that all the programs share: gateways, one parent each, and flow that is conserved."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tapmesh.solvers.air.conflicts import incidence
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats, Indices, Program
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.plan import Forest, shortest_forest


def ends(instance: Instance) -> tuple[Any, Any]:
    """Routers × links: which links leave each router, and which enter it."""
    count = len(instance.ids)
    out, into = (
        incidence(end[:, None].tolist(), count).T for end in (instance.tails, instance.heads)
    )
    return out, into


def add_gateways(program: Program, instance: Instance, integer: bool = True) -> Indices:
    """(13) and (15), as a budget."""
    possible = instance.built | instance.open_sites
    gateway = program.variables(len(possible), 0, instance.built, possible, integer)
    cost = np.where(instance.open_sites, instance.cost, 0) / (instance.budget or 1)
    program.require((cost[None, :], gateway), upper=1 if instance.budget else 0)
    return gateway


@dataclass(frozen=True)
class Routing:
    """Variables for (3), (4), (6) and (13). Flows are in slots."""

    instance: Instance
    gateway: Indices
    chosen: Indices
    flow: Indices
    unit: float
    """The level is a variable in multiples of 1 / this, which keeps it near the size of a slot."""

    @classmethod
    def add(cls, program: Program, instance: Instance, least: float, most: float) -> "Routing":
        """Maximise a level between `least` and `most`, or at one level minimise the total flow."""
        unit, links, fixed = float(instance.demand.mean()), len(instance.tails), least == most
        level = program.variables(1, 0 if fixed else -1, least * unit, most * unit)
        flow = program.variables(links, cost=1 if fixed else 0)
        chosen = program.variables(links, upper=1, integer=True)
        gateway = add_gateways(program, instance)
        out, into = ends(instance)
        surplus = (instance.demand[:, None] / unit, level), (into - out, flow)
        uplink = np.minimum(instance.uplink, most * instance.demand + instance.slots)
        program.require(*surplus, (-uplink, gateway), upper=0)
        program.require(*surplus, lower=0)
        program.require((out, chosen), (1, gateway), lower=1, upper=1)
        return cls(instance, gateway, chosen, flow, unit)

    def forest(self, values: Floats) -> Forest:
        """The chosen links. Routers with no traffic may have formed a loop, which this opens."""
        lengths = np.where(values[self.chosen] > 0.5, 1e-6, 1.0)
        return shortest_forest(self.instance, values[self.gateway] > 0.5, lengths)

    def watcher(
        self, effort: Effort, title: str, level: float = 0.0
    ) -> Callable[[float, float], None]:
        def watch(cost: float, bound: float) -> None:
            limit = f", at most {-bound / self.unit:.4g}" if math.isfinite(bound) else ""
            effort.report(f"{title}: service level {max(level, -cost / self.unit):.4g}{limit}")

        return watch
