"""meshviewer.json, the map that Freifunk communities publish.

Only the keys named here are read, so owners' contacts cannot reach any output.
"""

from typing import NamedTuple

from tapmesh.mesh.formats import values
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import Record, Unfit, field
from tapmesh.settings.table import LARGEST


class _Link(NamedTuple):
    source: str
    target: str
    kind: str
    cost: float | None


def read(document: Record, draft: Draft) -> None:
    nodes, offline = _online_nodes(document, draft)
    links = _live_links(document, draft, set(nodes), offline)
    on_wifi = {end for link in links if link.kind == "wifi" for end in (link.source, link.target)}
    servers = {name for name, keys in nodes.items() if keys["gateway"] and name not in on_wifi}
    for name, keys in nodes.items():
        if name in servers:
            draft.note("Dropped {n} tunnel server{s}", name)
        else:
            draft.add_router(keys)
    for source, target, kind, cost in links:
        if kind == "vpn" or source in servers or target in servers:
            draft.note("Took {n} tunnel link{s} as gateways' uplinks", f"{source} – {target}")
            for end in {source, target} - servers:
                draft.routers[end]["gateway"] = True
        else:
            add_link(draft, {"source": source, "target": target}, cost)
    draft.note("Took each router's demand as 1 + its clients")


def cost_of(link: Record) -> float | None:
    """Expected transmissions, from the link qualities. Zero at one end means unreported."""
    there, back = (field(link, key, values.share, 0.0) for key in ("source_tq", "target_tq"))
    quality: float = (there or back) * (back or there)
    return 1 / quality if quality > 1 / LARGEST else None


def add_link(draft: Draft, keys: Record, cost: float | None) -> None:
    if cost is None:
        ends = f"{keys['source']} – {keys['target']}"
        draft.note("Dropped {n} link{s} with zero quality at both ends", ends)
    else:
        draft.add_link({"cost": cost} | keys)


def _online_nodes(document: Record, draft: Draft) -> tuple[dict[str, Record], set[str]]:
    nodes, offline = {}, set()
    for node in draft.each(document, "nodes"):
        name = field(node, "node_id", values.identifier)
        if not field(node, "is_online", values.flag, True):
            offline.add(name)
            draft.note("Dropped {n} offline node{s}", name)
        elif name in nodes:
            draft.note("Merged {n} repeated node{s}", name)
        else:
            nodes[name] = {
                "id": name,
                "name": field(node, "hostname", values.text, "") or None,
                "demand": 1.0 + field(node, "clients", values.amount, 0.0),
                "gateway": field(node, "is_gateway", values.flag, False),
                **_position(node, name, draft),
            }
    return nodes, offline


def _position(node: Record, name: str, draft: Draft) -> Record:
    """Owners type their positions in, so a bad one must not spoil the map."""
    if not node.get("location"):
        return {}
    try:
        location = values.record(node["location"])
        lat = values.latitude(location.get("latitude"))
        lon = values.longitude(location.get("longitude"))
    except Unfit:
        lat = lon = 0
    if lat or lon:
        return {"lat": lat, "lon": lon}
    draft.note("Ignored {n} position{s} at 0, 0 or off the globe", name)
    return {}


def _live_links(document: Record, draft: Draft, online: set[str], offline: set[str]) -> list[_Link]:
    field(document, "links", values.items)
    links = []
    for link in draft.each(document, "links"):
        source, target = (field(link, end, values.identifier) for end in ("source", "target"))
        if absent := {source, target} - online:
            why = "offline" if absent <= offline else "unlisted"
            draft.note(f"Dropped {{n}} link{{s}} to an {why} node", f"{source} – {target}")
        else:
            kind = field(link, "type", values.text, "other").strip().lower()
            links.append(_Link(source, target, kind, cost_of(link)))
    return links
