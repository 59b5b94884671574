"""Where routers stand on a plane, and whose position cannot be trusted."""

from dataclasses import dataclass
from math import atan2, cos, dist, hypot, radians, sin
from statistics import median

from tapmesh.mesh.model import Mesh

EARTH_RADIUS = 6_371_008.8
FAR_OFF = 10
"""Far off is this many times as far from the middle as the radius that holds 90% of routers."""

Point = tuple[float, float]


@dataclass(frozen=True)
class Positions:
    points: dict[str, Point]
    """East and north of every router with a position, the far-off ones too."""
    geographic: bool
    """The points are metres, from latitude and longitude. Otherwise they are `x` and `y`."""
    missing: tuple[str, ...]
    far_off: tuple[str, ...]


def positions(mesh: Mesh) -> Positions:
    """The positions of whichever kind more routers have; `x` and `y` where it is a tie."""
    routers = mesh.routers.values()
    plane = {r.id: (r.x, r.y) for r in routers if r.x is not None and r.y is not None}
    globe = {r.id: (r.lat, r.lon) for r in routers if r.lat is not None and r.lon is not None}
    geographic = len(globe) > len(plane)
    points = _projected(globe) if geographic else plane
    missing = tuple(router for router in mesh.routers if router not in points)
    return Positions(points, geographic, missing, _far_off(points))


def in_space(lat: float, lon: float) -> tuple[float, float, float]:
    """A place on the globe, in metres from its centre."""
    across = EARTH_RADIUS * cos(radians(lat))
    return across * cos(radians(lon)), across * sin(radians(lon)), EARTH_RADIUS * sin(radians(lat))


def _projected(places: dict[str, Point]) -> dict[str, Point]:
    """The azimuthal equidistant projection about the median place, so the date line is no edge."""
    spots = {router: in_space(*place) for router, place in places.items()}
    a, b, c = (median(axis) for axis in zip(*spots.values(), strict=True))
    lat, lon = atan2(c, hypot(a, b)), atan2(b, a)
    points = {}
    for router, (x, y, z) in spots.items():
        outward, east = x * cos(lon) + y * sin(lon), y * cos(lon) - x * sin(lon)
        north, up = z * cos(lat) - outward * sin(lat), z * sin(lat) + outward * cos(lat)
        reach, bearing = EARTH_RADIUS * atan2(hypot(east, north), up), atan2(east, north)
        points[router] = reach * sin(bearing), reach * cos(bearing)
    return points


def _far_off(points: dict[str, Point]) -> tuple[str, ...]:
    if len(points) < 4:
        return ()
    middle = [median(axis) for axis in zip(*points.values(), strict=True)]
    distances = {router: dist(point, middle) for router, point in points.items()}
    radius = sorted(distances.values())[int(0.9 * (len(points) - 1))]
    return tuple(router for router, away in distances.items() if away > FAR_OFF * radius > 0)
