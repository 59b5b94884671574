"""Mobile hosts, from a list or a sheet or a seed, and the routers in their range."""

import math
import random
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from tapmesh.errors import InputError, some
from tapmesh.files import read_sheet
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import EARTH_RADIUS, Point, in_space, positions
from tapmesh.settings.goal import fits
from tapmesh.settings.qos import MOST_HOSTS, Host, QosSettings
from tapmesh.settings.table import validate

MOST_ROUTERS = 2000


@dataclass(frozen=True)
class PlacedHost:
    id: str
    rate: float
    point: Point | None
    """On the plane of `positions`."""
    access: dict[str, float]
    """The capacity of its link to each router in range."""


def read_hosts(path: Path) -> tuple[Host, ...]:
    sheet = read_sheet(path, ["rate"])
    if len(sheet.rows) > MOST_HOSTS:
        raise InputError(f"{path}: the limit is {MOST_HOSTS:,} hosts, not {len(sheet.rows):,}")
    name = next((key for key in ("id", "host", "name") if key in sheet.columns), None)
    hosts: dict[str, Host] = {}
    for number, row in enumerate(sheet.rows):
        keys: dict[str, object] = {
            key: sheet.number(row, key)
            for key in ("rate", "x", "y", "lat", "lon")
            if key in row.cells
        }
        keys["id"] = sheet.text(row, name) if name else f"h{number}"
        keys["routers"] = re.sub("[;|]", ",", row.cells.get("routers", row.cells.get("router", "")))
        host = validate(Host, keys, f"{path}: line {row.line}")
        if hosts.setdefault(host.id, host) is not host:
            raise InputError(f'{path}: line {row.line}: two hosts are called "{host.id}"')
    if not hosts:
        raise InputError(f"{path}: there is no host under the header")
    return tuple(hosts.values())


def place_hosts(mesh: Mesh, settings: QosSettings, seed: int, source: str) -> list[PlacedHost]:
    """The hosts that the settings describe."""
    if len(mesh.routers) > MOST_ROUTERS:
        raise InputError(
            f"{source}: qos takes up to {MOST_ROUTERS:,} routers, not {len(mesh.routers):,}"
        )
    mesh.require((router.id for router in settings.routers), f"{source}: qos.routers")
    area = _Area(mesh, settings, source)
    if settings.hosts_per_router is not None:
        return area.draw(round(settings.hosts_per_router * len(mesh.routers)), seed)
    if settings.file is not None:
        return [area.place(host, settings.file) for host in read_hosts(Path(settings.file))]
    if settings.hosts is not None:
        return [area.place(host, f"{source}: qos.hosts") for host in settings.hosts]
    return [area.pin(id, r.demand, (id,)) for id, r in mesh.routers.items() if r.demand > 0]


class _Area:
    def __init__(self, mesh: Mesh, settings: QosSettings, source: str) -> None:
        self._mesh, self._settings, self._source = mesh, settings, source
        known = positions(mesh)
        self._points, self._geographic = known.points, known.geographic
        lengths = [
            math.dist(known.points[link.source], known.points[link.target])
            for link in mesh.links
            if link.source in known.points and link.target in known.points
        ]
        self._range = settings.access_range or median(lengths or [0.0])

    def pin(self, id: str, rate: float, routers: tuple[str, ...]) -> PlacedHost:
        access = dict.fromkeys(routers, self._settings.access_rates[0])
        return PlacedHost(id, rate, self._points.get(routers[0]), access)

    def place(self, host: Host, origin: str) -> PlacedHost:
        place = f'{origin}: host "{host.id}"'
        if host.routers:
            self._mesh.require(host.routers, place)
            return self.pin(host.id, host.rate, host.routers)
        self._require_positions()
        if host.lat is not None and host.lon is not None and self._geographic:
            return self._at(host.id, host.rate, self._projected(host.lat, host.lon))
        if host.x is not None and host.y is not None and not self._geographic:
            return self._at(host.id, host.rate, (host.x, host.y))
        kind = "lat and lon" if self._geographic else "x and y"
        raise InputError(f"{place}: the routers have {kind}; give the same")

    def draw(self, count: int, seed: int) -> list[PlacedHost]:
        if count > MOST_HOSTS:
            raise InputError(
                f"{self._source}: qos.hosts_per_router: the limit is {MOST_HOSTS:,} hosts, "
                f"not {count:,}"
            )
        self._require_positions()
        rng, hosts = random.Random(f"hosts {seed}"), []
        centres = [self._points[id] for id in self._mesh.routers if id in self._points]
        for number in range(count):
            x, y = rng.choice(centres)
            away, angle = self._range * math.sqrt(rng.random()), rng.uniform(0, math.tau)
            rate = float(f"{rng.uniform(*self._settings.host_rate):.3g}")
            point = x + away * math.cos(angle), y + away * math.sin(angle)
            hosts.append(self._at(f"h{number}", rate, point))
        return hosts

    def _at(self, id: str, rate: float, point: Point) -> PlacedHost:
        rates, access = self._settings.access_rates, {}
        for router, spot in self._points.items():
            if fits(away := math.dist(point, spot), self._range):
                ring = math.ceil(away / self._range * len(rates) - 1e-9)
                access[router] = rates[min(max(ring, 1), len(rates)) - 1]
        return PlacedHost(id, rate, point, access)

    def _projected(self, lat: float, lon: float) -> Point:
        """East and north of the nearest router, whose place on the plane is known."""
        spot, routers = in_space(lat, lon), self._mesh.routers.values()
        places = [(r.id, r.lat, r.lon) for r in routers if r.lat is not None and r.lon is not None]
        id, from_lat, from_lon = min(places, key=lambda each: math.dist(spot, in_space(*each[1:])))
        east = math.radians((lon - from_lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        x, y = self._points[id]
        return x + EARTH_RADIUS * east, y + EARTH_RADIUS * math.radians(lat - from_lat)

    def _require_positions(self) -> None:
        if not self._points:
            raise InputError(
                f"{self._source}: no router has a position ({some(self._mesh.routers, 3)}); give "
                "them x and y or lat and lon, or list hosts with the routers that each can use"
            )
        if not self._range:
            raise InputError(
                f"{self._source}: qos.access_range: give it, as the links have no length to go by"
            )
