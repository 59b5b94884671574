"""Shortest distances to the gateways, and the bound on total flow that they give."""

import heapq
import math
from collections.abc import Iterable

from tapmesh.mesh.model import Mesh


def distances(mesh: Mesh) -> dict[str, float]:
    """The least cost from each router that can reach a gateway, with no regard to limits."""
    settled: dict[str, float] = {}
    heap = sorted((0.0, gateway) for gateway in mesh.gateways)
    while heap:
        distance, router = heapq.heappop(heap)
        if router in settled:
            continue
        settled[router] = distance
        for neighbour, link in mesh.neighbours(router).items():
            if neighbour not in settled:
                heapq.heappush(heap, (distance + link.reverse_cost, neighbour))
    return settled


def shortest_path_bound(mesh: Mesh, served: Iterable[str]) -> float:
    """No forest that serves these routers from the mesh's gateways has less total flow."""
    distance = distances(mesh)
    return math.fsum(mesh.routers[router].demand * distance[router] for router in served)
