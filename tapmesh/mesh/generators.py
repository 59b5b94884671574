"""Seeded meshes: points in the plane, linked where they are at most one unit apart."""

import math
import random
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from tapmesh.mesh.model import Link, Mesh, Router
from tapmesh.settings.mesh import Layout, Shape

Points = NDArray[np.float64]

_RANGE = 1 + 1e-9
_DEFAULT_DEGREE = 8.0


def generate(shape: Shape, layout: Layout, seed: int = 1) -> Mesh:
    """A connected mesh whose ids count from "0". The same arguments give the same mesh."""
    rng = random.Random(seed)
    points = (
        _scattered(layout.routers, layout.degree or _DEFAULT_DEGREE, rng)
        if shape == "random"
        else _LATTICES[shape](layout.routers)
    )
    gateways = _spread(points, layout.gateway_count)
    routers = [
        Router(
            id=str(index),
            demand=_draw_demand(layout.demand, rng),
            gateway=index in gateways,
            gateway_cost=round(rng.uniform(*layout.gateway_cost), 2),
            x=round(x * layout.spacing, 6),
            y=round(y * layout.spacing, 6),
        )
        for index, (x, y) in enumerate(points.tolist())
    ]
    return Mesh(routers, (Link(str(a), str(b)) for a, b in sorted(_in_range(points).tolist())))


def _draw_demand(span: tuple[float, float], rng: random.Random) -> float:
    low, high = span
    if low.is_integer() and high.is_integer():
        return float(rng.randint(int(low), int(high)))
    return rng.uniform(low, high)


def _in_range(points: Points) -> NDArray[np.intp]:
    return KDTree(points).query_pairs(_RANGE, output_type="ndarray")


def _line(count: int) -> Points:
    return np.array([(index, 0) for index in range(count)], dtype=float)


def _grid(count: int) -> Points:
    """Row by row, as near to a square as the count allows."""
    width = math.ceil(math.sqrt(count))
    return np.array([(index % width, index // width) for index in range(count)], dtype=float)


def _hex(count: int) -> Points:
    """Ring by ring around router 0: 7, 19, 37, 61 and 91 routers make whole hexagons."""
    corners = np.exp(1j * np.pi / 3 * np.arange(8))
    spots, ring = [0j], 0
    while len(spots) < count:
        ring += 1
        spots += [
            ring * corners[side] + step * corners[side + 2]
            for side in range(6)
            for step in range(ring)
        ]
    return np.array([(spot.real, spot.imag) for spot in spots[:count]])


def _scattered(count: int, degree: float, rng: random.Random) -> Points:
    """Uniform in a square. Routers cut off from the largest island are drawn again."""
    # Two points of a square of side s are in range with chance about π/s² − 8/(3s³); the second
    # term is what the border takes away.
    side = max(1.0, math.sqrt(math.pi * count / degree) - 4 / (3 * math.pi))
    points = np.zeros((count, 2))
    astray = np.arange(count)
    while astray.size:
        points[astray] = [(rng.uniform(0, side), rng.uniform(0, side)) for _ in astray]
        pairs = _in_range(points)
        graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
        _, island = connected_components(graph, directed=False)
        astray = np.flatnonzero(island != np.bincount(island).argmax())
    return points


def _spread(points: Points, count: int) -> set[int]:
    """`count` routers that share the area evenly: those nearest to the k-means centres."""
    if count == 0:
        return set()
    seeds = [0]
    gap = np.linalg.norm(points - points[0], axis=1)
    while len(seeds) < count:
        seeds.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(points - points[seeds[-1]], axis=1))
    centres = points[seeds]
    for _ in range(20):
        _, nearest = KDTree(centres).query(points)
        for index in np.unique(nearest):
            centres[index] = points[nearest == index].mean(axis=0)
    chosen: list[int] = []
    for centre in centres:
        gap = np.linalg.norm(points - centre, axis=1)
        gap[chosen] = np.inf
        chosen.append(int(gap.argmin()))
    return set(chosen)


_LATTICES: dict[str, Callable[[int], Points]] = {"line": _line, "grid": _grid, "hex": _hex}
