"""The step rule, the best bounds so far, and when to stop. Every gateway keeps a copy."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tapmesh.relaxation.census import Island
from tapmesh.settings.goal import Goal, fits, reaches, ticks

Multipliers = dict[str, list[float]]
"""One router's, by family, for comparison with another run."""

_AIM_ABOVE = 1.05
"""With no feasible forest to aim at, steps aim this far above the best figure known."""


@dataclass(frozen=True)
class StepRule:
    iterations: int
    patience: int
    """The step's scale is halved after so many iterations with no better bound."""
    give_up: int
    """The ascent ends after so many."""
    scale: float
    forest_every: int = 20

    def tries_forests(self, iteration: int) -> bool:
        """Whether the primal heuristics run in this iteration. The first is 1."""
        return iteration % self.forest_every == 0 or iteration in (1, self.iterations)


TABLE_II = StepRule(iterations=1200, patience=100, give_up=500, scale=2.0)
CONE_RULE = StepRule(iterations=300, patience=20, give_up=160, scale=1.0)


class Quality(NamedTuple):
    """How good a forest that keeps the limits is."""

    served: float
    shortfall: float
    """By how much the two fairness indices miss their targets, together."""
    flow: float

    @property
    def rank(self) -> tuple[int, int, float]:
        """The least is the best."""
        return -ticks(self.served), math.ceil(self.shortfall * 1e9), self.flow


def shortfall(goal: Goal, branch_fairness: float, gateway_fairness: float) -> float:
    pairs = (branch_fairness, goal.branch_target), (gateway_fairness, goal.gateway_target)
    return sum(target - index for index, target in pairs if not reaches(index, target))


class Evaluation(NamedTuple):
    """The relaxation at one set of multipliers."""

    value: float
    squares: float
    """The squared length of the subgradient."""
    demand: float
    """Of the routers that have a path. The value bounds the forests that serve them all."""


class Progress(NamedTuple):
    """Where an ascent stands after an iteration."""

    iteration: int
    value: float
    lower: float
    """The best value so far."""
    upper: float | None
    """The least flow so far of a forest that serves `demand` and meets the targets."""
    step: float
    """0 once the ascent is over."""
    demand: float
    impossible: bool
    """The bound is above the flow of any forest at all, so none is feasible."""


class Ascent:
    """Polyak's step, scale × (upper bound − value) ÷ ‖subgradient‖², as in §4.1 of Lin and Wen."""

    def __init__(self, rule: StepRule, island: Island) -> None:
        self._rule = rule
        self._ceiling = island.demand * island.longest_path
        self._flat = (1e-6 * island.demand) ** 2
        self._scale = rule.scale
        self._iteration = self._idle = 0
        self._lower = -math.inf
        self.best_forest = Quality(served=-1.0, shortfall=2.0, flow=0.0)  # worse than any

    def prefers(self, forest: Quality) -> bool:
        """Whether the forest is the best so far, in which case it is remembered."""
        if self.best_forest.rank <= forest.rank:
            return False
        self.best_forest = forest
        return True

    def advance(self, at: Evaluation) -> Progress:
        self._iteration += 1
        self._idle = 0 if at.value > self._lower else self._idle + 1
        self._lower = max(self._lower, at.value)
        if self._idle and self._idle % self._rule.patience == 0:
            self._scale /= 2

        best = self.best_forest
        upper = best.flow if not best.shortfall and fits(at.demand, best.served) else None
        aim = _AIM_ABOVE * max(best.flow, self._lower) if upper is None else upper
        impossible = self._lower > self._ceiling * (1 + 1e-6) > 0
        over = (
            impossible
            or at.squares <= self._flat
            or fits(aim, self._lower)
            or self._iteration >= self._rule.iterations
            or self._idle >= self._rule.give_up
        )
        step = 0.0 if over else self._scale * (aim - at.value) / at.squares
        return Progress(self._iteration, at.value, self._lower, upper, step, at.demand, impossible)
