"""Plan gateways, their lines, associations and paths under limits on delay and jitter."""

import math
from pathlib import Path

from tapmesh.coordinator.planning.air import method_of
from tapmesh.coordinator.results.base import relative_gap
from tapmesh.coordinator.results.qos import (
    HostEntry,
    Obstacle,
    QosResult,
    QueuedLink,
    ServedHost,
    Uplink,
)
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.conditions import after_events
from tapmesh.coordinator.verify.qos import check_plan
from tapmesh.errors import InputError, counted, some
from tapmesh.mesh.hosts import PlacedHost, place_hosts, read_hosts
from tapmesh.settings.qos import QosSettings
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.deployment import Deployment
from tapmesh.solvers.qos.methods import METHODS, Solution, solve
from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.standing import Request
from tapmesh.solvers.qos.thesis import MOST_ROUTERS


def plan(scenario: Scenario, effort: Effort) -> QosResult:
    scenario = after_events(scenario)
    method, stated = method_of(scenario, METHODS), scenario.settings
    hosts = place_hosts(scenario.mesh, stated.qos, stated.seed, scenario.source)
    request = Request(stated.seed, stated.plan.iterations, stated.qos.gap)
    if method == "lagrange-paper" and len(scenario.mesh.routers) > MOST_ROUTERS:
        raise InputError(
            f"{scenario.source}: plan.method: lagrange-paper takes up to {MOST_ROUTERS} routers, "
            f"not {len(scenario.mesh.routers):,}; the default method takes more"
        )
    found = solve(Problem.of(scenario.mesh, hosts, stated.qos), method, request, effort)

    state, standing, blocked = found.state, found.standing, _blocked(found)
    ids, heads, cost = state.problem.ids, state.problem.heads, standing.plan.cost
    paths = {
        ids[router]: [ids[router], *(ids[heads[arc]] for arc in path)]
        for router, path in sorted(state.paths.items())
    }
    bounds = {} if blocked else standing.rounded_bounds()
    bound, optimal = max(bounds.values(), default=None), bool(bounds) and standing.within(0)
    result = QosResult(
        method=method,
        seed=stated.seed,
        settings=_self_contained(stated.qos),
        targets_met=not blocked,
        cost=cost,
        lower_bound=bound,
        bounds=bounds,
        gap=0.0 if optimal else relative_gap(cost, bound),
        optimal=optimal,
        impossible=found.impossible or any(each.proven for each in blocked),
        gateways=[ids[gateway] for gateway in sorted(state.wires)],
        unserved=[id for id in ids if id not in paths],
        uplinks=_uplinks(state),
        hosts=_served(state, paths),
        paths=paths,
        link_loads=_links(state),
        blocked=blocked,
    )
    if standing.cut_short and not optimal:
        result.stopped = "interrupt" if effort.interrupted else "time-limit"
    result.warnings = _cautions(scenario, result)
    result.checks = check_plan(scenario, result)
    return result


def _self_contained(settings: QosSettings) -> QosSettings:
    if settings.file is None:
        return settings
    return settings.model_copy(update={"file": None, "hosts": read_hosts(Path(settings.file))})


def _entry(host: PlacedHost) -> HostEntry:
    x, y = host.point or (None, None)
    return HostEntry(id=host.id, rate=host.rate, x=x, y=y)


def _blocked(found: Solution) -> list[Obstacle]:
    """A router on an island with no possible gateway is only unserved."""
    ids = found.state.problem.ids
    return [
        Obstacle(
            host=_entry(sender.host) if sender.host else None,
            router=None if sender.host else ids[next(iter(sender.access))],
            limit=reason.limit,
            detail=reason.detail,
            proven=proven,
        )
        for proven, listed in ((True, found.hopeless), (False, found.crowded_out))
        for sender, reason in listed
        if sender.host or reason.limit != "candidate"
    ]


def _uplinks(state: Deployment) -> list[Uplink]:
    loads = dict.fromkeys(state.wires, 0.0)
    for sender, router in state.router_of.items():
        loads[state.gateway_of(router, state.paths[router])] += state.problem.senders[sender].rate
    return [
        Uplink(
            router=state.problem.ids[gateway],
            configuration=line.name,
            capacity=line.capacity,
            cost=line.cost,
            load=loads[gateway],
        )
        for gateway, line in sorted(state.lines().items())
    ]


def _served(state: Deployment, paths: dict[str, list[str]]) -> list[ServedHost]:
    served = []
    for sender, router in sorted(state.router_of.items()):
        host, _, access = state.problem.senders[sender]
        if host:
            id = state.problem.ids[router]
            waits = [access[router], *(1 / state.spare[arc] for arc in state.paths[router])]
            served.append(
                ServedHost(
                    **_entry(host).model_dump(),
                    router=id,
                    access_capacity=host.access[id],
                    path=paths[id],
                    delay=sum(waits),
                    jitter=sum(wait**2 for wait in waits),
                )
            )
    return served


def _links(state: Deployment) -> list[QueuedLink]:
    problem, rates = state.problem, state.from_hosts
    return [
        QueuedLink(
            source=problem.ids[problem.tails[arc]],
            target=problem.ids[problem.heads[arc]],
            load=load,
            capacity=problem.capacity[arc],
            delay=1 / state.spare[arc],
        )
        for arc, users in enumerate(state.users)
        if (load := math.fsum(rates[router] for router in users))
    ]


def _cautions(scenario: Scenario, result: QosResult) -> list[str]:
    mesh, stated = scenario.mesh, scenario.settings
    warnings, blocked = list(mesh.notes), {each.router for each in result.blocked}
    if cut_off := [id for id in result.unserved if id not in blocked]:
        warnings.append(
            f"no gateway is possible on the island of {counted(len(cut_off), 'router')}: "
            f"{some(cut_off)}"
        )
    unused = {
        "the goal": stated.goal.model_dump(exclude_none=True),
        "the budget": stated.mesh.budget is not None,
        "the links' own delay and loss": any(link.delay or link.loss for link in mesh.links),
        "plan.frontier": stated.plan.frontier,
        "plan.iterations": stated.plan.iterations and result.method.startswith("sa"),
        "qos.gap": stated.qos.gap and result.method != "auto",
    }
    if given := [name for name, is_given in unused.items() if is_given]:
        warnings.append(f"this qos plan takes no account of {some(given)}")
    return warnings
