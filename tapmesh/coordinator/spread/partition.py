"""Sharing routers among workers so that few links run between them."""

from collections.abc import Sequence

from tapmesh.mesh.model import Mesh


def partition(mesh: Mesh, parts: int) -> list[list[str]]:
    """Parts of equal size, by cutting across the mesh's longest extent again and again."""
    return _bisect(mesh, list(mesh.routers), min(parts, len(mesh.routers)))


def _bisect(mesh: Mesh, routers: list[str], parts: int) -> list[list[str]]:
    if parts == 1:
        return [routers]
    # The first search ends far from where it began, so the second sweeps from end to end.
    order = _sweep(mesh, _sweep(mesh, routers)[::-1])
    first = parts // 2
    cut = len(order) * first // parts
    return _bisect(mesh, order[:cut], first) + _bisect(mesh, order[cut:], parts - first)


def _sweep(mesh: Mesh, routers: Sequence[str]) -> list[str]:
    """Breadth first, one island after another."""
    left, order = set(routers), []
    for start in routers:
        if start in left:
            left.remove(start)
            island = [start]
            for router in island:
                fresh = [other for other in mesh.neighbours(router) if other in left]
                left.difference_update(fresh)
                island += fresh
            order += island
    return order
