"""Recheck a round weighting: its routes, every round and slot, and the proof of its bound."""

from collections import defaultdict
from itertools import combinations

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.air import Hop
from tapmesh.coordinator.results.rounds import RoundsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify import air as shared
from tapmesh.coordinator.verify.air import SLACK, Air, Distance, Physical, arrow, close
from tapmesh.errors import counted
from tapmesh.settings.sinr import RadioSettings

_PROOF_SLACK = 1e-5
_PROOF_SECONDS = 30


def verify(scenario: Scenario, result: RoundsResult) -> list[Check]:
    stated, radio = scenario.settings, result.radio or RadioSettings()
    rule = shared.overruled(stated.rounds, result.settings)
    physics = shared.overruled(stated.sinr, radio)
    as_stated = result.model_copy(
        update={
            "settings": result.settings.model_copy(update=rule),
            "radio": radio.model_copy(update=physics),
        }
    )
    settings = shared.check_settings(
        [result.settings, radio], rule | physics, lambda: check_plan(scenario, as_stated)
    )
    return [settings, *check_plan(scenario, result), _check_bound(scenario, result)]


def check_plan(scenario: Scenario, result: RoundsResult) -> list[Check]:
    air = _air(scenario, result)
    clashes = shared.interference_faults(air, "round", (each.links for each in result.rounds))
    return [
        shared.check_gateways(scenario, result),
        shared.check_routes(scenario.mesh, air, result),
        Check.of("interference", clashes, f"none in {counted(len(result.rounds), 'round')}"),
        _check_period(result),
        _check_schedule(air, result),
    ]


def _air(scenario: Scenario, result: RoundsResult) -> Distance | Physical:
    if result.settings.interference == "sinr":
        return Physical(scenario, result.radio or RadioSettings())
    return Distance(scenario.mesh, result.settings.distance)


def _check_period(result: RoundsResult) -> Check:
    faults = [
        f"round {n} has a negative weight" for n, r in enumerate(result.rounds) if r.weight < 0
    ]
    if not close(total := sum(each.weight for each in result.rounds), result.period):
        faults.append(f"the weights add up to {total:.8g}, not {result.period:.8g}")
    if result.throughput is not None and not close(result.throughput * result.period, 1):
        faults.append("the throughput is not 1 / period")
    room: dict[Hop, float] = defaultdict(float)
    for each in result.rounds:
        for hop in each.links:
            room[hop] += each.weight * result.settings.link_rate
    for hop, load in shared.routed_loads(result).items():
        if load > room[hop] * (1 + SLACK):
            faults.append(f"{arrow(hop)} carries {load:.8g}, and its rounds only {room[hop]:.8g}")
    return Check.of("period", faults, f"every link has time for its load in {result.period:,.7g}")


def _check_schedule(air: Air, result: RoundsResult) -> Check:
    faults = shared.interference_faults(air, "slot", result.schedule)
    faults += shared.slot_faults(result, result.settings.link_rate, result.schedule_throughput or 0)
    return Check.of(
        "schedule", faults, f"no interference in {counted(len(result.schedule), 'slot')}"
    )


def _check_bound(scenario: Scenario, result: RoundsResult) -> Check:
    """Traffic descends from its router's potential to 0, and no round descends by more than 1."""
    air, bound, faults = _air(scenario, result), result.lower_bound or 0.0, []
    if bound > result.period * (1 + SLACK):
        faults.append("it exceeds the period")
    if result.period > bound * (1 + (0 if result.optimal else result.gap or np.inf) + _PROOF_SLACK):
        faults.append("the period is further from it than is claimed")
    if any(each.lower_bound > bound * (1 + _PROOF_SLACK) for each in result.neighbourhoods):
        faults.append("a neighbourhood's bound exceeds it")
    senders = shared.served_by(air, result.gateways) - set(result.gateways)
    height = {id: result.potentials.get(id, 0.0) * (id in senders) for id in scenario.mesh.routers}
    descent = sum(router.demand * height[id] for id, router in scenario.mesh.routers.items())
    falls = {
        (a, b): height[a] - height[b]
        for edge in air.graph.edges
        for a, b in (edge, edge[::-1])
        if a in senders and height[a] > height[b]
    }
    steep = {hop for hop, fall in falls.items() if fall > SLACK}
    if not steep <= set(result.bottleneck.links) <= falls.keys():
        faults.append("the bottleneck is not where the potentials fall")
    found, most = _steepest_round(air, falls) if falls else (0.0, 0.0)
    needed = bound * result.settings.link_rate * (1 - _PROOF_SLACK)
    if bound > 0 and (descent <= 0 or descent < needed * found):
        faults.append(f"the potentials do not prove {bound:,.7g}")
    detail = f"the potentials prove that no period is below {bound:,.7g}"
    if descent < needed * most:
        detail = f"neither confirmed nor refuted in {_PROOF_SECONDS} seconds"
    return Check.of("bound", faults, detail)


def _steepest_round(air: Distance | Physical, falls: dict[Hop, float]) -> tuple[float, float]:
    """The greatest total fall found in one round, and a limit to it."""
    hops, scale = list(falls), max(falls.values())
    pairs = combinations(range(len(hops)), 2)
    clashing = nx.Graph([(a, b) for a, b in pairs if air.clashes([hops[a], hops[b]])])
    rows, limits = [np.zeros(len(hops))], [0.0]
    uncovered = clashing.copy()
    for a, b in clashing.edges:  # one row for a whole clique keeps the program small and tight
        if uncovered.has_edge(a, b):
            clique, others = [a, b], set(clashing[a]) & set(clashing[b])
            while others:
                clique.append(min(others))
                others &= clashing[clique[-1]].keys()
            uncovered.remove_edges_from(combinations(clique, 2))
            rows.append(np.bincount(clique, minlength=len(hops)).astype(float))
            limits.append(1.0)
    if isinstance(air, Physical):
        for link, (sender, receiver) in enumerate(hops):
            bearable = (
                air.heard(sender, receiver) / air.radio.threshold * (1 + 1e-9) - air.radio.noise
            )
            row = np.zeros(len(hops))
            for other in set(range(len(hops))) - {link, *clashing.adj.get(link, ())}:
                row[other] = air.heard(hops[other][0], receiver) / max(
                    bearable, 1e-9 * air.radio.noise
                )
            row[link] = max(0.0, row.sum() - 1)
            rows.append(row)
            limits.append(1 + row[link])
    best = milp(
        [-fall / scale for fall in falls.values()],
        integrality=np.ones(len(hops), int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(np.array(rows), ub=np.array(limits)),
        options={"time_limit": _PROOF_SECONDS, "mip_rel_gap": 1e-7},
    )
    return -(best.fun or 0.0) * scale, -(best.mip_dual_bound or -np.inf) * scale
