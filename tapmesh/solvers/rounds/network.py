"""The mesh as the solver sees it: numbered routers and links, and the air that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from tapmesh.errors import InputError
from tapmesh.mesh.model import Mesh
from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.air.radio import Radio, share_a_router
from tapmesh.solvers.program import Floats, Indices
from tapmesh.solvers.rounds.interference import Interference

MOST_LINKS = 6000


@dataclass(frozen=True)
class Network:
    """Every link carries one unit of demand in one unit of time."""

    demand: Floats
    """What each router sends over the air: nothing if it is a gateway or can reach none."""
    gateway: Flags
    tails: Indices
    heads: Indices
    two_way: bool
    """Whether a link stands for both its directions, which then share its time."""
    interference: Interference

    @cached_property
    def arcs(self) -> tuple[Indices, Indices, Indices]:
        """Each direction of travel: its tail, its head and its link."""
        return _arcs(self.tails, self.heads, self.two_way, self.gateway)

    @cached_property
    def hops(self) -> Floats:
        """From each router to the nearest gateway."""
        return _hops(self.arcs[0], self.arcs[1], self.gateway)

    def prices(self, potentials: Floats) -> Floats:
        """How far the potential falls along each link."""
        tails, heads, links = self.arcs
        prices = np.zeros(len(self.tails))
        np.maximum.at(prices, links, potentials[tails] - potentials[heads])
        return prices

    def near(self, hops: int) -> tuple["Network", Indices, Indices]:
        """The relaxation in which only links within `hops` of a gateway need any time.

        Routers joined by the other links merge. Also gives the links kept, and each router's group.
        """
        inner = np.maximum(self.hops[self.tails], self.hops[self.heads]) <= hops
        free = _graph(self.tails[~inner], self.heads[~inner], len(self.demand))
        group = connected_components(free, directed=False)[1].astype(np.intp)
        kept = np.flatnonzero(inner & (group[self.tails] != group[self.heads]))
        merged = replace(
            self,
            demand=np.bincount(group, self.demand).astype(float),
            gateway=np.bincount(group, self.gateway) > 0,
            tails=group[self.tails[kept]],
            heads=group[self.heads[kept]],
            interference=self.interference.among(kept),
        )
        return merged, kept, group


def by_distance(mesh: Mesh, distance: int, parents: Mapping[str, str] | None = None) -> Network:
    """Links conflict if fewer than `distance` hops part them. `parents` alone may carry traffic."""
    ends = _numbered(mesh, [(link.source, link.target) for link in mesh.links])
    used = ends if parents is None else _numbered(mesh, list(parents.items()))
    demand, gateway, tails, heads = _useful(mesh, *used, two_way=parents is None)
    adjacent = _graph(*ends, len(demand))
    touched = _graph(np.arange(len(tails)), tails, len(demand), len(tails))
    touched += _graph(np.arange(len(tails)), heads, len(demand), len(tails))
    silenced = touched
    for _ in range(distance - 1):
        silenced = silenced + silenced @ (adjacent + adjacent.T)
    conflicts = (silenced @ touched.T).toarray()
    return Network(demand, gateway, tails, heads, parents is None, Interference(conflicts))


def by_sinr(mesh: Mesh, radio: Radio, parents: Mapping[str, str] | None = None) -> Network:
    """Routers in range are linked, and every sender uses full power."""
    used = np.nonzero(radio.in_range) if parents is None else _numbered(mesh, list(parents.items()))
    demand, gateway, tails, heads = _useful(mesh, used[0], used[1], two_way=False)
    disturbance = radio.disturbance(tails, heads)
    drowned = disturbance > 1
    conflicts = share_a_router(tails, heads) | drowned | drowned.T
    return Network(demand, gateway, tails, heads, False, Interference(conflicts, disturbance))


def _useful(
    mesh: Mesh, tails: Indices, heads: Indices, two_way: bool
) -> tuple[Floats, Flags, Indices, Indices]:
    """Demands, gateways, and the links that can bring traffic to a gateway."""
    gateway = np.array([router.gateway for router in mesh.routers.values()])
    arc_tails, arc_heads, links = _arcs(tails, heads, two_way, gateway)
    served = np.isfinite(_hops(arc_tails, arc_heads, gateway))
    kept = np.unique(links[served[arc_heads]])
    if len(kept) > MOST_LINKS:
        raise InputError(f"the rounds model takes up to {MOST_LINKS:,} links, not {len(kept):,}")
    demand = np.array([router.demand for router in mesh.routers.values()], dtype=float)
    return demand * (served & ~gateway), gateway, tails[kept], heads[kept]


def _arcs(
    tails: Indices, heads: Indices, two_way: bool, gateway: Flags
) -> tuple[Indices, Indices, Indices]:
    links = np.arange(len(tails))
    if two_way:
        tails, heads, links = np.r_[tails, heads], np.r_[heads, tails], np.r_[links, links]
    sends = ~gateway[tails]
    return tails[sends], heads[sends], links[sends]


def _hops(tails: Indices, heads: Indices, gateway: Flags) -> Floats:
    backwards = _graph(heads, tails, len(gateway))
    return dijkstra(backwards, indices=np.flatnonzero(gateway), unweighted=True, min_only=True)


def _numbered(mesh: Mesh, pairs: list[tuple[str, str]]) -> tuple[Indices, Indices]:
    number = {router: index for index, router in enumerate(mesh.routers)}
    ends = np.array([(number[a], number[b]) for a, b in pairs], dtype=np.intp).reshape(-1, 2)
    return ends[:, 0], ends[:, 1]


def _graph(rows: Indices, columns: Indices, width: int, height: int | None = None) -> Any:
    shape = (width if height is None else height, width)
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
