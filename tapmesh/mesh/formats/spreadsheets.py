"""CSV lists of links and of sites."""

import re
from collections.abc import Iterator
from pathlib import Path

from tapmesh.errors import InputError
from tapmesh.files import Sheet, parse_sheet, read_text
from tapmesh.mesh.formats import values
from tapmesh.mesh.formats.attributes import SYNONYMS, Attributes
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import Record, Unfit

_ENDS = [
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("src", "dst"),
    ("tx_site", "rx_site"),
    *((f"{noun}{a}", f"{noun}{b}") for noun in ("node", "site", "router") for a, b in ("12", "ab")),
    ("u", "v"),
]
_IDS = ("id", "node_id", "site_id", "router_id", "node", "site", "router", "name", "site_name")
_GATEWAY_TYPES = ("pop", "gateway")
_NOT_NUMBERS = (values.identifier, values.text, values.flag)
_MILLISECONDS = re.compile(r"delay[_ ]*[(\[]?ms[)\]]?")


def find_sheet(text: str, source: str) -> Sheet | None:
    """The first list of links or sites in the text."""
    return parse_sheet(text, source, lambda header: _end_columns(header) or _heads_sites(header))


def lists_links(sheet: Sheet) -> bool:
    return bool(_end_columns(list(sheet.columns)))


def read_links(sheet: Sheet, draft: Draft) -> None:
    """Where the draft has its sites already, a link must join two of them."""
    has_sites = bool(draft.routers)
    attributes = Attributes(draft, "link", strict=True)
    for keys in _records(sheet, _end_columns(list(sheet.columns)), attributes, draft):
        for end in ("source", "target"):
            name = keys[end]
            keys[end] = draft.resolve(name) if has_sites else draft.router_at(name, listed=False)
        draft.add_link(keys, one_way=True)


def read_sites(sheet: Sheet, draft: Draft) -> None:
    attributes = Attributes(draft, "node", strict=True, known=["type"])
    named: dict[str, list[str]] = {}
    records = _records(sheet, _id_column(list(sheet.columns)), attributes, draft)
    for row, keys in zip(sheet.rows, records, strict=True):
        if "gateway" not in keys and row.cells.get("type", "").lower() in _GATEWAY_TYPES:
            keys["gateway"] = True
            draft.note("Took {n} site{s} of type POP or gateway as gateway{s}", keys["id"])
        draft.add_router(keys)
        if "name" in keys:
            named.setdefault(keys["name"], []).append(keys["id"])
    for name, (router, *namesakes) in named.items():
        if not namesakes:
            draft.add_alias(name, router)


def read_sites_file(path: Path, encoding: str | None, draft: Draft) -> None:
    text = read_text(path, encoding)
    sheet = parse_sheet(text, str(path), _heads_sites) or parse_sheet(text, str(path), _id_column)
    if sheet is None or not sheet.rows:
        raise InputError(f"{path}: found no sites under a header with an id or name column")
    links_file, draft.source = draft.source, str(path)
    read_sites(sheet, draft)
    draft.source = links_file


def _heads_sites(header: list[str]) -> bool:
    """An id and one more key, so that a title or a stray word is not taken for the header."""
    keys = {SYNONYMS.get(name, name) for name in map(_bare, header)}
    return bool(_id_column(header)) and len(keys & {*values.ROUTER_KEYS, *_IDS, "type"}) > 1


def _bare(column: str) -> str:
    """`capacity_(mbit/s)` is `capacity`."""
    return "delay" if _MILLISECONDS.fullmatch(column) else re.split(r"_?[(\[]", column)[0]


def _end_columns(header: list[str]) -> dict[str, str]:
    columns = {column.replace("_", ""): column for column in header}
    for pair in _ENDS:
        source, target = (columns.get(name.replace("_", "")) for name in pair)
        if source and target:
            return {source: "source", target: "target"}
    return {}


def _id_column(header: list[str]) -> dict[str, str]:
    columns = {column.replace("_", ""): column for column in header}
    return next(
        ({columns[n]: "id"} for name in _IDS if (n := name.replace("_", "")) in columns), {}
    )


def _records(
    sheet: Sheet, renamed: dict[str, str], attributes: Attributes, draft: Draft
) -> Iterator[Record]:
    """Each row's checked keys."""
    draft.place = "the header"
    columns: dict[str, str] = {}
    for column in sheet.columns:
        if columns.setdefault(renamed.get(column) or _bare(column), column) != column:
            raise Unfit(f'"{sheet.columns[column]}" repeats another column; keep one')
    meanings = {key: columns[name] for key, name in attributes.meanings(columns).items()}
    as_floats = [  # a data frame saves whole ids so, once its column has had a gap
        key
        for column, key in renamed.items()
        if all(re.fullmatch(r"\d+[.,]0", row.cells.get(column, "")) for row in sheet.rows)
    ]
    for row in sheet.rows:
        draft.place = f"line {row.line}"
        keys = {}
        for key, column in meanings.items():
            if column in row.cells or column in renamed:
                check = attributes.checks[key]
                cell = (sheet.text if check in _NOT_NUMBERS else sheet.number)(row, column)
                keys[key] = values.field({column: cell}, column, check)
        for key in as_floats:
            keys[key] = keys[key][:-2]
        if "delay" in keys and _MILLISECONDS.fullmatch(meanings["delay"]):
            keys["delay"] /= 1000
        yield keys
