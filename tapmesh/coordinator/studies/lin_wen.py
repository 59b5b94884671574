"""Lin and Wen's Figures 7–12: bounds on fair routing, and on placing gateways within a budget."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from tapmesh.coordinator.results.forest import ForestResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.studies.evidence import NOTHING, Evidence, average, span, tally
from tapmesh.coordinator.studies.study import (
    DEFAULT,
    OTHERS,
    PAPER,
    Chart,
    Finding,
    Size,
    Study,
    Trial,
    line,
    planned,
)
from tapmesh.coordinator.sweep.rows import Row, measures


@dataclass(frozen=True)
class Sizes(Size):
    example: int
    """The routers of Figure 7."""
    grids: tuple[int, ...]
    scattered: tuple[int, ...]
    iterations: int


_METHODS = {"lagrange-paper": PAPER, "auto": DEFAULT}
_GREEDY = dict(zip(("wba", "hd", "lid"), OTHERS, strict=True))
_UNBOUND = "auto, no target"
"""The baselines take no account of fairness, so this is their like-for-like rival."""
_BUDGETS = {"fig10": 3, "fig11": 5, "fig12": 7}
_CASE = ("part", "routers", "seed")
_PUBLISHED_GAPS = {
    "fig7": ("Figure 7, one grid with 4 gateways", "3.5%"),
    "fig8": ("Figure 8, grids", "under 5%"),
    "fig9": ("Figure 9, random meshes", "under 10%"),
    "fig10": ("Figure 10, budget 3", "under 35%"),
    "fig11": ("Figure 11, budget 5", "under 32%"),
    "fig12": ("Figure 12, budget 7", "under 40%"),
}


def _trials(size: Sizes) -> Iterator[Trial]:
    given = [("fig7", "grid", size.example, 4, 1)]
    given += [("fig8", "grid", *each, 1) for each in product(size.grids, (1, 2, 4))]
    given += [("fig9", "random", *e) for e in product(size.scattered, (1, 2, 4), size.each_seed)]
    for (part, shape, routers, count, seed), method in product(given, _METHODS):
        labels = {"shape": shape, "routers": routers, "given": count, "seed": seed}
        yield Trial(part, labels | {"method": method}, _plan)
    for part, routers, seed in product(_BUDGETS, size.scattered, size.each_seed):
        labels = {"shape": "random", "routers": routers, "budget": _BUDGETS[part], "seed": seed}
        for method in (*_METHODS, *_GREEDY, _UNBOUND):
            yield Trial(part, labels | {"method": method}, _plan)


def _plan(
    size: Sizes, shape: str, routers: int, seed: int, method: str, given: int = 0, budget: int = 0
) -> Row:
    placing = {"budget": budget, "demand": [1, 5], "gateway_cost": [1, 1.6]}  # as in Figure 4
    mesh = {"generate": shape, "routers": routers, "gateway_count": given}
    iterations = size.iterations if method == "lagrange-paper" else None
    tables = {
        "seed": seed,
        "mesh": mesh | placing if budget else mesh,
        "goal": {"fairness": None if method == _UNBOUND else 0.9},
        "plan": {"method": "auto" if method == _UNBOUND else method, "iterations": iterations},
    }
    result = planned(Scenario.of(tables), size, ForestResult)
    row = measures(result) | {"iterations": len(result.bounds)}
    if method == "lagrange-paper":  # its bound on fair plans stands even where it found none
        row["lower_bound"] = result.lower_bound or result.bounds[-1].lower
    if (shape, routers, given) == ("grid", size.example, 4):
        row["curve"] = [step.model_dump() for step in result.bounds]
    return row


def _findings(rows: Evidence) -> Iterator[Finding]:
    for part, (subject, gap) in _PUBLISHED_GAPS.items():
        paper, ours = (rows.where(part=part, method=method) for method in _METHODS)
        yield Finding(f"{subject}: gap", gap, _gaps(paper), _gaps(ours))
    placed = Evidence(row for row in rows if row["part"] in _BUDGETS)
    for greedy in _GREEDY:
        met = tally(placed.where(method=greedy).values("targets_met"))
        published = "yes" if greedy == "wba" else "not at budget 3"
        yield Finding(f"Figures 10–12: {greedy} meets fairness 0.9", published, met, NOTHING)
    for baseline, published, method in (
        ("hd", "−10%", "wba"),
        ("lid", "−10%", "wba"),
        ("wba", "−20% at budget 5", "lagrange-paper"),
    ):
        fair, free = (_change(placed, each, baseline) for each in ("auto", _UNBOUND))
        both = f"{fair}; {free} with no target" if placed else NOTHING
        theirs = f"{_change(placed, method, baseline)} with {method}" if placed else NOTHING
        yield Finding(f"Figures 10–12: flow against {baseline}", published, theirs, both)


def _gaps(rows: Evidence) -> str:
    """A plan that misses the target has no gap."""
    met, gaps = tally(rows.values("targets_met")), rows.values("gap")
    if not rows:
        return NOTHING
    impossible = len(rows.where(target_status="impossible"))
    proven = f", {impossible} proven impossible" if impossible else ""
    return f"{span(gaps) if gaps else 'none'} (fair in {met}{proven})"


def _change(rows: Evidence, method: str, baseline: str) -> str:
    pairs = rows.where(method=method).beside(rows.where(method=baseline), _CASE)
    return average((one["total_flow"] / other["total_flow"] - 1 for one, other in pairs), "+.1%")


def _charts(rows: Evidence) -> Iterator[Chart]:
    curves = {method: rows.where(part="fig7", method=method).curves() for method in _METHODS}
    yield Chart(
        "Figure 7: bounds by iteration",
        "Iteration",
        "Total flow",
        [
            line(f"{method}, {end}", curves[method], "iteration", end, colour, end == "lower")
            for method, colour in _METHODS.items()
            for end in ("upper", "lower")
        ],
        "A grid with four gateways. The upper bound is the best fair forest so far.",
    )
    for part, (subject, _) in list(_PUBLISHED_GAPS.items())[1:]:
        groups = {None: rows.where(part=part)}
        if part not in _BUDGETS:
            groups = rows.where(part=part).by("given")
        for count, group in groups.items():
            yield _flows(subject + (f", gateways: {count}" if count else ""), group)
    shown = Evidence(row for row in rows if row["part"] != "fig7")
    yield Chart(
        "Figures 8–12: plans that meet fairness 0.9",
        "Figure",
        "Share of the meshes",
        [
            line(method, shown.where(method=method), "part", "targets_met", colour)
            for method, colour in (_METHODS | _GREEDY).items()
        ],
        bars=True,
    )


def _flows(title: str, rows: Evidence) -> Chart:
    flows = [
        line(method, rows.where(method=method), "routers", "total_flow", colour)
        for method, colour in (_GREEDY | _METHODS).items()
    ]
    bounds = [
        line(f"{method}, bound", group, "routers", "lower_bound", colour, dotted=True)
        for method, colour in _METHODS.items()
        for group in [_wholly_bounded(rows.where(method=method))]
    ]
    caption = "Means over the seeds. A plan that misses the fairness target may lie below a bound."
    return Chart(title, "Routers", "Total flow", flows + bounds, caption)


def _wholly_bounded(rows: Evidence) -> Evidence:
    """A mean of the bounds is comparable only if it is over the same meshes as the flows."""
    unbounded = {row["routers"] for row in rows if row["lower_bound"] is None}
    return Evidence(row for row in rows if row["routers"] not in unbounded)


STUDY = Study(
    paper="Lin and Wen, Fair inter-TAP routing and backhaul assignment for wireless mesh networks",
    caveat="The paper's meshes are not published, so these are drawn afresh and only gaps and "
    "ratios compare. A gap is given only for a plan that meets fairness 0.9.",
    full=Sizes(3, 600, 121, (25, 49, 81, 121, 144), (30, 60, 90, 120, 150), iterations=1200),
    quick=Sizes(1, 25, 49, (25, 49), (30, 45), iterations=300),
    trials=_trials,
    findings=_findings,
    charts=_charts,
)
