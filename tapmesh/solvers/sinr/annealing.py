"""Search gateways, forests and powers for a layout whose slots fit at a level above the best.

A layout costs the slots that `pack` needs for it at the target level. Whenever one fits the frame
it becomes the best plan, and the target moves just above it.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from tapmesh.solvers.air.conflicts import Flags, LinkSet
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.packing import pack
from tapmesh.solvers.sinr.plan import BETTER, GATEWAY, Forest, Plan, loads, settle, shortest_forest

_MARGINS = (1.5, 3.0, 10.0, 1e3)
_FINE = 1.01
_CENTRINGS = 6
_TIE_BREAK = 0.1
"""Of two layouts that need as many slots, the one with fewer transmissions is nearer to fewer."""


@dataclass(frozen=True)
class Layout:
    forest: Forest
    margins: Floats
    """Each router's signal over the least that its parent can decode; full power caps it."""


class Annealer:
    def __init__(
        self, instance: Instance, best: Plan, bound: float, seed: int, effort: Effort
    ) -> None:
        self.instance, self.best, self.bound, self.effort = instance, best, bound, effort
        self.random, self.rng = random.Random(seed), np.random.default_rng(seed)
        self.least_power = (
            instance.radio.threshold / instance.radio.gain[instance.tails, instance.heads]
        )
        self.crowding = instance.conflicts.mean(axis=1)
        self.champions: list[Layout] = []
        self.sites = np.flatnonzero(instance.open_sites).tolist()
        self.senders = [router for router, links in enumerate(instance.leaving) if links]

    def race(self, entrants: int, steps: int, effort: Effort) -> list[Layout]:
        """Anneal the last winner and fresh layouts; halve the field and double the steps.

        Returns them all, the best first.
        """
        field, beaten = self.champions[:1], list[Layout]()
        for _ in range(entrants - len(field)):
            start = self._grown(self._central_sites())
            moves = min(steps, 4 * len(self.sites)) if self.sites else 0
            field.append(self._anneal(start, self._moved_gateway, moves, 0.0, effort))
            if effort.spent:
                break
        while True:
            field = [self._anneal(each, self._nudged, steps, 0.005, effort) for each in field]
            field.sort(key=self._cost)
            if len(field) == 1 or effort.spent:
                self.champions = field + beaten
                return self.champions
            half, steps = len(field) // 2, steps * 2
            field, beaten = field[:half], field[half:] + beaten

    def _anneal(
        self,
        layout: Layout,
        move: Callable[[Layout], Layout],
        steps: int,
        heat: float,
        effort: Effort,
    ) -> Layout:
        cost = least = self._cost(layout)
        kept, level = layout, self.best.level
        for step in range(steps):
            if effort.spent or self.best.level * BETTER >= self.bound:
                break
            trial = move(layout)
            trial_cost = self._cost(trial)
            if self.best.level > level:
                level = self.best.level
                effort.report(f"Searching: service level {level:.4g}, at most {self.bound:.4g}")
                cost = least = math.inf
            warmth = heat * self.instance.slots * (1 - step / steps)
            if trial_cost <= cost + warmth * self.random.expovariate(1):
                layout, cost = trial, trial_cost
                if cost <= least:
                    kept, least = layout, cost
        return kept

    def _cost(self, layout: Layout) -> float:
        """In slots, at a level just above the best plan's, after any plan that it gives is kept."""
        carried = loads(self.instance, layout.forest)
        if carried is None:
            return math.inf
        load, slots = np.array(carried), self.instance.slots
        frame, overflow = self._frame(layout, load, self.best.level * BETTER)
        if not overflow and sum(frame.values()) <= slots and self._keep(layout, load, frame):
            return self._cost(layout)
        sent = sum([count * len(each) for each, count in frame.items()])
        return sum(frame.values()) + overflow + _TIE_BREAK * sent

    def _frame(
        self, layout: Layout, load: Floats, level: float
    ) -> tuple[dict[LinkSet, int], float]:
        """The slots that the level needs, and by how much it overflows the uplinks."""
        forest = np.array(layout.forest)
        senders = (forest != GATEWAY) & (load > 0)
        links = forest[senders]
        need = np.maximum(1, np.ceil(load[senders] * level)).astype(np.intp)
        powers = np.minimum(1, self.least_power[links] * layout.margins[senders])
        overflow = np.maximum(0, load * level - self.instance.uplink)[forest == GATEWAY].sum()
        return pack(self.instance, links, need, powers), float(overflow)

    def _keep(self, layout: Layout, load: Floats, frame: dict[LinkSet, int]) -> bool:
        """Step up, then bisect, to the highest level at which this layout fits, and keep it."""
        low, high = self.best.level or 1 / load.max(), self.bound
        while high > low * _FINE and not self.effort.spent:
            level = min((low + high) / 2, 2 * low - self.best.level * 0.97)
            trial, overflow = self._frame(layout, load, level)
            if not overflow and sum(trial.values()) <= self.instance.slots:
                low, frame = level, trial
            else:
                high = level
        plan = settle(self.instance, layout.forest, frame)
        if plan is None or plan.level <= self.best.level:
            return False
        self.best = plan
        return True

    def _grown(self, sites: list[int], margins: Floats | None = None) -> Layout:
        """Gateways at the first sites that the budget covers, and uncrowded ways to them."""
        lengths = self.crowding * self.rng.uniform(0.95, 1.05, len(self.crowding))
        forest = shortest_forest(self.instance, self.instance.spend(sites), lengths)
        if margins is None:
            margins = np.full(len(forest), self.random.choice(_MARGINS))
        return Layout(forest, margins)

    def _central_sites(self) -> list[int]:
        """All sites, led by random ones that have each moved to the middle of what they serve."""
        instance, rest = self.instance, self.random.sample(self.sites, len(self.sites))
        centres: list[int] = []
        for _ in range(_CENTRINGS if rest else 0):
            gateways = np.flatnonzero(instance.spend(centres + rest))
            nearest, centres = gateways[self._distances[:, gateways].argmin(axis=1)], []
            for gateway in gateways[~instance.built[gateways]]:
                cell = np.flatnonzero(nearest == gateway)
                sites = cell[instance.cost[cell] <= instance.cost[gateway]]
                travel = instance.demand[cell] @ self._distances[np.ix_(cell, sites)]
                centres.append(int(sites[travel.argmin()]))
        return centres + rest

    @cached_property
    def _distances(self) -> Floats:
        instance = self.instance
        ends, shape = (instance.tails, instance.heads), (len(instance.ids),) * 2
        return dijkstra(sparse.csr_array((self.crowding, ends), shape=shape), directed=False)

    def _moved_gateway(self, layout: Layout) -> Layout:
        """One new gateway goes to a neighbour or to anywhere, and the forest grows again."""
        new = [site for site in self.sites if layout.forest[site] == GATEWAY]
        order = self.random.sample(self.sites, len(self.sites))
        if new:
            self.random.shuffle(new)
            links = self.instance.leaving[new.pop()]
            if links and self.random.random() < 0.7:
                new.insert(0, int(self.instance.heads[self.random.choice(links)]))
        return self._grown(new + order, layout.margins)

    def _nudged(self, layout: Layout) -> Layout:
        """One router takes another parent or another power. A gateway changes place with it."""
        router = self.random.choice(self.senders)
        old, link = layout.forest[router], self.random.choice(self.instance.leaving[router])
        if link == old:
            margins = layout.margins.copy()
            margin = min(margins[router], 1 / self.least_power[link])
            margins[router] = 1 + (margin - 1) * self.random.lognormvariate(0, 1)
            return Layout(layout.forest, margins)
        forest, parent = layout.forest.copy(), int(self.instance.heads[link])
        forest[router] = link
        if old == GATEWAY and self._affords(np.array(forest) == GATEWAY, parent):
            forest[parent] = GATEWAY
        elif self.instance.heads[forest[parent]] == router and forest[parent] != GATEWAY:
            forest[parent] = self.random.choice(self.instance.leaving[parent])
        return Layout(forest, layout.margins)

    def _affords(self, gateways: Flags, site: int) -> bool:
        cost = self.instance.cost
        return bool(
            cost[gateways & ~self.instance.built].sum() + cost[site] <= self.instance.budget
        )
