"""A forest's loads and scores. A forest is a mapping from each served router to its parent."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal, fits, jain, reaches

Parents = Mapping[str, str]


@dataclass(frozen=True)
class Scores:
    """What follows from a forest. Routers whose parents lead to no gateway are `unserved`."""

    loads: Mapping[str, float]
    """For each served router, its own demand and all that it forwards."""
    hops: Mapping[str, int]
    gateway_of: Mapping[str, str]
    branch_loads: Mapping[str, Mapping[str, float]]
    """By gateway, then by non-gateway neighbour. An unused branch has load 0."""
    unserved: tuple[str, ...]
    total_flow: float
    branch_fairness: float
    gateway_fairness: float

    def meets(self, goal: Goal) -> bool:
        """Whether both fairness targets are reached."""
        return reaches(self.branch_fairness, goal.branch_target) and reaches(
            self.gateway_fairness, goal.gateway_target
        )


def score(mesh: Mesh, parents: Parents) -> Scores:
    """Score a forest. A parent that is no neighbour, or a gateway's parent, is ignored."""
    children: dict[str, list[str]] = {router: [] for router in mesh.routers}
    for router, parent in parents.items():
        if parent in mesh.neighbours(router) and not mesh.routers[router].gateway:
            children[parent].append(router)

    order = list(mesh.gateways)
    hops = dict.fromkeys(order, 0)
    gateway_of = {gateway: gateway for gateway in order}
    for router in order:
        for child in children[router]:
            hops[child], gateway_of[child] = hops[router] + 1, gateway_of[router]
            order.append(child)

    loads: dict[str, float] = {}
    for router in reversed(order):
        forwarded = (loads[child] for child in children[router])
        loads[router] = math.fsum([mesh.routers[router].demand, *forwarded])

    branch_loads = {
        gateway: {
            neighbour: loads[neighbour] if parents.get(neighbour) == gateway else 0.0
            for neighbour in mesh.neighbours(gateway)
            if not mesh.routers[neighbour].gateway
        }
        for gateway in mesh.gateways
    }
    return Scores(
        loads=loads,
        hops=hops,
        gateway_of=gateway_of,
        branch_loads=branch_loads,
        unserved=tuple(router for router in mesh.routers if router not in loads),
        total_flow=math.fsum(
            mesh.neighbours(router)[parents[router]].cost * loads[router]
            for router in order[len(mesh.gateways) :]
        ),
        branch_fairness=min((jain(each.values()) for each in branch_loads.values()), default=1.0),
        gateway_fairness=min(
            (jain(gateway_shares(mesh, island, loads).values()) for island in mesh.islands),
            default=1.0,
        ),
    )


def gateway_shares(
    mesh: Mesh, island: Collection[str], loads: Mapping[str, float]
) -> dict[str, float]:
    """What gateway fairness compares: loads, or load ÷ uplink where every gateway states one."""
    gateways = [mesh.routers[router] for router in island if mesh.routers[router].gateway]
    relative = all(math.isfinite(gateway.uplink) for gateway in gateways)
    return {each.id: loads[each.id] / (each.uplink if relative else 1.0) for each in gateways}


def broken_limits(mesh: Mesh, parents: Parents, scores: Scores, max_hops: int | None) -> list[str]:
    """One sentence for each capacity, uplink or hop limit that the forest exceeds.

    A gateway whose own demand exceeds its uplink breaks no limit until it takes on more.
    """
    broken = []
    for router, load in scores.loads.items():
        own = mesh.routers[router]
        if own.gateway:
            if not fits(load, max(own.uplink, own.demand)):
                broken.append(f"gateway {router} carries {load:g} on an uplink of {own.uplink:g}")
            continue
        link = mesh.neighbours(router)[parents[router]]
        if not fits(load, link.capacity):
            broken.append(
                f"link {router} → {link.target} carries {load:g} "
                f"with a capacity of {link.capacity:g}"
            )
        if max_hops is not None and scores.hops[router] > max_hops:
            broken.append(f"{router} is {scores.hops[router]} hops out; the limit is {max_hops}")
    return broken
