"""Tzeng's Tables 5-2 to 5-5: the cost of gateways, by relaxation and by three simple algorithms."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from tapmesh.coordinator.results.qos import QosResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.studies.evidence import NOTHING, Evidence, average, span, tally
from tapmesh.coordinator.studies.study import (
    DEFAULT,
    OTHERS,
    PAPER,
    PUBLISHED,
    Chart,
    Finding,
    Series,
    Size,
    Study,
    Trial,
    line,
    planned,
)
from tapmesh.coordinator.sweep.rows import Row, measures


@dataclass(frozen=True)
class Sizes(Size):
    most_routers: int
    loaded: int
    """The routers of Table 5-5."""
    loads: tuple[float, ...]
    iterations: int


class _Table(NamedTuple):
    title: str
    shape: str
    axis: str
    published: dict[float, tuple[float, float, float, float]]
    """The thesis's gap, and its improvement on SA1, SA2 and SA3, in percent, rounded."""


_TABLES = {
    "table5-2": _Table(
        "Table 5-2, grids",
        "grid",
        "routers",
        {
            9: (13.5, 36.3, 25.5, 10.6),
            16: (25.9, 50.6, 25.7, 14.6),
            25: (29.4, 52.4, 23.4, 17.3),
            36: (29.3, 56.2, 29.5, 14.7),
            49: (30.3, 54.5, 32.9, 9.5),
            64: (29.4, 58.2, 38.5, 11.8),
            81: (31.3, 57.6, 38.5, 12.2),
        },
    ),
    "table5-3": _Table(
        "Table 5-3, random",
        "random",
        "routers",
        {
            9: (2.0, 42.0, 22.9, 4.7),
            16: (19.0, 46.7, 29.7, 14.3),
            25: (22.4, 57.1, 26.6, 11.0),
            36: (24.1, 61.1, 32.9, 13.0),
            49: (22.0, 61.0, 27.5, 11.0),
            64: (22.3, 64.4, 36.0, 11.7),
            81: (27.0, 58.4, 27.2, 15.1),
        },
    ),
    "table5-4": _Table(
        "Table 5-4, hexagonal",
        "hex",
        "routers",
        {
            7: (0.1, 25.3, 24.4, 0.0),
            19: (18.2, 46.4, 28.8, 13.2),
            37: (20.5, 47.6, 30.5, 14.8),
            61: (22.4, 48.6, 26.4, 10.0),
            91: (25.3, 46.6, 35.5, 7.9),
        },
    ),
    "table5-5": _Table(
        "Table 5-5, by load",
        "random",
        "load",
        {
            0.25: (52.5, 59.4, 34.9, 5.9),
            0.5: (32.9, 57.2, 31.9, 20.6),
            0.75: (29.2, 60.2, 33.4, 16.5),
            1: (22.0, 61.0, 27.5, 11.0),
            1.25: (23.9, 51.2, 27.3, 12.0),
            1.5: (20.3, 51.1, 29.1, 11.6),
            1.75: (16.6, 47.4, 25.7, 16.7),
        },
    ),
}
_METHODS = {"lagrange-paper": PAPER, "auto": DEFAULT}
_SIMPLE = dict(zip(("sa1", "sa2", "sa3"), OTHERS, strict=True))
_CASE = ("routers", "load", "seed")
_EQUIPMENT = {  # ours: the thesis publishes none
    "max_delay": 0.0115,
    "max_jitter": 0.000065,
    "link_rate": 250,
    "nodal_capacity": 200,
    "air_capacity": 60,
    "access_range": 75,
    "access_rates": [1000, 500],
    "hosts_per_router": 3,
    "configurations": [
        {"name": "small", "capacity": 60, "cost": 4},
        {"name": "medium", "capacity": 120, "cost": 7},
        {"name": "large", "capacity": 240, "cost": 12},
    ],
}


def _trials(size: Sizes) -> Iterator[Trial]:
    for part, table in _TABLES.items():
        cases: list[tuple[float, float]] = [(size.loaded, load) for load in size.loads]
        if table.axis == "routers":
            cases = [(routers, 1) for routers in table.published if routers <= size.most_routers]
        for (routers, load), seed, method in product(cases, size.each_seed, _METHODS | _SIMPLE):
            labels = {"shape": table.shape, "routers": routers, "load": load, "seed": seed}
            yield Trial(part, labels | {"method": method}, _plan)


