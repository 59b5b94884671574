"""Flows, their paths and the links that carry them, with rates in the unit of demand."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

from tapmesh.coordinator.results.traffic import Links
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh


class Arc(NamedTuple):
    """A link in one direction."""

    source: str
    target: str
    channel: int = 0


class Way(NamedTuple):
    """One of a flow's paths."""

    router: str
    arcs: tuple[Arc, ...] | None = None
    """None follows the routers' parents."""
    share: float = 1.0

    @classmethod
    def along(cls, path: Sequence[str], share: float = 1.0) -> "Way":
        return cls(path[0], tuple(Arc(*hop) for hop in pairwise(path)), share)


class Flow(NamedTuple):
    name: str
    source: str | None
    """None is the Internet, as for `target`."""
    target: str | None
    ways: Sequence[Way]
    rate: float | None = None
    """None is the source's demand, whatever events make of it."""
    access_rate: float = inf
    predicted_delay: float | None = None
    predicted_variance: float | None = None


@dataclass
class Layout:
    flows: list[Flow]
    rates: dict[Arc, float]
    """What each link carries while it sends."""
    uplinks: dict[str, float] = field(default_factory=dict)
    parents: dict[str, str] = field(default_factory=dict)
    schedule: Sequence[Sequence[Arc]] | None = None
    rivals: dict[Arc, list[Arc]] | None = None
    """For each link, those that cannot send while it does, with itself."""
    capacity: float = 1.0
    """The multiple of the demands that a load of 1 stands for."""
    packet_size: float | None = None
    """Where the model has one."""
    left_out: Sequence[str] = ()
    """The hosts or flows that a plan does not serve."""

    @property
    def links(self) -> Links:
        if self.schedule is not None:
            return "scheduled"
        if self.rivals is not None:
            return "shared"
        limits = *self.rates.values(), *self.uplinks.values(), *(f.access_rate for f in self.flows)
        return "independent" if min(limits, default=inf) < inf else "unlimited"


def on_parents(scenario: Scenario) -> Layout:
    """Every router sends its demand along the parents, over links that are independent."""
    mesh, traffic = scenario.mesh, scenario.settings.traffic
    usual = (traffic and traffic.link_rate) or inf
    return Layout(
        flows=[Flow(router, router, None, [Way(router)]) for router in mesh.routers],
        rates={
            Arc(router, other): link.capacity if link.capacity < inf else usual
            for router in mesh.routers
            for other, link in mesh.neighbours(router).items()
        },
        uplinks=uplinks_of(mesh),
    )


def uplinks_of(mesh: Mesh, usual: float = inf) -> dict[str, float]:
    return {id: each.uplink if each.uplink < inf else usual for id, each in mesh.routers.items()}
