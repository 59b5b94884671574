"""What each sender could do with the mesh to itself. Other traffic only ever makes it worse."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tapmesh.solvers.program import Floats
from tapmesh.solvers.qos.problem import Problem


@dataclass(frozen=True)
class Reach:
    delay: Floats
    """By sender and router, the least on any way there."""
    jitter: Floats
    """Likewise, perhaps on another way."""
    sites: NDArray[np.bool_]
    """By sender and router, whether a gateway there might serve it. False is proven."""
    routers: list[list[int]]
    """By sender, those whose access link and air capacity are within its limits."""

    @classmethod
    def of(cls, problem: Problem) -> "Reach":
        delay, jitter = (_least(problem, power) for power in (1, 2))
        sites = (delay <= problem.max_delay) & (jitter <= problem.max_jitter)
        slowest = min(problem.max_delay, problem.max_jitter**0.5)
        routers = [
            [r for r, wait in access.items() if wait <= slowest and rate <= problem.air[r]]
            for _, rate, access in problem.senders
        ]
        sites &= problem.rates[:, None] <= problem.widest_wire
        sites[[not each for each in routers]] = False
        return cls(delay, jitter, sites, routers)

    def only(self, senders: list[int]) -> "Reach":
        routers = [self.routers[sender] for sender in senders]
        return Reach(self.delay[senders], self.jitter[senders], self.sites[senders], routers)


def _least(problem: Problem, power: int) -> Floats:
    """By sender and router, the least sum of this power of the delays; infinite with no way."""
    size = len(problem.ids)
    capacity, heads = np.array(problem.capacity), np.array(problem.heads, int)
    tails, nodal = np.array(problem.tails, int), np.array(problem.nodal)[heads]
    sums = np.full((len(problem.senders), size), np.inf)
    for rate in np.unique(problem.rates):
        wide = (capacity > rate) & (nodal >= rate)
        waits = (capacity[wide] - rate) ** -float(power)
        graph = csr_array((waits, (tails[wide], heads[wide])), (size, size))
        entries = [
            (sender, router, wait**power)
            for sender in np.flatnonzero(problem.rates == rate)
            for router, wait in problem.senders[sender].access.items()
            if rate <= problem.air[router]
        ]
        starts = sorted({router for _, router, _ in entries})
        onward = dict(zip(starts, dijkstra(graph, indices=np.array(starts, int)), strict=True))
        for sender, router, first in entries:
            np.minimum(sums[sender], first + onward[router], out=sums[sender])
    return sums
