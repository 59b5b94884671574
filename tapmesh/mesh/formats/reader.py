"""Tells a file's format from its content, and hands it to that format's reader."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tapmesh.files import parse_json, read_text
from tapmesh.mesh.formats import (
    batman,
    geojson,
    gml,
    graphml,
    meshnetlab,
    meshviewer,
    netjson,
    nodelink,
    olsr,
    pmed,
    spreadsheets,
)
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.proximity import link_within
from tapmesh.mesh.formats.values import Record, Unfit
from tapmesh.mesh.model import Mesh
from tapmesh.settings.reading import Reading

_Reader = Callable[[Any, Draft], None]
_JSON = re.compile(r"\s*(?:\{|\[\s*[\[\]{\"\d]|//|/\*)")
_JSON_LINES = re.compile(r'\s*\{\s*"primary"[^{}\n]*\}')
_HTTP_HEADER = re.compile(r"\AHTTP/\d.*\n(?:.+\n)*")
_SCENARIO = re.compile(r"^[ \t]*\[mesh\]", re.MULTILINE)
_LINKS, _SITES = "CSV links", "CSV sites"


def read_mesh(path: Path, reading: Reading | None = None, *, needs_links: bool = True) -> Mesh:
    """Read any format. Unless it `needs_links`, a list of sites may come without a range."""
    reading = reading or Reading()
    draft = Draft(str(path))
    with _no_collections(), draft.reading():
        draft.file_format, read, content = _recognise(read_text(path, reading.encoding), str(path))
        if reading.nodes:
            if draft.file_format != _LINKS:
                raise Unfit(f"--nodes goes with a CSV list of links, not with {draft.file_format}")
            spreadsheets.read_sites_file(Path(reading.nodes), reading.encoding, draft)
        read(content, draft)
        draft.place = ""
        if reading.range:
            link_within(reading.range, draft)
        elif needs_links and draft.file_format == _SITES and draft.routers:
            raise Unfit(
                "these are sites with no links; link those in reach, as in --range 300, "
                f"or give a list of links, as in links.csv --nodes {path.name}"
            )
        return draft.mesh()


def _recognise(text: str, source: str) -> tuple[str, _Reader, Any]:
    """The format's name, its reader, and the content in the form that the reader takes."""
    text = _HTTP_HEADER.sub(lambda header: "\n" * header[0].count("\n"), text)  # from olsrd
    opening = text[:65536]
    if _JSON_LINES.match(opening):
        return "batadv-vis", batman.read_lines, text
    if _JSON.match(opening):
        document = parse_json(text, source)
        if not isinstance(document, dict):
            raise Unfit('a mesh is a JSON object, as in {"nodes": […], "links": […]}, not a list')
        document = {key.strip().lower(): value for key, value in document.items()}
        return *_json_format(document), document
    if opening.lstrip().startswith("<"):
        return "GraphML", graphml.read, text
    if gml.START.search(opening):
        return "GML", gml.read, text
    if pmed.HEADER.match(opening):
        return "OR-Library p-median", pmed.read, text
    if sheet := spreadsheets.find_sheet(text, source):
        if spreadsheets.lists_links(sheet):
            return _LINKS, spreadsheets.read_links, sheet
        return _SITES, spreadsheets.read_sites, sheet
    if olsr.TABLE.search(opening):
        return "OLSR txtinfo", olsr.read_text, text
    if _SCENARIO.search(opening):
        raise Unfit("this is a scenario, not a mesh; a scenario's name must end in .toml")
    raise Unfit(
        "not a mesh in any known format (JSON, GraphML, GML, OLSR txtinfo, p-median, CSV); "
        "a CSV file needs a header row, such as source,target or id,lat,lon"
    )


def _json_format(document: Record) -> tuple[str, _Reader]:
    kind = str(document.get("type")).strip().lower()
    nodes = document.get("nodes")
    first = nodes[0] if isinstance(nodes, list) and nodes and isinstance(nodes[0], dict) else {}
    if kind in ("networkgraph", "networkcollection") or {"protocol", "metric"} <= document.keys():
        return "NetJSON", netjson.read
    if kind == "featurecollection":
        return "GeoJSON", geojson.read
    if "topology" in document and nodes is None:
        return "OLSR jsoninfo", olsr.read_json
    if "vis" in document and nodes is None:
        return "batadv-vis", batman.read
    if "node_id" in first and "id" not in first:
        return "meshviewer", meshviewer.read
    if "nodeinfo" in first:
        raise Unfit("this is a map's nodes.json, which has no links; use its meshviewer.json")
    if "checks" in document and "gateways" in document:
        raise Unfit("this is a result, not a mesh; use the scenario.toml that was saved with it")
    if meshnetlab.recognises(document):
        return "meshnet-lab", meshnetlab.read
    return "mesh file", nodelink.read


@contextmanager
def _no_collections() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, and searching them would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
