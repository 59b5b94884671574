"""The p-median problems of J. E. Beasley's OR-Library: `n m p`, then `i j cost` for each edge."""

import re

from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.values import Unfit, amount, field

HEADER = re.compile(r"\s*(\d{1,9})[ \t]+(\d{1,9})[ \t]+(\d{1,9})[ \t]*(?:\n|$)")
MOST_ROUTERS = 1_000_000


def read(text: str, draft: Draft) -> None:
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    (_, header), *edges = [(number, words) for number, words in lines if words]
    routers, links, medians = map(int, header)
    if routers > MOST_ROUTERS:
        raise Unfit(f"the first line states {routers:,} nodes, past the limit of {MOST_ROUTERS:,}")
    if len(edges) != links:
        raise Unfit(
            f"the first line of this p-median file promises {links:,} edges, but {len(edges):,} "
            "follow; is it cut off? A plain list of links needs the header: source target cost"
        )
    for router in range(1, routers + 1):
        draft.add_router({"id": str(router)})
    latest = {}
    for number, words in edges:
        draft.place = f"line {number}"
        if len(words) != 3 or not all(end in draft.routers for end in words[:2]):
            raise Unfit(f"should be two nodes from 1 to {routers} and a cost")
        keys = dict(zip(("source", "target", "cost"), words, strict=True))
        if (pair := frozenset(words[:2])) in latest:
            draft.note("Merged {n} repeated edge{s}, keeping the last cost", " – ".join(words[:2]))
        latest[pair] = keys | {"cost": field(keys, "cost", amount)}
    for link in latest.values():
        draft.add_link(link)
    draft.budget = float(medians)
    draft.note(f"Took p = {medians} as the budget")
