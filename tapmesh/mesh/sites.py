"""Positions that a radio model can work with: one for every router, and no two alike."""

from collections import defaultdict

from tapmesh.errors import InputError, counted, some
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import Point, positions

MOST_ROUTERS = 2000


def sites(mesh: Mesh, source: str) -> dict[str, Point]:
    """Where each router stands, in metres, in the mesh's order."""
    known = positions(mesh)
    if known.missing:
        raise InputError(
            f"{source}: SINR needs every router's position, and there is none for "
            f"{counted(len(known.missing), 'router')}: {some(known.missing)}; "
            "give x and y in metres, or lat and lon"
        )
    spots = defaultdict(list)
    for router, (x, y) in known.points.items():
        spots[round(x, 3), round(y, 3)].append(router)
    if shared := [f"({some(routers)})" for routers in spots.values() if len(routers) > 1]:
        raise InputError(
            f"{source}: routers stand at one spot, where path loss has no meaning: "
            f"{some(shared)}; move them apart or merge them"
        )
    if len(known.points) > MOST_ROUTERS:
        raise InputError(
            f"{source}: SINR takes up to {MOST_ROUTERS:,} routers, not {len(known.points):,}"
        )
    return {router: known.points[router] for router in mesh.routers}
