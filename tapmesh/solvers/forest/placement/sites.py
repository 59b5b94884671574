"""Placement without fairness or load limits: a p-median problem with a budget."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import TOLERANCE, fits
from tapmesh.solvers.forest.problem import Problem, demand_of

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Choice = tuple[int, ...]
"""Sites to build, by number, ascending."""

MOST_PAIRS = 25_000_000
"""With more pairs of a router and a site than this, only a sample of the sites is considered."""


@dataclass(frozen=True)
class Sites:
    """Clients are the routers with demand that some gateway or site can reach."""

    ids: list[str]
    complete: bool
    """Whether these are all the problem's sites. If not, nothing proven about them is a bound."""
    cost: Floats
    budget: float
    clients: list[str]
    demand: Floats
    flow: Floats
    """By client and site: demand × distance within the hop limit, or infinity."""
    flow_today: Floats
    """By client: the same to the nearest gateway that exists."""
    in_reach: float
    """The demand of the clients and of the gateways that exist."""

    @classmethod
    def of(cls, problem: Problem) -> "Sites":
        mesh, routers = problem.mesh, problem.mesh.routers
        ids = _sample(problem, max(1, MOST_PAIRS // len(routers)))
        paths = _Paths(mesh, problem.goal.max_hops)
        today, distance = paths.to_nearest(mesh.gateways), paths.to_each(ids)
        demand = np.array([0 if each.gateway else each.demand for each in routers.values()], float)
        served = (demand > 0) & (np.isfinite(today) | np.isfinite(distance).any(axis=1))
        flow = np.ascontiguousarray(distance[served])
        flow *= demand[served, None]
        return cls(
            ids=ids,
            complete=len(ids) == len(problem.sites),
            cost=np.array([routers[site].gateway_cost for site in ids], dtype=float),
            budget=(problem.budget or 0.0) * (1 + TOLERANCE),
            clients=[router for router, kept in zip(routers, served, strict=True) if kept],
            demand=demand[served],
            flow=flow,
            flow_today=today[served] * demand[served],
            in_reach=float(demand[served].sum()) + demand_of(mesh, mesh.gateways),
        )

    def flows(self, choice: Choice) -> Floats:
        """Each client's flow to its nearest gateway."""
        return np.asarray(np.column_stack([self.flow[:, choice], self.flow_today]).min(axis=1))

    def outcome(self, choice: Choice) -> tuple[float, float]:
        """The demand that is left unserved, and the flow of the rest."""
        flows = self.flows(choice)
        return float(self.demand[np.isinf(flows)].sum()), float(flows[np.isfinite(flows)].sum())

    def longest_distance(self) -> float:
        farthest = self.flow.max(axis=1, where=np.isfinite(self.flow), initial=0.0)
        today = np.where(np.isfinite(self.flow_today), self.flow_today, 0.0)
        return float((np.maximum(farthest, today) / self.demand).max()) or 1.0


def throughput(mesh: Mesh, router: str) -> float:
    """The most load that the router could carry as a gateway."""
    own = mesh.routers[router]
    arriving = sum(link.capacity for link in mesh.neighbours(router).values())
    return max(own.demand, min(own.uplink, own.demand + arriving))


def choice_of(sites: Iterable[int]) -> Choice:
    return tuple(sorted(map(int, sites)))


def _sample(problem: Problem, most: int) -> list[str]:
    """All sites if they are few enough; else each island's cheapest, and others at random."""
    if len(problem.sites) <= most:
        return list(problem.sites)
    mesh, allowed = problem.mesh, set(problem.sites)
    by_island = ([each for each in island if each in allowed] for island in mesh.islands)
    cheapest = [min(each, key=lambda r: mesh.routers[r].gateway_cost) for each in by_island if each]
    shuffled = np.random.default_rng(problem.seed).permutation(len(problem.sites))
    return list(dict.fromkeys([*cheapest, *(problem.sites[index] for index in shuffled)]))[:most]


class _Paths:
    """Least costs from every router, in the mesh's order, over links that can carry their tail."""

    def __init__(self, mesh: Mesh, max_hops: int | None) -> None:
        self.number = {router: index for index, router in enumerate(mesh.routers)}
        self.max_hops = max_hops
        links = [
            link
            for router in mesh.routers.values()
            for link in mesh.neighbours(router.id).values()
            if not router.gateway and fits(router.demand, link.capacity)
        ]
        self.tail = np.array([self.number[link.source] for link in links], dtype=np.int32)
        self.head = np.array([self.number[link.target] for link in links], dtype=np.int32)
        self.cost = np.array([link.cost for link in links], dtype=float)
        shape = len(self.number), len(self.number)
        self.backwards = sparse.csr_array((self.cost, (self.head, self.tail)), shape=shape)

    def to_nearest(self, targets: Iterable[str]) -> Floats:
        ends = [self.number[each] for each in targets]
        if ends and self.max_hops is None:
            return np.asarray(dijkstra(self.backwards, indices=ends, min_only=True))
        distance = np.full((len(self.number), 1), math.inf)
        distance[ends] = 0.0
        return self._within_hops(distance)[:, 0]

    def to_each(self, targets: list[str]) -> Floats:
        ends = [self.number[each] for each in targets]
        if self.max_hops is None:
            return np.asarray(dijkstra(self.backwards, indices=ends)).T
        distance = np.full((len(self.number), len(ends)), math.inf)
        distance[ends, range(len(ends))] = 0.0
        for first in range(0, len(ends), 64):
            block = slice(first, first + 64)
            distance[:, block] = self._within_hops(distance[:, block].copy())
        return distance

    def _within_hops(self, distance: Floats) -> Floats:
        """Bellman–Ford, a round for each hop, over the arcs into routers that came nearer."""
        nearer = np.asarray(np.isfinite(distance).any(axis=1))
        for _ in range(self.max_hops or 0):
            arcs = np.flatnonzero(nearer[self.head])
            if not arcs.size:
                break
            tails, firsts = np.unique(self.tail[arcs], return_index=True)
            offers = np.minimum.reduceat(self.cost[arcs, None] + distance[self.head[arcs]], firsts)
            nearer[:] = False
            nearer[tails] = (offers < distance[tails]).any(axis=1)
            distance[tails] = np.minimum(distance[tails], offers)
        return distance
