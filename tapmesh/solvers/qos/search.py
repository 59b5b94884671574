"""Local search: change a gateway or two, clear the routers nearby, and serve their senders again.

A step may leave senders out, at a penalty. A sender's penalty grows for as long as it stays out
and fades while all are served, so the search crosses the edge of feasibility from both sides.
Steps are accepted as in simulated annealing.
"""

import math
import random

import numpy as np

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.deployment import Deployment, Path, Plan
from tapmesh.solvers.qos.moves import Moves, Wires
from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.reach import Reach

_MOST_CLEARED = 10
_PENALTY = 0.5
"""At first, as a share of the cost per sender."""
_GROWTH, _FADING = 0.02, 0.9
_HEAT = 0.05
"""At first, as a share of the cost per gateway."""
_FEES = (0, 1, 2)
"""What a full gateway may charge in a step, in hops, so that traffic drifts to emptier ones."""


class Search:
    def __init__(self, problem: Problem, reach: Reach, seed: int) -> None:
        self._problem, self._reach, self._rng = problem, reach, random.Random(seed)
        self._moves = Moves(problem, self._rng)
        self._state = Deployment(problem, {})
        self._hop = 1 / float(np.median(problem.capacity or [1]))
        self._all = set(range(len(problem.senders)))
        self._out = set(self._all)

    def first(self, effort: Effort) -> Plan:
        """Open the site that reaches most of those left out for its cost, until none helps."""
        problem, tried = self._problem, sorted(self._problem.fixed)
        self._start(Plan({site: problem.lines[site][-1] for site in tried}, {}, {}))
        costs = np.array([lines[-1].cost + 1e-9 if lines else 1 for lines in problem.lines])
        while self._out and not effort.spent:
            worth = self._reach.sites[sorted(self._out)].sum(axis=0) / costs
            worth[tried] = 0
            if not worth[site := int(worth.argmax())]:
                break
            tried.append(site)
            self._rebuild(self._state.wires | problem.widest([site]), site, 5)
        return self._state.plan()

    def improve(self, start: Plan, steps: int, effort: Effort, goal: float, hold: int = 0) -> Plan:
        """The best plan met. The gateways stay as they are until all are served or `hold` ends."""
        self._start(start)
        state, rng, everyone = self._state, self._rng, len(self._all)
        best, cost, scale = state.plan(), start.cost, start.cost or 1.0
        base = _PENALTY * scale / everyone
        penalty = [base] * everyone
        for step in range(steps):
            if effort.spent or best.rank <= (-everyone, goal):
                break
            before, out, centre = state.wires, self._out, self._centre()
            holding = step < hold and bool(out)
            wires = before if holding else self._moves.changed(before, centre)
            tried, undo = self._rebuild(wires, centre, rng.randint(2, _MOST_CLEARED))
            lines = state.lines()
            new_cost = math.fsum(line.cost for line in lines.values())
            if (len(self._out) - everyone, new_cost) < best.rank:
                best = state.plan()
            rise = sum(penalty[s] for s in self._out) - sum(penalty[s] for s in out)
            heat = _HEAT * scale / max(1, len(start.lines)) * (1 - step / steps)
            if rise + (0 if holding else new_cost - cost) <= -heat * math.log(1 - rng.random()):
                cost = new_cost
                if not holding:
                    state.wires = {gateway: line.capacity for gateway, line in lines.items()}
            else:
                self._restore(before, tried, undo)
                self._out = out
            for sender in self._out:
                penalty[sender] += _GROWTH * base
            if not self._out or step % 200 == 0:
                penalty = [base + (each - base) * _FADING for each in penalty]
        return best

    def _start(self, plan: Plan) -> None:
        self._state = Deployment.of(self._problem, plan)
        self._state.serve(self._ordered(self._all - plan.routers.keys()))
        self._out = self._all - self._state.router_of.keys()

    def _centre(self) -> int:
        """Where to work: often by a sender that is left out."""
        if self._out and self._rng.random() < 0.5:
            return self._rng.choice(self._reach.routers[self._rng.choice(sorted(self._out))])
        return self._rng.randrange(len(self._problem.ids))

    def _rebuild(
        self, wires: Wires, centre: int, count: int
    ) -> tuple[list[int], list[tuple[int, int, Path]]]:
        """Clear `count` routers, and any that the new wires disturb, and serve all who are out.

        Returns the senders that were tried, and the attachments that were undone.
        """
        state, nearby, rng = self._state, self._moves.nearby, self._rng
        cleared, fee = set(nearby[centre][:count]), rng.choice(_FEES) * self._hop
        if narrowed := {g for g, capacity in state.wires.items() if wires.get(g, -1) < capacity}:
            cleared.update(r for r, p in state.paths.items() if state.gateway_of(r, p) in narrowed)
        for site in wires.keys() - state.wires.keys():
            passing = (state.users[arc] for arc, _ in self._problem.leaving[site])
            cleared.update(nearby[site][:5], *passing)
        for gateway, capacity in wires.items():
            state.fees[gateway] = fee * (state.load(gateway) / (capacity or 1) + 0.3 * rng.random())
        undo = [state.detach(s) for router in sorted(cleared) for s in list(state.members[router])]
        state.rewire(wires)
        tried = self._ordered(self._out.union(sender for sender, _, _ in undo))
        state.serve(tried)
        self._out = {sender for sender in tried if sender not in state.router_of}
        return tried, undo

    def _restore(self, wires: Wires, tried: list[int], undo: list[tuple[int, int, Path]]) -> None:
        for sender in tried:
            if sender not in self._out:
                self._state.detach(sender)
        self._state.rewire(wires)
        for attachment in undo:
            self._state.attach(*attachment)

    def _ordered(self, among: set[int]) -> list[int]:
        """Farthest first, nearest first, largest first or at random."""
        listed, to_gateway, senders = self._problem.senders, self._state.to_gateway, sorted(among)
        self._rng.shuffle(senders)
        if (draw := self._rng.random()) < 0.7:
            senders.sort(
                key=lambda s: min([wait + to_gateway[r] for r, wait in listed[s].access.items()]),
                reverse=draw < 0.5,
            )
        elif draw < 0.85:
            senders.sort(key=lambda s: -listed[s].rate)
        return senders
