"""GraphML."""

import re
from collections.abc import Iterator
from html import escape

from tapmesh.errors import InputError
from tapmesh.files import Element, parse_xml
from tapmesh.mesh.formats.attributes import Attributes
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.listing import Listing
from tapmesh.mesh.formats.nodelink import FORMAT, check_format, read_graph_keys
from tapmesh.mesh.formats.values import Record, Unfit, field

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TYPES = {"tapmesh_format": "int"} | {
    **dict.fromkeys(("gateway", "candidate", "route"), "boolean"),
    **dict.fromkeys(("name", "parent", "served_by"), "string"),
}


def read(text: str, draft: Draft) -> None:
    root = parse_xml(text, draft.source)
    graphs = list(root.all("graph"))
    if root.tag != "graphml" or not graphs:
        raise Unfit(f"this XML is <{root.tag}>, and holds no GraphML graph")
    if len(graphs) > 1:
        draft.note(f"Read only the first of the file's {len(graphs)} graphs")
    keys = _Keys(root)
    whole = keys.data(graphs[0])
    field(whole, "tapmesh_format", check_format, FORMAT)
    read_graph_keys(whole, draft)

    router_keys, link_keys = (
        Attributes(draft, "node"),
        Attributes(draft, "link", known=["id", "key"]),
    )
    for node in _within(graphs[0], "node"):
        draft.place = f"line {node.line}"
        draft.add_router(router_keys(keys.data(node) | {"id": node.attributes.get("id")}))
    directed = graphs[0].attributes.get("edgedefault") == "directed"
    for edge in _within(graphs[0], "edge"):
        draft.place = f"line {edge.line}"
        ends = {end: edge.attributes.get(end) for end in ("source", "target")}
        one_way = edge.attributes.get("directed", str(directed)).lower() in ("true", "1")
        draft.add_link(link_keys(keys.data(edge) | ends), one_way=one_way)
    for edge in _within(graphs[0], "hyperedge"):
        draft.note("Dropped {n} hyperedge{s}", f"line {edge.line}")


class _Keys:
    """The names and defaults that the file declares for its data."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str | None, str] = {}
        self._defaults: dict[str, Record] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            declared = key.attributes
            name = self._names[declared.get("id")] = declared.get(
                "attr.name", declared.get("id", "")
            )
            for kind, defaults in self._defaults.items():
                if declared.get("for", "all") in (kind, "all"):
                    defaults.update((name, default.text) for default in key.all("default"))

    def data(self, element: Element) -> Record:
        given = dict(self._defaults[element.tag])
        for datum in element.all("data"):
            key = datum.attributes.get("key", "")
            given[self._names.get(key, key)] = datum.text
            for shape in datum.children:  # yEd draws a node, with its label and place
                given.update(("label", label.text) for label in shape.all("nodelabel"))
                for box in shape.all("geometry"):
                    given = {axis: box.attributes.get(axis) for axis in "xy"} | given
        return given


def _within(graph: Element, tag: str) -> Iterator[Element]:
    """A node that holds a graph is a group, which stands for its members."""
    for child in graph.children:
        groups = list(child.all("graph")) if child.tag == "node" else []
        for group in groups:
            yield from _within(group, tag)
        if child.tag == tag and not groups:
            yield child


def write(listed: Listing) -> str:
    whole = {"tapmesh_format": FORMAT, **listed.graph}
    nodes = [f'<node id="{_escaped(node.pop("id"))}">{_data(node)}</node>' for node in listed.nodes]
    edges = [
        f'<edge source="{_escaped(link.pop("source"))}" target="{_escaped(link.pop("target"))}">'
        f"{_data(link)}</edge>"
        for link in listed.links
    ]
    keys = [
        f'<key id="{key}" for="{kind}" attr.name="{key}" attr.type="{_TYPES.get(key, "double")}"/>'
        for kind, records in (("graph", [whole]), ("node", listed.nodes), ("edge", listed.links))
        for key in dict.fromkeys(key for record in records for key in record)
    ]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f" {key}" for key in keys),
        ' <graph edgedefault="undirected">',
        *(f"  {line}" for line in (_data(whole), *nodes, *edges)),
        " </graph>",
        "</graphml>\n",
    ]
    return "\n".join(lines)


def _data(record: Record) -> str:
    return "".join(f'<data key="{key}">{_escaped(value)}</data>' for key, value in record.items())


def _escaped(value: object) -> str:
    if not isinstance(value, str):
        return str(value).lower()
    if _NOT_XML.search(value):
        raise InputError(f"GraphML cannot hold the control character in {value!r}; remove it")
    return escape(value).replace("\n", "&#10;").replace("\r", "&#13;").replace("\t", "&#9;")
