"""GeoJSON: a point for each router and a line for each link, with their keys as properties."""

from tapmesh.errors import InputError, counted
from tapmesh.mesh.formats.attributes import Attributes
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.listing import Listing, json_text
from tapmesh.mesh.formats.nodelink import FORMAT, check_format, read_graph_keys
from tapmesh.mesh.formats.values import Record, Unfit, field, items, record


def read(document: Record, draft: Draft) -> None:
    whole = field(document, "tapmesh", record, {})
    field(whole, "format", check_format, FORMAT)
    read_graph_keys(whole, draft)
    router_keys, link_keys = Attributes(draft, "node"), Attributes(draft, "link")
    links = []
    for feature in draft.each(document, "features"):
        given = field(feature, "properties", record, {})
        geometry = field(feature, "geometry", record, {})
        if "source" in given and "target" in given:
            links.append((draft.place, given))
        elif geometry.get("type", "Point") == "Point":
            name = given.get("id", feature.get("id", given.get("name")))
            draft.add_router(router_keys(given | _position(geometry, given) | {"id": name}))
        else:
            draft.note("Dropped {n} shape{s} with no source and target", draft.place)
    for draft.place, given in links:
        draft.add_link(link_keys(given))


def _position(geometry: Record, given: Record) -> Record:
    if not geometry:
        return {}
    pair = field(geometry, "coordinates", items)[:2]
    if len(pair) < 2:
        raise Unfit("coordinates: give a longitude and a latitude")
    on_a_plane = pair == [given.get("x"), given.get("y")]
    return {} if on_a_plane else {"lon": pair[0], "lat": pair[1]}


def write(listed: Listing) -> str:
    if any("lat" in node for node in listed.nodes):
        points = {n["id"]: [n.pop("lon"), n.pop("lat")] for n in listed.nodes if "lat" in n}
    elif points := {n["id"]: [n["x"], n["y"]] for n in listed.nodes if "x" in n}:
        listed.warnings.append("the coordinates are the mesh's x and y, not longitude and latitude")
    else:
        raise InputError("GeoJSON needs positions, and no router has one; try GraphML")
    if unplaced := len(listed.nodes) - len(points):
        listed.warnings.append(
            f"a map will not show {counted(unplaced, 'router')} with no position"
        )

    def feature(keys: Record, kind: str, *routers: str) -> Record:
        places = [points.get(router) for router in routers]
        geometry = {"type": kind, "coordinates": places[0] if kind == "Point" else places}
        return {
            "type": "Feature",
            "geometry": geometry if all(places) else None,
            "properties": keys,
        }

    features = [feature(node, "Point", node["id"]) for node in listed.nodes]
    features += [feature(k, "LineString", k["source"], k["target"]) for k in listed.links]
    whole = {"format": FORMAT, **listed.graph}
    return json_text({"type": "FeatureCollection", "tapmesh": whole, "features": features})
