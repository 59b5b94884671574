"""A mesh in the making. Every reader fills one, so all formats share one set of rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tapmesh.errors import InputError, did_you_mean, some
from tapmesh.mesh.formats.values import Record, Unfit, field, items, record
from tapmesh.mesh.model import Link, Mesh, Router


class Draft:
    """Takes checked values. Routers and their aliases come before the links that name them."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.place = ""
        """Where the reader stands in the file, for error messages."""
        self.file_format: str | None = None
        self.budget: float | None = None
        self.routers: dict[str, Record] = {}
        self._aliases: dict[str, str] = {}
        self._links: dict[tuple[str, str], Link] = {}
        self._one_way: set[tuple[str, str]] = set()
        self._notes: defaultdict[str, list[str]] = defaultdict(list)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report an unfit value with the file and the place where the reader stood."""
        try:
            yield
        except Unfit as error:
            parts = (self.source, self.place, str(error))
            raise InputError(": ".join(filter(None, parts))) from None

    def each(self, holder: Mapping[str, Any], key: str) -> Iterator[Record]:
        """Walk a JSON list of objects, if it is there, keeping `place` up to date."""
        outer = self.place
        prefix = f"{outer}.{key}" if outer else key
        for index, entry in enumerate(field(holder, key, items, [])):
            self.place = f"{prefix}[{index}]"
            yield record(entry)
        self.place = outer

    def note(self, sentence: str, example: str | None = None) -> None:
        """Count one case under a sentence, in which `{n}` is the count and `{s}` the plural."""
        self._notes[sentence] += [] if example is None else [example]

    def add_router(self, keys: Record, *, may_repeat: bool = False) -> None:
        router = keys["id"]
        for first, second in (("x", "y"), ("lat", "lon")):
            if (first in keys) != (second in keys):
                raise Unfit(f"give both {first} and {second}, or neither")
        if router in self.routers:
            if not may_repeat:
                raise Unfit(f'the id "{router}" is used twice; give each router its own')
            self.note("Merged {n} repeated node{s}", router)
        self.routers[router] = keys | self.routers.get(router, {})

    def add_alias(self, address: str, router: str) -> None:
        """Let links name a router by another of its addresses."""
        if address != router:
            self._aliases[address] = router

    def resolve(self, address: str) -> str:
        """The id of the router that has this address, or else the address itself."""
        if address in self.routers or address not in self._aliases:
            return address
        self.note("Resolved {n} mention{s} of a router by another of its names", address)
        return self._aliases[address]

    def router_at(self, address: str, *, listed: bool = True) -> str:
        """The router with this address. An unknown one is added, with a note if `listed`."""
        router = self.resolve(address)
        if router not in self.routers:
            self.routers[router] = {"id": router}
            if listed:
                self.note("Added {n} router{s} missing from the list of nodes", router)
        return router

    def add_default_route(self, router: str) -> None:
        if not self.routers[router].get("gateway"):
            self.routers[router]["gateway"] = True
            self.note("Took {n} router{s} with a default route as gateway{s}", router)

    def add_link(self, keys: Record, *, one_way: bool = False) -> None:
        """Add a link. The cost of a `one_way` link yields to one stated for the way back."""
        source, target = ends = keys["source"], keys["target"]
        for end in ends:
            if end not in self.routers:
                raise Unfit(f'no router "{end}"{did_you_mean(end, self.routers)}')
        if source == target:
            self.note("Dropped {n} link{s} from a router to itself", source)
            return
        one_way = one_way and "reverse_cost" not in keys
        link = Link(**{"reverse_cost": keys.get("cost", 1.0), **keys})
        back = target, source
        if back in self._links and not (one_way and back in self._one_way):
            ends, link = back, link.reversed()
        if rival := self._links.get(ends):
            self.note("Merged {n} parallel link{s}, keeping the cheapest", " – ".join(ends))
            if rival.cost + rival.reverse_cost <= link.cost + link.reverse_cost:
                return
        elif one_way:
            self._one_way.add(ends)
        self._links[ends] = link

    @property
    def has_links(self) -> bool:
        return bool(self._links)

    def mesh(self) -> Mesh:
        if not self.routers:
            raise InputError(f"{self.source}: the mesh has no routers")
        links = self._paired_links()
        notes = [
            sentence.format(n=f"{len(cases):,}", s="" if len(cases) == 1 else "s")
            + (f": {some(dict.fromkeys(cases), 3)}" if cases else "")
            for sentence, cases in self._notes.items()
        ]
        notes = [note.encode(errors="replace").decode() for note in notes]  # lone surrogates
        routers = (Router(**keys) for keys in self.routers.values())
        return Mesh(routers, links, notes, self.budget, self.file_format)

    def _paired_links(self) -> list[Link]:
        """One link for each pair of routers, with the worse figures of its two directions."""
        links, joined = [], set()
        for (source, target), link in self._links.items():
            if (source, target) in joined:
                continue
            if back := self._links.get((target, source)):
                joined.add((target, source))
                self.note("Joined the two directions of {n} link{s}", f"{source} – {target}")
                link = replace(
                    link,
                    reverse_cost=back.cost,
                    capacity=min(link.capacity, back.capacity),
                    delay=_worse(link.delay, back.delay),
                    loss=_worse(link.loss, back.loss),
                )
            elif (source, target) in self._one_way:
                sentence = "Took {n} link{s} listed in one direction to work the same both ways"
                self.note(sentence, f"{source} – {target}")
            links.append(link)
        return links


def _worse(first: float | None, second: float | None) -> float | None:
    return max((each for each in (first, second) if each is not None), default=None)
