"""Simulated annealing over routes and channels.

The least slack is flat: few moves change it. So the search asks how full each area would be on
each channel if every logical link had the best slack so far, and lowers a smooth maximum of
that. A plan in which no area is full has more slack than the best.
"""

import math
import random
from collections.abc import Collection

import numpy as np

from tapmesh.solvers.channels.layout import Layout
from tapmesh.solvers.channels.problem import LogicalLink, Problem, Route
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats

_MOVES_PER_HOP, _MOST_MOVES = 300, 40_000
_ROUNDS = 4
_SHARPNESS = 10.0, 50.0
_HEAT = 0.005, 0.0005
"""Both at the start and the end of a round."""
_FEW_HOPS = 60
"""With fewer hops in all, each move changes more, so a round starts hotter."""
_MOST_LIFTED = 8


def anneal(problem: Problem, effort: Effort, enough: float = math.inf) -> list[Route]:
    """The best routes found in a fixed number of moves, or the first with `enough` slack."""
    hops = sum(demand.hops_left[demand.start] for demand in problem.demands)
    moves = problem.iterations or int(min(_MOVES_PER_HOP * hops, _MOST_MOVES))
    search, enough = _Search(problem, effort), min(enough, max(0, problem.ceiling) - 1e-12)
    for round_ in range(_ROUNDS):
        share = effort.portion(effort.seconds_left / (_ROUNDS - round_))
        search.cool(math.ceil(moves / _ROUNDS), max(1, _FEW_HOPS / hops) ** 1.5, share, enough)
    return shortened(problem, search.best)


def shortened(problem: Problem, routes: list[Route]) -> list[Route]:
    """The routes without the detours that earn no slack."""
    layout = Layout(problem, routes)
    slack = layout.slack
    for index, demand in enumerate(problem.demands):
        if len(routes[index]) == demand.hops_left[demand.start]:
            continue
        path = problem.cheapest_path(demand, np.where(layout.built.any(axis=0), 1, np.inf).tolist())
        if path and len(path) < len(routes[index]):
            lightest = np.where(layout.built, layout.loads, np.inf).argmin(axis=0).tolist()
            layout.put(index, tuple((lightest[link], link) for link in path))
            if layout.slack < slack - 1e-12:
                layout.undo()
            layout.keep()
    return layout.routes


