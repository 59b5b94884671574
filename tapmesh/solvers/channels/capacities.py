"""The capacities that suit a set of routes best."""

import numpy as np

from tapmesh.solvers.channels.problem import Problem, Route
from tapmesh.solvers.program import Floats


def directed_loads(problem: Problem, routes: list[Route]) -> Floats:
    """Direction × channels × links, in the unit of the flows. Direction 0 is from the source."""
    loads = np.zeros((2, problem.channels, len(problem.ends)))
    for demand, route in zip(problem.demands, routes, strict=True):
        flow = problem.flows[demand.flow]
        for router, (channel, link) in zip(problem.visited(demand, route), route, strict=False):
            backwards = (router != problem.ends[link][0]) != (flow.source is None)
            loads[int(backwards), channel, link] += flow.rate
    return loads


def capacities(problem: Problem, loads: Floats) -> Floats:
    """Capacities for `directed_loads`, whose slacks are max-min fair.

    Every logical link gets its load, or in an overloaded area its share. Then all rise together,
    and each stops when one of its areas is full.
    """
    areas, total = problem.areas, loads.sum(axis=0)
    busiest = np.array([(areas * row).max(axis=1, initial=0) for row in total @ areas])
    usable: Floats = loads / np.maximum(1, busiest / problem.unit)
    rising = total > 0
    while rising.any():
        crowd, spare = rising @ areas, problem.unit - usable.sum(axis=0) @ areas
        room = np.where(crowd > 0, spare / np.maximum(2 * crowd, 1), np.inf)
        usable += max(0.0, room.min()) * rising
        rising &= (room == room.min()) @ areas.T == 0
    return usable / problem.settings.utilisation
