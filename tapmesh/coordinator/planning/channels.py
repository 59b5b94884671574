"""Plan radios, channels and paths."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from statistics import fmean

import numpy as np

from tapmesh.coordinator.planning.air import method_of, stopped
from tapmesh.coordinator.results.air import LinkLoad
from tapmesh.coordinator.results.channels import (
    Blocked,
    ChannelHop,
    ChannelsResult,
    LogicalLink,
    RoutedFlow,
    SearchStep,
)
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.channels import check_plan
from tapmesh.coordinator.verify.conditions import after_events
from tapmesh.errors import InputError, counted, some
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import positions
from tapmesh.settings.flows import Flow
from tapmesh.solvers.channels.capacities import capacities, directed_loads
from tapmesh.solvers.channels.methods import BY_PROGRAM, METHODS, MOST_CHOICES, solve
from tapmesh.solvers.channels.obstacles import obstacles
from tapmesh.solvers.channels.problem import Problem, Route
from tapmesh.solvers.effort import Effort

MOST_LINKS, MOST_FLOWS = 3000, 3000


def plan(scenario: Scenario, effort: Effort) -> ChannelsResult:
    scenario = after_events(scenario)
    settings, mesh = scenario.settings, scenario.mesh
    method = method_of(scenario, METHODS)
    flows, unserved = _flows(scenario)
    _refuse_what_cannot_be_planned(scenario, flows)
    problem = Problem(mesh, settings.channels, flows, settings.seed, settings.plan.iterations)
    if method in BY_PROGRAM and problem.choices > MOST_CHOICES:
        raise InputError(
            f"{scenario.source}: plan.method: {method} takes up to {MOST_CHOICES:,} flows × links "
            f"× channels, not {problem.choices:,}; use auto"
        )
    solution = solve(problem, method, effort)
    routes, links = solution.routes, _logical_links(problem, solution.routes)
    slack = min((link.slack for link in links), default=None)
    optimal = bool(routes) and solution.bound == problem.slack_of(routes)
    bound = slack if optimal else _in_units(problem, solution.bound)
    ended = stopped(effort, optimal)
    blocked = obstacles(problem, routes, effort)
    stretches = [
        len(route) / demand.hops_left[demand.start]
        for demand, route in zip(problem.demands, routes, strict=True)
    ]
    result = ChannelsResult(
        method=method,
        seed=settings.seed,
        settings=settings.channels,
        flows_from="flows" if settings.flows else "demands",
        gateways=list(mesh.gateways),
        unserved=unserved,
        warnings=_warnings(scenario, method, unserved),
        targets_met=not blocked,
        min_slack=slack,
        upper_bound=bound,
        gap=0.0 if optimal else 1 - slack / bound if bound and slack and slack > 0 else None,
        optimal=optimal,
        impossible=solution.bound == -math.inf or any(each.proven for each in blocked),
        stopped=ended,
        blocked=[Blocked(flow=each.flow, limit=each.limit, detail=each.detail) for each in blocked],
        mean_stretch=fmean(stretches) if stretches else None,
        radios=_radios(mesh, links),
        logical_links=links,
        flows=_routed_flows(problem, routes),
        link_loads=_link_loads(links),
        search=[SearchStep(**asdict(step)) for step in solution.steps],
    )
    result.checks = check_plan(scenario, result)
    return result


def _flows(scenario: Scenario) -> tuple[Sequence[Flow], list[str]]:
    """The stated flows, or else the demands; and the routers whose demand has no gateway."""
    mesh, flows = scenario.mesh, scenario.settings.flows
    for index, flow in enumerate(flows):
        for key in ("source", "target"):
            if (end := getattr(flow, key)) is not None:
                mesh.require([end], f"{scenario.source}: flows[{index}].{key}")
        if len(flow.routers) == 1 and not mesh.gateways:
            raise InputError(
                f"{scenario.source}: flows[{index}]: {flow.label} needs a gateway, and the mesh "
                "has none; name some with --gateways, or give the flow both its ends"
            )
    if flows:
        return flows, []
    if not mesh.gateways:
        raise InputError(
            f"{scenario.source}: there is no traffic to plan; give [[flows]], "
            "or name gateways with --gateways for the routers' demands to go to"
        )
    islands = (island for island in mesh.islands if set(island).isdisjoint(mesh.gateways))
    unserved = {router for island in islands for router in island}
    senders = (r for r in mesh.routers.values() if r.demand and not r.gateway)
    return (
        [
            Flow(source=router.id, rate=router.demand)
            for router in senders
            if router.id not in unserved
        ],
        [router for router in mesh.routers if router in unserved],
    )


def _refuse_what_cannot_be_planned(scenario: Scenario, flows: Sequence[Flow]) -> None:
    mesh, source = scenario.mesh, scenario.source
    for noun, count, most in (
        ("links", len(mesh.links), MOST_LINKS),
        ("flows", len(flows), MOST_FLOWS),
    ):
        if count > most:
            raise InputError(
                f"{source}: the channels model takes up to {most:,} {noun}, not {count:,}"
            )
    if scenario.settings.channels.interference_range is not None and not positions(mesh).points:
        raise InputError(
            f"{source}: channels.interference_range: no router has a position; give x and y in "
            "metres, or lat and lon, or leave the key out so that neighbours interfere"
        )


def _warnings(scenario: Scenario, method: str, unserved: list[str]) -> list[str]:
    mesh, settings = scenario.mesh, scenario.settings
    warnings = list(mesh.notes)
    if unserved:
        warnings.append(
            f"no gateway can serve {counted(len(unserved), 'router')}: {some(unserved)}"
        )
    if settings.channels.interference_range is not None and (missing := positions(mesh).missing):
        warnings.append(f"with no position, {some(missing)} will interfere only with neighbours")
    unused = {
        "the goal": settings.goal.model_dump(exclude_none=True),
        "the budget": settings.mesh.budget is not None,
        "link capacities": any(math.isfinite(link.capacity) for link in mesh.links),
        "uplinks": any(math.isfinite(router.uplink) for router in mesh.routers.values()),
        "plan.frontier": settings.plan.frontier,
        f"plan.iterations under {method}": settings.plan.iterations
        and method in ("milp", "hyacinth", "clica"),
    }
    if given := [name for name, stated in unused.items() if stated]:
        warnings.append(f"the channels model takes no account of {some(given)}")
    return warnings


def _in_units(problem: Problem, bound: float | None) -> float | None:
    return None if bound is None or math.isinf(bound) else bound * problem.unit


def _logical_links(problem: Problem, routes: list[Route]) -> list[LogicalLink]:
    loads = directed_loads(problem, routes)
    granted = capacities(problem, loads)
    slack = (problem.settings.utilisation * granted - loads).min(axis=0)
    if routes and problem.slack_of(routes) >= 0:
        slack = slack.clip(0)  # a link that is exactly full may be a rounding error over
    return [
        LogicalLink(
            source=problem.mesh.links[link].source,
            target=problem.mesh.links[link].target,
            channel=channel + 1,
            capacity=_tidy(granted[0, channel, link]),
            load=_tidy(loads[0, channel, link]),
            reverse_capacity=_tidy(granted[1, channel, link]),
            reverse_load=_tidy(loads[1, channel, link]),
            slack=_tidy(slack[channel, link]),
        )
        for link, channel in np.argwhere(loads.any(axis=0).T).tolist()
    ]


def _tidy(value: float) -> float:
    return float(f"{value:.13g}")


def _radios(mesh: Mesh, links: list[LogicalLink]) -> dict[str, list[int]]:
    tuned: dict[str, set[int]] = {router: set() for router in mesh.routers}
    for link in links:
        tuned[link.source].add(link.channel)
        tuned[link.target].add(link.channel)
    return {router: sorted(channels) for router, channels in tuned.items()}


def _routed_flows(problem: Problem, routes: list[Route]) -> list[RoutedFlow]:
    paths: dict[int, list[ChannelHop] | None] = dict.fromkeys(problem.unreachable)
    for demand, route in zip(problem.demands, routes, strict=True):
        way = -1 if problem.flows[demand.flow].source is None else 1
        routers = [problem.ids[router] for router in problem.visited(demand, route)]
        paths[demand.flow] = [
            ChannelHop(source=source, target=target, channel=channel + 1)
            for (source, target), (channel, _) in zip(
                pairwise(routers[::way]), route[::way], strict=True
            )
        ]
    return [
        RoutedFlow(**flow.model_dump(), path=paths.get(index, []))
        for index, flow in enumerate(problem.flows)
    ]


def _link_loads(links: list[LogicalLink]) -> list[LinkLoad]:
    loads: dict[tuple[str, str], float] = defaultdict(float)
    for link in links:
        loads[link.source, link.target] += link.load
        loads[link.target, link.source] += link.reverse_load
    return [LinkLoad(source=a, target=b, load=load) for (a, b), load in loads.items() if load]
