"""The thesis's primal heuristics (Chapter 4), and its simple algorithms SA1–SA3 (§5.2).

All four run one loop: associate the hosts, route the routers one at a time, and while one is left
without a path, add a gateway and start again. They differ in which gateway and which router.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

import numpy as np

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats
from tapmesh.solvers.qos.deployment import Deployment, Path, Plan
from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.reach import Reach


@dataclass(frozen=True)
class Rules:
    urgency: Callable[[float, float, Path], float]
    """From a router's rate, its delay and its path. The least is routed first."""
    worth: Callable[[Floats], Floats]
    """From each site's reachability. The greatest is the next gateway."""
    association: Floats | None = None
    """By sender and router, a price to heed before the access delay."""
    tolls: Floats | None = None
    """By source and arc, a weight to heed beside the delay."""


def tightest_first(association: Floats, tolls: Floats) -> Rules:
    return Rules(lambda rate, delay, path: -delay, lambda reached: reached, association, tolls)


def simple_rules(name: str, problem: Problem, seed: int) -> Rules:
    if name == "sa1":
        rng = random.Random(seed)
        luck = np.array([rng.random() for _ in problem.ids])
        return Rules(lambda *_: rng.random(), lambda _: luck)
    if name == "sa2":
        costs = np.array([lines[0].cost if lines else math.inf for lines in problem.lines])
        return Rules(lambda rate, delay, path: rate, lambda _: -costs)
    return Rules(lambda rate, delay, path: rate * len(path), lambda reached: reached)


def seed_gateways(problem: Problem, frequency: Floats) -> list[int]:
    """The sites most often chosen, until they could take in all traffic (§4.2).

    One that was never chosen is left to the heuristic that adds gateways.
    """
    gateways, wanted = [], float(problem.rates.sum())
    for site in sorted(problem.sites, key=lambda s: (s not in problem.fixed, -frequency[s])):
        if (wanted > 0 and frequency[site]) or site in problem.fixed:
            gateways.append(site)
            wanted -= min(problem.lines[site][-1].capacity, problem.nodal[site] + problem.air[site])
    return gateways


def deploy(
    problem: Problem, reach: Reach, rules: Rules, first: Sequence[int], effort: Effort
) -> Plan:
    """Table 4-1, from the `first` gateways. The plan that serves most, if none serves all.

    Once the time is up, all sites that might help are opened at once.
    """
    gateways, plans = list(first), []
    while True:
        state = Deployment(problem, problem.widest(gateways))
        _route(state, associate(problem, reach, gateways, rules.association), rules)
        plans.append(state.plan())
        out = [sender for sender in range(len(problem.senders)) if sender not in state.router_of]
        reachability = reach.sites[out].sum(axis=0) * 1.0  # Table 4-4
        reachability[gateways] = 0
        if not reachability.any():
            return min(plans, key=lambda plan: plan.rank)
        worth = rules.worth(reachability)
        site = max((s for s in problem.sites if s not in gateways), key=worth.__getitem__)
        gateways += np.flatnonzero(reachability).tolist() if effort.spent else [site]


def associate(
    problem: Problem, reach: Reach, gateways: Sequence[int], prices: Floats | None
) -> list[list[int]]:
    """Table 4-2: each router's senders. One for whom no router has room is left out."""

    def price(sender: int, router: int) -> tuple[float, float]:
        wait = problem.senders[sender].access[router]
        return 0.0 if prices is None else prices[sender, router], wait

    def move(sender: int, router: int) -> None:
        room[chosen[sender]] += rates[sender]
        room[router] -= rates[sender]
        chosen[sender] = router

    rates, room, options = problem.rates.tolist(), np.array(problem.air), reach.routers
    chosen = {s: min(each, key=lambda r: price(s, r)) for s, each in enumerate(options) if each}
    np.subtract.at(room, list(chosen.values()), [rates[sender] for sender in chosen])
    while room[worst := int(room.argmin())] < 0:
        crowd = [sender for sender, router in chosen.items() if router == worst and rates[sender]]
        moves = [(price(s, r), s, r) for s in crowd for r in options[s] if room[r] >= rates[s]]
        if moves:
            move(*min(moves)[1:])
        else:
            largest = max(crowd, key=rates.__getitem__)
            room[chosen.pop(largest)] += rates[largest]
    wires = problem.widest(gateways)
    direct = [(price(s, r), s, r) for s in chosen for r in options[s] if r in wires]
    for _, sender, gateway in sorted(direct):
        if chosen[sender] not in wires and room[gateway] >= rates[sender]:
            move(sender, gateway)
    members: list[list[int]] = [[] for _ in problem.ids]
    for sender, router in chosen.items():
        members[router].append(sender)
    return members


def _route(state: Deployment, members: list[list[int]], rules: Rules) -> None:
    """Table 4-3. A router's urgency is worked out again when its turn comes."""
    senders = state.problem.senders

    def offer(router: int) -> tuple[float, int, Path] | None:
        rate = sum(senders[each].rate for each in members[router])
        access = max(senders[each].access[router] for each in members[router])
        tolls = None if rules.tolls is None else rules.tolls[router].tolist()
        if not (found := state.route(router, rate, access, tolls)):
            return None
        return rules.urgency(rate, *found) if found[1] else -math.inf, router, found[1]

    waiting = [each for r, crowd in enumerate(members) if crowd and (each := offer(r))]
    heapify(waiting)
    while waiting:
        _, router, path = heappop(waiting)
        if (fresh := offer(router)) and fresh[2] != path:
            heappush(waiting, fresh)
        elif fresh:
            for sender in members[router]:
                state.attach(sender, router, path)
