"""Run a method on those who might be served, and say why the others are not."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.auto import auto
from tapmesh.solvers.qos.bounds import overloaded
from tapmesh.solvers.qos.deployment import Deployment, Plan
from tapmesh.solvers.qos.obstacles import Reason, among_others, even_alone
from tapmesh.solvers.qos.problem import Problem, Sender
from tapmesh.solvers.qos.reach import Reach
from tapmesh.solvers.qos.standing import Request, Standing
from tapmesh.solvers.qos.thesis import lagrange, simple

METHODS: dict[str, Callable[[Problem, Reach, Request, Effort], Standing]] = {
    "auto": auto,
    "lagrange-paper": lagrange,
    **{name: partial(simple, name) for name in ("sa1", "sa2", "sa3")},
}
_PROOF_SECONDS = 5


@dataclass(frozen=True)
class Solution:
    state: Deployment
    standing: Standing
    hopeless: list[tuple[Sender, Reason]]
    """Those whom no plan serves, even alone."""
    crowded_out: list[tuple[Sender, Reason]]
    impossible: bool
    """Whether it is proven that no plan serves all who are not hopeless."""


def solve(whole: Problem, method: str, request: Request, effort: Effort) -> Solution:
    effort.report("Finding the sites in each host's reach")
    reach = Reach.of(whole)
    hopeful = [bool(row.any()) for row in reach.sites]
    hopeless = [
        (each, even_alone(whole, reach, s))
        for s, each in enumerate(whole.senders)
        if not hopeful[s]
    ]
    kept = [sender for sender, hope in enumerate(hopeful) if hope]
    problem, reach = replace(whole, senders=[whole.senders[s] for s in kept]), reach.only(kept)
    if kept:
        standing = METHODS[method](problem, reach, request, effort)
    else:
        standing = Standing(problem, Plan({}, {}, {}), effort)
    state = Deployment.of(problem, standing.plan)
    crowded_out = [
        (each, among_others(state, reach, sender))
        for sender, each in enumerate(problem.senders)
        if sender not in state.router_of
    ]
    impossible = bool(crowded_out) and (
        standing.bound == math.inf or overloaded(problem, reach, effort.portion(_PROOF_SECONDS))
    )
    return Solution(state, standing, hopeless, crowded_out, impossible)
