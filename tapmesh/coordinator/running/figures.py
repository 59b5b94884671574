"""The keys of a run's result that come from watching it, and from the planner."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from tapmesh.coordinator.planning import forest as planner
from tapmesh.coordinator.results.base import relative_gap
from tapmesh.coordinator.results.run import Messages
from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.mesh.distances import shortest_path_bound
from tapmesh.mesh.forest import score
from tapmesh.settings.goal import fits
from tapmesh.solvers.forest.problem import Bound, demand_of


def beside_the_planner(outcome: Outcome, budget_bound: Bound | None) -> dict[str, Any]:
    """The forest's own keys, and its distance from the planner's forest and bound.

    Under a budget, a bound for these gateways would say nothing of better places for them.
    """
    mesh, settings, scores = outcome.mesh, outcome.scenario.settings, outcome.scores
    best = planner.reference(mesh, settings.goal, settings.seed)
    theirs = score(mesh, best.parents)
    bound = best.lower_bound
    if settings.mesh.budget is not None:
        bound = None if settings.events else budget_bound
    keys = planner.forest_keys(mesh, settings.goal, outcome.monitor.parents, bound)
    served, servable = demand_of(mesh, scores.loads), demand_of(mesh, theirs.loads)
    if not fits(servable, served) and outcome.converged_at is not None:
        keys["warnings"].append(
            f"the planner serves a demand of {servable:g} within the limits, the agents {served:g}"
        )
    comparable = set(scores.unserved) == set(theirs.unserved) and theirs.total_flow
    keys["shortest_path_bound"] = shortest_path_bound(mesh, scores.loads)
    keys["shortest_path_gap"] = relative_gap(scores.total_flow, keys["shortest_path_bound"])
    keys["planner"] = {
        "parents": best.parents,
        "total_flow": theirs.total_flow,
        "branch_fairness": theirs.branch_fairness,
        "gateway_fairness": theirs.gateway_fairness,
        "targets_met": theirs.meets(settings.goal),
        "served_demand": servable,
        "gap": scores.total_flow / theirs.total_flow - 1 if comparable else None,
    }
    return keys


def measurements(outcome: Outcome) -> dict[str, Any]:
    monitor = outcome.monitor
    stage, world = monitor.stage, monitor.world
    notes = Counter(note.kind for note in monitor.notes)
    by_type = dict(sorted(monitor.by_type.items()))
    return {
        "routers": len(outcome.mesh.routers),
        "crashed": [router for router in world.mesh.routers if router not in world.alive],
        "converged_at": outcome.converged_at,
        "waiting": outcome.waits,
        "messages": Messages(sent=monitor.messages, by_type=by_type, **asdict(stage.counts)),
        "recoveries": outcome.recoveries,
        "local_fixes": notes["local-fix"],
        "rebalances": notes["rebalance"],
        "false_failures": monitor.false_failures,
        "lag": stage.lag,
        "trace_digest": monitor.trace.digest(),
    }
