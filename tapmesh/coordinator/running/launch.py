"""From a scenario to a checked run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from tapmesh.coordinator.catalogue import find_protocol
from tapmesh.coordinator.checks import judge, require_known_checks
from tapmesh.coordinator.checks.progress import converged
from tapmesh.coordinator.planning import forest as planner
from tapmesh.coordinator.results.base import Result
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.running.emulation import Outcome, emulate
from tapmesh.coordinator.running.figures import beside_the_planner, measurements
from tapmesh.coordinator.running.warnings import idle_checks, idle_settings, runtime_warnings
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic import plans
from tapmesh.coordinator.traffic.cautions import cautions
from tapmesh.coordinator.traffic.layout import on_parents
from tapmesh.coordinator.traffic.measure import conservation, measure
from tapmesh.coordinator.traffic.workload import Workload
from tapmesh.errors import InputError
from tapmesh.protocols.interface import Protocol
from tapmesh.protocols.planned import Planned
from tapmesh.settings.goal import Goal
from tapmesh.settings.scenario import Settings
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.problem import Bound

Progress = Callable[[str], None]


class Placed(NamedTuple):
    """A scenario with its budget spent."""

    scenario: Scenario
    provisional: frozenset[str] = frozenset()
    bound: Bound | None = None
    """For any way to spend it, on the mesh before its events."""


def run(
    scenario: Scenario,
    protocol: str | type[Protocol] | None = None,
    *,
    plan: Result | None = None,
    trace: bool = False,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Run the agents and check them. `protocol` stands in for the scenario's own.

    With a `plan`, the agents run no protocol, and send packets over the plan's routes.
    """
    if plan is not None:
        if protocol is not None:
            raise InputError("--plan takes the place of a protocol; leave out --protocol")
        return _run_plan(scenario, plan, trace, cluster, progress)
    scenario.require_gateways()
    name, chosen = choose_protocol(scenario.settings, scenario.source, protocol)
    if scenario.settings.run.score:
        from tapmesh.coordinator.scoring import check_scorable

        check_scorable(scenario, scenario.settings.run.score)
    placed, provisional, bound = with_placed_gateways(scenario, chosen, progress)
    traffic = Workload(placed, on_parents(placed)) if scenario.settings.traffic else None
    outcome = emulate(
        placed,
        chosen,
        provisional=provisional,
        keep_trace=trace,
        cluster=cluster,
        progress=progress,
        traffic=traffic,
    )
    if progress:
        progress("Checking against the planner")
    verdict = judge(outcome)
    keys = beside_the_planner(outcome, bound) | verdict.keys | measurements(outcome)
    keys["warnings"] += [*idle_settings(scenario, name, chosen), *runtime_warnings(outcome)]
    keys["warnings"] += idle_checks(outcome)
    settings = scenario.settings
    if settings.mesh.budget is not None:
        existing = [*scenario.mesh.gateways, *_added_by_events(scenario)]
        keys["new_gateways"] = planner.new_gateways(outcome.mesh, keys["parents"], existing)
    if settings.run.score:
        from tapmesh.coordinator.scoring import score_forest

        effort = Effort(settings.plan.time_limit, progress)
        final = replace(scenario, mesh=outcome.mesh)
        keys["score"] = score_forest(final, keys["parents"], settings.run.score, effort)
        keys["warnings"] += keys["score"].warnings
    if settings.mesh.gateways is not None:
        keys["named_gateways"] = list(settings.mesh.gateways)
    keys |= {"protocol": name, "budget": settings.mesh.budget, "checks": verdict.checks}
    return _result(outcome, traffic, trace, keys)


def _run_plan(
    scenario: Scenario, plan: Result, trace: bool, cluster: str | None, progress: Progress | None
) -> RunResult:
    """A plan's routes stay as they are, whatever fails."""
    fitted = plans.fitted(scenario, plan)
    traffic = Workload(fitted, plans.layout_of(fitted, plan, cluster), planned=True)
    outcome = emulate(
        fitted, Planned, keep_trace=trace, cluster=cluster, progress=progress, traffic=traffic
    )
    keys = measurements(outcome) | {
        "protocol": "plan",
        "plan": plan.model,
        "gateways": list(outcome.mesh.gateways),
        "unserved": [router for router in plan.unserved if router in outcome.mesh.routers],
        "checks": [] if outcome.error is None else [converged(outcome)],
        "warnings": [*plans.doubts(scenario, plan, traffic.layout), *runtime_warnings(outcome)],
    }
    if traffic.layout.parents:
        forest = planner.forest_keys(outcome.mesh, Goal(), outcome.monitor.parents)
        keys |= {key: value for key, value in forest.items() if key != "warnings"}
    else:
        keys["link_loads"] = getattr(plan, "link_loads", [])
        for recovery in outcome.recoveries:
            for each in filter(None, (recovery, recovery.ending)):
                each.unrouted_demand_seconds = None
    return _result(outcome, traffic, trace, keys)


def _result(
    outcome: Outcome, traffic: Workload | None, trace: bool, keys: dict[str, Any]
) -> RunResult:
    scenario, settings, monitor = outcome.scenario, outcome.scenario.settings, outcome.monitor
    if notes := len(scenario.mesh.notes):
        changes = "1 assumption or change" if notes == 1 else f"{notes} assumptions or changes"
        keys["warnings"].append(f"the file was read with {changes}; see `tapmesh inspect`")
    if traffic:
        keys["traffic"] = measured = measure(traffic, monitor.stage, [*monitor.world.mesh.routers])
        keys["checks"].append(conservation(measured))
        keys["warnings"] += cautions(outcome, traffic, measured)
    result = RunResult(runtime=settings.run.runtime, seed=settings.seed, **keys)
    return result.with_trace(monitor.trace) if trace else result


def choose_protocol(
    settings: Settings, source: str, protocol: str | type[Protocol] | None
) -> tuple[str, type[Protocol]]:
    """The protocol's name and class."""
    if protocol is None:
        protocol = settings.protocol.name
        chosen = find_protocol(protocol, f"{source}: protocol.name", trusted=False)
    else:
        chosen = find_protocol(protocol, "--protocol", trusted=True)
    require_known_checks(chosen)
    return protocol if isinstance(protocol, str) else chosen.__name__, chosen


def with_placed_gateways(
    scenario: Scenario, protocol: type[Protocol], progress: Progress | None = None
) -> Placed:
    if scenario.settings.mesh.budget is None:
        return Placed(scenario)
    elects = "mesh.budget" in protocol.reads
    effort = Effort(scenario.settings.plan.time_limit, progress)
    solution = planner.place_gateways(scenario, effort, provisional=elects)
    placed = replace(scenario, mesh=scenario.mesh.with_gateways(solution.gateways))
    bought = frozenset(solution.gateways).difference(scenario.mesh.gateways)
    return Placed(placed, bought if elects else frozenset(), solution.lower_bound)


def _added_by_events(scenario: Scenario) -> list[str]:
    events = scenario.settings.events
    return [router for event in events if event.kind == "backhaul-up" for router in event.named]
