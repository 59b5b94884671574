"""Which links share the air when they are on one channel: the sets F of TiMesh's (6)."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import positions
from tapmesh.settings.goal import TOLERANCE
from tapmesh.solvers.air.conflicts import Flags


def conflicts(
    mesh: Mesh, interference_range: float | None, links: Sequence[tuple[str, str]]
) -> Flags:
    """For each two links, whether an end of one is in range of an end of the other.

    Where there is no range, or a router has no position, its neighbours are in its range.
    """
    ids = list(dict.fromkeys(end for link in links for end in link))
    number = {router: index for index, router in enumerate(ids)}
    near = np.eye(len(ids), dtype=bool)
    for router, index in number.items():
        near[index, [number[other] for other in mesh.neighbours(router) if other in number]] = True
    if interference_range is not None and links:
        known = positions(mesh).points
        points = [known.get(router, (np.nan, np.nan)) for router in ids]
        metres = cdist(points, points)
        near = np.where(np.isnan(metres), near, metres <= interference_range * (1 + TOLERANCE))
    one, other = ([number[link[side]] for link in links] for side in (0, 1))
    heard = near[one] | near[other]
    return heard[:, one] | heard[:, other]


def interfering_links(
    mesh: Mesh, interference_range: float | None, links: Sequence[tuple[str, str, int]]
) -> list[list[int]]:
    """For each (source, target, channel), the places in `links` of those that it takes turns with.

    The relation is symmetric, ignores direction, and leaves out the link itself.
    """
    channels = np.array([channel for _, _, channel in links])
    shared = conflicts(mesh, interference_range, [link[:2] for link in links])
    shared &= channels[:, None] == channels
    np.fill_diagonal(shared, False)
    return [np.flatnonzero(row).tolist() for row in shared]