def _plan(size: Sizes, shape: str, routers: int, load: float, seed: int, method: str) -> Row:
    iterations = size.iterations if method == "lagrange-paper" else None
    tables = {
        "seed": seed,
        "mesh": {"generate": shape, "routers": routers, "spacing": 100, "gateway_cost": [8, 12]},
        "plan": {"model": "qos", "method": method, "iterations": iterations},
        "qos": _EQUIPMENT | {"host_rate": [2 * load, 8 * load]},
    }
    return measures(planned(Scenario.of(tables), size, QosResult))


def _findings(rows: Evidence) -> Iterator[Finding]:
    """The published figures are those of the table's rows that were run."""
    for part, table in _TABLES.items():
        every = rows.where(part=part)
        served, places = every.where(targets_met=True), every.by(table.axis)
        published = [[figure / 100 for figure in table.published[place]] for place in places]
        if not published:
            continue
        gaps = (span(_gaps(served, method, table)) for method in _METHODS)
        title = f"{table.title} ({span(places, 'g')})"
        yield Finding(f"{title}: gap", span(each[0] for each in published), *gaps)
        for column, simple in enumerate(_SIMPLE, 1):
            savings = (_saving(served, method, simple) for method in _METHODS)
            theirs = average(each[column] for each in published)
            yield Finding(f"{title}: saving on {simple}", theirs, *savings)
    complete = (tally(rows.where(method=method).values("targets_met")) for method in _METHODS)
    yield Finding("Plans that serve every host", "all", *complete)
    simple_plans = tally(row["targets_met"] for row in rows if row["method"] in _SIMPLE)
    yield Finding("The same for sa1, sa2 and sa3", "all", simple_plans, NOTHING)


def _gaps(rows: Evidence, method: str, table: _Table) -> list[float]:
    means = line(method, rows.where(method=method), table.axis, "gap", PAPER).y
    return [mean for mean in means if mean is not None]


def _saving(rows: Evidence, method: str, simple: str) -> str:
    """(SA − LR) / SA, as the thesis's tables have it."""
    pairs = rows.where(method=method).beside(rows.where(method=simple), _CASE)
    return average(1 - one["cost"] / other["cost"] for one, other in pairs)


def _charts(rows: Evidence) -> Iterator[Chart]:
    for part, table in _TABLES.items():
        served, axis = rows.where(part=part, targets_met=True), table.axis
        plans = {method: served.where(method=method) for method in _SIMPLE | _METHODS}
        costs = [line(m, plans[m], axis, "cost", c) for m, c in (_SIMPLE | _METHODS).items()]
        costs += [
            line(f"{method}, bound", plans[method], axis, "lower_bound", colour, dotted=True)
            for method, colour in _METHODS.items()
        ]
        caption = "Means over the plans that serve every host."
        yield Chart(f"{table.title}: cost", axis.capitalize(), "Cost", costs, caption)
        gaps = [line(m, plans[m], axis, "gap", colour) for m, colour in _METHODS.items()]
        places = list(served.by(axis))
        theirs = [table.published[place][0] / 100 for place in places]
        gaps.append(Series("published", places, theirs, PUBLISHED, dotted=True))
        caption = "The thesis had other costs and capacities."
        label = "(Cost − bound) / bound"
        yield Chart(f"{table.title}: gap", axis.capitalize(), label, gaps, caption)


STUDY = Study(
    paper="Tzeng, Backhaul Assignment and Routing Algorithms with End-to-End QoS Constraints in "
    "Wireless Mesh Networks",
    caveat="The thesis publishes no costs, capacities or limits, so these are our own and only "
    "ratios compare. Gaps and savings count the plans that serve every host.",
    full=Sizes(4, 120, 91, loaded=49, loads=(0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75), iterations=2000),
    quick=Sizes(1, 60, 25, loaded=16, loads=(0.25, 1, 1.75), iterations=300),
    trials=_trials,
    findings=_findings,
    charts=_charts,
)
