"""A mesh and its flows in numbers. Rates and slack are shares of what one channel may carry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from heapq import heappop, heappush

import numpy as np

from tapmesh.mesh.model import Mesh
from tapmesh.settings.channels import ChannelsSettings
from tapmesh.settings.flows import Flow
from tapmesh.settings.goal import TOLERANCE
from tapmesh.solvers.air.conflicts import Flags, masks
from tapmesh.solvers.channels.interference import conflicts
from tapmesh.solvers.program import Floats

LogicalLink = tuple[int, int]
"""A channel, counted from 0, and a link."""
Route = tuple[LogicalLink, ...]
"""From a demand's start."""


@dataclass(frozen=True)
class Demand:
    """A flow that needs the air. Both directions share airtime, so one from the Internet is
    planned from its target."""

    flow: int
    start: int
    rate: float
    hops_left: list[float]
    """From each router to the other end, or to the nearest gateway."""
    hop_limit: int


@dataclass(frozen=True)
class Step:
    """An iteration of the iterated local search, in the unit of the flows."""

    relaxed_slack: float
    """With flows that may split, as the search sees it."""
    min_slack: float
    """Of the best rounded plan so far."""


@dataclass(frozen=True)
class Solution:
    routes: list[Route]
    """One for each demand."""
    bound: float | None = None
    """No plan has more slack. It is −∞ where no plan can carry the flows."""
    steps: list[Step] = field(default_factory=list)


class Problem:
    def __init__(
        self,
        mesh: Mesh,
        settings: ChannelsSettings,
        flows: Sequence[Flow],
        seed: int = 1,
        iterations: int | None = None,
    ) -> None:
        self.mesh, self.settings, self.flows = mesh, settings, flows
        self.seed, self.iterations = seed, iterations
        self.channels, self.radios = settings.channels, min(settings.radios, settings.channels)
        self.unit = settings.utilisation * settings.link_rate
        self.ids = list(mesh.routers)
        self.number = {router: index for index, router in enumerate(self.ids)}
        self.ends = [(self.number[link.source], self.number[link.target]) for link in mesh.links]
        self.neighbours: list[list[tuple[int, int]]] = [[] for _ in self.ids]
        """Each router's neighbours, with the link to each."""
        for link, (one, other) in enumerate(self.ends):
            self.neighbours[one].append((other, link))
            self.neighbours[other].append((one, link))
        self.gateways = tuple(self.number[router] for router in mesh.gateways)
        pairs = [(link.source, link.target) for link in mesh.links]
        self.conflicts = conflicts(mesh, settings.interference_range, pairs)
        self.centres = _undominated(self.conflicts)
        self.areas: Floats = self.conflicts[:, self.centres].astype(float)
        """Links × areas. An area is a link and all that it disturbs: one row of (6) per channel."""
        self.hops_to = cache(self._hops_to)
        self.demands: list[Demand] = []
        self.unreachable: list[int] = []
        for index, flow in enumerate(flows):
            self._admit(index, flow)

    @property
    def choices(self) -> int:
        return len(self.demands) * len(self.ends) * self.channels

    @property
    def ceiling(self) -> float:
        """No plan has more slack than the largest flow would have on a channel of its own."""
        spare = 1 - max(demand.rate for demand in self.demands)
        return max(0.0, spare / 2) if spare >= -TOLERANCE else -math.inf

    def _admit(self, index: int, flow: Flow) -> None:
        start, *other = (self.number[router] for router in flow.routers)
        hops_left = self.hops_to(tuple(other) or self.gateways)
        if math.isinf(hops_left[start]):
            self.unreachable.append(index)
        elif hops_left[start]:
            limit = min(self.settings.stretch * hops_left[start] + TOLERANCE, len(self.ids) - 1)
            self.demands.append(Demand(index, start, flow.rate / self.unit, hops_left, int(limit)))

    def _hops_to(self, goals: tuple[int, ...]) -> list[float]:
        hops = [math.inf] * len(self.ids)
        for goal in goals:
            hops[goal] = 0
        reached = list(goals)
        for router in reached:
            for other, _ in self.neighbours[router]:
                if hops[other] == math.inf:
                    hops[other] = hops[router] + 1
                    reached.append(other)
        return hops

    def cheapest_path(self, demand: Demand, prices: Sequence[float]) -> list[int] | None:
        """The links of the cheapest path within the hop limit. An infinite price bars a link."""
        fewest = [demand.hop_limit + 1] * len(self.ids)
        hops_left, neighbours = demand.hops_left, self.neighbours
        heap: list[tuple[float, int, int, tuple[int, ...]]] = [(0.0, 0, demand.start, ())]
        while heap:
            price, hops, router, path = heappop(heap)
            if price == math.inf:
                break
            if not hops_left[router]:
                return list(path)
            if hops < fewest[router]:  # a dearer way here is of use only if it is shorter
                fewest[router] = hops
                hops += 1
                spare = demand.hop_limit - hops
                for other, link in neighbours[router]:
                    if hops < fewest[other] and hops_left[other] <= spare:
                        heappush(heap, (price + prices[link], hops, other, (*path, link)))
        return None

    def shortest_path(self, demand: Demand) -> list[int]:
        path = self.cheapest_path(demand, [1.0] * len(self.ends))
        assert path is not None
        return path

    def visited(self, demand: Demand, route: Route) -> list[int]:
        """The routers along a route."""
        routers = [demand.start]
        for _, link in route:
            routers.append(sum(self.ends[link]) - routers[-1])
        return routers

    def loads(self, routes: Sequence[Route]) -> Floats:
        """Channels × links, with both directions together."""
        loads = np.zeros((self.channels, len(self.ends)))
        for demand, route in zip(self.demands, routes, strict=True):
            for logical in route:
                loads[logical] += demand.rate
        return loads

    def slack(self, loads: Floats, built: Flags | Floats | None = None) -> float:
        """The least slack under the best capacities, or else minus the worst area's overload.

        An area shares what its load leaves over evenly among its logical links' two directions.
        """
        spare = 1 - loads @ self.areas
        if (least := spare.min(initial=1)) < -TOLERANCE:
            return float(least)
        crowd = (loads > 0 if built is None else built) @ self.areas
        return max(0.0, float((spare / np.maximum(2 * crowd, 1)).min(initial=1)))

    def slack_of(self, routes: Sequence[Route]) -> float:
        return self.slack(self.loads(routes))

    def describe(self, slack: float) -> str:
        return f"{'least slack' if slack >= 0 else 'overloaded by'} {abs(slack) * self.unit:.5g}"


def _undominated(conflicts: Flags) -> list[int]:
    """The links whose area lies within no other's. The other rows of (6) follow from theirs."""
    areas = masks(conflicts) if len(conflicts) else []
    kept: list[int] = []
    for link in sorted(range(len(areas)), key=lambda link: -areas[link].bit_count()):
        if all(areas[link] & ~areas[other] for other in kept):
            kept.append(link)
    return kept
