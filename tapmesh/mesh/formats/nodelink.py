"""The mesh file: networkx node-link JSON."""

from collections.abc import Mapping

from tapmesh.mesh.formats.attributes import Attributes, refuse_misspelling
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.listing import json_text, listing
from tapmesh.mesh.formats.values import Record, Unfit, amount, field, flag, items, unfit
from tapmesh.mesh.model import Mesh

FORMAT = 1
_KEYS = ("format", "nodes", "links", "edges", "budget", "directed", "multigraph", "graph")


def read(document: Record, draft: Draft) -> None:
    field(document, "format", check_format, FORMAT)
    for key in document:
        if key == "gateways":
            raise Unfit('gateways: mark each gateway in nodes instead, with "gateway": true')
        if key not in _KEYS:
            refuse_misspelling(key, _KEYS)
            draft.note("Ignored {n} top-level key{s}", key)
    if "links" in document and "edges" in document:
        raise Unfit("give links or edges, not both")
    graph = document.get("graph")
    read_graph_keys((graph if isinstance(graph, dict) else {}) | document, draft)
    directed = field(document, "directed", flag, False)
    field(document, "nodes", items)

    router_keys = Attributes(draft, "node", strict=True)
    for node in draft.each(document, "nodes"):
        draft.add_router(router_keys(_with_position(node)))
    link_keys = Attributes(draft, "link", strict=True, known=["key"])
    for link in draft.each(document, "edges" if "edges" in document else "links"):
        draft.add_link(link_keys(link), one_way=directed)


def read_graph_keys(graph: Record, draft: Draft) -> None:
    """The keys that belong to the mesh as a whole."""
    if graph.get("budget") is not None:
        draft.budget = field(graph, "budget", amount)


def write_nodelink(mesh: Mesh, parents: Mapping[str, str] | None = None) -> str:
    listed = listing(mesh, parents)
    simple = {"directed": False, "multigraph": False}  # networkx would assume a multigraph
    return json_text(
        {"format": FORMAT, **simple, **listed.graph, "nodes": listed.nodes, "links": listed.links}
    )


def check_format(version: object) -> None:
    if type(version) is int and version > FORMAT:
        raise Unfit(f"the file is of format {version}, and this tapmesh reads {FORMAT}; upgrade it")
    if str(version) not in ("1", "1.0"):
        raise unfit(str(FORMAT), version)


def _with_position(node: Record) -> Record:
    """networkx's generators and layouts keep a position as the pair `pos`."""
    if isinstance(pair := node.get("pos"), list) and len(pair) == 2:
        return {"x": pair[0], "y": pair[1]} | {k: v for k, v in node.items() if k != "pos"}
    return node
