"""Is the agents' forest sound?"""

import math

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.mesh.distances import shortest_path_bound
from tapmesh.mesh.forest import broken_limits
from tapmesh.settings.goal import fits


def no_loops(outcome: Outcome) -> Check:
    loops = outcome.monitor.violations["no-loops"]
    return Check.of("no-loops", loops, "no forwarding loop at any moment")


def neighbours(outcome: Outcome) -> Check:
    faults, mesh = outcome.monitor.violations["neighbours"], outcome.mesh
    if outcome.converged_at is not None and not faults:
        faults = [
            f"{router} still routes through {parent}, over a link that is down"
            for router, parent in outcome.monitor.parents.items()
            if parent not in mesh.neighbours(router)
        ]
    return Check.of("neighbours", faults, "every parent is a neighbour")


def served(outcome: Outcome) -> Check:
    """No unserved router could join the forest as it is. Serving the most demand is NP-hard under
    limits, so that is the planner's to compare, and no check."""
    parents, faults = outcome.monitor.parents, []
    for router in outcome.scores.unserved:
        if router in parents:
            faults.append(f"{router} routes through {parents[router]}, which leads to no gateway")
        elif options := [
            n for n in outcome.mesh.neighbours(router) if _can_join(outcome, router, n)
        ]:
            faults.append(f"{router} has no route, but could join through {options[0]}")
    faults += [
        f"gateway {gateway} routes through {parents[gateway]}"
        for gateway in outcome.mesh.gateways
        if gateway in parents
    ]
    if outcome.scores.unserved:
        return Check.of("served", faults, "no unserved router could join")
    return Check.of("served", faults, "every router has a route")


def limits(outcome: Outcome) -> Check:
    max_hops = outcome.scenario.settings.goal.max_hops
    faults = broken_limits(outcome.mesh, outcome.monitor.parents, outcome.scores, max_hops)
    return Check.of("limits", faults, "capacities, uplinks and the hop limit hold")


def loads(outcome: Outcome) -> Check | None:
    believed = outcome.monitor.loads
    if not believed:
        return None
    faults = [
        f"{router} believes that it carries {believed.get(router)}, but carries {load}"
        for router, load in outcome.scores.loads.items()
        if not math.isclose(believed.get(router, math.nan), load, rel_tol=1e-9, abs_tol=1e-12)
    ]
    return Check.of("loads", faults, "the loads that the agents believe are the true ones")


def bound(outcome: Outcome) -> Check | None:
    """The flow that the agents claim, by their own loads, cannot beat shortest paths."""
    mesh, believed, parents = outcome.mesh, outcome.monitor.loads, outcome.monitor.parents
    if not believed:
        return None
    claimed = math.fsum(
        mesh.neighbours(router)[parents[router]].cost * believed.get(router, 0.0)
        for router, hops in outcome.scores.hops.items()
        if hops
    )
    least = shortest_path_bound(mesh, outcome.scores.loads)
    if not fits(least, claimed):
        fault = f"the agents claim a flow of {claimed:,.7g}, but shortest paths need {least:,.7g}"
        return Check.of("bound", [fault], "")
    above = f"{max(0.0, claimed / least - 1):.2%} above" if least else "not below"
    return Check.of("bound", [], f"their flow is {above} that of shortest paths, {least:,.7g}")


def _can_join(outcome: Outcome, router: str, parent: str) -> bool:
    mesh, scores = outcome.mesh, outcome.scores
    max_hops = outcome.scenario.settings.goal.max_hops or math.inf
    if scores.hops.get(parent, math.inf) >= max_hops:
        return False
    demand, load = mesh.routers[router].demand, 0.0
    while fits(load + demand, mesh.neighbours(router)[parent].capacity):
        router, load = parent, scores.loads[parent]
        if (facts := mesh.routers[router]).gateway:
            return fits(load + demand, max(facts.uplink, facts.demand))
        parent = outcome.monitor.parents[router]
    return False
