"""Which flows a plan cannot carry, and which limit is in their way."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tapmesh.errors import counted
from tapmesh.settings.channels import MOST_CHANNELS
from tapmesh.settings.goal import fits
from tapmesh.solvers.channels.anneal import anneal
from tapmesh.solvers.channels.problem import Problem, Route
from tapmesh.solvers.effort import Effort

Limit = Literal["connectivity", "link_rate", "radios", "channels", "stretch", "method"]
_TRIAL_MOVES = 1500


@dataclass(frozen=True)
class Obstacle:
    flow: int
    limit: Limit
    detail: str
    proven: bool = True
    """No plan under these settings carries every flow."""


def obstacles(problem: Problem, routes: list[Route], effort: Effort) -> list[Obstacle]:
    found = [
        Obstacle(flow, "connectivity", "no chain of links joins its ends")
        for flow in problem.unreachable
    ]
    if problem.demands and problem.slack_of(routes) < 0:
        found += (
            _too_large(problem) or _too_few_radios(problem) or _crowded(problem, routes, effort)
        )
    return found


def _too_large(problem: Problem) -> list[Obstacle]:
    detail = f"a flow is not split, and a link carries at most {problem.unit:.6g}"
    return [
        Obstacle(demand.flow, "link_rate", f"{detail} (link_rate × utilisation)")
        for demand in problem.demands
        if not fits(demand.rate, 1)
    ]


def _too_few_radios(problem: Problem) -> list[Obstacle]:
    """The links of one router all disturb each other, so each radio carries one channel's worth."""
    ending: dict[str, list[int]] = {}
    for demand in problem.demands:
        for router in problem.flows[demand.flow].routers:
            ending.setdefault(router, []).append(demand.flow)
    limit: Limit = "radios" if problem.radios < problem.channels else "channels"
    found: dict[int, Obstacle] = {}
    most = problem.radios * problem.unit
    for router, flows in ending.items():
        if not fits(total := sum(problem.flows[flow].rate for flow in flows), most):
            means = counted(problem.radios, limit.removesuffix("s"))
            detail = f"flows of {total:.6g} start or end at {router}; {means} can carry {most:.6g}"
            found |= {
                flow: Obstacle(flow, limit, detail)
                for flow in _largest(problem, flows, total - most)
            }
    return list(found.values())


def _crowded(problem: Problem, routes: list[Route], effort: Effort) -> list[Obstacle]:
    """The largest flows in the most overloaded area, and a change that is seen to make room."""
    fill = problem.loads(routes) @ problem.areas
    channel, area = map(int, np.unravel_index(fill.argmax(), fill.shape))
    through = [
        demand.flow
        for demand, route in zip(problem.demands, routes, strict=True)
        if any(each == channel and problem.areas[link, area] for each, link in route)
    ]
    load, centre = fill.max() * problem.unit, problem.mesh.links[problem.centres[area]]
    limit, remedy = _remedy(problem, fill.max(), effort)
    detail = (
        f"channel {channel + 1} around {centre.source} – {centre.target} is asked for {load:.6g} "
        f"and carries {problem.unit:.6g}; everything fits with {remedy}"
    )
    flows = _largest(problem, through, load - problem.unit)
    return [Obstacle(flow, limit, detail, proven=False) for flow in flows]


def _remedy(problem: Problem, overload: float, effort: Effort) -> tuple[Limit, str]:
    """Lift the limits in turn, the cheapest to lift first, until a short search finds a plan."""
    now = problem.settings
    radios = min(now.radios + 1, MOST_CHANNELS)
    more, twice = (min(count, MOST_CHANNELS) for count in (now.channels + 1, now.channels * 2))
    trials: list[tuple[Limit, dict[str, float]]] = [
        ("method", {}),
        ("stretch", {"stretch": now.stretch + 1}),
        ("stretch", {"stretch": now.stretch * 4}),
        ("channels", {"channels": more}),
        ("radios", {"radios": radios}),
        ("channels", {"channels": twice}),
        ("radios", {"radios": radios, "channels": twice}),
    ]
    for limit, changes in trials:
        if effort.spent:
            break
        change = " and ".join(f"{key} = {value:g}" for key, value in changes.items())
        effort.report(f"Looking for the limit that blocks: {change or 'the method'}")
        lifted = now.model_copy(update=changes)
        trial = Problem(problem.mesh, lifted, problem.flows, problem.seed, _TRIAL_MOVES)
        if trial.slack_of(anneal(trial, effort, enough=0)) >= 0:
            return limit, change or f"the method anneal and plan.iterations = {_TRIAL_MOVES}"
    rate = now.link_rate * overload
    digit = 10.0 ** (math.floor(math.log10(rate)) - 2)
    return "link_rate", f"link_rate = {math.ceil(rate / digit - 1e-9) * digit:.3g}"


def _largest(problem: Problem, flows: list[int], excess: float) -> list[int]:
    """The fewest of these flows whose rates add up to the excess."""
    chosen = []
    for flow in sorted(flows, key=lambda flow: -problem.flows[flow].rate):
        if excess > 0:
            chosen.append(flow)
            excess -= problem.flows[flow].rate
    return chosen
