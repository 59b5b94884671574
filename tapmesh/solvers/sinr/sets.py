"""The default method: search with greedy sets, then count sets exactly where they are few."""

import numpy as np

from tapmesh.solvers.air.conflicts import LinkSet
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.sinr.annealing import Annealer, Layout
from tapmesh.solvers.sinr.bounds import paper_bound
from tapmesh.solvers.sinr.counting import compatible_sets, count_sets
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.placement import busiest
from tapmesh.solvers.sinr.plan import GATEWAY, Solution, idle_plan
from tapmesh.solvers.sinr.relaxation import Relaxation

_MOST_SETS = 3000
_STEPS_PER_ROUTER = 3
_ENTRANTS = 8
_POLISHED = 4
_DETOURS = 30
_SMALL = 20
_NEARLY = 1.1
"""The whole instance is counted only if it has few routers, or the bound is nearly reached."""


def solve_by_sets(
    instance: Instance, effort: Effort, seed: int = 1, enough: float | None = None
) -> Solution:
    """Until the plan is proven optimal, time is up, or the level `enough` is reached or refuted."""
    return _Search(instance, effort, seed, enough).run()


class _Search:
    def __init__(self, instance: Instance, effort: Effort, seed: int, enough: float | None) -> None:
        self.instance, self.effort, self.enough = instance, effort, enough
        self.seconds = effort.seconds_left
        start = idle_plan(instance, busiest(instance))
        self.annealer = Annealer(instance, start, paper_bound(instance), seed, effort)

    @property
    def known(self) -> Solution:
        return Solution(self.annealer.best, max(self.annealer.bound, self.annealer.best.level))

    @property
    def over(self) -> bool:
        known = self.known
        decided = self.enough is not None and not known.plan.level < self.enough <= known.bound
        return decided or known.optimal or self.effort.spent

    def run(self) -> Solution:
        instance, annealer = self.instance, self.annealer
        steps = _STEPS_PER_ROUTER * len(instance.ids)
        self._polish(annealer.race(2, steps, self._share(1 / 8)), detours=0)
        if self.over:
            return self.known
        relaxation, bounded_at, bounding = Relaxation(instance, self._share(1 / 4)), -1.0, 1 / 4
        sets, patience = compatible_sets(instance, _MOST_SETS), 1 / 8
        while not self.over:
            if annealer.best.level > bounded_at:
                share, bounding = self._share(bounding), bounding / 2
                annealer.bound = relaxation.tighten(annealer.best.level, annealer.bound, share)
                bounded_at = bounded_at if share.spent else annealer.best.level
            if len(instance.ids) <= _SMALL or annealer.bound <= annealer.best.level * _NEARLY:
                annealer.bound, patience = self._count(instance, sets, patience), patience * 2
            if not self.over:
                layouts = annealer.race(_ENTRANTS, steps, self._share(1 / 3))
                self._polish(layouts[:_POLISHED], detours=0)
                self._polish(layouts[:2], _DETOURS)
                steps += steps // 2
        return self.known

    def _share(self, share: float) -> Effort:
        return self.effort.portion(self.seconds * share)

    def _polish(self, layouts: list[Layout], detours: int) -> None:
        """Solve exactly for each layout's gateways and links, with a few more links to choose."""
        instance = self.instance
        for layout in layouts:
            if self.over:
                return
            forest = np.array(layout.forest)
            links = np.flatnonzero(forest[instance.tails] != GATEWAY)
            links = np.union1d(
                forest[forest != GATEWAY], self.annealer.rng.permutation(links)[:detours]
            )
            part = instance.with_links(links).with_gateways(forest == GATEWAY)
            self._count(part, compatible_sets(part, _MOST_SETS), 1 / 50)

    def _count(self, part: Instance, sets: list[LinkSet] | None, share: float) -> float:
        """Improve the plan within a part of the instance, and return that part's bound."""
        if not sets or self.over:
            return self.annealer.bound
        counted = count_sets(part, sets, self.known, self._share(share))
        self.annealer.best = counted.plan
        return counted.bound
