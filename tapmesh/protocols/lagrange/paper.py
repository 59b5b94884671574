"""`lagrange-paper`: the distributed procedure of §4.3 and the appendix of Lin and Wen.

Message: `PaperStep` goes from the gateways to every router, and its size is 0 at the end.

In each iteration the routers solve SUB3 by Bellman–Ford and trace its paths, solve SUB1 and SUB6
and tell each other what they chose, then solve SUB2, SUB4 and SUB5, and send their values and
squared subgradients to their gateway. The gateways exchange these and broadcast the step.
"""

import math
from typing import NamedTuple

from tapmesh.protocols.lagrange.base import Lagrangean, Optimiser, epoch_messages
from tapmesh.protocols.lagrange.bellman_ford import LabelRounds, Token, Tracer, trace_paths
from tapmesh.protocols.lagrange.epoch import Steps
from tapmesh.protocols.lagrange.team import Team
from tapmesh.relaxation.ascent import TABLE_II
from tapmesh.relaxation.census import Island, Member
from tapmesh.relaxation.hints import add_hints, elect, forest_weights
from tapmesh.relaxation.layout import Choices, Layout, Traffic
from tapmesh.relaxation.paper import IslandPrices, RouterPrices, SharedPrices
from tapmesh.relaxation.tally import Tally


class PaperStep(NamedTuple):
    size: float
    shared: SharedPrices
    """For the next iteration."""


class PaperOptimiser(Optimiser):
    messages = (*LabelRounds.messages, *Tracer.messages, PaperStep)
    rule = TABLE_II
    lists_sources = True

    def __init__(self, team: Team, me: Member, island: Island) -> None:
        super().__init__(team, me, island)
        self._prices = RouterPrices(me, Layout(island))
        self._island_prices = IslandPrices(island)
        self._shared = SharedPrices()
        self._rounds = LabelRounds(team, self._prices)

    def iterate(self) -> Steps[float]:
        team, prices = self.team, self._prices
        traffic = yield from self._route()
        chosen, totals = Tally(), Tally()
        prices.choose(traffic, self._shared, chosen)
        choices = Choices(prices.layout, (yield from team.all_reduce(chosen)))
        prices.evaluate(traffic, choices, self._shared, totals)
        totals = yield from team.reduce(totals)

        if self.iteration == 1:
            yield from self.trials.grow(team.gateways)
        elif self.schedule.tries_forests(self.iteration):
            hints = Tally()
            add_hints(prices, traffic, choices, hints)
            hints = yield from team.all_reduce(hints)
            yield from self.trials.grow(elect(self.island, hints), forest_weights(self.me, hints))
        self.record(prices.multipliers(self._shared))
        step, self._shared = yield from team.broadcast(lambda: self._decide(totals))
        prices.move(step)
        return step

    def _route(self) -> Steps[Traffic]:
        """SUB3."""
        yield from self._rounds.run()
        traffic, own = Traffic(), None
        if (source := self._prices.source) is not None:
            traffic.distance = float(self._rounds.labels[source])
            if math.isfinite(traffic.distance):
                own = Token(source, self.me.demand, self.island.max_hops)
        links = {arc.neighbour: link for link, arc in enumerate(self.me.arcs)}
        for back, onward, token in (yield from trace_paths(self.team, own, self._rounds.next_hop)):
            if back is not None:
                traffic.arriving.append((links[back], token.source))
            if onward is None:
                traffic.ending.append(token.source)
            else:
                traffic.leaving.append((links[onward], token.source))
        return traffic

    def _decide(self, totals: Tally) -> PaperStep:
        step = self.advance(self._island_prices.evaluate(totals)).step
        self._island_prices.move(step)
        return PaperStep(step, self._island_prices.shared)


class LagrangePaper(Lagrangean):
    optimiser = PaperOptimiser
    messages = (*Lagrangean.messages, *epoch_messages(PaperOptimiser))
    reads = (*Lagrangean.reads, "mesh.budget")
