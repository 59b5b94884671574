"""Routers, links and the mesh that they form."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from tapmesh.errors import InputError, did_you_mean


@dataclass(frozen=True, slots=True)
class Router:
    id: str
    demand: float = 1.0
    gateway: bool = False
    candidate: bool = True
    gateway_cost: float = 1.0
    uplink: float = math.inf
    name: str | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, slots=True)
class Link:
    """A link that works both ways. `cost` is for travel from `source` to `target`."""

    source: str
    target: str
    cost: float = 1.0
    reverse_cost: float = 1.0
    capacity: float = math.inf
    delay: float | None = None
    loss: float | None = None

    def reversed(self) -> "Link":
        return Link(
            self.target,
            self.source,
            self.reverse_cost,
            self.cost,
            self.capacity,
            self.delay,
            self.loss,
        )


class Mesh:
    """An immutable simple graph. `notes` say what its reader merged, dropped or assumed.

    `budget` is what the file itself allows for new gateways, if it says, and `file_format`
    the format that it was recognised as.
    """

    def __init__(
        self,
        routers: Iterable[Router],
        links: Iterable[Link],
        notes: Iterable[str] = (),
        budget: float | None = None,
        file_format: str | None = None,
    ) -> None:
        self.routers: Mapping[str, Router] = {router.id: router for router in routers}
        self.links = tuple(links)
        self.notes = tuple(notes)
        self.budget = budget
        self.file_format = file_format
        self._outgoing: dict[str, dict[str, Link]] = {router: {} for router in self.routers}
        for link in self.links:
            source, target = link.source, link.target
            leaving, returning = self._outgoing.get(source), self._outgoing.get(target)
            if leaving is None or returning is None or source == target or target in leaving:
                place = f"link {source} – {target}"
                self.require([source, target], place)
                raise InputError(f"{place}: a mesh has no self loops or parallel links")
            leaving[target] = link
            returning[source] = link.reversed()

    def __repr__(self) -> str:
        return (
            f"<Mesh routers={len(self.routers)} links={len(self.links)} "
            f"gateways={len(self.gateways)}>"
        )

    def neighbours(self, router: str) -> Mapping[str, Link]:
        """The router's links by neighbour, each turned so that the router is its source."""
        return self._outgoing[router]

    @cached_property
    def gateways(self) -> tuple[str, ...]:
        return tuple(router.id for router in self.routers.values() if router.gateway)

    @cached_property
    def islands(self) -> tuple[tuple[str, ...], ...]:
        """The connected components, largest first."""
        seen: set[str] = set()
        islands = []
        for start in self.routers:
            if start in seen:
                continue
            seen.add(start)
            island = [start]
            for router in island:
                fresh = [other for other in self._outgoing[router] if other not in seen]
                seen.update(fresh)
                island += fresh
            islands.append(tuple(island))
        return tuple(sorted(islands, key=len, reverse=True))

    def require(self, routers: Iterable[str], place: str) -> None:
        """Refuse any id that is not a router of this mesh."""
        for router in routers:
            if router not in self.routers:
                hint = did_you_mean(router, self.routers)
                raise InputError(f'{place}: no router "{router}"{hint}')

    def with_gateways(self, gateways: Iterable[str]) -> "Mesh":
        """The same mesh with exactly these gateways."""
        chosen = set(gateways)
        self.require(sorted(chosen), "gateways")
        routers = (replace(router, gateway=router.id in chosen) for router in self.routers.values())
        return Mesh(routers, self.links, self.notes, self.budget, self.file_format)

    def part(self, routers: Iterable[str]) -> "Mesh":
        """These routers and the links among them."""
        kept = {router: self.routers[router] for router in routers}
        links = (
            link
            for router in kept
            for link in self._outgoing[router].values()
            if link.target in kept and link.source < link.target
        )
        return Mesh(kept.values(), links)
