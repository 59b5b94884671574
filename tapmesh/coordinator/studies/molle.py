"""Figures 5–8 of Molle et al.: the period, the rounds generated, and the bottleneck area."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from tapmesh.coordinator.results.rounds import RoundsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.studies.evidence import NOTHING, Evidence, shown, span, tally
from tapmesh.coordinator.studies.study import (
    DEFAULT,
    OTHERS,
    PAPER,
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
from tapmesh.solvers.rounds.generation import PROVEN


@dataclass(frozen=True)
class Sizes(Size):
    grids: tuple[int, ...]
    """Squares of odd numbers, so that each grid has a centre."""
    scattered: tuple[int, ...]


_HOPS = range(1, 6)
_METHODS = {"cut": PAPER, "flow": OTHERS[0], "auto": DEFAULT}
_PLACES = dict(zip(("centre", "corner", "four corners"), OTHERS, strict=True))
_DRAWN = dict(zip(("1 at random", "2 at random", "4 at random"), OTHERS, strict=True))
_CASE = ("routers", "placed", "seed")


def _trials(size: Sizes) -> Iterator[Trial]:
    def trial(part: str, routers: int, placed: str, seed: int, method: str) -> Trial:
        labels = {"routers": routers, "placed": placed, "seed": seed, "method": method}
        return Trial(part, labels, _plan)

    grids = list(product(size.grids, _PLACES, [1]))
    scattered = list(product(size.scattered, _DRAWN, size.each_seed))
    yield from (trial("fig5", *case, "auto") for case in grids + scattered)
    yield from (trial("fig6", *case, method) for case in grids for method in _METHODS)
    yield from (trial("fig7", *case, method) for case in grids for method in ("cut", "auto"))
    yield from (trial("fig8", *case, "auto") for case in grids + scattered)


def _plan(size: Sizes, routers: int, placed: str, seed: int, method: str) -> Row:
    """`cut` and `flow` start on the whole mesh, as the paper's do; `auto` works outwards."""
    if placed in _PLACES:
        side = math.isqrt(routers)
        corners = [0, side - 1, routers - side, routers - 1]
        gateways = {"centre": [routers // 2], "corner": [0], "four corners": corners}[placed]
        mesh: Row = {"generate": "grid", "gateways": gateways}
    else:
        gateways = random.Random(seed).sample(range(routers), int(placed.split()[0]))
        mesh = {"generate": "random", "gateways": gateways, "demand": [1, 20], "degree": 6}
    tables = {
        "seed": seed,
        "mesh": {"routers": routers, **mesh},
        "plan": {"model": "rounds", "method": method},
        "rounds": {"neighbourhoods": _HOPS[-1] if method == "auto" else 0},
    }
    result = planned(Scenario.of(tables), size, RoundsResult)
    return measures(result) | {"curve": _ladder(result)}


def _ladder(result: RoundsResult) -> list[Row]:
    """Each neighbourhood's optimum as a share of the whole mesh's, where both are proven."""
    found = {each.hops: each.lower_bound / result.period for each in result.neighbourhoods}
    points, share = [], 0.0
    for hops in _HOPS if result.optimal else ():
        if hops not in found and share * PROVEN < 1:
            return []
        share = found.get(hops, share)
        points.append({"hops": hops, "share": min(share, 1), "reached": share * PROVEN >= 1})
    return points


def _findings(rows: Evidence) -> Iterator[Finding]:
    grids = rows.where(part="fig6")
    cut, flow, ours = (grids.where(method=method) for method in _METHODS)
    yield Finding(
        "Grids solved to optimality", "all, 9 to 225 routers", _solved(cut), _solved(ours)
    )
    times = (span(each.values("cpu_seconds"), ".2f") for each in (cut, ours))
    yield Finding("Seconds of CPU for a grid", "tenths, to a few minutes", *times)
    central = rows.where(part="fig5", placed="centre", routers=49, optimal=True).mean("period")
    by_cuts = cut.where(placed="centre", routers=49, optimal=True).mean("period")
    subject = "Figure 5: period of the 7×7 grid, gateway in the centre"
    yield Finding(subject, "not in the text", shown(by_cuts), shown(central))
    yield Finding(
        "Figure 6: fewer rounds generated than with flows",
        "yes",
        _fewer_rounds(cut, flow),
        _fewer_rounds(ours, flow),
    )
    solved = [rows.where(part="fig7", method=each, optimal=True) for each in ("cut", "auto")]
    for most in (2, 3):
        near = (tally(hops <= most for hops in each.values("bottleneck.hops")) for each in solved)
        yield Finding(f"Figure 7: grids whose active cuts lie within {most} hops", "all", *near)
    ladders = rows.where(part="fig8").curves()
    for hops, published in enumerate(
        ("with many gateways", "most by 2 or 3", "most", "all", "all"), 1
    ):
        level = ladders.where(hops=hops)
        kinds = (Evidence(r for r in level if r["placed"] in each) for each in (_PLACES, _DRAWN))
        reached = "{} grids, {} random".format(*(tally(each.values("reached")) for each in kinds))
        subject = f"Figure 8: the {hops}-neighbourhood gives the optimum"
        yield Finding(subject, published, NOTHING, reached if level else NOTHING)


def _solved(rows: Evidence) -> str:
    sizes = span(rows.values("routers"), "d")
    return f"{tally(rows.values('optimal'))}, {sizes} routers" if rows else NOTHING


def _fewer_rounds(rows: Evidence, flows: Evidence) -> str:
    pairs = rows.where(optimal=True).beside(flows.where(optimal=True), _CASE)
    counts = [(one["rounds_generated"], other["rounds_generated"]) for one, other in pairs]
    if not counts:
        return NOTHING
    these, those = map(sum, zip(*counts, strict=True))
    return f"in {tally(a < b for a, b in counts)}; {these:,} against {those:,} in all"


def _charts(rows: Evidence) -> Iterator[Chart]:
    periods, ladders = rows.where(part="fig5"), rows.where(part="fig8").curves()
    for kind, places in (("grids, unit demands", _PLACES), ("random, demands 1 to 20", _DRAWN)):
        series = [
            line(placed, periods.where(placed=placed), "routers", "period", colour)
            for placed, colour in places.items()
        ]
        yield Chart(f"Figure 5: {kind}", "Routers", "Period", series, "By the gateways' places.")
    for title, part, key, label in (
        ("Figure 6: rounds generated", "fig6", "rounds_generated", "Rounds"),
        ("Time to solve", "fig6", "cpu_seconds", "Seconds of CPU"),
        ("Figure 7: cuts generated", "fig7", "cuts_generated", "Cuts"),
        ("Figure 7: reach of the active cuts", "fig7", "bottleneck.hops", "Hops from a gateway"),
    ):
        series = [
            line(method, rows.where(part=part, method=method), "routers", key, colour)
            for method, colour in _METHODS.items()
            if method == "cut" or key != "cuts_generated"
        ]
        yield Chart(title, "Routers", label, series, "Grids; means over the gateways' places.")
    hops = "Hops from a gateway"
    yield Chart("Figure 8(a): grids", hops, "Share of the period", _by_place(ladders, "share"))
    everywhere = line("all meshes", ladders, "hops", "reached", DEFAULT)
    yield Chart(
        "Figure 8(b): neighbourhoods that give the optimum",
        hops,
        "Share of the meshes",
        [everywhere],
        bars=True,
    )


def _by_place(ladders: Evidence, key: str) -> list[Series]:
    return [line(p, ladders.where(placed=p), "hops", key, colour) for p, colour in _PLACES.items()]


STUDY = Study(
    paper="Molle, Peix, Pérennes and Rivano, Optimal Routing and Call Scheduling in Wireless Mesh "
    "Networks with Localized Information",
    caveat="The paper's text gives trends and no values. Its random meshes are not published, so "
    "these are drawn afresh. The paper's method is the cut formulation. A link lies within k hops "
    "if both its ends do; the paper does not say.",
    full=Sizes(5, 120, (9, 25, 49, 81, 121, 169, 225), (20, 40, 60, 80, 100)),
    quick=Sizes(3, 10, (9, 25, 49), (15, 30)),
    trials=_trials,
    findings=_findings,
    charts=_charts,
)
