"""Gokbayrak and Yıldırım's Figures 3–5: two bounds, gateway heuristics, valid inequalities."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from tapmesh.coordinator.planning.air import radio_of
from tapmesh.coordinator.results.sinr import SinrResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.studies.evidence import NOTHING, Evidence, shown, span, tally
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
from tapmesh.errors import InputError
from tapmesh.settings.goal import reaches
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.sinr.bounds import airtime_bound, uplink_bound
from tapmesh.solvers.sinr.instance import Instance, instance_of
from tapmesh.solvers.sinr.placement import busiest, least_flow


@dataclass(frozen=True)
class Sizes(Size):
    networks: tuple[tuple[int, int], ...]
    """Routers and gateways."""
    slots: tuple[int, ...]


_BARE = "G1 without (29)"
_METHODS = {"G1": PAPER, "BRP": OTHERS[0], "WMN1": OTHERS[1], "auto": DEFAULT}
_CASE = ("case", "seed")


def _trials(size: Sizes) -> Iterator[Trial]:
    for (routers, _), seed in product(size.networks, size.each_seed):
        yield Trial("fig3", {"routers": routers, "seed": seed}, _bounds)
    for part, methods in (("fig4", _METHODS), ("fig5", ("G1", _BARE))):
        for (routers, count), slots, seed in product(size.networks, size.slots, size.each_seed):
            labels = {"routers": routers, "budget": count, "slots": slots, "seed": seed}
            yield from (Trial(part, labels | {"method": each}, _plan) for each in methods)


def _network(routers: int, seed: int, slots: int = 64) -> Scenario:
    """At the printed 1 km a link sits on the threshold, and no two links could share a slot."""
    mesh = {"generate": "grid", "routers": routers, "spacing": 900, "demand": [0.1, 0.9]}
    return Scenario.of({"seed": seed, "mesh": mesh, "plan.model": "sinr", "sinr.slots": slots})


def _instance(scenario: Scenario, budget: int) -> Instance:
    return instance_of(scenario.mesh, radio_of(scenario), scenario.settings.sinr, budget, None)


def _bounds(_: Sizes, routers: int, seed: int) -> Row:
    network = _network(routers, seed)
    instances = {count: _instance(network, count) for count in range(1, routers)}
    curve = [
        {"budget": count, "uplink_bound": uplink_bound(each), "airtime_bound": airtime_bound(each)}
        for count, each in instances.items()
    ]
    return {"status": "ok", "ok": True, "curve": curve}


def _plan(size: Sizes, routers: int, budget: int, slots: int, seed: int, method: str) -> Row:
    """A heuristic's gateways are fixed before the plan, so its bound is for those alone."""
    network = _network(routers, seed, slots)
    keys: Row = {"plan.method": "auto" if method == "auto" else "wmn1"}
    if method in ("auto", "WMN1"):
        keys["mesh.budget"] = budget
    else:
        instance = _instance(network, budget)
        chosen = (
            busiest(instance) if method == "BRP" else least_flow(instance, Effort(size.seconds))
        )
        if chosen is None:
            raise InputError("G1 found no gateways in time; raise --time-limit")
        keys["mesh.gateways"] = [instance.ids[at] for at in np.flatnonzero(chosen)]
        keys["sinr.conflict_inequalities"] = method != _BARE
    result = planned(network.changed(keys), size, SinrResult)
    case = f"{routers} routers, {slots} slots"
    return measures(result) | {"case": case, "sites": " ".join(result.gateways)}


