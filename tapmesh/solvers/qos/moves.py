"""Random changes to the gateways around a router: shift, resize, close or open one."""

import math
from random import Random

import numpy as np

from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.reach import Reach

Wires = dict[int, float]
"""What the wire of each gateway carries."""

_COUNTS = (1, 1, 2, 2, 3, 4)
_TRIES = 40


class Moves:
    def __init__(self, problem: Problem, reach: Reach, rng: Random) -> None:
        self._problem, self._rng = problem, rng
        self.nearby = [
            [int(other) for other in np.argsort(row, kind="stable")[:60] if row[other] < math.inf]
            for row in np.minimum(problem.idle_delay, problem.idle_delay.T)
        ]
        """By router, itself and then the nearest others."""
        self._reached = [int.from_bytes(np.packbits(each).tobytes()) for each in reach.sites.T]
        self._costs = [{line.capacity: line.cost for line in lines} for lines in problem.lines]
        self._total = float(problem.rates.sum())
        self._mean_rate = self._total / max(1, int(np.count_nonzero(problem.rates))) or 1.0

    def promising(self, wires: Wires, centre: int, penalty: float, most: float) -> Wires:
        """A change that may cost at most this much, with the penalty for each sender left out.

        Most changes plainly do not, and this is far quicker than trying to serve everyone.
        """
        for _ in range(_TRIES):
            changed = self._changed(wires, centre)
            if changed != wires and self._estimate(changed, penalty) <= most:
                return changed
        return wires

    def _estimate(self, wires: Wires, penalty: float) -> float:
        cost, reached = 0.0, 0
        for gateway, capacity in wires.items():
            cost += self._costs[gateway][capacity]
            reached |= self._reached[gateway]
        beyond = len(self._problem.senders) - reached.bit_count()
        return cost + penalty * max(beyond, (self._total - sum(wires.values())) / self._mean_rate)

    def _changed(self, wires: Wires, centre: int) -> Wires:
        wires, moves = dict(wires), (self._shift, self._resize, self._close, self._open)
        for move in self._rng.choices(moves, (4, 2, 1, 1), k=self._rng.choice(_COUNTS)):
            move(wires, centre)
        return wires

    def _shift(self, wires: Wires, centre: int) -> None:
        gateway = self._gateway(wires, centre, self._problem.fixed)
        if gateway is not None and (site := self._site(wires, gateway)) is not None:
            wires[site] = self._problem.line_for(site, wires.pop(gateway)).capacity

    def _resize(self, wires: Wires, centre: int) -> None:
        if (gateway := self._gateway(wires, centre, frozenset())) is not None:
            wires[gateway] = self._rng.choice(self._problem.lines[gateway]).capacity

    def _close(self, wires: Wires, centre: int) -> None:
        if (gateway := self._gateway(wires, centre, self._problem.fixed)) is not None:
            del wires[gateway]
            if self._rng.random() < 0.5:
                wires |= self._problem.widest([r for r in self.nearby[gateway] if r in wires][:2])

    def _open(self, wires: Wires, centre: int) -> None:
        if (site := self._site(wires, centre)) is not None:
            wires[site] = self._rng.choice(self._problem.lines[site]).capacity

    def _gateway(self, wires: Wires, centre: int, kept: frozenset[int]) -> int | None:
        near = [router for router in self.nearby[centre] if router in wires and router not in kept]
        return self._rng.choice(near[:3]) if near else None

    def _site(self, wires: Wires, centre: int) -> int | None:
        near = [r for r in self.nearby[centre] if self._problem.lines[r] and r not in wires]
        return self._rng.choice(near[: self._rng.choice((4, 8, 12))]) if near else None
