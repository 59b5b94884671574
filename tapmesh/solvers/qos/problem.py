"""The problem by numbers: routers, arcs, the lines on offer, and who has to be served."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from tapmesh.mesh.hosts import PlacedHost
from tapmesh.mesh.model import Mesh, Router
from tapmesh.settings.goal import TOLERANCE
from tapmesh.settings.qos import Configuration, QosSettings, RouterEquipment
from tapmesh.solvers.program import Floats, Indices

LENIENCE = 1 + TOLERANCE
"""Every limit is widened by this once, here, so that plans and bounds agree on what fits."""


class Line(NamedTuple):
    name: str | None
    capacity: float
    cost: float
    """With the installation."""


class Sender(NamedTuple):
    """A host. Or, at rate 0, a router itself: it needs a path within the limits, hosts or not."""

    host: PlacedHost | None
    rate: float
    access: dict[int, float]
    """The delay to each router that it can use."""


@dataclass(frozen=True, eq=False)
class Problem:
    ids: list[str]
    senders: list[Sender]
    tails: list[int]
    heads: list[int]
    capacity: list[float]
    """By arc. None leaves a gateway of the mesh (IP 9)."""
    nodal: list[float]
    air: list[float]
    lines: list[list[Line]]
    """By router, rising in both capacity and cost. A router with none cannot be a gateway."""
    fixed: frozenset[int]
    """The gateways of the mesh, which stay."""
    max_delay: float
    max_jitter: float

    @classmethod
    def of(cls, mesh: Mesh, hosts: Sequence[PlacedHost], settings: QosSettings) -> "Problem":
        number = {id: index for index, id in enumerate(mesh.routers)}
        stated = {router.id: router for router in settings.routers}
        own = [stated.get(id) or RouterEquipment(id=id) for id in mesh.routers]
        links = [
            link
            for id, router in mesh.routers.items()
            for link in mesh.neighbours(id).values()
            if link.capacity > 0 and not router.gateway
        ]
        senders = [
            Sender(
                host,
                host.rate,
                {number[id]: 1 / (r - host.rate) for id, r in host.access.items() if r > host.rate},
            )
            for host in hosts
        ]
        return cls(
            ids=list(mesh.routers),
            senders=senders + [Sender(None, 0.0, {router: 0.0}) for router in number.values()],
            tails=[number[link.source] for link in links],
            heads=[number[link.target] for link in links],
            capacity=[k.capacity if k.capacity < math.inf else settings.link_rate for k in links],
            nodal=[_limit(each.nodal_capacity or settings.nodal_capacity) for each in own],
            air=[_limit(each.air_capacity or settings.air_capacity) for each in own],
            lines=[
                _lines(router, each.configurations or settings.configurations)
                for router, each in zip(mesh.routers.values(), own, strict=True)
            ],
            fixed=frozenset(number[id] for id in mesh.gateways),
            max_delay=_limit(settings.max_delay),
            max_jitter=_limit(settings.max_jitter),
        )

    @cached_property
    def sites(self) -> list[int]:
        """The routers that can be gateways."""
        return [router for router, lines in enumerate(self.lines) if lines]

    @cached_property
    def rates(self) -> Floats:
        return np.array([sender.rate for sender in self.senders])

    @cached_property
    def leaving(self) -> list[list[tuple[int, int]]]:
        """By router, each arc with its head."""
        arcs: list[list[tuple[int, int]]] = [[] for _ in self.ids]
        for arc, (tail, head) in enumerate(zip(self.tails, self.heads, strict=True)):
            arcs[tail].append((arc, head))
        return arcs

    @cached_property
    def idle_delay(self) -> Floats:
        """From each router to each other, with no traffic."""
        size = len(self.ids)
        graph = csr_array((1 / np.array(self.capacity), (self.tails, self.heads)), (size, size))
        return np.asarray(dijkstra(graph), dtype=float)

    @cached_property
    def island(self) -> Indices:
        """By router, a number that it shares with those that it is linked to."""
        linked = csr_array(np.isfinite(self.idle_delay))
        return np.asarray(connected_components(linked, directed=False)[1], dtype=np.intp)

    @cached_property
    def widest_wire(self) -> Floats:
        """By router; −1 where it cannot be a gateway."""
        return np.array([lines[-1].capacity * LENIENCE if lines else -1.0 for lines in self.lines])

    def widest(self, sites: Iterable[int]) -> dict[int, float]:
        return {site: self.lines[site][-1].capacity for site in sorted(sites)}

    def longest_wait(self, delay: Floats, jitter: Floats) -> Floats:
        """What one more link may take, on top of this delay and jitter; 0 if nothing."""
        with np.errstate(invalid="ignore"):
            left = np.minimum(self.max_delay - delay, np.sqrt(self.max_jitter - jitter))
        return np.where(left > 0, left, 0.0)

    def line_for(self, router: int, load: float) -> Line:
        """The cheapest that carries the load."""
        lines = self.lines[router]
        return next((line for line in lines if load <= line.capacity * LENIENCE), lines[-1])


def _limit(stated: float | None) -> float:
    return math.inf if stated is None else stated * LENIENCE


def _lines(router: Router, offers: Sequence[Configuration]) -> list[Line]:
    if router.gateway and router.uplink < math.inf:
        return [Line(None, router.uplink, 0.0)]
    if not (router.gateway or router.candidate):
        return []
    installation = 0.0 if router.gateway else router.gateway_cost
    offered = [Line(o.name, min(o.capacity, router.uplink), installation + o.cost) for o in offers]
    lines: list[Line] = []
    for line in sorted(offered, key=lambda line: (line.cost, -line.capacity)):
        if not lines or line.capacity > lines[-1].capacity:
            lines.append(line)
    return lines
