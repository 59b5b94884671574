"""Local search: change a gateway or two, clear the routers nearby, and serve their senders again.

A step may leave senders out, at a penalty. Penalties rise while anyone is out, most for those who
stay out, and fall while all are served, so the search crosses the edge of feasibility from both
sides. Steps are accepted as in simulated annealing.
"""

import math
import random

import numpy as np

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.deployment import Deployment, Path, Plan
from tapmesh.solvers.qos.moves import Moves, Wires
from tapmesh.solvers.qos.problem import Line, Problem
from tapmesh.solvers.qos.reach import Reach

_MOST_CLEARED = 10
_SEVERITY = 2.0
"""The first penalty, in costs per sender."""
_STRICTER, _LAXER, _GROWTH = 1.01, 0.95, 0.02
_HEAT = 0.1
"""At first, as a share of the cost per gateway."""
_FEES = (0, 1, 2)
"""What a full gateway may charge in a step, in hops, so that traffic drifts to emptier ones."""


class Search:
    def __init__(self, problem: Problem, reach: Reach, seed: int) -> None:
        self._problem, self._reach, self._rng = problem, reach, random.Random(seed)
        self._moves = Moves(problem, reach, self._rng)
        self._state = Deployment(problem, {})
        self._hop = 1 / float(np.median(problem.capacity or [1]))
        self._all = set(range(len(problem.senders)))
        self._out = set(self._all)

    def first(self, effort: Effort) -> Plan:
        problem = self._problem
        self._start(Plan({site: problem.lines[site][-1] for site in sorted(problem.fixed)}, {}, {}))
        return self._open_more(effort)

    def realise(self, lines: dict[int, Line], steps: int, effort: Effort) -> Plan:
        """Serve everyone from these gateways; failing that with wider lines, then with more."""
        self._start(Plan(lines, {}, {}))
        self._anneal(steps, effort, goal=math.inf, moving=False)
        if self._out:
            self._state.rewire(self._problem.widest(lines))
            self._anneal(steps // 2, effort, goal=math.inf, moving=False)
        return self._open_more(effort)

    def improve(self, start: Plan, steps: int, effort: Effort, goal: float) -> Plan:
        """The best plan met. One that serves everyone at the cost `goal` ends the search."""
        self._start(start)
        return self._anneal(steps, effort, goal, moving=True)

    def _open_more(self, effort: Effort) -> Plan:
        """Open the site that reaches most of those left out for its cost, until none helps.

        Once the time is up, all that might help are opened at once.
        """
        problem, tried = self._problem, list(self._state.wires)
        costs = np.array([lines[-1].cost + 1e-9 if lines else 1 for lines in problem.lines])
        while self._out:
            worth = self._reach.sites[sorted(self._out)].sum(axis=0) / costs
            worth[tried] = 0
            if not worth[site := int(worth.argmax())]:
                break
            sites = np.flatnonzero(worth).tolist() if effort.spent else [site]
            tried += sites
            self._rebuild(self._state.wires | problem.widest(sites), site, 5)
        return self._state.plan()

    def _anneal(self, steps: int, effort: Effort, goal: float, moving: bool) -> Plan:
        state, rng, everyone = self._state, self._rng, len(self._all)
        best = state.plan()
        cost, scale = best.cost, best.cost or 1.0
        heat = _HEAT * scale / max(1, len(best.lines))
        severity, weights = _SEVERITY, [scale / everyone] * everyone
        for step in range(steps):
            if effort.spent or best.rank <= (-everyone, goal):
                break
            before, out, centre = state.wires, self._out, self._centre()
            allowed = -heat * (1 - step / steps) * math.log(1 - rng.random())
            owed, wires = severity * sum(weights[s] for s in out), before
            if moving and rng.random() < (0.5 if out else 1):
                penalty = severity * scale / everyone
                wires = self._moves.promising(before, centre, penalty, cost + owed + allowed)
            tried, undo = self._rebuild(wires, centre, rng.randint(2, _MOST_CLEARED))
            lines = state.lines()
            new_cost = math.fsum(line.cost for line in lines.values())
            if (len(self._out) - everyone, new_cost) < best.rank:
                best = state.plan()
            rise = severity * sum(weights[s] for s in self._out) - owed + moving * (new_cost - cost)
            if rise > allowed:
                self._restore(before, tried, undo)
                self._out = out
            elif moving:
                cost, state.wires = new_cost, {g: line.capacity for g, line in lines.items()}
            for sender in self._out:
                weights[sender] += _GROWTH * scale / everyone
            if moving:
                severity = min(100.0, max(0.1, severity * (_STRICTER if self._out else _LAXER)))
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
