"""Plan gateways, a forest, slots and powers under SINR."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tapmesh.coordinator.planning.air import cautions, method_of, radio_of, stopped
from tapmesh.coordinator.results.air import Hop, Route, loads_of
from tapmesh.coordinator.results.sinr import SinrResult, Trial
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.conditions import after_events
from tapmesh.coordinator.verify.sinr import check_plan
from tapmesh.errors import InputError, some
from tapmesh.settings.goal import reaches
from tapmesh.solvers.air.conflicts import spread_out
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.sinr.bounds import airtime_bound, uplink_bound
from tapmesh.solvers.sinr.instance import Instance, instance_of
from tapmesh.solvers.sinr.methods import METHODS, Options, fewest_gateways, solve
from tapmesh.solvers.sinr.plan import GATEWAY, Plan, Solution

DEFAULT_SECONDS = 45


def limited(effort: Effort) -> Effort:
    """Optimality is often beyond proof, so the search always has a time limit."""
    return effort.portion(DEFAULT_SECONDS) if math.isinf(effort.seconds_left) else effort


def plan(
    scenario: Scenario, effort: Effort, parents: Mapping[str, str] | None = None
) -> SinrResult:
    """With `parents`, traffic keeps to that forest."""
    scenario = after_events(scenario)
    settings, budget = scenario.settings.sinr, scenario.settings.mesh.budget
    if not settings.fewest_gateways:
        scenario.require_gateways()
    elif budget is not None:
        raise InputError(f"{scenario.source}: give a budget or sinr.fewest_gateways, not both")
    effort, method, radio = limited(effort), method_of(scenario, METHODS), radio_of(scenario)
    options = Options(settings.conflict_inequalities, scenario.settings.seed)
    at_least, trials = None, dict[int, Solution]()
    try:
        means = math.inf if settings.fewest_gateways else budget
        instance = _with_demand(instance_of(scenario.mesh, radio, settings, means, parents))
        if settings.fewest_gateways:
            instance = instance.counting_gateways()
            budget, at_least, trials = fewest_gateways(instance, method, options, effort)
            found, instance = trials[budget], replace(instance, budget=budget)
        else:
            found = solve(instance, method, options, effort)
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from None

    level, served = found.plan.level, set(instance.ids)
    bound = level if found.optimal else found.bound
    unserved = [router for router in scenario.mesh.routers if router not in served]
    result = SinrResult(
        method=method,
        seed=options.seed,
        settings=settings,
        budget=budget,
        targets_met=reaches(level, 1) if settings.fewest_gateways else level > 0,
        unserved=unserved,
        warnings=[*cautions(scenario, "sinr", unserved, radio), *found.notes],
        service_level=level,
        upper_bound=bound,
        gap=1 - level / bound if bound else 0.0,
        uplink_bound=uplink_bound(instance),
        airtime_bound=heard if math.isfinite(heard := airtime_bound(instance)) else None,
        optimal=found.optimal,
        stopped=stopped(effort, found.optimal),
        new_gateways_at_least=at_least,
        trials=[
            Trial(new_gateways=number, service_level=each.plan.level, upper_bound=each.bound)
            for number, each in sorted(trials.items())
        ],
        **_layout(scenario, instance.ids, found.plan),
    )
    if method == "sets" and not settings.conflict_inequalities:
        result.warnings.append("sinr.conflict_inequalities has no effect on the method sets")
    result.checks = check_plan(scenario, result)
    return result


def _with_demand(instance: Instance) -> Instance:
    if not instance.ids:
        raise InputError("no router with a demand is a candidate gateway within the budget")
    if not instance.demand.any():
        raise InputError(
            f"the routers that can reach a gateway have no demand to serve: {some(instance.ids)}"
        )
    return instance


def _layout(scenario: Scenario, ids: list[str], plan: Plan) -> dict[str, Any]:
    """The keys that say what each router does."""
    settings = scenario.settings.sinr
    parents = {id: ids[to] for id, to in zip(ids, plan.parents, strict=True) if to != GATEWAY}
    routes = []
    for router in parents:
        path = [router]
        while path[-1] in parents:
            path.append(parents[path[-1]])
        if demand := scenario.mesh.routers[router].demand:
            routes.append(Route(path=path, rate=demand))
    schedule: list[list[Hop]] = [
        [(ids[sender], parents[ids[sender]]) for sender in sorted(senders)]
        for senders in spread_out(plan.frame)
    ]
    powers = zip(ids, plan.powers * settings.max_power, strict=True)
    return {
        "gateways": [id for id in ids if id not in parents],
        "parents": parents,
        "routes": routes,
        "link_loads": loads_of(routes),
        "schedule": schedule + [[]] * (settings.slots - len(schedule)),
        "powers": {id: power for id, power in powers if power},
    }
