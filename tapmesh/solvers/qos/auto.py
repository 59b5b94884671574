"""The default method. In each round the bound's program proposes gateways, cuts refute what they
can, and local search starts from what survives and from the best plan so far."""

import math

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.bounds import Siting
from tapmesh.solvers.qos.prizes import Prizes
from tapmesh.solvers.qos.problem import Line, Problem
from tapmesh.solvers.qos.reach import Reach
from tapmesh.solvers.qos.search import Search
from tapmesh.solvers.qos.standing import Request, Standing

_SECONDS = 50
_IDLE_ROUNDS = 4
_STEPS_PER_SENDER = 4


def auto(problem: Problem, reach: Reach, request: Request, effort: Effort) -> Standing:
    if effort.seconds_left == math.inf and request.iterations is None:
        effort = effort.portion(_SECONDS)
    search, prover = Search(problem, reach, request.seed), _Prover(problem, reach)
    standing = Standing(problem, search.first(effort), effort)
    steps, idle = max(200, _STEPS_PER_SENDER * len(problem.senders)), 0
    rounds = max(4, min(12, 1800 // len(problem.senders)))  # about the same work at any size
    for _ in range(request.iterations or rounds):
        before = standing.plan.rank, standing.bound
        proposal = prover.tighten(standing, request.gap, effort.portion(effort.seconds_left / 2))
        if proposal and not standing.within(request.gap):
            standing.offer(start := search.realise(proposal, steps // 3, effort))
            standing.offer(search.improve(start, steps, effort, standing.goal))
        if not standing.within(request.gap):
            standing.offer(search.improve(standing.plan, steps, effort, standing.goal))
        idle = idle + 1 if before == (standing.plan.rank, standing.bound) else 0
        settled = standing.within(request.gap) or standing.bound == math.inf
        if settled or effort.spent or (idle >= _IDLE_ROUNDS and request.iterations is None):
            break
    standing.cut_short = effort.spent
    return standing


class _Prover:
    def __init__(self, problem: Problem, reach: Reach) -> None:
        self._siting, self._name = Siting(problem, reach), "covering"
        affordable = Prizes.affordable(problem, reach)
        self._prizes = Prizes(problem, reach, self._siting) if affordable else None
        self._proposal: dict[int, Line] | None = None
        self._solved = False
        self._cuts_per_round = max(1, min(5, 600 // len(problem.senders)))
        self._leased = self._siting.widest()
        """The choice to refute next. If even this first one fails, no plan exists."""

    def tighten(self, standing: Standing, gap: float, effort: Effort) -> dict[int, Line] | None:
        """Raise the bound, and return the cheapest gateways that have not been refuted."""
        for _ in range(self._cuts_per_round):
            if self._prizes and (self._proposal or not standing.complete):
                if cut := self._prizes.refute(self._leased, effort):
                    self._siting.require(*cut)
                    self._name, self._solved = "queueing", False
                elif self._solved:
                    break
            elif self._solved:
                break
            bound, leased = self._siting.solve(effort)
            standing.prove(self._name, bound)
            self._solved = not effort.spent
            if leased is not None:
                self._leased, self._proposal = leased, self._siting.lines(leased)
            if leased is None or standing.within(gap):
                break
        return self._proposal
