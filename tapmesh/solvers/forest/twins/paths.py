"""SUB3 for a whole island at once: every source's cheapest path, with labels per hop count."""

from collections.abc import Sequence

import numpy as np

from tapmesh.relaxation.layout import Traffic
from tapmesh.relaxation.paper import RouterPrices


class SourcePaths:
    """The arithmetic and the ties of `extend_paths`, on one array for all routers.

    Links are grouped by their rank at their tail, and routers are ordered by falling degree, so
    that each rank is one slice of the routers.
    """

    def __init__(self, routers: Sequence[RouterPrices], max_hops: int) -> None:
        self._routers = sorted(routers, key=lambda router: -_degree(router))
        self._max_hops = max_hops
        members = [router.me for router in self._routers]
        index = {member.id: at for at, member in enumerate(members)}
        rank = {
            (member.id, arc.neighbour): link
            for member in members
            for link, arc in enumerate(member.arcs)
        }
        self._far_ends = [
            [(index[arc.neighbour], rank[arc.neighbour, member.id]) for arc in member.arcs]
            for member in members
        ]
        """By router and link: the neighbour, and the same link's rank there."""
        first = np.cumsum([0, *(len(member.arcs) for member in members)])
        self._ranks = []
        for link in range(_degree(self._routers[0])):
            tails = [at for at, router in enumerate(self._routers) if _degree(router) > link]
            heads, back = np.array([self._far_ends[at][link] for at in tails]).T
            self._ranks.append((heads, first[heads] + back, first[tails] + link))

    def solve(self) -> dict[str, Traffic]:
        routers = self._routers
        arrival = np.concatenate([router.arrival_prices() for router in routers])
        departure = np.concatenate([router.departure_prices() for router in routers])
        ranks = [(heads, arrival[into], departure[out]) for heads, into, out in self._ranks]
        labels = [np.array([router.last_hop_prices() for router in routers])]
        while len(labels) <= self._max_hops:
            before, after = labels[-1], labels[-1].copy()
            for heads, arriving, leaving in ranks:
                offers = before[heads]
                offers += arriving
                offers += leaving
                np.minimum(after[: len(heads)], offers, out=after[: len(heads)])
            if np.array_equal(before, after):
                break
            labels.append(after)

        traffic = [Traffic() for _ in routers]
        for start, router in enumerate(routers):
            if (source := router.source) is None:
                continue
            label = traffic[start].distance = labels[-1].item(start, source)
            if label == np.inf:
                continue
            at = start
            for fewer in reversed(labels[:-1]):
                if fewer.item(at, source) == label:
                    continue
                for link, (head, back) in enumerate(self._far_ends[at]):
                    _, arriving, leaving = ranks[link]
                    onward = fewer.item(head, source)
                    if onward + arriving.item(at, source) + leaving.item(at, source) == label:
                        traffic[at].leaving.append((link, source))
                        traffic[head].arriving.append((back, source))
                        at, label = head, onward
                        break
            traffic[at].ending.append(source)
        return {router.me.id: each for router, each in zip(routers, traffic, strict=True)}


def _degree(router: RouterPrices) -> int:
    """How many links a path may leave by."""
    return 0 if router.me.is_gateway else len(router.me.arcs)
