"""Topology dumps of olsrd, from its jsoninfo and txtinfo plugins."""

import re
from collections.abc import Iterator
from typing import Any

from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.netjson import DEFAULT_ROUTES
from tapmesh.mesh.formats.values import Record, Unfit, amount, field, identifier, record

TABLE = re.compile(r"^[ \t]*Table: *(\w+)", re.MULTILINE | re.IGNORECASE)

_SCALE = 1024
_BROKEN = 4096 * _SCALE


def read_json(document: Record, draft: Draft) -> None:
    for entry in draft.each(document, "mid"):
        main = field(field(entry, "main", record, entry), "ipAddress", identifier)
        for alias in draft.each(entry, "aliases"):
            draft.add_alias(field(alias, "ipAddress", identifier), main)
    edges = [
        (
            field(edge, "lastHopIP", identifier),
            field(edge, "destinationIP", identifier),
            field(edge, "tcEdgeCost", _cost),
        )
        for edge in draft.each(document, "topology")
    ]
    scale = 1
    if all(cost >= _SCALE for *_, cost in edges):  # no working mesh has only ETX that high
        scale = _SCALE
        draft.note(f"Divided tcEdgeCost by {_SCALE}, as old dumps scale ETX by that")
    for source, target, cost in edges:
        _add_edge(draft, source, target, cost, scale)
    for holder in (document, field(document, "config", record, {})):
        for entry in draft.each(holder, "hna"):
            prefix = f"{entry.get('destination')}/{entry.get('genmask')}"
            _announce(draft, prefix, field(entry, "gateway", identifier))


def read_text(text: str, draft: Draft) -> None:
    tables: dict[str, list[tuple[int, list[str]]]] = {}
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if title := TABLE.match(line):
            rows = tables.setdefault(title[1].lower(), [])
        elif re.match(r"\s*[\da-f]*[.:][\da-f.:]", line, re.IGNORECASE):  # and so is no heading
            rows.append((number, line.replace(";", " ").split()))
    if "topology" not in tables:
        raise Unfit('there is no "Table: Topology"; save the output of txtinfo\'s /all or /topo')

    def table(name: str, columns: int) -> Iterator[list[str]]:
        for number, cells in tables.get(name, []):
            draft.place = f"line {number}"
            if len(cells) < columns:
                raise Unfit(
                    f"should have {columns} columns, not {len(cells)}; is the file cut off?"
                )
            yield cells

    for main, *aliases in table("mid", 1):
        for alias in aliases:
            draft.add_alias(alias, main)
    for target, source, _quality, _quality_back, cost, *_ in table("topology", 5):
        _add_edge(draft, source, target, field({"cost": cost}, "cost", _cost), 1)
    for prefix, router, *_ in table("hna", 2):
        _announce(draft, prefix, router)


def _cost(value: Any) -> float:
    return _BROKEN if str(value).lower().startswith("inf") else amount(value)


def _add_edge(draft: Draft, source: str, target: str, cost: float, scale: int) -> None:
    source, target = (draft.router_at(end, listed=False) for end in (source, target))
    if cost >= _BROKEN:
        draft.note("Dropped {n} link direction{s} of infinite cost", f"{source} – {target}")
    else:
        draft.add_link({"source": source, "target": target, "cost": cost / scale}, one_way=True)


def _announce(draft: Draft, prefix: str, router: str) -> None:
    if prefix in DEFAULT_ROUTES:
        draft.add_default_route(draft.router_at(router, listed=False))
