"""Single points of failure: the routers and links whose loss cuts other routers off.

On an island with gateways, a router is cut off when it can reach none of them. On an island with
none, when it is left outside the largest piece. One depth-first search with low points (Hopcroft
and Tarjan) finds them all, started from the backhaul as if that were a router.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from tapmesh.mesh.model import Mesh


@dataclass(frozen=True)
class Cuts:
    """How many other routers each failure cuts off, the worst first."""

    routers: dict[str, int]
    links: dict[tuple[str, str], int]


def cuts(mesh: Mesh) -> Cuts:
    routers: dict[str, int] = {}
    links: dict[tuple[str, str], int] = {}
    for island in mesh.islands:
        gateways = {router for router in island if mesh.routers[router].gateway}
        start = next((router for router in island if router in gateways), island[0])
        pieces: dict[str, list[int]] = {}
        for parent, child, size, is_bridge in _hanging_subtrees(mesh, start, gateways):
            pieces.setdefault(parent, []).append(size)
            if is_bridge:
                links[parent, child] = size if gateways else min(size, len(island) - size)
        for router, sizes in pieces.items():
            rest = len(island) - 1 - sum(sizes)
            if lost := sum(sizes) if gateways else len(island) - 1 - max(rest, *sizes):
                routers[router] = lost
    return Cuts(
        dict(sorted(routers.items(), key=lambda cut: -cut[1])),
        dict(sorted(links.items(), key=lambda cut: -cut[1])),
    )


def _hanging_subtrees(
    mesh: Mesh, start: str, gateways: set[str]
) -> Iterable[tuple[str, str, int, bool]]:
    """Each subtree that hangs on its parent alone: its size, and whether by a single link."""
    order = {start: 1}  # the backhaul has the number 0
    low = {start: 1}
    size = {start: 1}
    path = [(start, start, iter(mesh.neighbours(start)))]
    while path:
        parent, router, neighbours = path[-1]
        for other in neighbours:
            if other not in order:
                order[other] = len(order) + 1
                low[other] = 0 if other in gateways else order[other]
                size[other] = 1
                path.append((router, other, iter(mesh.neighbours(other))))
                break
            if other != parent and order[other] < low[router]:
                low[router] = order[other]
        else:
            path.pop()
            if path:
                low[parent] = min(low[parent], low[router])
                size[parent] += size[router]
                if low[router] >= order[parent]:
                    yield parent, router, size[router], low[router] > order[parent]
