"""Routes that change a little at a time, and never ask a router for more radios than it has."""

from collections.abc import Iterable, Sequence

import numpy as np

from tapmesh.solvers.channels.problem import LogicalLink, Problem, Route


class Layout:
    def __init__(self, problem: Problem, routes: Sequence[Route] = ()) -> None:
        self.problem = problem
        self.routes: list[Route] = [()] * len(problem.demands)
        self.riders: dict[LogicalLink, set[int]] = {}
        """The demands on each logical link."""
        self.tuned: list[dict[int, int]] = [{} for _ in problem.ids]
        """For each router, how many logical links it has on each of its channels."""
        self.loads = np.zeros((problem.channels, len(problem.ends)))
        self.built = np.zeros_like(self.loads)
        self._before: dict[int, Route] = {}
        for demand, route in enumerate(routes):
            self.put(demand, route)
        self.keep()

    @property
    def slack(self) -> float:
        return self.problem.slack(self.loads, self.built)

    def keep(self) -> None:
        self._before = {}

    def undo(self) -> None:
        """Return to the routes at the last `keep`."""
        for demand, route in list(self._before.items()):
            self.put(demand, route)
        self.keep()

    def put(self, demand: int, route: Route) -> None:
        old, rate = self.routes[demand], self.problem.demands[demand].rate
        self._before.setdefault(demand, old)
        self.routes[demand] = route
        for logical in old:
            if logical not in route:
                self.riders[logical].remove(demand)
                self.loads[logical] -= rate
                if not self.riders[logical]:
                    self._drop(logical)
        for logical in route:
            if logical not in old:
                if logical not in self.riders:
                    self._build(logical)
                self.riders[logical].add(demand)
                self.loads[logical] += rate

    def _build(self, logical: LogicalLink) -> None:
        channel, link = logical
        self.riders[logical], self.built[logical] = set(), 1
        for router in self.problem.ends[link]:
            self.tuned[router][channel] = self.tuned[router].get(channel, 0) + 1

    def _drop(self, logical: LogicalLink) -> None:
        channel, link = logical
        del self.riders[logical]
        self.built[logical] = self.loads[logical] = 0
        for router in self.problem.ends[link]:
            self.tuned[router][channel] -= 1
            if not self.tuned[router][channel]:
                del self.tuned[router][channel]

    def can_tune(self, router: int, channel: int) -> bool:
        return channel in self.tuned[router] or len(self.tuned[router]) < self.problem.radios

    def open_channels(self, link: int) -> Sequence[int]:
        """The channels on which both ends have a radio, or could tune a free one."""
        one, other = (self.tuned[router] for router in self.problem.ends[link])
        if len(one) < len(other):
            one, other = other, one
        if len(one) < self.problem.radios:
            return range(self.problem.channels)
        return [each for each in one if each in other or len(other) < self.problem.radios]

    def links_at(self, router: int, channel: int) -> list[int]:
        links = self.problem.neighbours[router]
        return [link for _, link in links if (channel, link) in self.riders]

    def retune(self, links: Iterable[int], old: int, new: int) -> None:
        """Move logical links to another channel. Where an end has no radio to spare, its radio
        moves too, with all its links, and so the change ripples on."""
        moving = list(links)
        for link in moving:
            for router in self.problem.ends[link]:
                if not self.can_tune(router, new):
                    moving += [each for each in self.links_at(router, old) if each not in moving]
        moved = {(old, link): (new, link) for link in moving}
        for demand in {demand for logical in moved for demand in self.riders[logical]}:
            self.put(demand, tuple(moved.get(each, each) for each in self.routes[demand]))

    def extend(self, demand: int, link: int, prices: Sequence[float]) -> None:
        """Add a hop on the cheapest open channel. If none is open, retune a radio at one end."""
        if not self.open_channels(link):
            one, other = self.problem.ends[link]
            old, new = (min(self.tuned[end], key=prices.__getitem__) for end in (one, other))
            self.retune(self.links_at(one, old), old, new)
        channel = min(self.open_channels(link), key=prices.__getitem__)
        self.put(demand, (*self.routes[demand], (channel, link)))
