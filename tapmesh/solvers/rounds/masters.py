"""The two linear programs that weigh the rounds found so far.

Both explain their optimum by a potential for each router: the time that one more unit of demand
there would cost. Gateways are at 0, and a link's price is the fall in potential along it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tapmesh.solvers.air.conflicts import Flags, LinkSet, incidence
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats, Indices, Program, Term
from tapmesh.solvers.rounds.maxflow import max_flow
from tapmesh.solvers.rounds.network import Network

Weights = dict[LinkSet, float]

_NESTED = 8
_PRIMAL_SIMPLEX = 4


@dataclass(frozen=True)
class Weighing:
    weights: Weights
    potentials: Floats
    carries_all: bool
    """False while some cut is still short of capacity."""


class Master(ABC):
    def __init__(self, network: Network) -> None:
        self.network = network
        self.program = Program(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        self.rounds: dict[LinkSet, int] = {}
        self.cuts: list[Flags] = []

    def add_rounds(self, rounds: list[LinkSet]) -> bool:
        """Whether any of them is new."""
        fresh = [each for each in dict.fromkeys(rounds) if each not in self.rounds]
        if fresh:
            rows, indices = self._rows()
            enter = (rows @ incidence(fresh, len(self.network.tails)).T, indices)
            added = self.program.variables(len(fresh), cost=1, enter=enter)
            self.rounds.update(zip(fresh, added.tolist(), strict=True))
        return bool(fresh)

    def weigh(self, effort: Effort) -> Weighing | None:
        outcome = self.program.solve(effort)
        if outcome.values is None or not outcome.finished:
            return None
        values = outcome.values.tolist()
        weights = {each: values[at] for each, at in self.rounds.items() if values[at] > 1e-12}
        return self._explain(weights, outcome.duals)

    @abstractmethod
    def _rows(self) -> Term:
        """What a unit of time on each link adds to the rows, and which rows those are."""

    @abstractmethod
    def _explain(self, weights: Weights, duals: Floats) -> Weighing: ...


class FlowMaster(Master):
    """Formulation (1), with a flow on each arc in place of one on each path."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.program.configure(simplex_strategy=_PRIMAL_SIMPLEX)  # a new round keeps it feasible
        tails, heads, links = network.arcs
        routers, count = len(network.demand), len(network.tails)
        flows = self.program.variables(len(links))
        out = (incidence(tails[:, None].tolist(), routers)).T
        into = (incidence(heads[:, None].tolist(), routers)).T
        least = np.where(network.gateway, -np.inf, network.demand)
        self._balance = self.program.require((out - into, flows), lower=least)
        used = incidence(links[:, None].tolist(), count).T
        self._capacity = self.program.require((-used, flows), lower=0)

    def _rows(self) -> Term:
        return sparse.eye_array(len(self._capacity)), self._capacity

    def _explain(self, weights: Weights, duals: Floats) -> Weighing:
        return Weighing(weights, np.maximum(duals[self._balance], 0) * ~self.network.gateway, True)


class CutMaster(Master):
    """Formulation (2). Each weighing adds the cuts that it left short, found by minimum cut."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._borders = sparse.csr_array((0, len(network.tails)))
        self._known: set[bytes] = set()
        hops = network.hops
        rings = [(hops > ring) & np.isfinite(hops) for ring in np.unique(hops)]
        alone = [np.arange(len(hops)) == router for router in np.flatnonzero(network.demand)]
        self._add_cuts([cut for cut in rings if cut.any()] + alone)

    def _rows(self) -> Term:
        rows: Indices = np.arange(len(self.cuts))
        return self._borders, rows

    def _explain(self, weights: Weights, duals: Floats) -> Weighing:
        network = self.network
        active = np.flatnonzero(duals > 0)
        potentials = duals[active] @ np.array([self.cuts[cut] for cut in active])
        time = airtime(network, weights)
        return Weighing(weights, potentials, not self._add_cuts(self._short_cuts(time)))

    def _short_cuts(self, time: Floats) -> list[Flags]:
        """Each cut that is found gets the time that it lacks, which brings out the next."""
        network, found, eased = self.network, list[Flags](), time.copy()
        for _ in range(_NESTED):
            before = len(found)
            for cut in max_flow(network, eased[network.arcs[2]]).stranded:
                border, traffic = self._border(cut), network.demand @ cut
                if (lack := traffic - border @ eased) > traffic * 1e-9:
                    found.append(cut)
                    eased += border * lack / border.sum()
            if len(found) == before:
                break
        return found

    def _border(self, cut: Flags) -> Floats:
        return self.network.prices(cut.astype(float))

    def _add_cuts(self, cuts: list[Flags]) -> bool:
        fresh = [cut for cut in cuts if cut.tobytes() not in self._known]
        if fresh:
            borders = incidence(
                [self._border(cut).nonzero()[0].tolist() for cut in fresh], len(self.network.tails)
            )
            crossings = borders @ incidence(list(self.rounds), len(self.network.tails)).T
            traffic = [self.network.demand @ cut for cut in fresh]
            self.program.require((crossings, np.arange(len(self.rounds))), lower=traffic)
            self._borders = sparse.vstack([self._borders, borders], format="csr")
            self._known.update(cut.tobytes() for cut in fresh)
            self.cuts += fresh
        return bool(fresh)


def airtime(network: Network, weights: Weights) -> Floats:
    """How long each link may send."""
    time: Floats = np.array([*weights.values()]) @ incidence([*weights], len(network.tails))
    return time


MASTERS: dict[str, type[Master]] = {"flow": FlowMaster, "cut": CutMaster}
