"""Recheck a plan under SINR: its forest, its powers, the ratio in every slot, and its level."""

import math
from collections import defaultdict
from itertools import pairwise

import networkx as nx

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.sinr import SinrResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify import air as shared
from tapmesh.coordinator.verify.air import SLACK, Physical, arrow
from tapmesh.errors import counted


def verify(scenario: Scenario, result: SinrResult) -> list[Check]:
    changes = shared.overruled(scenario.settings.sinr, result.settings)
    as_stated = result.model_copy(update={"settings": result.settings.model_copy(update=changes)})
    settings = shared.check_settings(
        [result.settings], changes, lambda: check_plan(scenario, as_stated)
    )
    return [settings, *check_plan(scenario, result)]


def check_plan(scenario: Scenario, result: SinrResult) -> list[Check]:
    air = Physical(scenario, result.settings, result.powers)
    by_number = result.settings.fewest_gateways
    return [
        shared.check_gateways(scenario, result, by_number),
        _check_forest(air, result),
        shared.check_routes(scenario.mesh, air, result),
        _check_powers(result),
        _check_schedule(air, result),
        _check_level(scenario, result),
    ]


def _check_forest(air: Physical, result: SinrResult) -> Check:
    parents = result.parents
    senders = shared.served_by(air, result.gateways) - set(result.gateways)
    faults = [f"{router} has no parent" for router in sorted(senders - parents.keys())]
    faults += [f"{router} should have no parent" for router in parents if router not in senders]
    faults += [
        f"{arrow(hop)} is no link" for hop in parents.items() if not air.graph.has_edge(*hop)
    ]
    faults += [f"{loop[0]} is on a loop" for loop in nx.simple_cycles(nx.DiGraph(parents.items()))]
    used = [hop for route in result.routes for hop in pairwise(route.path)]
    used += [hop for slot in result.schedule for hop in slot]
    stray = [hop for hop in dict.fromkeys(used) if parents.get(hop[0]) != hop[1]]
    faults += [f"{arrow(hop)} is used, and is not in the forest" for hop in stray]
    return Check.of("forest", faults, f"one way to a gateway for {counted(len(parents), 'router')}")


def _check_powers(result: SinrResult) -> Check:
    most = result.settings.max_power
    faults = [
        f"{router} sends at {power:g}, outside 0 to {most:g}"
        for router, power in result.powers.items()
        if not 0 <= power <= most * (1 + SLACK)
    ]
    return Check.of("powers", faults, f"one for each sender, none above {most:g}")


def _check_schedule(air: Physical, result: SinrResult) -> Check:
    slots, threshold = result.settings.slots, result.settings.threshold
    faults = shared.interference_faults(air, "slot", result.schedule)
    if len(result.schedule) != slots:
        faults.append(f"the frame has {counted(len(result.schedule), 'slot')}, not {slots}")
    detail = f"every SINR in {counted(slots, 'slot')} is at least {threshold:g}"
    return Check.of("schedule", faults, detail)


def _check_level(scenario: Scenario, result: SinrResult) -> Check:
    level, settings = result.service_level, result.settings
    faults = shared.slot_faults(result, settings.link_rate, level)
    arriving: dict[str, float] = defaultdict(float)
    for route in result.routes:
        arriving[route.path[-1]] += route.rate
    for gateway in filter(None, map(scenario.mesh.routers.get, result.gateways)):
        wire = gateway.uplink if math.isfinite(gateway.uplink) else settings.uplink_rate
        if (load := level * (gateway.demand + arriving[gateway.id])) > wire * (1 + SLACK):
            faults.append(f"gateway {gateway.id} takes {load:.6g} on an uplink of {wire:g}")
    bounds = (result.upper_bound, result.uplink_bound, result.airtime_bound)
    least = min((bound for bound in bounds if bound is not None), default=math.inf)
    if not 0 <= level <= least * (1 + SLACK):
        faults.append(f"{level:g} is not between 0 and the upper bound")
    if result.optimal and not shared.close(level, least):
        faults.append("it is called optimal, and is below the upper bound")
    if result.targets_met and level < (1 - SLACK if settings.fewest_gateways else 0):
        faults.append("it is said to reach 1, and does not")
    return Check.of(
        "service level", faults, f"slots and uplinks carry {level:.6g} times the demand"
    )
