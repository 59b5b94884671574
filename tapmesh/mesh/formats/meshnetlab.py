"""meshnet-lab's JSON: node-link JSON in which the links alone say which routers exist."""

import re
from itertools import chain

from tapmesh.mesh.formats import meshviewer, nodelink
from tapmesh.mesh.formats.attributes import Attributes
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.listing import Listing, json_text
from tapmesh.mesh.formats.values import Record, field, identifier

_QUALITIES = {"source_tq", "target_tq"}
_MARKS = {*_QUALITIES, "source_tc", "target_tc", "original_id"}
_USABLE_ID = re.compile(r"[A-Za-z0-9]{1,6}")  # two ids must fit in the name of a Linux interface


def recognises(document: Record) -> bool:
    """Only by its own marks, so that a mistyped id in a mesh file stays an error."""
    nodes, links = document.get("nodes"), document.get("links", document.get("edges"))
    if not isinstance(links, list) or not isinstance(nodes, list):
        return isinstance(links, list) and nodes is None
    records = [each for each in nodes[:100] + links[:100] if isinstance(each, dict)]
    keys = set(chain.from_iterable(records))
    ids = (str(each["id"]) for each in records if "id" in each)
    bare = keys <= {"id", "name", "x", "y", "source", "target"} and len(document) == 2
    return bool(keys & _MARKS) or (bare and all(re.fullmatch("[0-9a-f]{4}", id) for id in ids))


def read(document: Record, draft: Draft) -> None:
    nodelink.read_head(document, draft)
    router_keys = Attributes(draft, "node", strict=True, known=_MARKS)
    originals: dict[str, str] = {}
    for node in draft.each(document, "nodes"):
        keys = router_keys(node)
        original = originals[keys["id"]] = field(node, "original_id", identifier, keys["id"])
        draft.add_router(keys | {"id": original})
    link_keys = Attributes(draft, "link", strict=True, known=_QUALITIES)
    for link in draft.each(document, "edges" if "edges" in document else "links"):
        keys = link_keys(link)
        for end in ("source", "target"):
            name: str = keys[end]
            keys[end] = draft.router_at(originals.get(name, name), listed=bool(originals))
        if _QUALITIES.isdisjoint(link):
            draft.add_link(keys)
        else:
            meshviewer.add_link(draft, keys, meshviewer.cost_of(link))


def write(listed: Listing) -> str:
    if not all(_USABLE_ID.fullmatch(node["id"]) for node in listed.nodes):
        short = {node["id"]: f"{index:04x}" for index, node in enumerate(listed.nodes)}
        for node in listed.nodes:
            node["original_id"] = node["id"]
        for keys in listed.nodes + listed.links:
            for key in keys.keys() & {"id", "source", "target", "parent", "served_by"}:
                keys[key] = short[keys[key]]
        listed.warnings.append(
            "meshnet-lab takes ids of up to 6 letters and digits, so the routers are renumbered; "
            "each keeps its own id as original_id"
        )
    head = {"format": nodelink.FORMAT, **listed.graph}
    return json_text({**head, "nodes": listed.nodes, "links": listed.links})
