"""The best sites for shortest paths, and the bounds that follow for every plan."""

from itertools import islice

import numpy as np

from tapmesh.settings.goal import fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.placement import programs
from tapmesh.solvers.forest.placement.prices import Prices
from tapmesh.solvers.forest.placement.sites import Choice, Sites
from tapmesh.solvers.forest.placement.swaps import Swaps
from tapmesh.solvers.forest.plans import CLOSED, Grain, closes
from tapmesh.solvers.forest.problem import Bound, Iterate, Problem

_MOST_ITERATIONS, _SHAKEN_PAIRS = 1000, 100_000_000


class Medians:
    def __init__(self, problem: Problem, sites: Sites, effort: Effort) -> None:
        self.problem, self.sites, self.effort = problem, sites, effort
        self.grain = Grain.of(problem.mesh)
        self.swaps = Swaps(sites, effort)
        self.best = self.swaps.descend(())
        self.unserved, self.flow = sites.outcome(self.best)
        self.most_served = float(sites.demand.sum())
        """No plan serves more of the clients' demand."""
        self.iterates: list[Iterate] = []
        if self.unserved:
            self.serve_most()

    def serve_most(self) -> Choice | None:
        """Tighten `most_served`, and return a choice that may serve so much."""
        choice, most = programs.most_served(self.sites, self.problem.mesh, self.effort)
        self.most_served = self.grain.demand_at_most(most)
        if choice is not None:
            self._try(choice)
        return choice

    def search(self) -> float:
        """Improve `best`, and return a bound for plans that serve as much.

        The knapsack's choices, as the prices settle, are the best starts for swapping.
        """
        prices = Prices(self.sites, self.best, self.unserved)
        tried = set()
        for iteration, choice in enumerate(islice(prices.rise(), _MOST_ITERATIONS), 1):
            due = (
                iteration > 40
                and self.swaps.steps < self.swaps.most_steps * iteration / _MOST_ITERATIONS
            )
            if due and iteration % 5 == 0 and choice not in tried:
                tried.add(choice)
                self._try(choice)
                prices.upper = min(prices.upper, self.flow)
            bound = self.grain.flow_at_least(prices.bound)
            self.iterates.append(Iterate(iteration, bound, step=prices.step))
            self.effort.report(f"Choosing sites: flow {self.flow:,.6g}, at least {bound:,.6g}")
            if self._may_stop(bound):
                break
        bound = self.grain.flow_at_least(prices.bound)
        rng = np.random.default_rng(self.problem.seed)
        # A step weighs the sites within each client's second gateway: many, if gateways are few.
        pairs_a_step = 2 * self.sites.flow.size // max(2, len(self.best)) + 1
        shaking = min(10 * len(self.sites.ids), _SHAKEN_PAIRS // pairs_a_step)
        steps = min(self.swaps.most_steps, self.swaps.steps + shaking)
        while self.swaps.steps < steps and not self._may_stop(bound):
            self._try(self.swaps.shaken(self.best, rng))
        return bound if self._may_stop(bound) else max(bound, self._branch(prices))

    def bound_for(self, served: float) -> Bound:
        """For plans that serve so much in all, however it compares with what `best` serves."""
        in_reach = self.sites.in_reach
        prices = Prices(self.sites, self.best, 0.0 if fits(in_reach, served) else in_reach - served)
        for _ in islice(prices.rise(), _MOST_ITERATIONS // 3):
            if self.effort.spent:
                break
        flow = self.grain.flow_at_least(prices.bound)
        return Bound(flow, served, flow)

    def _may_stop(self, bound: float) -> bool:
        serves_most = fits(self.most_served + self.unserved, float(self.sites.demand.sum()))
        return self.effort.spent or (serves_most and closes(self.flow, bound))

    def _branch(self, prices: Prices) -> float:
        to_beat = self.flow - 0.9 if self.grain.whole_flows else self.flow * (1 - CLOSED / 2)
        choice, bound = programs.least_flow(prices, to_beat, self.effort)
        if choice is not None:
            self._try(choice)
        return self.grain.flow_at_least(bound)

    def _try(self, start: Choice) -> None:
        """Equals replace the best too, so that shaking drifts across a plateau."""
        choice = self.swaps.descend(start)
        unserved, flow = self.sites.outcome(choice)
        if not fits(self.unserved, unserved) or (
            fits(unserved, self.unserved) and flow <= self.flow
        ):
            self.best, self.unserved, self.flow = choice, unserved, flow
