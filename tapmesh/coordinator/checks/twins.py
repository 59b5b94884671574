"""Did the agents reach what the centralized algorithm does?"""

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.mesh.distances import distances
from tapmesh.settings.goal import fits
from tapmesh.solvers.forest.glbr import glbr


def glbr_twin(outcome: Outcome) -> Check | None:
    """A repair keeps the routes that still work, so only an undisturbed run has a twin."""
    if not outcome.undisturbed:
        return None
    parents = outcome.monitor.parents
    twin = glbr(outcome.mesh, outcome.scenario.settings.goal.max_hops)
    faults = [
        f"{router} is under {parents.get(router)}, but centrally under {twin.get(router)}"
        for router in twin | parents
        if parents.get(router) != twin.get(router)
    ]
    return Check.of("twin", faults, "the forest equals that of centralized GLBR")


def shortest(outcome: Outcome) -> Check | None:
    """Under a hop limit no tree need give every router its shortest path, so there is no twin."""
    mesh, parents = outcome.mesh, outcome.monitor.parents
    if outcome.scenario.settings.goal.max_hops:
        return None
    least = distances(mesh)
    faults = [
        f"{router} routes at a cost of at least {cost:g}, where {least[router]:g} is possible"
        for router, hops in outcome.scores.hops.items()
        if hops
        and not fits(
            cost := mesh.neighbours(router)[parents[router]].cost + least[parents[router]],
            least[router],
        )
    ]
    return Check.of("shortest", faults, "every route is as short as Dijkstra's")
