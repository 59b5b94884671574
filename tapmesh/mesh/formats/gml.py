"""GML. networkx's reader is of no use here: it refuses repeated labels and parallel edges."""

import re
from html import unescape
from typing import Any

from tapmesh.files.syntax import MOST_NESTING, too_deep
from tapmesh.mesh.formats.attributes import Attributes
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.nodelink import read_graph_keys
from tapmesh.mesh.formats.values import Record, Unfit, field, flag, identifier

START = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE | re.IGNORECASE)

_TOKEN = re.compile(r'\s*+(?:#.*|(\])|([A-Za-z_]\w*+)\s*+(\[|"[^"]*+"|[^\s\[\]"]++)|(\S))')
_Block = list[tuple[str, Any, int]]  # key, text or inner block, line


def read(text: str, draft: Draft) -> None:
    graphs = _blocks(_parse(text, draft), "graph")
    if not graphs:
        raise Unfit("the file holds no graph [ ]")
    _, graph = graphs[0]
    whole = _record(graph)
    read_graph_keys(whole, draft)
    nodes = [(line, _record(block)) for line, block in _blocks(graph, "node")]
    labels = {node.get("label", "").strip() for _, node in nodes}
    by_label = len(labels - {""}) == len(nodes)  # as networkx writes and reads them
    if not by_label and any(labels):
        draft.note("Took the numbers as ids, because labels are repeated or missing")

    routers = {}
    router_keys, link_keys = (
        Attributes(draft, "node"),
        Attributes(draft, "link", known=["id", "key"]),
    )
    for line, node in nodes:
        draft.place = f"line {line}"
        if (number := field(node, "id", identifier)) in routers:
            raise Unfit(f"the id {number} is used twice; give each node its own")
        node["id"] = routers[number] = node.pop("label") if by_label else number
        draft.add_router(router_keys(node))
    directed = field(whole, "directed", flag, False)
    for line, block in _blocks(graph, "edge"):
        draft.place = f"line {line}"
        keys = link_keys(_record(block))
        for end in ("source", "target"):
            if keys[end] not in routers:
                raise Unfit(f"{end}: no node has the id {keys[end]}")
            keys[end] = routers[keys[end]]
        draft.add_link(keys, one_way=directed)


def _parse(text: str, draft: Draft) -> _Block:
    path: list[_Block] = [[]]
    line, counted_to = 1, 0
    for token in _TOKEN.finditer(text.rstrip()):
        closing, key, value, stray = token.groups()
        if value == "[" or stray or (closing and len(path) == 1):
            line += text.count("\n", counted_to, token.end())
            counted_to = token.end()
            if value != "[":
                raise Unfit(f"line {line}: not valid GML at {stray or closing!r}; is it cut off?")
            if len(path) > MOST_NESTING:
                raise too_deep(draft.source)
            path.append([])
            path[-2].append((key.lower(), path[-1], line))
        elif closing:
            path.pop()
        elif key:
            path[-1].append((key.lower(), unescape(value.strip('"')), line))
    if len(path) > 1:
        raise Unfit("a closing ] is missing; the file is cut off")
    return path[0]


def _blocks(block: _Block, key: str) -> list[tuple[int, _Block]]:
    return [(line, inner) for name, inner, line in block if name == key and isinstance(inner, list)]


def _record(block: _Block) -> Record:
    """The block's plain values, and the place where a drawing program put it."""
    drawn = [entry for _, inner in _blocks(block, "graphics") for entry in inner]
    entries = [entry for entry in drawn if entry[0] in ("x", "y")] + block
    return {key: value for key, value, _ in entries if isinstance(value, str)}
