"""Where to draw each router: on its position, near its neighbours, or in a diagram."""

import cmath
import math
from collections import Counter
from collections.abc import Collection, Sequence
from statistics import median
from typing import NamedTuple

from tapmesh.errors import counted
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import positions

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SPECK = 1 / 100
"""Links shorter than this share of the map cannot be made out, so a diagram is offered too."""

Box = tuple[float, float, float, float]
"""Left, bottom, right, top."""


class Layout(NamedTuple):
    name: str
    points: Sequence[tuple[float, float]]
    """In the order of the mesh's routers."""
    frame: Box
    """What the map opens on."""
    remark: str = ""
    surveyed: bool = False
    """It is on the plane of `tapmesh.mesh.positions`."""
    metres: bool = False
    guessed: Sequence[str] = ()
    tray: Box | None = None
    """Holds the islands on which no router has a position."""


def layouts(mesh: Mesh, vital: Collection[str] = ()) -> list[Layout]:
    """One layout or two, the better first. Each opens with the `vital` routers in view."""
    found = positions(mesh)
    far_off = set(found.far_off)
    known = {id: complex(*point) for id, point in found.points.items() if id not in far_off}
    if len(set(known.values())) < 2:
        return [_diagram(mesh, "The mesh has no usable positions. ")]

    linked = {point for router, point in known.items() if mesh.neighbours(router)}
    core = _core(list(linked if len(linked) > len(known) / 2 else known.values()))
    core += [known[router] for router in vital if router in known]
    left, bottom, right, top = _box(core)
    span = max(right - left, top - bottom)
    lengths = [
        abs(known[link.source] - known[link.target])
        for link in mesh.links
        if link.source in known and link.target in known
    ]
    step = median([each for each in lengths if each] or [span / math.sqrt(len(known))])
    points = _beside_neighbours(mesh, _parted(known, step), step)
    tray = _tray(mesh, points, complex(left, bottom), span)
    points |= tray
    guessed = [router for router in mesh.routers if router not in known]
    frame = _box([*core, *tray.values()])
    beyond = sum(not _inside(point, frame) for point in known.values())
    specks = bool(lengths) and step < _SPECK * span
    on_positions = Layout(
        "Positions",
        _listed(mesh, points),
        frame,
        _remark(len(found.missing), len(far_off), beyond, specks),
        surveyed=True,
        metres=found.geographic,
        guessed=guessed,
        tray=_box(tray.values()) if tray else None,
    )
    if len(guessed) > len(known):
        return [_diagram(mesh, "Most routers have no position. "), on_positions]
    if guessed or found.geographic or specks:
        return [on_positions, _diagram(mesh)]
    return [on_positions]


def _diagram(mesh: Mesh, reason: str = "") -> Layout:
    from tapmesh.coordinator.report.diagram import diagram

    points = diagram(mesh, mesh.islands, aspect=1.4)
    remark = f"{reason}Distance in this diagram stands for hops."
    return Layout("Diagram", _listed(mesh, points), _box(points.values()), remark)


def _core(points: list[complex]) -> list[complex]:
    """Without the stragglers that would shrink all others to a speck."""
    middle = complex(median(p.real for p in points), median(p.imag for p in points))
    radius = sorted(abs(point - middle) for point in points)[int(0.9 * len(points))]
    return [point for point in points if abs(point - middle) <= 1.5 * radius or not radius]


def _parted(known: dict[str, complex], step: float) -> dict[str, complex]:
    """Routers on one roof are set a little apart, so that each can be clicked."""
    earlier: Counter[complex] = Counter()
    points = {}
    for router, point in known.items():
        points[router] = point + _spiral(earlier[point]) * step / 8
        earlier[point] += 1
    return points


def _beside_neighbours(mesh: Mesh, points: dict[str, complex], step: float) -> dict[str, complex]:
    order = list(points)
    earlier: Counter[complex] = Counter()
    for placed in order:
        for router in mesh.neighbours(placed):
            if router not in points:
                around = [points[other] for other in mesh.neighbours(router) if other in points]
                middle = sum(around) / len(around)
                earlier[middle] += 1
                points[router] = middle + _spiral(earlier[middle]) * 0.6 * step
                order.append(router)
    return points


def _tray(
    mesh: Mesh, placed: dict[str, complex], corner: complex, span: float
) -> dict[str, complex]:
    islands = [island for island in mesh.islands if island[0] not in placed]
    if not islands:
        return {}
    from tapmesh.coordinator.report.diagram import diagram

    points = diagram(mesh, islands, aspect=10)
    scale = span / max(30, _box(points.values())[2])
    _, depth, width, _ = (scale * edge for edge in _box(points.values()))
    top, margin = corner.imag - 0.12 * span, 0.05 * span
    for point in sorted(placed.values(), key=lambda each: -each.imag):  # keep clear of stragglers
        left, right = corner.real - margin, corner.real + width + margin
        if _inside(point, (left, top + depth - margin, right, top + margin)):
            top = point.imag - margin
    return {router: complex(corner.real, top) + point * scale for router, point in points.items()}


def _remark(missing: int, far_off: int, beyond: int, specks: bool) -> str:
    doubts = {"no position": missing, "a position that is far off": far_off}
    remark = " and ".join(f"{counted(n, 'router')} with {why}" for why, n in doubts.items() if n)
    if remark:
        remark = f"Drawn beside a neighbour, or below the map: {remark}. "
    if beyond:
        remark += f"Zoom out to see {counted(beyond, 'outlying router')}. "
    if specks:
        remark += "Most links are too short to see from here: zoom in, or choose Diagram."
    return remark.strip()


def _spiral(turn: int) -> complex:
    return cmath.rect(math.sqrt(turn), turn * _GOLDEN_ANGLE)


def _box(points: Collection[complex]) -> Box:
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return min(xs), min(ys), max(xs), max(ys)


def _inside(point: complex, box: Box) -> bool:
    return box[0] <= point.real <= box[2] and box[1] <= point.imag <= box[3]


def _listed(mesh: Mesh, points: dict[str, complex]) -> list[tuple[float, float]]:
    left, bottom, right, top = _box(points.values())
    digits = 7 - math.floor(math.log10(max(right - left, top - bottom) or 1))
    return [(round(points[r].real, digits), round(points[r].imag, digits)) for r in mesh.routers]