class _Search:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.layout = problem, Layout(problem)
        self.random = random.Random(problem.seed)
        self.noise = np.random.default_rng(problem.seed)
        self.sharpness, self.aim = _SHARPNESS[0], 0.1
        for demand in sorted(range(len(problem.demands)), key=lambda d: -problem.demands[d].rate):
            if not effort.spent:
                self._lay(demand)
                continue
            for link in problem.shortest_path(problem.demands[demand]):
                nearby = self.layout.built @ problem.conflicts[link]
                nearby[self.layout.built[:, link] > 0] = 0
                self.layout.extend(demand, link, nearby.tolist())
        self.layout.keep()
        self._record()

    def cool(self, moves: int, warmth: float, effort: Effort, enough: float) -> None:
        """One round from hot to cold, hurried once half its time is gone."""
        layout, seconds, energy = self.layout, effort.seconds_left, math.inf
        for move in range(moves):
            if self.best_slack >= enough or not (left := effort.seconds_left):
                return
            if move % 50 == 0:
                done = max(move / moves, 1 - 2 * left / seconds if seconds < math.inf else 0)
                heat, self.sharpness = (a * (b / a) ** done for a, b in (_HEAT, _SHARPNESS))
                heat *= warmth ** (1 - done)
                energy, _ = self._energy()
                effort.report(f"Annealing: {self.problem.describe(self.best_slack)}")
            self._move()
            trial, fullest = self._energy()
            if fullest < 1 - min(self.best_slack, 0) - 1e-10:
                self._record()
                trial, _ = self._energy()
            elif trial > energy + heat * self.random.expovariate(1):
                layout.undo()
                continue
            energy = trial
            layout.keep()

    def _record(self) -> None:
        self.best, self.best_slack = list(self.layout.routes), self.layout.slack
        self.aim = max(self.best_slack, 0)

    def _weights(self) -> tuple[Floats, float]:
        """Channels × areas: what each adds to the smooth maximum. Also the true maximum."""
        fill = (self.layout.loads + 2 * self.aim * self.layout.built) @ self.problem.areas
        fullest = fill.max()
        return np.exp((fill - fullest) * (self.sharpness / max(1, fullest))), fullest

    def _energy(self) -> tuple[float, float]:
        weights, fullest = self._weights()
        peak = fullest if fullest < 1 else 1 + math.log(fullest)  # an overload has any scale
        return peak + math.log(weights.sum()) / self.sharpness, fullest

    def _prices(self, rate: float) -> Floats:
        """Channels × links: what the smooth maximum gains if the link takes this rate on."""
        weights, fullest = self._weights()
        scale = self.sharpness / max(1, fullest, rate)
        old, new = math.expm1(scale * rate), math.expm1(scale * (rate + 2 * self.aim))
        crowding: Floats = weights @ self.problem.areas.T + 1e-4
        return crowding * (new + (old - new) * self.layout.built)

    def _lay(self, demand: int, shunned: Collection[LogicalLink] = ()) -> None:
        """Route a demand on the path and channels that are cheapest, give or take some noise."""
        layout, wanted = self.layout, self.problem.demands[demand]
        noise = self.noise.uniform(1, 2, layout.loads.shape)
        for logical in shunned:
            noise[logical] = 1e9
        prices = self._prices(wanted.rate) * noise
        path = self.problem.cheapest_path(wanted, prices.min(axis=0).tolist())
        for link in path or ():
            count = len(layout.riders)
            layout.extend(demand, link, prices[:, link].tolist())
            if len(layout.riders) != count:
                prices = self._prices(wanted.rate) * noise

    def _pick(self) -> LogicalLink:
        """A logical link, more often one in a full area."""
        links = list(self.layout.riders)
        if self.random.random() < 0.5:
            return self.random.choice(links)
        weights, _ = self._weights()
        area = int(weights.cumsum().searchsorted(self.random.random() * weights.sum()))
        channel, area = divmod(min(area, weights.size - 1), weights.shape[1])
        inside = [
            each for each in links if each[0] == channel and self.problem.areas[each[1], area]
        ]
        return self.random.choice(inside or links)

    def _move(self) -> None:
        layout, draw = self.layout, self.random.random()
        picked = channel, link = self._pick()
        riders = sorted(layout.riders[picked])
        if draw < 0.55 and self.problem.channels > 1:
            self._exchange(channel, link)
        elif draw < 0.7:
            self._reroute([self.random.choice(riders)], [picked] if draw < 0.65 else [])
        elif draw < 0.9:
            self._reroute(riders, [(each, link) for each in range(self.problem.channels)])
        else:
            other = layout.riders[self._pick()]
            self._reroute(sorted(other.union(riders)), [])

    def _exchange(self, old: int, link: int) -> None:
        """Move a logical link to another channel, and mostly one from there in return."""
        layout = self.layout
        new = (old + self.random.randrange(1, self.problem.channels)) % self.problem.channels
        near = self.problem.conflicts[link]
        rivals = [each for channel, each in layout.riders if channel == new and near[each]]
        layout.retune([link], old, new)
        if rivals and self.random.random() < 0.8:
            layout.retune([self.random.choice(rivals)], new, old)

    def _reroute(self, demands: list[int], shunned: Collection[LogicalLink]) -> None:
        demands = self.random.sample(demands, min(len(demands), _MOST_LIFTED))
        for demand in demands:
            self.layout.put(demand, ())
        for demand in demands:
            self._lay(demand, shunned)
