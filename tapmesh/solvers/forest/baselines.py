"""Lin and Wen's greedy placement, WBA, and the two elections that they compare it with."""

import heapq
import math
from collections.abc import Collection

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import fits
from tapmesh.solvers.forest.problem import Problem, demand_of

NEIGHBOURHOOD_HOPS = 2
"""The paper's H, as in its Figure 4."""


def wba(problem: Problem) -> tuple[str, ...]:
    """Weighted backhaul assignment (Algorithm 1): the mesh's gateways and the new ones.

    The site with the most unclaimed demand nearby per unit of cost is built, and claims an even
    share of all demand. Gateways that exist claim first, and the budget is never overspent.
    """
    mesh, routers = problem.mesh, problem.mesh.routers
    if not problem.sites:
        return mesh.gateways
    budget = problem.budget or 0.0
    mean_cost = math.fsum(routers[site].gateway_cost for site in problem.sites) / len(problem.sites)
    expected = min(len(problem.sites), budget / mean_cost if mean_cost else math.inf)
    share = demand_of(mesh, routers) / max(1.0, expected + len(mesh.gateways))
    claimed = set(mesh.gateways)
    for gateway in mesh.gateways:
        _claim(mesh, gateway, share, claimed)
    nearby = {site: _neighbourhood(mesh, site) for site in problem.sites}

    def weight(site: str) -> float:
        demand, cost = demand_of(mesh, nearby[site] - claimed), routers[site].gateway_cost
        return demand / cost if cost else math.inf

    built, spent, sites = list(mesh.gateways), 0.0, list(problem.sites)
    while sites := [site for site in sites if fits(spent + routers[site].gateway_cost, budget)]:
        best = max(sites, key=weight)
        sites.remove(best)
        built.append(best)
        spent += routers[best].gateway_cost
        _claim(mesh, best, share, claimed)
    return tuple(built)


def lid(problem: Problem) -> tuple[str, ...]:
    """Elect by lowest identifier. Ids that are numbers are ordered as numbers."""
    return _elect(problem, sorted(problem.sites, key=_id_order))


def hd(problem: Problem) -> tuple[str, ...]:
    """Elect by highest degree, and among equals by lowest identifier."""
    neighbours = problem.mesh.neighbours
    return _elect(
        problem, sorted(problem.sites, key=lambda site: (-len(neighbours(site)), _id_order(site)))
    )


def _id_order(router: str) -> tuple[int, str]:
    return (len(router) if router.isdecimal() else 10**9), router


def _neighbourhood(mesh: Mesh, centre: str) -> set[str]:
    near = {centre}
    for _ in range(NEIGHBOURHOOD_HOPS):
        near |= {other for router in near for other in mesh.neighbours(router)}
    return near


def _claim(mesh: Mesh, gateway: str, share: float, claimed: set[str]) -> None:
    """Lines 17–22: grow outwards, the nearest and then the lightest router first."""
    claimed.add(gateway)
    load, border = 0.0, [(0, mesh.routers[gateway].demand, gateway)]
    while border and load < share:
        hops, demand, router = heapq.heappop(border)
        if hops and router in claimed:
            continue
        claimed.add(router)
        load += demand
        for other in mesh.neighbours(router):
            if other not in claimed:
                heapq.heappush(border, (hops + 1, mesh.routers[other].demand, other))


def _elect(problem: Problem, ranked: Collection[str]) -> tuple[str, ...]:
    """Build each site in turn that the budget allows and that has no gateway nearby."""
    mesh = problem.mesh
    built, spent = list(mesh.gateways), 0.0
    covered = {router for gateway in built for router in _neighbourhood(mesh, gateway)}
    for site in ranked:
        cost = mesh.routers[site].gateway_cost
        if site not in covered and fits(spent + cost, problem.budget or 0.0):
            built.append(site)
            spent += cost
            covered |= _neighbourhood(mesh, site)
    return tuple(built)
