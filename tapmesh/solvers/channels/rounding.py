"""From flows that split over a logical topology to one path for each."""

from collections.abc import Iterator

import numpy as np

from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.channels.layout import Layout
from tapmesh.solvers.channels.problem import Demand, Problem, Route
from tapmesh.solvers.program import Floats, Indices

_SWEEPS = 2
_TRACE = 1e-6
"""A smaller share of a flow is the solver's rounding."""


def rounded(problem: Problem, built: Flags, steps: Indices, shares: Floats) -> list[Route]:
    """Each flow starts on its widest path within the hop limit, and then tries its others."""
    choices = []
    for index, demand in enumerate(problem.demands):
        own = steps[:, 0] == index
        choices.append(list(_paths(problem, demand, steps[own], shares[own])))
    layout = Layout(problem)
    largest_first = sorted(range(len(choices)), key=lambda each: -problem.demands[each].rate)
    for index in largest_first:
        _settle(layout, built, index, choices[index][:1])
    for index in largest_first * _SWEEPS:
        _settle(layout, built, index, choices[index])
    return layout.routes


def _settle(layout: Layout, built: Flags, demand: int, paths: list[list[int]]) -> None:
    """Give a demand the route that leaves most slack: its own, or a path on quiet channels."""
    areas, current = layout.problem.areas, layout.routes[demand]
    layout.put(demand, ())
    fill = layout.loads @ areas

    def quietest(link: int) -> int:
        return int(np.where(built[:, link], (fill * areas[link]).max(axis=1), np.inf).argmin())

    def slack_with(route: Route) -> float:
        layout.put(demand, route)
        return layout.slack

    options = [tuple((quietest(link), link) for link in path) for path in paths]
    layout.put(demand, max([*options, current] if current else options, key=slack_with))


def _paths(problem: Problem, demand: Demand, steps: Indices, shares: Floats) -> Iterator[list[int]]:
    """Peel paths off a flow, the wider first. The relaxation keeps their mean length within the
    hop limit, so at least one is within it."""
    left = np.bincount(steps[:, 3], shares, len(problem.ends))
    while True:
        prices = np.where(left > _TRACE, 1 / left.clip(_TRACE) ** 2, np.inf)
        path = problem.cheapest_path(demand, prices.tolist())
        if path is None:
            return
        yield path
        left[path] -= left[path].min()
