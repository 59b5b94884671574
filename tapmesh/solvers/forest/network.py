"""An island with given gateways, numbered for the inner loops."""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tapmesh.mesh.forest import Parents
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import TOLERANCE, fits
from tapmesh.solvers.forest.plans import mean_size

NO_ARC = -1

Routes = list[int]
"""For each router, the arc to its parent: `NO_ARC` for a gateway or an unserved router."""


class Network:
    """Routers that can be served, gateways first, and the arcs that a forest could use.

    An arc leads from a router (its tail) to a possible parent (its head). Capacities and uplinks
    include the tolerance of `fits`, and are infinite where they cannot bind.
    """

    def __init__(self, mesh: Mesh, max_hops: int | None) -> None:
        least_hops = _least_hops(mesh, max_hops)
        self.ids = list(least_hops)
        self.size = len(self.ids)
        self.gateways = range(len(mesh.gateways))
        self.max_hops = max_hops if max_hops and max_hops < self.size - 1 else math.inf
        self.demand = [float(mesh.routers[router].demand) for router in self.ids]
        self.total_demand = math.fsum(self.demand)

        number = {router: index for index, router in enumerate(self.ids)}
        links = [
            link
            for router in self.ids[len(self.gateways) :]
            for link in mesh.neighbours(router).values()
            if least_hops.get(link.target, math.inf) < self.max_hops
            and fits(mesh.routers[router].demand, link.capacity)
        ]
        self.tail = [number[link.source] for link in links]
        self.head = [number[link.target] for link in links]
        self.cost = [float(link.cost) for link in links]
        self.capacity = [self._binding(link.capacity) for link in links]
        self.arcs_into: list[list[int]] = [[] for _ in self.ids]
        for arc, head in enumerate(self.head):
            self.arcs_into[head].append(arc)

        gateways = [mesh.routers[gateway] for gateway in mesh.gateways]
        self.uplink = [self._binding(max(each.uplink, each.demand)) for each in gateways]
        self.branch_count = [
            sum(not mesh.routers[other].gateway for other in mesh.neighbours(gateway))
            for gateway in mesh.gateways
        ]
        self.share_per_load = [1.0] * len(gateways)
        if all(math.isfinite(each.uplink) for each in gateways):
            mean_uplink = mean_size(each.uplink for each in gateways)
            self.share_per_load = [mean_uplink / each.uplink for each in gateways]
        self.has_capacities = any(map(math.isfinite, self.capacity))
        self.has_load_limits = self.has_capacities or any(map(math.isfinite, self.uplink))
        self.demand_unit, self.cost_unit = mean_size(self.demand), mean_size(self.cost)

    def _binding(self, limit: float) -> float:
        return limit * (1 + TOLERANCE) if limit < self.total_demand else math.inf

    def parents(self, routes: Routes) -> Parents:
        ids = self.ids
        return {ids[self.tail[arc]]: ids[self.head[arc]] for arc in routes if arc != NO_ARC}

    def shortest_routes(self, fewest_hops: bool = False) -> Routes:
        """Least-cost routes, limits aside; or the cheapest of fewest hops."""
        routes, distance = [NO_ARC] * self.size, [math.inf] * self.size
        heap = [(0, 0.0, 0, gateway, NO_ARC) for gateway in self.gateways]
        while heap:
            _, cost, hops, router, arc = heapq.heappop(heap)
            if distance[router] < math.inf:
                continue
            routes[router], distance[router] = arc, cost
            first = hops + 1 if fewest_hops else 0
            for arc in self.arcs_into[router]:
                if distance[child := self.tail[arc]] == math.inf:
                    heapq.heappush(heap, (first, cost + self.cost[arc], hops + 1, child, arc))
        return routes

    def distances(self, costs: Sequence[float] | NDArray[np.float64]) -> NDArray[np.float64]:
        """The least cost from each router to a gateway within the hop limit (Bellman–Ford)."""
        tail, head = np.array(self.tail, dtype=np.intp), np.array(self.head, dtype=np.intp)
        costs = np.asarray(costs)
        distance = np.full(self.size, math.inf)
        distance[: len(self.gateways)] = 0.0
        for _ in range(int(min(self.max_hops, self.size))):
            before = distance.copy()
            np.minimum.at(distance, tail, costs + before[head])
            if np.array_equal(before, distance):
                break
        return distance

    def least_flow(self) -> float:
        """No forest that serves all of these routers has less."""
        if self.max_hops < math.inf:
            return float(self.distances(self.cost) @ self.demand)
        routes, distance = self.shortest_routes(), [0.0] * self.size
        for router in self.outward(routes)[len(self.gateways) :]:
            distance[router] = distance[self.head[routes[router]]] + self.cost[routes[router]]
        return math.fsum(map(float.__mul__, self.demand, distance))

    def outward(self, routes: Routes) -> list[int]:
        """The served routers, each after its parent."""
        children: list[list[int]] = [[] for _ in self.ids]
        for router, arc in enumerate(routes):
            if arc != NO_ARC:
                children[self.head[arc]].append(router)
        order = list(self.gateways)
        for router in order:
            order += children[router]
        return order

    def depth(self, routes: Routes) -> int:
        router, hops = self.outward(routes)[-1], 0
        while routes[router] != NO_ARC:
            router, hops = self.head[routes[router]], hops + 1
        return hops

    def within_limits(self, wanted: Routes) -> Routes:
        """As many of these routes as fit, and then any other router that still fits somewhere."""
        routes, load = [NO_ARC] * self.size, self.demand.copy()
        served = list(self.gateways)

        def attach(arc: int) -> None:
            router, path = self.tail[arc], [self.head[arc]]
            if routes[router] != NO_ARC:
                return
            while routes[path[-1]] != NO_ARC:
                path.append(self.head[routes[path[-1]]])
            if path[-1] not in self.gateways or len(path) > self.max_hops:
                return
            limits = [*(self.capacity[routes[at]] for at in path[:-1]), self.uplink[path[-1]]]
            demand = self.demand[router]
            if all(load[at] + demand <= limit for at, limit in zip(path, limits, strict=True)):
                routes[router] = arc
                served.append(router)
                for at in path:
                    load[at] += demand

        for router in self.outward(wanted)[len(self.gateways) :]:
            attach(wanted[router])
        for router in served:
            for arc in self.arcs_into[router]:
                attach(arc)
        return routes


def _least_hops(mesh: Mesh, max_hops: int | None) -> dict[str, int]:
    """For each router with a path to a gateway on which every link can carry its own tail."""
    hops = dict.fromkeys(mesh.gateways, 0)
    order = list(hops)
    for router in order:
        if hops[router] == max_hops:
            break
        for other, link in mesh.neighbours(router).items():
            if other not in hops and fits(mesh.routers[other].demand, link.capacity):
                hops[other] = hops[router] + 1
                order.append(other)
    return hops
