"""Integer programs that every plan satisfies, and that so give bounds or prove there is none."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats, Program
from tapmesh.solvers.qos.problem import LENIENCE, Line, Problem
from tapmesh.solvers.qos.reach import Reach

_JUST_BRANCH = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
"""Nodes of so small a program are cheap, and HiGHS's extras cost more than they save."""


class Siting:
    """Lease lines so that each sender has a gateway in reach and the wires carry all traffic."""

    def __init__(self, problem: Problem, reach: Reach) -> None:
        self._offers = [(site, line) for site in problem.sites for line in problem.lines[site]]
        self.site = np.array([site for site, _ in self._offers], int)
        intake = np.minimum(problem.rates @ reach.sites, np.add(problem.nodal, problem.air))
        capacities = [line.capacity * LENIENCE for _, line in self._offers]
        self.wire = np.minimum(capacities, intake[self.site])
        """By offer, the most that it could carry."""

        size, costs = len(problem.ids), np.array([line.cost for _, line in self._offers])
        self._unit = float(costs.max()) or 1.0  # HiGHS's tolerances are absolute
        self._program = program = Program(**_JUST_BRANCH)
        self._leased = program.variables(len(costs), costs / self._unit, upper=1, integer=True)
        fixed = [router in problem.fixed for router in range(size)]
        opened = program.variables(size, lower=fixed, upper=1, integer=True)
        program.require((_sums(self.site, 1, size), self._leased), (-1, opened), lower=0, upper=0)
        program.require((csr_array(np.unique(reach.sites, axis=0)), opened), lower=1)
        for island in np.unique(problem.island):
            here = problem.island == island
            sent = float(problem.rates @ reach.sites[:, here].any(axis=1))
            self.require(self.wire * here[self.site], sent)

    def require(self, by_offer: Floats, total: float) -> None:
        """The offers that are leased must add up to this much."""
        if total > 0:
            shares = np.where(by_offer > 0, np.clip(by_offer / total, 1e-8, 1), 0)
            self._program.require((shares[None, :], self._leased), lower=1 - 1e-7)

    def solve(self, effort: Effort) -> tuple[float, Floats | None]:
        """A bound on the cost, and the cheapest choice found: by offer, 1 if it is leased."""
        found = self._program.solve(effort)
        leased = None if found.values is None else found.values[self._leased].round()
        return found.bound * self._unit, leased

    def lines(self, leased: Floats) -> dict[int, Line]:
        return dict(self._offers[offer] for offer in np.flatnonzero(leased))

    def widest(self) -> Floats:
        """The choice of every site with its widest line."""
        return np.where(np.diff(self.site, append=-1), 1.0, 0.0)


def overloaded(problem: Problem, reach: Reach, effort: Effort) -> bool:
    """Whether it is proven that the traffic fits in no way, even with every site a gateway.

    Each host takes one router, and the traffic may then split over any arcs.
    """
    options = [(s, r) for s, each in enumerate(problem.senders) for r in reach.routers[s]]
    senders, routers = np.array(options).T
    size, unit, program = len(problem.ids), float(problem.rates.max()) or 1.0, Program()
    joined = program.variables(len(options), upper=1, integer=True)
    quickest = 1 / min(problem.max_delay, math.sqrt(problem.max_jitter))
    room = np.maximum(np.array(problem.capacity) - quickest, 0)
    flow = program.variables(len(room), upper=room / unit)
    wire = program.variables(size, upper=np.maximum(problem.widest_wire, 0) / unit)
    taken_in = _sums(routers, problem.rates[senders] / unit, size), joined
    relayed = _sums(problem.heads, 1, size), flow
    program.require((_sums(senders, 1, len(problem.senders)), joined), lower=1, upper=1)
    program.require(taken_in, upper=np.array(problem.air) / unit)
    program.require(relayed, upper=np.array(problem.nodal) / unit)
    program.require(taken_in, relayed, (_sums(problem.tails, -1, size), flow), (-1, wire), upper=0)
    return program.solve(effort).bound == math.inf


def _sums(groups: Any, values: Any, count: int) -> Any:
    """The matrix whose row g adds up the variables of group g, each times its value."""
    size = len(groups)
    entries = np.full(size, values, float), (np.array(groups, int), np.arange(size))
    return csr_array(entries, (count, size))
