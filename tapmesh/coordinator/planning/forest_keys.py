"""The keys of a result that follow from a forest, whether a solver or the agents built it."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from tapmesh.coordinator.results.base import relative_gap
from tapmesh.coordinator.results.forest import Limiting, NewGateway
from tapmesh.errors import counted, some
from tapmesh.mesh.forest import Parents, Scores, broken_limits, gateway_shares, score
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal, fits, jain, reaches
from tapmesh.solvers.forest.plans import closes
from tapmesh.solvers.forest.problem import Bound, demand_of


def forest_keys(
    mesh: Mesh, goal: Goal, parents: Parents, bound: Bound | None = None
) -> dict[str, Any]:
    """Keyword arguments for a `ForestResult`, `warnings` among them.

    The bound is left out unless it holds for this forest, so any bound on this mesh may be passed.
    """
    scores = score(mesh, parents)
    served, met = demand_of(mesh, scores.loads), scores.meets(goal)
    if broken_limits(mesh, parents, scores, goal.max_hops):
        bound = None
    lower = bound.below(served, met) if bound else None
    if lower is not None and fits(scores.total_flow, lower) and closes(lower, scores.total_flow):
        lower = scores.total_flow  # they differ by rounding alone
    status = None
    if goal.branch_target or goal.gateway_target:
        impossible = bound and bound.rules_out_targets(served)
        status = "met" if met else "impossible" if impossible else "not-reached"
    return {
        "goal": goal,
        "gateways": list(mesh.gateways),
        "parents": {each: parents[each] for each in mesh.routers if scores.hops.get(each)},
        "unserved": list(scores.unserved),
        "served_demand": served,
        "unserved_demand": demand_of(mesh, scores.unserved),
        "total_flow": scores.total_flow,
        "branch_fairness": scores.branch_fairness,
        "gateway_fairness": scores.gateway_fairness,
        "targets_met": met,
        "target_status": status,
        "limiting": list(_limiting(mesh, goal, scores)),
        "lower_bound": lower,
        "gap": relative_gap(scores.total_flow, lower) if met else None,
        "warnings": list(_unserved_warnings(mesh, scores)),
    }


def new_gateways(
    mesh: Mesh, parents: Parents, existing: Collection[str], served_before: Collection[str] = ()
) -> list[NewGateway]:
    """What each gateway of `mesh` that is not among `existing` costs and serves."""
    scores = score(mesh, parents)
    members: dict[str, list[str]] = {each: [] for each in mesh.gateways if each not in existing}
    for router, gateway in scores.gateway_of.items():
        if gateway in members:
            members[gateway].append(router)
    return [
        NewGateway(
            router=gateway,
            name=mesh.routers[gateway].name,
            cost=mesh.routers[gateway].gateway_cost,
            routers=len(routers),
            load=scores.loads[gateway],
            newly_served_demand=demand_of(mesh, (r for r in routers if r not in served_before)),
        )
        for gateway, routers in members.items()
    ]


def _unserved_warnings(mesh: Mesh, scores: Scores) -> Iterator[str]:
    bare = [island for island in mesh.islands if not any(each in scores.loads for each in island)]
    stranded = dict.fromkeys(router for island in bare for router in island)
    if stranded:
        yield (
            f"no gateway on {counted(len(bare), 'island')}, which leaves "
            f"{counted(len(stranded), 'router')} unserved: {some(stranded)}"
        )
    if rest := [router for router in scores.unserved if router not in stranded]:
        yield f"no route within the limits for {counted(len(rest), 'router')}: {some(rest)}"


def _limiting(mesh: Mesh, goal: Goal, scores: Scores) -> Iterator[Limiting]:
    if not reaches(scores.branch_fairness, goal.branch_target):
        yield _limiting_branch(mesh, goal, scores)
    if not reaches(scores.gateway_fairness, goal.gateway_target):
        yield _limiting_gateway(goal, mesh, scores)


def _limiting_branch(mesh: Mesh, goal: Goal, scores: Scores) -> Limiting:
    gateway = min(mesh.gateways, key=lambda each: jain(scores.branch_loads[each].values()))
    loads = scores.branch_loads[gateway]
    even = math.fsum(loads.values()) / len(loads)
    dead_ends = [each for each in loads if loads[each] < even and _is_dead_end(mesh, each)]
    branch = max(dead_ends or loads, key=lambda each: abs(loads[each] - even))
    return Limiting(
        index="branch",
        fairness=scores.branch_fairness,
        target=goal.branch_target,
        gateway=gateway,
        branch=branch,
        load=loads[branch],
        even_load=even,
        detail=(
            f"Branch fairness is {_short_of(scores.branch_fairness, goal.branch_target)} at "
            f"gateway {gateway}: its branch from {branch}{', a dead end,' if dead_ends else ''} "
            f"carries {loads[branch]:.4g} where an even share is {even:.4g}."
        ),
    )


def _limiting_gateway(goal: Goal, mesh: Mesh, scores: Scores) -> Limiting:
    shares = min(
        (gateway_shares(mesh, island, scores.loads) for island in mesh.islands),
        key=lambda each: jain(each.values()),
    )
    mean = math.fsum(shares.values()) / len(shares)
    gateway = max(shares, key=lambda each: abs(shares[each] - mean))
    sizes = {each: mesh.routers[each].uplink for each in shares}
    if not all(map(math.isfinite, sizes.values())):
        sizes = dict.fromkeys(shares, 1.0)
    load = scores.loads[gateway]
    even = sum(scores.loads[each] for each in shares) * sizes[gateway] / sum(sizes.values())
    return Limiting(
        index="gateway",
        fairness=scores.gateway_fairness,
        target=goal.gateway_target,
        gateway=gateway,
        load=load,
        even_load=even,
        detail=(
            f"Gateway fairness is {_short_of(scores.gateway_fairness, goal.gateway_target)}: "
            f"gateway {gateway} carries {load:.4g} where an even share is {even:.4g}."
        ),
    )


def _short_of(index: float, target: float) -> str:
    """Rounded down, so that a miss never reads as the target itself."""
    return f"{math.floor(index * 1000 + 1e-9) / 1000:.3f} against a target of {target:g}"


def _is_dead_end(mesh: Mesh, router: str) -> bool:
    return all(mesh.routers[other].gateway for other in mesh.neighbours(router))
