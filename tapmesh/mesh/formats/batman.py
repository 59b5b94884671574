"""The output of `batadv-vis -f jsondoc`, and of `-f json`, which has one object a line."""

from typing import Any

from tapmesh.files import parse_json
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import Record, amount, field, identifier, items, record


def read(document: Record, draft: Draft) -> None:
    for node in draft.each(document, "vis"):
        router = field(node, "primary", _address)
        draft.add_router({"id": router}, may_repeat=True)
        for address in field(node, "secondary", items, []):
            draft.add_alias(_address(address), router)
    for node in draft.each(document, "vis"):
        for link in draft.each(node, "neighbors"):
            _add_link(draft, _address(node["primary"]), link, "metric")


def read_lines(text: str, draft: Draft) -> None:
    links = []
    for number, line in enumerate(text.split("\n"), 1):
        draft.place = f"line {number}"
        entry = record(parse_json(line.strip() or "{}", f"{draft.source}: {draft.place}"))
        if "primary" in entry:
            draft.add_router({"id": field(entry, "primary", _address)}, may_repeat=True)
        elif "secondary" in entry:
            draft.add_alias(field(entry, "secondary", _address), field(entry, "of", _address))
        elif "neighbor" in entry:  # the rest are clients
            links.append((draft.place, entry))
    for draft.place, link in links:
        _add_link(draft, draft.router_at(field(link, "router", _address)), link, "label")


def _add_link(draft: Draft, source: str, link: Record, metric: str) -> None:
    target = draft.router_at(field(link, "neighbor", _address))
    if str(link.get(metric)).lower() == "inf":
        draft.note("Dropped {n} link direction{s} of infinite cost", f"{source} – {target}")
    else:
        cost = field(link, metric, amount)
        draft.add_link({"source": source, "target": target, "cost": cost}, one_way=True)


def _address(value: Any) -> str:
    return identifier(value).lower()
