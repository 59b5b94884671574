"""The loop that both relaxations share: evaluate, try forests now and then, and step."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace

from tapmesh.mesh.forest import Parents, broken_limits, score
from tapmesh.mesh.model import Mesh
from tapmesh.relaxation.ascent import (
    Ascent,
    Evaluation,
    Multipliers,
    Progress,
    Quality,
    StepRule,
    shortfall,
)
from tapmesh.relaxation.census import Island
from tapmesh.solvers.forest.glbr import glbr
from tapmesh.solvers.forest.problem import demand_of

Forest = tuple[Mesh, Parents]
"""The mesh with the gateways that the forest uses, and the parents."""


class Twin(ABC):
    """One island's ascent. `best` is the best forest so far."""

    def __init__(self, mesh: Mesh, island: Island, rule: StepRule) -> None:
        self._mesh, self.island, self._rule = mesh, island, rule
        self._ascent = Ascent(rule, island)
        self.best: Forest = mesh, {}

    def __iter__(self) -> Iterator[Progress]:
        """Each iteration, while `multipliers` are still those that it used."""
        for iteration in range(1, self._rule.iterations + 1):
            evaluation = self._evaluate()
            if self._rule.tries_forests(iteration):
                self._try_forests(iteration)
            progress = self._ascent.advance(evaluation)
            yield progress
            if not progress.step:
                return
            self._move(progress.step)

    @abstractmethod
    def multipliers(self) -> dict[str, Multipliers]:
        """By router."""

    @abstractmethod
    def _evaluate(self) -> Evaluation: ...

    @abstractmethod
    def _try_forests(self, iteration: int) -> None:
        """Run the primal heuristics on the last evaluation."""

    @abstractmethod
    def _move(self, step: float) -> None: ...

    def _grow(self, mesh: Mesh, weights: Mapping[str, Mapping[str, float]]) -> None:
        """Try GLBR with these link costs, by router and neighbour. A gateway needs none."""
        links = (
            replace(
                link,
                cost=weights.get(link.source, {}).get(link.target, 0.0),
                reverse_cost=weights.get(link.target, {}).get(link.source, 0.0),
            )
            for link in mesh.links
        )
        self._consider(mesh, glbr(Mesh(mesh.routers.values(), links), self.island.goal.max_hops))

    def _consider(self, mesh: Mesh, parents: Parents) -> bool:
        """Returns whether the forest keeps the limits and meets the targets."""
        goal, scores = self.island.goal, score(mesh, parents)
        missed = shortfall(goal, scores.branch_fairness, scores.gateway_fairness)
        quality = Quality(demand_of(mesh, scores.loads), missed, scores.total_flow)
        keeps_limits = not broken_limits(mesh, parents, scores, goal.max_hops)
        if keeps_limits and self._ascent.prefers(quality):
            self.best = mesh, parents
        return keeps_limits and not missed
