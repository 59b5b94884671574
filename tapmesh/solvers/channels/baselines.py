"""Hyacinth and CLICA, the architectures that TiMesh is compared with.

Both choose links and channels before they look at routes. Their idle links are then dropped, as
in every plan here, so that those take no airtime.
"""

import numpy as np

from tapmesh.solvers.channels.layout import Layout
from tapmesh.solvers.channels.problem import Problem, Route
from tapmesh.solvers.program import Floats


def hyacinth(problem: Problem) -> list[Route]:
    """Raniwala and Chiueh's trees: one radio for the parent, and the others for the children.

    A flow that its tree cannot carry within the stretch limit leaves it for as few hops as it can.
    """
    tree = _trees(problem)
    dear = [1 if link in tree else len(problem.ids) for link in range(len(problem.ends))]
    paths = [problem.cheapest_path(demand, dear) or [] for demand in problem.demands]
    traffic = np.zeros(len(problem.ends))
    for demand, path in zip(problem.demands, paths, strict=True):
        traffic[path] += demand.rate
    channels = _tree_channels(problem, tree, traffic)
    layout = Layout(problem)
    across = []
    for index, path in enumerate(paths):
        if all(link in tree for link in path):
            layout.put(index, tuple((channels[link], link) for link in path))
        else:
            across.append(index)
    for index in across:  # a logical link that exists, or the tree's channel, or the quietest
        for link in paths[index]:
            prices = layout.loads @ problem.conflicts[link]
            if link in tree:
                prices[channels[link]] = -1
            prices[layout.built[:, link] > 0] = -2
            layout.extend(index, link, prices.tolist())
    return layout.routes


def _trees(problem: Problem) -> dict[int, tuple[int, int]]:
    """Fewest-hop trees as link → (parent, child), from the top down.

    The roots are the gateways, and on an island with none its best-connected router.
    """
    tree: dict[int, tuple[int, int]] = {}
    seen: set[int] = set()
    by_degree = sorted(range(len(problem.ids)), key=lambda r: -len(problem.neighbours[r]))
    for roots in (problem.gateways, *((router,) for router in by_degree)):
        reached = [root for root in roots if root not in seen]
        seen.update(reached)
        for parent in reached:
            for child, link in problem.neighbours[parent]:
                if child not in seen:
                    seen.add(child)
                    reached.append(child)
                    tree[link] = parent, child
    return tree


def _tree_channels(
    problem: Problem, tree: dict[int, tuple[int, int]], traffic: Floats
) -> dict[int, int]:
    """Each parent gives its next child the channel with the least traffic in range."""
    used = np.zeros((problem.channels, len(problem.ends)))
    up: dict[int, int] = {}
    down: dict[int, list[int]] = {}
    channels = {}
    for link, (parent, child) in tree.items():
        own = down.setdefault(parent, [])
        if len(own) + (parent in up) < problem.radios:
            choices = [each for each in range(problem.channels) if each != up.get(parent)]
        else:
            choices = own or [up[parent]]
        channel = min(choices, key=(used @ problem.conflicts[link]).__getitem__)
        if channel not in own:
            own.append(channel)
        channels[link] = up[child] = channel
        used[channel, link] = traffic[link]
    return channels


def clica(problem: Problem) -> list[Route]:
    """Marina and Das's assignment: every link of the mesh keeps one channel, whatever the traffic.

    Flows take their shortest paths.
    """
    colouring = _Colouring(problem)
    starts = [*problem.gateways, *range(len(problem.ids))]
    waiting, seen = starts[::-1], set()
    while waiting:  # depth first
        if (router := waiting.pop()) not in seen:
            seen.add(router)
            for other, link in problem.neighbours[router]:
                colouring.colour(link)
                waiting.append(other)
    return [
        tuple((colouring.channels[link], link) for link in problem.shortest_path(demand))
        for demand in problem.demands
    ]


class _Colouring:
    """Between calls, a router with no radio to spare shares a channel with each neighbour."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.channels: dict[int, int] = {}
        self.tuned: list[set[int]] = [set() for _ in problem.ids]
        self.coloured = np.zeros((problem.channels, len(problem.ends)), int)
        self.rivals = np.zeros_like(self.coloured)
        """How many links on each channel conflict with each link."""

    def colour(self, link: int) -> None:
        if link not in self.channels:
            ends = self.problem.ends[link]
            channel = self._quietest(link, [end for end in ends if not self._spare(end)])
            self.channels[link], self.coloured[channel, link] = channel, 1
            self.rivals[channel] += self.problem.conflicts[link]
            self._tune(list(ends), channel)

    def _quietest(self, link: int, full: list[int]) -> int:
        """Of the channels that these routers share, the one that keeps the worst conflict least."""
        choices = set(range(self.problem.channels)).intersection(*(self.tuned[r] for r in full))
        own = self.rivals[:, link]
        worst = (self.rivals * self.coloured * self.problem.conflicts[link]).max(axis=1)
        return min(sorted(choices), key=lambda each: (max(worst[each], own[each]), own[each]))

    def _tune(self, routers: list[int], channel: int) -> None:
        """A router that tunes its last radio has priority: its neighbours join it at once."""
        for router in routers:
            self.tuned[router].add(channel)
            routers += [other for other, _ in self._cut_off(router) if self._spare(other) == 1]
        for router in routers:
            for other, link in self._cut_off(router):
                waiting = [each for each in routers if other in dict(self._cut_off(each))]
                self.tuned[other].add(self._quietest(link, waiting))

    def _cut_off(self, router: int) -> list[tuple[int, int]]:
        """If the router has no radio to spare, the neighbours that share no channel with it."""
        neighbours = [] if self._spare(router) else self.problem.neighbours[router]
        return [each for each in neighbours if self.tuned[router].isdisjoint(self.tuned[each[0]])]

    def _spare(self, router: int) -> int:
        return self.problem.radios - len(self.tuned[router])
