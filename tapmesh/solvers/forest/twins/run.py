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
    """One island's ascent. `best` starts as GLBR's forest for the gateways of `start`."""

    def __init__(self, start: Mesh, island: Island, rule: StepRule) -> None:
        self.island, self._rule = island, rule
        self._ascent = Ascent(rule, island)
        self.best: Forest = start, {}
        self._consider(start, glbr(start, island.goal.max_hops))

    def __iter__(self) -> Iterator[Progress]:
        """Each iteration, while `multipliers` are still those that it used."""
        for iteration in range(1, self._rule.iterations + 1):
            evaluation = self._evaluate()
            if self._rule.tries_forests(iteration):
                for mesh, parents in self._forests(iteration):
                    self._consider(mesh, parents)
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
    def _forests(self, iteration: int) -> Iterator[Forest]:
        """What the primal heuristics make of the last evaluation."""

    @abstractmethod
    def _move(self, step: float) -> None: ...

    def _grown(self, mesh: Mesh, weights: Mapping[str, Mapping[str, float]]) -> Forest:
        """GLBR with these link costs, by router and neighbour. A gateway needs none."""
        links = (
            replace(
                link,
                cost=weights.get(link.source, {}).get(link.target, 0.0),
                reverse_cost=weights.get(link.target, {}).get(link.source, 0.0),
            )
            for link in mesh.links
        )
        return mesh, glbr(Mesh(mesh.routers.values(), links), self.island.goal.max_hops)

    def _consider(self, mesh: Mesh, parents: Parents) -> None:
        goal, scores = self.island.goal, score(mesh, parents)
        missed = shortfall(goal, scores.branch_fairness, scores.gateway_fairness)
        quality = Quality(demand_of(mesh, scores.loads), missed, scores.total_flow)
        keeps_limits = not broken_limits(mesh, parents, scores, goal.max_hops)
        if keeps_limits and self._ascent.prefers(quality):
            self.best = mesh, parents
