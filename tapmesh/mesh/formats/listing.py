"""A mesh as lists of plain records, which is what every writer starts from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tapmesh.mesh.formats.attributes import plain, stated
from tapmesh.mesh.formats.values import Record
from tapmesh.mesh.model import Mesh

Loads = Mapping[tuple[str, str], float]
"""What each sender passes to each receiver."""

_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


@dataclass(frozen=True)
class Listing:
    graph: Record
    nodes: list[Record]
    links: list[Record]
    warnings: list[str] = field(default_factory=list)
    """What a writer could not keep as it was."""


def listing(
    mesh: Mesh, parents: Mapping[str, str] | None = None, loads: Loads | None = None
) -> Listing:
    """With `parents`, nodes gain `parent` and `served_by`, and used links `route` and `load`.

    Routes that are no forest are given as `loads`, and mark the links alone.
    """
    nodes = {router.id: stated(router) for router in mesh.routers.values()}
    links = [stated(link) for link in mesh.links]
    if parents is not None:
        _add_routes(mesh, parents, nodes, links)
    if loads:
        for link in links:
            ends = link["source"], link["target"]
            if load := loads.get(ends, 0.0) + loads.get(ends[::-1], 0.0):
                link.update(route=True, load=plain(load))
    graph = {} if mesh.budget is None else {"budget": plain(mesh.budget)}
    return Listing(graph, list(nodes.values()), links)


def json_text(document: Mapping[str, Any]) -> str:
    """JSON with one record a line, so that files stay small and differ line by line."""

    def lines(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(_encode, value)) + "\n ]"
        return _encode(value)

    return "{\n" + ",\n".join(f' "{key}": {lines(document[key])}' for key in document) + "\n}\n"


def _add_routes(
    mesh: Mesh, parents: Mapping[str, str], nodes: dict[str, Record], links: list[Record]
) -> None:
    """Routers whose parents lead to no gateway, as after a failed run, carry no load."""
    served = list(mesh.gateways)
    for gateway in served:
        nodes[gateway]["served_by"] = gateway
    for router in served:
        for child in mesh.neighbours(router):
            if parents.get(child) == router and "served_by" not in nodes[child]:
                nodes[child]["served_by"] = nodes[router]["served_by"]
                served.append(child)
    loads = {router: mesh.routers[router].demand for router in served}
    for router in reversed(served[len(mesh.gateways) :]):
        loads[parents[router]] += loads[router]
    for router, parent in parents.items():
        nodes[router]["parent"] = parent
    for link in links:
        for child, parent in ((link["source"], link["target"]), (link["target"], link["source"])):
            if parents.get(child) == parent:
                link.update(route=True, load=plain(loads.get(child, 0.0)))
