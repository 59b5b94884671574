"""networkx graphs, under the rules of the mesh file."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from tapmesh.mesh.formats import nodelink
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import Record
from tapmesh.mesh.model import Link, Mesh, Router

if TYPE_CHECKING:
    import networkx


def from_networkx(graph: "networkx.Graph[Any]") -> Mesh:
    """A mesh from any kind of graph. A router's id is `str(node)`."""
    draft = Draft("graph")
    with draft.reading():
        nodelink.read_graph_keys(graph.graph, draft)
        router_keys, link_keys = nodelink.attributes(draft)
        for node, given in graph.nodes(data=True):
            draft.place = f"node {node}"
            draft.add_router(router_keys(nodelink.with_position(_plain(given)) | {"id": str(node)}))
        for source, target, given in graph.edges(data=True):
            draft.place = f"edge {source} – {target}"
            link = nodelink.oriented(_plain(given) | {"source": str(source), "target": str(target)})
            draft.add_link(link_keys(link), one_way=graph.is_directed())
    return draft.mesh()


def to_networkx(mesh: Mesh) -> "networkx.Graph[str]":
    """An undirected graph with every key that has a value, defaults included.

    Where a link's two costs differ, `cost_from` is the router that `cost` starts at.
    """
    import networkx

    graph: networkx.Graph[str] = networkx.Graph()
    if mesh.budget is not None:
        graph.graph["budget"] = mesh.budget
    for router in mesh.routers.values():
        keys = _with_values(router)
        graph.add_node(keys.pop("id"), **keys)
    for link in mesh.links:
        keys = _with_values(link)
        if link.cost == link.reverse_cost:
            del keys["reverse_cost"]
        else:
            keys["cost_from"] = link.source
        graph.add_edge(keys.pop("source"), keys.pop("target"), **keys)
    return graph


def _with_values(item: Router | Link) -> Record:
    return {key: value for key, value in asdict(item).items() if value not in (None, math.inf)}


def _plain(given: Mapping[Any, Any]) -> Record:
    """Attributes as JSON would hold them: numpy's values as Python's, and no limit as no key."""
    keys = {}
    for key, value in given.items():
        value = value.tolist() if hasattr(value, "tolist") else value
        if not (key in ("uplink", "capacity") and value == math.inf):
            keys[str(key)] = list(value) if isinstance(value, tuple) else value
    return keys
