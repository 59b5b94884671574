"""From flows that split over a logical topology to one path for each."""

from collections.abc import Iterator

import numpy as np

from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.channels.problem import Demand, Problem, Route
from tapmesh.solvers.program import Floats, Indices

_SWEEPS = 3


def rounded(problem: Problem, built: Flags, steps: Indices, shares: Floats) -> list[Route]:
    """Each flow starts on its widest path within the hop limit, and then tries its others."""
    choices = [
        list(_paths(problem, demand, steps[own], shares[own]))
        for index, demand in enumerate(problem.demands)
        for own in [steps[:, 0] == index]
    ]
    routes: list[Route] = [()] * len(choices)
    loads = np.zeros(built.shape)
    for sweep in range(_SWEEPS):
        for index in sorted(range(len(routes)), key=lambda each: -problem.demands[each].rate):
            rate = problem.demands[index].rate
            loads = (loads - rate * _marked(routes[index], built)).round(15).clip(0)
            loads[loads < rate * 1e-9] = 0
            fill = (loads @ problem.areas)[:, None, :] * problem.areas
            quietest = np.where(built, fill.max(axis=2), np.inf).argmin(axis=0).tolist()
            options = [
                tuple((quietest[link], link) for link in path)
                for path in choices[index][: None if sweep else 1]
            ]
            routes[index] = max(
                [*options, routes[index]] if sweep else options,
                key=lambda route: problem.slack(loads + rate * _marked(route, built)),
            )
            loads += rate * _marked(routes[index], built)
    return routes


def _marked(route: Route, like: Flags) -> Floats:
    marks = np.zeros(like.shape)
    for logical in route:
        marks[logical] = 1
    return marks


def _paths(problem: Problem, demand: Demand, steps: Indices, shares: Floats) -> Iterator[list[int]]:
    """Peel paths off a flow, the wider first. The relaxation keeps their mean length within the
    hop limit, so at least one is within it."""
    left = np.bincount(steps[:, 3], shares, len(problem.ends))
    while True:
        prices = np.where(left > 1e-9, 1 / left.clip(1e-9) ** 2, np.inf)
        path = problem.cheapest_path(demand, prices.tolist())
        if path is None:
            return
        yield path
        left[path] -= left[path].min()