def _findings(rows: Evidence) -> Iterator[Finding]:
    for routers, group in rows.where(part="fig3").curves().by("routers").items():
        looser = [each["budget"] for each in group if each["airtime_bound"] > each["uplink_bound"]]
        tighter = f"up to {min(looser, default=routers) - 1} gateways"
        subject = f"Figure 3, {routers} routers: (27) is tighter than (21)"
        yield Finding(subject, "for few gateways", tighter, NOTHING)
    plans = rows.where(part="fig4")
    g1, brp, whole, ours = (plans.where(method=method) for method in _METHODS)
    for case, group in plans.by("case").items():
        level = {m: shown(group.where(method=m).mean("service_level")) for m in _METHODS}
        paper = ", ".join(f"{method} {level[method]}" for method in _METHODS if method != "auto")
        bound = shown(group.where(method="auto").mean("upper_bound"))
        subject = f"Figure 4, {case}: service level"
        yield Finding(subject, "not in the text", paper, f"{level['auto']}, at most {bound}")
    yield Finding("Figure 4: against BRP", "G1 always wins", _record(g1, brp), _record(ours, brp))
    yield Finding(
        "Figure 4: against WMN1", "G1 wins 4, ties 2", _record(g1, whole), _record(ours, whole)
    )
    found = (tally(level > 0 for level in each.values("service_level")) for each in (whole, ours))
    yield Finding("Figure 4: WMN1, and ours, find a plan", "3 of 6", *found)
    proven = (tally(each.values("optimal")) for each in (whole, ours))
    yield Finding("Figure 4: WMN1, and ours, prove the optimum", "0 of 6", *proven)
    helped, bare = (rows.where(part="fig5", method=method) for method in ("G1", _BARE))
    subject = "Figure 5: with the inequalities against without"
    yield Finding(subject, "a tie on A, wins on B and C", _record(helped, bare), NOTHING)
    gaps = "{} with, {} without".format(*(span(each.values("gap")) for each in (helped, bare)))
    ours_gap = span(ours.values("gap"))
    yield Finding("Figure 5: gaps", "smaller with them", gaps if bare else NOTHING, ours_gap)


def _record(rows: Evidence, rivals: Evidence) -> str:
    pairs = [(a["service_level"], b["service_level"]) for a, b in rows.beside(rivals, _CASE)]
    wins, losses = (sum(not reaches(*pair[::way]) for pair in pairs) for way in (-1, 1))
    return f"wins {wins}, ties {len(pairs) - wins - losses}, loses {losses}" if pairs else NOTHING


def _charts(rows: Evidence) -> Iterator[Chart]:
    for routers, points in rows.where(part="fig3").curves().by("routers").items():
        series = [
            line("(21), from the uplinks", points, "budget", "uplink_bound", OTHERS[0]),
            line("(27), from the airtime", points, "budget", "airtime_bound", PAPER),
        ]
        title = f"Figure 3: bounds with {routers} routers"
        yield Chart(title, "Gateways", "Service level", series, logarithmic=True)
    for part, title, methods in (
        ("fig4", "Figure 4: gateway heuristics", _METHODS),
        ("fig5", "Figure 5: valid inequalities", {"G1": PAPER, _BARE: OTHERS[2]}),
    ):
        series = [
            line(method + suffix, rows.where(part=part, method=method), "case", key, colour, bound)
            for method, colour in methods.items()
            for key, suffix, bound in (
                ("service_level", "", False),
                ("upper_bound", ", bound", True),
            )
        ]
        caption = "A heuristic's bound holds for its own gateways. No bar: no plan within the time."
        yield Chart(title, "", "Service level", series, caption, bars=True)


STUDY = Study(
    paper="Gokbayrak and Yıldırım, Joint gateway selection, transmission slot assignment, routing "
    "and power control for wireless mesh networks",
    caveat="The paper gives its networks and results only as figures, and gave Gurobi an hour. "
    "These are grids of our own under HiGHS and a shorter limit, so only orderings compare.",
    full=Sizes(1, 300, networks=((25, 1), (35, 3), (50, 4)), slots=(32, 64)),
    quick=Sizes(1, 6, networks=((9, 1), (12, 2), (16, 3)), slots=(16,)),
    trials=_trials,
    findings=_findings,
    charts=_charts,
)
