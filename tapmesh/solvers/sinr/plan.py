"""A plan, and the one way to make one: with powers and a service level worked out exactly."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from tapmesh.solvers.air.conflicts import Flags, LinkSet
from tapmesh.solvers.program import Floats
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.powers import least_powers

GATEWAY = -1
BETTER = 1 + 1e-5
"""One level counts as above another from this factor on, which is clear of solver tolerances."""

Forest = list[int]
"""For each router the link that it sends on, or GATEWAY."""


@dataclass(frozen=True)
class Plan:
    parents: list[int]
    """For each router the router that it sends to, or GATEWAY."""
    frame: Mapping[tuple[int, ...], int]
    """How many slots each set of senders has."""
    powers: Floats
    """As shares of full power."""
    level: float


@dataclass(frozen=True)
class Solution:
    plan: Plan
    bound: float
    """No plan for the instance has a higher level."""
    notes: tuple[str, ...] = ()

    @property
    def optimal(self) -> bool:
        return self.bound <= self.plan.level * BETTER**2


def settle(instance: Instance, forest: Forest, frame: Mapping[LinkSet, int]) -> Plan | None:
    """The plan with these slots, unless the forest has a loop or no powers make the slots work."""
    load = loads(instance, forest)
    if load is None:
        return None
    needed = {link for link, carried in zip(forest, load, strict=True) if carried}
    kept: Counter[LinkSet] = Counter()
    for each, count in frame.items():
        if count and (useful := tuple(link for link in each if link in needed)):
            kept[useful] += count
    powers = least_powers(instance, kept)
    if powers is None:
        return None
    turns = Counter[int]()
    for each, count in kept.items():
        turns.update(dict.fromkeys(each, count))
    room = [instance.uplink[r] if link == GATEWAY else turns[link] for r, link in enumerate(forest)]
    return Plan(
        parents=[GATEWAY if link == GATEWAY else int(instance.heads[link]) for link in forest],
        frame={tuple(instance.tails[list(each)].tolist()): count for each, count in kept.items()},
        powers=powers / (powers.max() or 1),  # turning all up together only adds margin
        level=float(min((r / c for r, c in zip(room, load, strict=True) if c), default=math.inf)),
    )


def idle_plan(instance: Instance, gateways: Flags) -> Plan:
    """Shortest routes and no slots: what there is before any search."""
    plan = settle(instance, shortest_forest(instance, gateways), {})
    assert plan is not None
    return plan


def loads(instance: Instance, forest: Sequence[int]) -> list[float] | None:
    """What each router sends, its own traffic included. None if there is a loop."""
    parents = instance.heads[forest].tolist() if len(instance.heads) else []
    waiting, load = [0] * len(forest), instance.demand.tolist()
    for link, parent in zip(forest, parents, strict=False):
        waiting[parent] += link != GATEWAY
    ready = [router for router, children in enumerate(waiting) if not children]
    for router in ready:
        if forest[router] != GATEWAY:
            parent = parents[router]
            load[parent] += load[router]
            waiting[parent] -= 1
            if not waiting[parent]:
                ready.append(parent)
    return load if len(ready) == len(forest) else None


def shortest_forest(instance: Instance, gateways: Flags, lengths: Floats | None = None) -> Forest:
    count, links = len(gateways), len(instance.tails)
    lengths = np.ones(links) if lengths is None else lengths
    graph = sparse.csr_array((lengths, (instance.heads, instance.tails)), shape=(count, count))
    roots = np.flatnonzero(gateways)
    parents = dijkstra(graph, indices=roots, return_predecessors=True, min_only=True)[1]
    return forest_of(instance, parents.tolist())


def forest_of(instance: Instance, parents: Sequence[int]) -> Forest:
    used = np.flatnonzero(np.array(parents)[instance.tails] == instance.heads)
    forest = np.full(len(parents), GATEWAY)
    forest[instance.tails[used]] = used
    return list(forest.tolist())
