"""Which limit keeps a sender out."""

import math
from typing import NamedTuple

import numpy as np

from tapmesh.solvers.qos.deployment import Deployment, Path
from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.reach import Reach


class Reason(NamedTuple):
    limit: str
    detail: str


def even_alone(problem: Problem, reach: Reach, sender: int) -> Reason:
    """Why no site is in a sender's reach."""
    host, rate, access = problem.senders[sender]
    if host and not host.access:
        return Reason("access_range", "no router is within reach")
    if host and not access:
        best = max(host.access.values())
        return Reason("access_rates", f"it sends {rate:g}, and its best access link takes {best:g}")
    if rate > (air := max(problem.air[router] for router in access)):
        return Reason(
            "air_capacity", f"it sends {rate:g}, and no router in reach takes over {air:g}"
        )
    linked = np.isfinite(problem.idle_delay[list(access)]).any(axis=0) & (problem.widest_wire >= 0)
    if not linked.any():
        return Reason("candidate", "it is linked to no router that can be a gateway")
    if rate > (wire := problem.widest_wire[linked].max()):
        return Reason("configurations", f"it sends {rate:g}, and the widest wire takes {wire:g}")
    delays = reach.delay[sender, problem.widest_wire >= rate]
    if delays.min() == math.inf:
        limit = "nodal_capacity" if rate > min(problem.nodal) else "link_rate"
        return Reason(limit, f"it sends {rate:g}, and no path to a possible gateway takes that")
    if delays.min() > problem.max_delay:
        least = f"{delays.min():.4g} s, over {problem.max_delay:.4g}"
        return Reason("max_delay", f"with no other traffic its delay is at least {least}")
    jitter = reach.jitter[sender, problem.widest_wire >= rate][delays <= problem.max_delay].min()
    least = f"{jitter:.4g} s², over {problem.max_jitter:.4g}"
    return Reason("max_jitter", f"with no other traffic its jitter is at least {least}")


def among_others(state: Deployment, reach: Reach, sender: int) -> Reason:
    """What breaks if a sender that the plan leaves out takes its quickest way."""
    problem = state.problem
    _, rate, access = problem.senders[sender]
    router = min(reach.routers[sender], key=lambda each: access[each] + state.to_gateway[each])
    if state.to_gateway[router] == math.inf:
        return Reason("max_delay", "the plan has no gateway that it can reach")
    path = state.paths[router] if router in state.paths else _quickest(state, router)
    way = " → ".join(problem.ids[r] for r in (router, *(problem.heads[arc] for arc in path)))
    limit = state.obstacle(router, path, rate, access[router]) or "max_delay"
    return Reason(limit, f"there is no room beside the others on its quickest way, via {way}")


def _quickest(state: Deployment, router: int) -> Path:
    problem, path = state.problem, []
    while router not in state.wires:
        arc, router = min(
            problem.leaving[router],
            key=lambda step: 1 / problem.capacity[step[0]] + state.to_gateway[step[1]],
        )
        path.append(arc)
    return tuple(path)
