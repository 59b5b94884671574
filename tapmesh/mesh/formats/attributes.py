"""Between free-form attributes, as graph files carry them, and the keys of routers and links."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import LINK_KEYS, ROUTER_KEYS, Record, Unfit, field
from tapmesh.mesh.model import Link, Router
from tapmesh.settings.table import fold_key

SYNONYMS = {
    "label": "name",
    "latitude": "lat",
    "longitude": "lon",
    "long": "lon",
    "lng": "lon",
    "weight": "cost",
    "etx": "cost",
}
ROUTES = ("parent", "served_by", "route", "load")
"""What `convert --result` adds. It is no part of the mesh, so readers pass over it."""

_REQUIRED = ("id", "source", "target")
_DEFAULTS = {each.name: each.default for kind in (Router, Link) for each in fields(kind)}


class Attributes:
    """Picks a node's or link's keys out of its attributes, in any letter case, and checks them.

    Foreign attributes get a note. If `strict`, one that looks misspelt is an error instead.
    """

    def __init__(
        self, draft: Draft, kind: str, *, strict: bool = False, known: Iterable[str] = ()
    ) -> None:
        self._draft, self._kind, self._strict = draft, kind, strict
        self.checks = ROUTER_KEYS if kind == "node" else LINK_KEYS
        self._required = [key for key in _REQUIRED if key in self.checks]
        self._silent = {*ROUTES, *known}
        self._meanings: dict[tuple[str, ...], dict[str, str]] = {}

    def __call__(self, given: Mapping[str, Any]) -> Record:
        names = tuple(given)
        if names not in self._meanings:  # a large file has few different sets of attributes
            self._meanings[names] = self.meanings(names)
        return {
            key: field(given, name, self.checks[key])
            for key, name in self._meanings[names].items()
            if given.get(name) not in (None, "") or key in self._required
        }

    def meanings(self, names: Collection[str]) -> dict[str, str]:
        """For each key, the attribute that gives it. Its own name outranks a synonym."""
        meanings: dict[str, str] = {}
        for name in sorted(names, key=lambda n: (n not in self.checks, fold_key(n) in SYNONYMS)):
            folded = fold_key(name)
            key = SYNONYMS.get(folded, folded)
            if key in self.checks and key not in meanings:
                meanings[key] = name
                if key == "cost" != folded:
                    self._draft.note(f"Took each link's {folded} as its cost")
            elif folded in self.checks and self._strict:
                raise Unfit(f'"{meanings[key]}" and "{name}" are the same key; keep one')
            elif folded not in self._silent:
                self._ignore(name, [k for k in self.checks if k not in _REQUIRED or k not in names])
        return {key: key for key in self._required} | meanings

    def _ignore(self, name: str, keys: Iterable[str]) -> None:
        if self._strict:
            refuse_misspelling(name, keys)
        self._silent.add(fold_key(name))
        self._draft.note(f"Ignored {{n}} {self._kind} attribute{{s}}", name)


def refuse_misspelling(name: str, keys: Iterable[str]) -> None:
    if nearest := get_close_matches(fold_key(name), list(keys), n=1, cutoff=0.75):
        raise Unfit(f'unknown key "{name}"; did you mean "{nearest[0]}"?')


def stated(item: Router | Link) -> Record:
    """The keys of a router or link that differ from their defaults."""
    keys, defaults = (ROUTER_KEYS if isinstance(item, Router) else LINK_KEYS), _DEFAULTS
    if isinstance(item, Link) and item.cost != 1:
        defaults = defaults | {"reverse_cost": item.cost}
    return {key: plain(value) for key in keys if (value := getattr(item, key)) != defaults[key]}


def plain(value: Any) -> Any:
    """3 for 3.0, and a plain float for one of numpy's."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(value)
    return value
