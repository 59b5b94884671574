"""The search for one island's best forest: runs of annealing, one priority after another."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.annealing import Aim, Annealer
from tapmesh.solvers.forest.network import Network, Routes
from tapmesh.solvers.forest.plans import Rank, closes


class Search:
    """Keeps the best forest seen. It starts from shortest paths, cut back to fit the limits."""

    def __init__(self, network: Network, goal: Goal, seed: int, effort: Effort) -> None:
        self.network, self.goal, self.effort = network, goal, effort
        self.rng = np.random.default_rng(seed)
        self.shortest = network.shortest_routes()
        if network.max_hops < math.inf and network.depth(self.shortest) > network.max_hops:
            self.shortest = network.shortest_routes(fewest_hops=True)

        self.most_served = network.total_demand
        """No forest serves more."""
        self.least_flow = 0.0
        """No forest that serves as much as the best, and meets the targets, has less flow."""
        self.latest = self.shortest
        """Where the last run ended, which may break load limits."""
        self.moves_made = 0
        self._done: Callable[[], bool] = lambda: False
        self.rank = Rank(math.inf, 0.0, 0.0, 0.0)
        self._offer_what_fits(self.shortest)

    @property
    def serves_most(self) -> bool:
        return fits(self.most_served, self.served)

    @property
    def meets_targets(self) -> bool:
        return not self.rank.shortfall

    @property
    def is_optimal(self) -> bool:
        return self.meets_targets and closes(self.rank.flow, self.least_flow)

    def retarget(self, goal: Goal) -> None:
        self.goal, self.least_flow = goal, 0.0
        self.rank = Rank.of(goal, self.served, self.rank.flow, *self.fairness)
        self._offer_what_fits(self.shortest)

    def serve_more(self, moves: int, runs: int) -> None:
        """Aim at all that might be served. If that fails, pack in as much as will go."""
        self._done = lambda: self.serves_most
        unserved = max(0.0, self.network.total_demand - self.most_served)
        for run in range(runs + 1):
            if not self.serves_most:
                self._anneal(
                    self._start(max(0, run - 1)), Aim(unserved=unserved, pack=run > 0), moves // 2
                )

    def meet_targets(self, runs: Sequence[int], at_no_cost: bool) -> None:
        """Look for the least flow at the targets, first among forests of today's flow if asked."""
        self._done = lambda: self.is_optimal
        branch, gateway = self.goal.branch_target, self.goal.gateway_target
        if at_no_cost and not self.is_optimal:
            self._anneal(self.routes, self._aim(branch, gateway, keep_flow=True), runs[-1] // 8)
        for run, moves in enumerate(runs):
            if not self.is_optimal:
                self._anneal(self._start(run), self._aim(branch, gateway), moves)

    def come_close(self, moves: int, runs: int) -> None:
        """For targets out of reach: aim a stride beyond the best, shorter after each failure."""
        self._done = lambda: self.meets_targets
        stride = 0.5
        for run in range(runs):
            if self.meets_targets:
                return
            branch, gateway = self._attained()
            branch += stride * (self.goal.branch_target - branch)
            gateway += stride * (self.goal.gateway_target - gateway)
            before = self.rank.shortfall
            self._anneal(self._start(run), self._aim(branch, gateway), moves)
            if self.rank.shortfall > before * (1 - stride):
                stride /= 2

    def trim_flow(self, moves: int, runs: int) -> None:
        """Look for less flow at the fairness that the best forest has."""
        self._done = lambda: self.is_optimal
        for run in range(runs):
            if not closes(self.rank.flow, self.least_flow):
                self._anneal(self._start(run + 1), self._aim(*self._attained()), moves)

    def even_out(self, moves: int) -> None:
        """Look for a fairer forest of the same flow."""
        self._done = lambda: min(self.fairness) == 1
        for branch_stride, gateway_stride in (1.0, 1.0), (0.3, 0.3), (0.1, 0.0), (0.0, 0.3):
            if not self._done():
                branch, gateway = self.fairness
                branch += branch_stride * (1 - branch)
                gateway += gateway_stride * (1 - gateway)
                self._anneal(self.routes, self._aim(branch, gateway, keep_flow=True), moves)

    def _attained(self) -> tuple[float, float]:
        branch, gateway = self.fairness
        return min(branch, self.goal.branch_target), min(gateway, self.goal.gateway_target)

    def _aim(self, branch: float, gateway: float, keep_flow: bool = False) -> Aim:
        total = self.network.total_demand
        unserved = 0.0 if fits(total, self.served) else total - self.served
        return Aim(branch, gateway, unserved, keep_flow)

    def _start(self, run: int) -> Routes:
        """In turn afresh and from the best, whose rough shape a run tends to keep."""
        return self.routes if run % 2 else self.shortest

    def _anneal(self, start: Routes, aim: Aim, moves: int) -> None:
        if self.effort.spent:
            return
        annealer = Annealer(self.network, start, aim, self._offer)
        self.latest = annealer.run(moves, self.rng, self.effort)
        self.moves_made += moves
        if self.network.has_load_limits:
            self._offer_what_fits(self.latest)
        self.effort.report(
            f"Routing {self.network.size:,} routers: flow {self.rank.flow:,.6g}, "
            f"fairness {min(self.fairness):.3f}"
        )

    def _offer_what_fits(self, routes: Routes) -> None:
        if self.network.has_load_limits:
            routes = self.network.within_limits(routes)
        Annealer(self.network, routes, Aim(), self._offer).offer_as_it_stands()

    def _offer(
        self, routes: Routes, served: float, flow: float, branch: float, gateway: float
    ) -> bool:
        rank = Rank.of(self.goal, served, flow, branch, gateway)
        if rank < self.rank:
            self.rank, self.routes, self.served = rank, routes, served
            self.fairness = branch, gateway
        return self._done()
