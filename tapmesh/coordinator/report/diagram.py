"""Positions from links alone: each island drawn so that distance follows hops, then packed.

The start is Brandes and Pich's pivot MDS, and the refinement stress majorization against the
same pivots. Points are complex numbers, and a link is about 1 long.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from tapmesh.mesh.model import Mesh

Points = NDArray[np.complex128]

_MOST_PAIRS = 150_000
_ROUNDS = 60
_ELBOW_ROOM = 0.45
_GAP = 1.3


def diagram(mesh: Mesh, islands: Iterable[Sequence[str]], aspect: float) -> dict[str, complex]:
    """The islands on shelves, down and right from 0, about `aspect` times as wide as high."""
    drawn = [(island, _drawn(mesh, island)) for island in islands]
    sizes = [1.15 * complex(p.real.max(), -p.imag.min()) + complex(_GAP, _GAP) for _, p in drawn]
    area = sum(size.real * size.imag for size in sizes)
    width = max([math.sqrt(area * aspect), *(size.real for size in sizes)])
    placed: dict[str, complex] = {}
    shelf = column = 0j  # top left corners
    height = breadth = filled = 0.0
    for (island, points), size in sorted(zip(drawn, sizes, strict=True), key=lambda e: -e[1].imag):
        if filled + size.imag > height + 1e-9:
            column, breadth, filled = column + breadth, 0.0, 0.0
        if column.real + size.real > width:
            shelf = column = shelf - 1j * height
            height = breadth = filled = 0.0
        placed.update(zip(island, (points + column - 1j * filled).tolist(), strict=True))
        height, breadth, filled = (
            max(height, size.imag),
            max(breadth, size.real),
            filled + size.imag,
        )
    return placed


def _drawn(mesh: Mesh, island: Sequence[str]) -> Points:
    """With its top left corner at 0."""
    if len(island) <= 2:
        return np.arange(len(island), dtype=np.complex128)
    index = {router: place for place, router in enumerate(island)}
    tails, heads = np.array([(index[a], index[b]) for a in island for b in mesh.neighbours(a)]).T
    random = np.random.default_rng(0)
    count = min(len(island), max(12, _MOST_PAIRS // len(island)))
    pivots = random.permutation(len(island))[:count]
    graph = csr_array((np.ones(len(tails)), (tails, heads)))
    hops = shortest_path(graph, unweighted=True, indices=pivots).T

    points = _scaled(hops)
    points /= np.abs(points[tails] - points[heads]).mean()
    points += 0.1 * np.exp(2j * np.pi * random.random(len(island)))  # twins must differ to part
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    total = weights.sum(axis=1) + np.bincount(tails)
    for _ in range(_ROUNDS):
        anchors = points[pivots]
        wanted = (weights * (anchors + hops * _unit(points[:, None] - anchors))).sum(axis=1)
        np.add.at(wanted, tails, points[heads] + _unit(points[tails] - points[heads]))
        points = (points + 3 * wanted / total) / 4
    points = _uncrowded(points)
    return points - complex(points.real.min(), points.imag.max())


def _scaled(hops: NDArray[np.float64]) -> Points:
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    points: Points = axes[:, :2] @ (np.sqrt(spreads[:2]) * [1, 1j])
    return points


def _uncrowded(points: Points) -> Points:
    """Routers push their nearest few away, as stress does not part those that are no pivots."""
    for _ in range(12):
        plane = np.column_stack([points.real, points.imag])
        apart, nearest = KDTree(plane).query(plane, min(6, len(points)))
        push = np.maximum(0, _ELBOW_ROOM - apart) * _unit(points[:, None] - points[nearest])
        points = points + push.sum(axis=1) / 2
    return points


def _unit(vectors: Points) -> Points:
    return vectors / np.maximum(np.abs(vectors), 1e-9)
