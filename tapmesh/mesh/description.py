"""What `tapmesh inspect` says about a mesh."""

import math
from typing import Literal

from pydantic import BaseModel

from tapmesh.errors import counted, some
from tapmesh.mesh.cuts import cuts
from tapmesh.mesh.distances import distances
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import positions

_SHOWN = 5


class Island(BaseModel):
    routers: list[str]
    gateways: list[str]
    demand: float


class CriticalRouter(BaseModel):
    router: str
    cuts_off: int


class CriticalLink(BaseModel):
    link: tuple[str, str]
    cuts_off: int


class Description(BaseModel):
    format: Literal[1] = 1
    file_format: str | None
    routers: int
    links: int
    gateways: int
    islands: int
    demand: float
    budget: float | None
    least_flow: float | None
    notes: list[str]
    gateway_ids: list[str]
    unserved: list[str]
    critical_routers: list[CriticalRouter]
    critical_links: list[CriticalLink]
    positions: Literal["lat, lon", "x, y"] | None
    without_position: list[str]
    far_off: list[str]
    island_details: list[Island]

    def to_json(self) -> str:
        return self.model_dump_json(indent=1) + "\n"

    def headline(self) -> str:
        return (
            f"{counted(self.routers, 'router')}, {counted(self.links, 'link')} and "
            f"{counted(self.gateways, 'gateway')}, on {counted(self.islands, 'island')}."
        )

    def figures(self) -> list[tuple[str, str]]:
        """Labelled figures in plain words."""
        gateways = some(self.gateway_ids, _SHOWN)
        rows = {
            "Format": self.file_format,
            "Gateways": gateways
            or "none; name some with --gateways, or let plan --budget place them",
            "Budget": self.budget is not None and f"{self.budget:,.7g} for new gateways",
            "Demand": f"{self.demand:,.7g}",
            "Least flow": self.least_flow is not None
            and f"{self.least_flow:,.7g} on shortest paths, with no limits",
            "Islands": self.islands > 1 and _lines(list(map(_in_words, self.island_details))),
            "Unserved": bool(self.gateways and self.unserved)
            and f"{len(self.unserved):,} on islands with no gateway: {some(self.unserved, _SHOWN)}",
            "Positions": self._positions_in_words(),
        }
        return [(label, text) for label, text in rows.items() if isinstance(text, str)]

    def failures(self) -> list[tuple[str, str]]:
        """The worst single points of failure, in plain words."""
        routers = [(cut.router, cut.cuts_off) for cut in self.critical_routers]
        links = [(" – ".join(cut.link), cut.cuts_off) for cut in self.critical_links]
        return [
            (
                counted(len(found), noun),
                _lines([f"{name} cuts off {counted(lost, 'router')}" for name, lost in found]),
            )
            for noun, found in (("router", routers), ("link", links))
            if found
        ]

    def _positions_in_words(self) -> str:
        parts: list[str] = [self.positions or "none"]
        if self.positions and self.without_position:
            parts.append(f"{len(self.without_position):,} missing")
        if self.far_off:
            parts.append(f"{len(self.far_off):,} far off: {some(self.far_off, _SHOWN)}")
        return "; ".join(parts)


def describe(mesh: Mesh, budget: float | None = None) -> Description:
    distance, places, critical = distances(mesh), positions(mesh), cuts(mesh)
    flow = math.fsum(mesh.routers[router].demand * away for router, away in distance.items())
    islands = [
        Island(
            routers=list(island),
            gateways=[router for router in island if mesh.routers[router].gateway],
            demand=math.fsum(mesh.routers[router].demand for router in island),
        )
        for island in mesh.islands
    ]
    return Description(
        file_format=mesh.file_format,
        routers=len(mesh.routers),
        links=len(mesh.links),
        gateways=len(mesh.gateways),
        islands=len(islands),
        demand=math.fsum(island.demand for island in islands),
        budget=mesh.budget if budget is None else budget,
        least_flow=flow if mesh.gateways else None,
        notes=list(mesh.notes),
        gateway_ids=list(mesh.gateways),
        unserved=[router for router in mesh.routers if router not in distance],
        critical_routers=[
            CriticalRouter(router=r, cuts_off=n) for r, n in critical.routers.items()
        ],
        critical_links=[CriticalLink(link=ends, cuts_off=n) for ends, n in critical.links.items()],
        positions=None if not places.points else "lat, lon" if places.geographic else "x, y",
        without_position=list(places.missing),
        far_off=list(places.far_off),
        island_details=islands,
    )


def _in_words(island: Island) -> str:
    gateways = counted(len(island.gateways), "gateway") if island.gateways else "no gateway"
    return f"{counted(len(island.routers), 'router')} around {island.routers[0]}, with {gateways}"


def _lines(lines: list[str]) -> str:
    rest = [f"and {len(lines) - _SHOWN:,} more"] if len(lines) > _SHOWN else []
    return "\n".join(lines[:_SHOWN] + rest)
