"""The twin of the `lagrange-paper` protocol."""

from collections.abc import Collection
from dataclasses import dataclass

from tapmesh.mesh.model import Mesh
from tapmesh.relaxation.ascent import TABLE_II, Evaluation, Multipliers, StepRule
from tapmesh.relaxation.hints import add_hints, elect, forest_weights
from tapmesh.relaxation.layout import Choices, Layout, Traffic
from tapmesh.relaxation.paper import IslandPrices, RouterPrices
from tapmesh.relaxation.tally import Tally
from tapmesh.settings.goal import Goal
from tapmesh.solvers.forest.glbr import glbr
from tapmesh.solvers.forest.twins.members import island_of, members_of
from tapmesh.solvers.forest.twins.paths import SourcePaths
from tapmesh.solvers.forest.twins.run import Twin


@dataclass(frozen=True)
class Placement:
    budget: float
    sites: Collection[str]
    provisional: Collection[str]
    """The gateways of the first forest."""
    spendable: float
    """What elected gateways may cost. The bound allows for the whole budget."""


class PaperTwin(Twin):
    """`mesh` is one island, with the gateways that exist.

    Several islands that share a budget may be given as one. Their gateway fairness is then left
    out of the bound, which stays valid.
    """

    def __init__(
        self, mesh: Mesh, goal: Goal, rule: StepRule = TABLE_II, placement: Placement | None = None
    ) -> None:
        placement = placement or Placement(0.0, (), (), 0.0)
        members = members_of(mesh, placement.sites)
        island = island_of(members, goal, placement.budget, placement.spendable)
        if len(mesh.islands) > 1:
            island.gateway_target = 0.0
        super().__init__(mesh, island, rule)
        self._first = mesh.with_gateways([*mesh.gateways, *placement.provisional])
        self._layout = Layout(island)
        self._prices = IslandPrices(island)
        self._routers = {me.id: RouterPrices(me, self._layout) for me in members}
        self._paths = SourcePaths(list(self._routers.values()), island.max_hops)
        self._traffic: dict[str, Traffic] = {}
        self._choices = Choices(self._layout, Tally())

    def multipliers(self) -> dict[str, Multipliers]:
        return {id: each.multipliers(self._prices.shared) for id, each in self._routers.items()}

    def _evaluate(self) -> Evaluation:
        self._traffic, shared = self._paths.solve(), self._prices.shared
        chosen, totals = Tally(), Tally()
        for id, router in self._routers.items():
            router.choose(self._traffic[id], shared, chosen)
        self._choices = Choices(self._layout, chosen)
        for id, router in self._routers.items():
            router.evaluate(self._traffic[id], self._choices, shared, totals)
        return self._prices.evaluate(totals)

    def _try_forests(self, iteration: int) -> None:
        if iteration == 1:
            self._consider(self._first, glbr(self._first, self.island.goal.max_hops))
            return
        hints = Tally()
        for id, router in self._routers.items():
            add_hints(router, self._traffic[id], self._choices, hints)
        weights = {id: forest_weights(each.me, hints) for id, each in self._routers.items()}
        self._grow(self._mesh.with_gateways(elect(self.island, hints)), weights)

    def _move(self, step: float) -> None:
        self._prices.move(step)
        for router in self._routers.values():
            router.move(step)
