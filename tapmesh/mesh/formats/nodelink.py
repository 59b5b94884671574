"""The mesh file: networkx node-link JSON."""

from typing import Any

from tapmesh.mesh.formats.attributes import Attributes, refuse_misspelling
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.listing import Listing, json_text, listing
from tapmesh.mesh.formats.values import Record, Unfit, amount, field, flag, items, unfit
from tapmesh.mesh.model import Mesh

FORMAT = 1
_KEYS = ("format", "nodes", "links", "edges", "budget", "directed", "multigraph", "graph")


def read(document: Record, draft: Draft) -> None:
    read_head(document, draft)
    directed = field(document, "directed", flag, False)
    field(document, "nodes", items)
    router_keys, link_keys = attributes(draft)
    for node in draft.each(document, "nodes"):
        draft.add_router(router_keys(with_position(node)))
    for link in draft.each(document, "edges" if "edges" in document else "links"):
        draft.add_link(link_keys(oriented(link)), one_way=directed)


def read_head(document: Record, draft: Draft) -> None:
    """Everything but the nodes and links."""
    field(document, "format", check_format, FORMAT)
    for key in document:
        if key == "gateways":
            raise Unfit('gateways: mark each gateway in nodes instead, with "gateway": true')
        if key not in _KEYS:
            refuse_misspelling(key, [each for each in _KEYS if each not in document])
            draft.note("Ignored {n} top-level key{s}", key)
    if "links" in document and "edges" in document:
        raise Unfit("give links or edges, not both")
    graph = document.get("graph")
    read_graph_keys((graph if isinstance(graph, dict) else {}) | document, draft)


def read_graph_keys(graph: Record, draft: Draft) -> None:
    """The keys that belong to the mesh as a whole."""
    if graph.get("budget") is not None:
        draft.budget = field(graph, "budget", amount)


def attributes(draft: Draft) -> tuple[Attributes, Attributes]:
    return (
        Attributes(draft, "node", strict=True),
        Attributes(draft, "link", strict=True, known=["key", "cost_from"]),
    )


def with_position(node: Record) -> Record:
    """networkx's generators and layouts keep a position as the pair `pos`."""
    if isinstance(pair := node.get("pos"), list) and len(pair) == 2:
        return {"x": pair[0], "y": pair[1]} | {k: v for k, v in node.items() if k != "pos"}
    return node


def oriented(link: Record) -> Record:
    """networkx may swap an edge's ends, so `cost_from` names the one that `cost` starts at."""
    if "cost_from" in link and str(link["cost_from"]) == str(link.get("target")):
        return link | {"source": link.get("target"), "target": link.get("source")}
    return link


def check_format(version: Any) -> None:
    if str(version) in (str(FORMAT), f"{FORMAT}.0"):
        return
    if str(version).isdecimal() and float(version) > FORMAT:
        raise Unfit(f"{version} is newer than this tapmesh, which reads {FORMAT}; upgrade tapmesh")
    raise unfit(str(FORMAT), version)


def write(listed: Listing) -> str:
    simple = {"directed": False, "multigraph": False}  # networkx would assume a multigraph
    return json_text(
        {"format": FORMAT, **simple, **listed.graph, "nodes": listed.nodes, "links": listed.links}
    )


def write_nodelink(mesh: Mesh) -> str:
    return write(listing(mesh))
