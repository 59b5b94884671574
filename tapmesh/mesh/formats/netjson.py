"""NetJSON NetworkGraph. The keys of the mesh file travel in `properties`."""

import re

from tapmesh.mesh.formats.attributes import Attributes
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.listing import Listing, json_text
from tapmesh.mesh.formats.nodelink import FORMAT, check_format, read_graph_keys
from tapmesh.mesh.formats.values import Record, Unfit, field, identifier, items, record

DEFAULT_ROUTES = ("0.0.0.0/0", "::/0")
_PREFIX = re.compile(r"(?:^|[_ ])((?:\d+\.){3}\d+/\d+|[\da-f]*:[\da-f:]*/\d+)$", re.IGNORECASE)


def read(document: Record, draft: Draft) -> None:
    document = _graph_in(document, draft)
    graph = field(document, "properties", record, {})
    if ours := document.get("protocol") == "tapmesh":
        field(graph, "format", check_format, FORMAT)
    read_graph_keys(graph, draft)
    prefixes = _read_nodes(document, draft, ours)
    link_keys = Attributes(draft, "link", known=["cost_text"])
    for link in draft.each(document, "links"):
        ends = [field(link, end, identifier) for end in ("source", "target")]
        if announced := [prefixes[end] for end in ends if end in prefixes]:
            for end in ends:
                if end not in prefixes and announced[0] in DEFAULT_ROUTES:
                    draft.add_default_route(draft.router_at(end))
            continue
        given = _flattened(link)
        if str(given.get("status")).lower() == "down":
            draft.note("Dropped {n} link{s} whose status is down", " – ".join(ends))
            continue
        given["source"], given["target"] = map(draft.router_at, ends)
        draft.add_link(link_keys(given), one_way=not ours)


def write(listed: Listing) -> str:
    def nested(keys: Record, **outer: object) -> Record:
        return outer | ({"properties": keys} if keys else {})

    nodes = [
        nested(node, id=node.pop("id"), **({"label": node.pop("name")} if "name" in node else {}))
        for node in listed.nodes
    ]
    links = [
        nested(link, source=link.pop("source"), target=link.pop("target"), cost=link.pop("cost", 1))
        for link in listed.links
    ]
    head = {"type": "NetworkGraph", "protocol": "tapmesh", "version": None, "metric": None}
    properties = {"format": FORMAT, **listed.graph}
    return json_text({**head, "properties": properties, "nodes": nodes, "links": links})


def _graph_in(document: Record, draft: Draft) -> Record:
    if "collection" in document:
        graphs = [each for each in draft.each(document, "collection") if "links" in each]
        if not graphs:
            raise Unfit("the NetworkCollection holds no NetworkGraph")
        document = graphs[0]
        if len(graphs) > 1:
            draft.note(f"Read only the first of the collection's {len(graphs)} graphs")
    field(document, "nodes", items)
    field(document, "links", items)
    return document


def _read_nodes(document: Record, draft: Draft, ours: bool) -> dict[str, str]:
    """Add the routers, and return the address prefixes that are listed as nodes, by their ids."""
    router_keys = Attributes(draft, "node", known=["local_addresses"])
    prefixes = {}
    for node in draft.each(document, "nodes"):
        router = field(node, "id", identifier)
        if not ours and (prefix := _PREFIX.search(router)):
            prefixes[router] = prefix[1]
            draft.note("Dropped {n} node{s} standing for an address prefix", prefix[1])
            continue
        given = _flattened(node)
        if isinstance(given.get("location"), dict):
            given = given.pop("location") | given
        if isinstance(given.get("gateway"), str) and re.search("[.:]", given["gateway"]):
            del given["gateway"]  # the address of the gateway that the router uses
        draft.add_router(router_keys(given), may_repeat=True)
        for address in field(node, "local_addresses", items, []):
            draft.add_alias(identifier(address), router)
    return prefixes


def _flattened(entry: Record) -> Record:
    outer = {key: value for key, value in entry.items() if key != "properties"}
    properties: Record = field(entry, "properties", record, {})
    return properties | outer
