"""Plan rounds, routes and a slot schedule."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from tapmesh.coordinator.planning.air import cautions, method_of, radio_of, stopped
from tapmesh.coordinator.planning.forest import place_gateways
from tapmesh.coordinator.results.air import Hop, Route, loads_of
from tapmesh.coordinator.results.base import relative_gap
from tapmesh.coordinator.results.rounds import Bottleneck, Cut, Neighbourhood, Round, RoundsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.conditions import after_events
from tapmesh.coordinator.verify.rounds import check_plan
from tapmesh.errors import InputError
from tapmesh.mesh.model import Mesh
from tapmesh.settings.sinr import RadioSettings
from tapmesh.solvers.air.radio import Radio
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.frame import build_frame
from tapmesh.solvers.rounds.generation import PROVEN, weigh_rounds
from tapmesh.solvers.rounds.masters import MASTERS, Weights
from tapmesh.solvers.rounds.network import Network, by_distance, by_sinr
from tapmesh.solvers.rounds.routing import orient, recover


def plan(
    scenario: Scenario, effort: Effort, parents: Mapping[str, str] | None = None
) -> RoundsResult:
    """With `parents`, traffic keeps to that forest."""
    scenario = after_events(scenario)
    scenario.require_gateways()
    method, settings = method_of(scenario, MASTERS), scenario.settings.rounds
    radio = radio_of(scenario) if settings.interference == "sinr" else None
    mesh = _with_gateways(scenario, effort)
    network = _network(scenario, mesh, radio, parents)
    found = weigh_rounds(network, method, settings.neighbourhoods, effort, scenario.settings.seed)

    ids, rate = list(mesh.routers), settings.link_rate
    carried = _carried(scenario, network, found.weights, effort) if found.weights else {}
    period = sum(each.weight for each in carried.setdefault("rounds", []))
    bound = min(period, float(network.demand @ found.potentials) / rate)
    optimal = period <= bound * PROVEN
    unserved = [ids[router] for router in np.flatnonzero(np.isinf(network.hops))]
    result = RoundsResult(
        method=method,
        seed=scenario.settings.seed,
        settings=settings,
        radio=_radio_settings(scenario) if radio else None,
        budget=scenario.settings.mesh.budget,
        gateways=list(mesh.gateways),
        unserved=unserved,
        warnings=cautions(scenario, "rounds", unserved, radio),
        period=period,
        throughput=1 / period if period else None,
        lower_bound=bound,
        gap=0.0 if optimal else relative_gap(period, bound),
        optimal=optimal,
        stopped=stopped(effort, optimal),
        potentials={id: each for id, each in zip(ids, found.potentials, strict=True) if each},
        bottleneck=_bottleneck(ids, network, found.potentials),
        neighbourhoods=[
            Neighbourhood(hops=hops, lower_bound=each / rate)
            for hops, each in found.neighbourhoods.items()
        ],
        rounds_generated=found.rounds_generated,
        cuts_generated=found.cuts_generated,
        **carried,
    )
    if len(result.schedule) > settings.slots:
        result.warnings.append(
            f"no frame within rounds.slots = {settings.slots} was found; "
            f"the schedule has {len(result.schedule)} slots"
        )
    result.checks = check_plan(scenario, result)
    return result


def _with_gateways(scenario: Scenario, effort: Effort) -> Mesh:
    """The model takes its gateways as given, so a budget is spent as the forest model would."""
    if scenario.settings.mesh.budget is None:
        return scenario.mesh
    gateways = place_gateways(scenario, effort.portion(effort.seconds_left / 2)).gateways
    if not gateways:
        raise InputError(f"{scenario.source}: mesh.budget: it pays for no gateway")
    return scenario.mesh.with_gateways(gateways)


def _network(
    scenario: Scenario, mesh: Mesh, radio: Radio | None, parents: Mapping[str, str] | None
) -> Network:
    try:
        if radio:
            return by_sinr(mesh, radio, parents)
        return by_distance(mesh, scenario.settings.rounds.distance, parents)
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from None


def _radio_settings(scenario: Scenario) -> RadioSettings:
    keys = scenario.settings.sinr.model_dump(include=set(RadioSettings.model_fields))
    return RadioSettings(**keys)


def _carried(
    scenario: Scenario, network: Network, weights: Weights, effort: Effort
) -> dict[str, Any]:
    """The keys that say how the traffic travels: routes, rounds and slots."""
    effort.report("Recovering the routes and building the schedule")
    ids, settings = list(scenario.mesh.routers), scenario.settings.rounds
    tails, heads, _ = network.arcs
    paths = recover(network, weights)
    routes = [
        Route(path=[ids[tails[path[0]]], *(ids[heads[arc]] for arc in path)], rate=rate)
        for path, rate in paths.items()
    ]
    one_way, weights, load = orient(network, weights, paths)
    hops = _named(ids, one_way.tails, one_way.heads)
    frame = build_frame(one_way.interference, weights, load, settings.slots)
    turns = np.bincount([link for slot in frame for link in slot], minlength=len(load))
    return {
        "routes": routes,
        "link_loads": loads_of(routes),
        "rounds": [
            Round(weight=weight / settings.link_rate, links=[hops[link] for link in each])
            for each, weight in sorted(weights.items(), key=lambda item: -item[1])
        ],
        "schedule": [[hops[link] for link in slot] for slot in frame],
        "schedule_throughput": (turns / load).min() * settings.link_rate / len(frame),
    }


def _bottleneck(ids: list[str], network: Network, potentials: Floats) -> Bottleneck:
    """The routers above each level of potential form an active cut, priced by the step up."""
    tails, heads, _ = network.arcs
    heights = potentials.round(9)
    crossed, cuts = np.zeros(len(tails), bool), []
    for below, level in pairwise(np.unique(heights)):
        inside = heights >= level
        border = inside[tails] & ~inside[heads]
        crossed |= border
        links = _named(ids, tails[border], heads[border])
        cuts.append(Cut(demand=network.demand @ inside, price=level - below, links=links))
    routers = np.union1d(tails[crossed], heads[crossed])
    return Bottleneck(
        routers=[ids[router] for router in routers],
        links=_named(ids, tails[crossed], heads[crossed]),
        cuts=cuts,
        hops=int(network.hops[routers].max(initial=0)),
    )


def _named(ids: list[str], tails: Iterable[int], heads: Iterable[int]) -> list[Hop]:
    return [(ids[tail], ids[head]) for tail, head in zip(tails, heads, strict=True)]
