"""Greedy load-balanced routing: Algorithm 2 of Lin and Wen, the twin of `glbr-serial`.

Each step attaches one router under one served router at the least price: the cost-weighted loads
on the parent's path, plus the router's demand times the link's cost. Ties go to the lighter
branch, the lighter gateway, the router with fewer unserved neighbours, then the router's id and
the parent's id. A join that would exceed a capacity, an uplink or the hop limit is passed over.

Prices and loads only rise, so a heap of out-of-date ranks is a heap of lower bounds: the top is
the true least once it ranks as it did when pushed. The count of unserved neighbours falls, so a
router's joins are pushed again when it does.
"""

import heapq
import math

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import fits, ticks

Rank = tuple[int, int, int, int, str, str]


def glbr(mesh: Mesh, max_hops: int | None = None) -> dict[str, str]:
    """The parent of each router that gets a route, in the order of joining."""
    growth = _Growth(mesh, math.inf if max_hops is None else max_hops)
    heap: list[Rank] = []

    def push_joins_beside(served: str) -> None:
        for router in mesh.neighbours(served):
            for parent in mesh.neighbours(router):
                if rank := growth.rank(router, parent):
                    heapq.heappush(heap, rank)

    for gateway in mesh.gateways:
        push_joins_beside(gateway)
    while heap:
        pushed = heapq.heappop(heap)
        while heap and heap[0] == pushed:
            heapq.heappop(heap)
        router, parent = pushed[-2:]
        rank = growth.rank(router, parent)
        if rank == pushed:
            growth.attach(router, parent)
            push_joins_beside(router)
        elif rank:
            heapq.heappush(heap, rank)
    return growth.parents


class _Growth:
    """The forest so far."""

    def __init__(self, mesh: Mesh, max_hops: float) -> None:
        self.mesh = mesh
        self.max_hops = max_hops
        self.parents: dict[str, str] = {}
        self.children: dict[str, list[str]] = {router: [] for router in mesh.routers}
        self.loads = {gateway: mesh.routers[gateway].demand for gateway in mesh.gateways}

    def rank(self, router: str, parent: str) -> Rank | None:
        """How the join compares with others, or None if it is not allowed."""
        mesh, loads = self.mesh, self.loads
        if router in loads or parent not in loads:
            return None
        demand, link = mesh.routers[router].demand, mesh.neighbours(router)[parent]
        if not fits(demand, link.capacity):
            return None
        price, branch_load, hops, at = ticks(link.cost * demand), 0.0, 1, parent
        while at in self.parents:
            link, branch_load = mesh.neighbours(at)[self.parents[at]], loads[at]
            if not fits(branch_load + demand, link.capacity):
                return None
            price, hops, at = price + ticks(link.cost * branch_load), hops + 1, link.target
        gateway = mesh.routers[at]
        if hops > self.max_hops or not fits(
            loads[at] + demand, max(gateway.uplink, gateway.demand)
        ):
            return None
        unserved = sum(neighbour not in loads for neighbour in mesh.neighbours(router))
        return price, ticks(branch_load), ticks(loads[at]), unserved, router, parent

    def attach(self, router: str, parent: str) -> None:
        self.parents[router] = parent
        self.children[parent].append(router)
        at: str | None = router
        while at is not None:
            forwarded = (self.loads[child] for child in self.children[at])
            self.loads[at] = math.fsum([self.mesh.routers[at].demand, *forwarded])
            at = self.parents.get(at)
