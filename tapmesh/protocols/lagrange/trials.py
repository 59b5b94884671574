"""Forests that are built and judged within an epoch, without carrying traffic.

Message: `Verdict` tells every router whether the last forest is the best so far.
"""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from tapmesh.protocols.glbr import GlbrSerial
from tapmesh.protocols.interface import Node
from tapmesh.protocols.lagrange.epoch import Steps
from tapmesh.protocols.lagrange.team import Team
from tapmesh.protocols.lagrange.views import Guest
from tapmesh.protocols.tree import Tree
from tapmesh.relaxation.ascent import Ascent, Quality, shortfall
from tapmesh.relaxation.tally import Tally
from tapmesh.settings.goal import fits, jain


class Verdict(NamedTuple):
    best: bool = False
    as_good: bool = False
    """No forest so far is better."""
    feasible: bool = False
    """It keeps the limits and meets the targets."""


class Place(NamedTuple):
    """A router's place in a forest."""

    gateway: bool
    parent: str | None


class Trials:
    messages = (*GlbrSerial.messages, Verdict)

    def __init__(self, team: Team, ascent: Ascent) -> None:
        """Only the gateways consult their `ascent`."""
        self._team, self._ascent = team, ascent
        self.best = Place(team.node.gateway, None)

    def grow(
        self, gateways: Collection[str], weights: Mapping[str, float] | None = None
    ) -> Steps[None]:
        """Try the forest of the serial handshake, with these weights for link costs."""
        tree = GlbrSerial(Guest(self._team.epoch, gateways, weights))
        yield from self._team.host(tree, lambda: tree.finished or not tree.is_root)
        yield from self._judge(tree, gateways, cut_off=False)

    def follow(self, gateways: Collection[str], parent: str | None) -> Steps[Verdict]:
        """Try the forest in which each router has the parent that it names."""
        tree = _Given(Guest(self._team.epoch, gateways), parent)
        yield from self._team.host(tree, lambda: tree.quiet)
        return (yield from self._judge(tree, gateways, cut_off=tree.parent != parent))

    def _judge(self, tree: Tree, gateways: Collection[str], cut_off: bool) -> Steps[Verdict]:
        node, tally = self._team.node, Tally()
        limit = math.inf
        if tree.route:
            tally.add("served", node.demand)
        if tree.parent:
            tally.add("flow", node.links[tree.parent].cost * tree.load)
            limit = node.links[tree.parent].capacity
        elif tree.is_root:
            branches = [other for other in node.neighbours if other not in gateways]
            loads = [tree.children[b].load or 0.0 if b in tree.children else 0.0 for b in branches]
            tally.add("branch fairness", jain(loads), node.id)
            tally.add("loads", tree.load, node.id)
            tally.add("uplinks", node.uplink, node.id)
            limit = max(node.uplink, node.demand)
        tally.add("broken", cut_off or not fits(tree.load, limit))
        totals = yield from self._team.reduce(tally)
        verdict = yield from self._team.broadcast(lambda: self._verdict(totals))
        if verdict.best:
            self.best = Place(tree.is_root, tree.parent)
        return verdict

    def _verdict(self, totals: Tally) -> Verdict:
        if totals.total("broken"):
            return Verdict()
        uplinks = totals.each("uplinks")
        relative = all(map(math.isfinite, uplinks.values()))
        loads = totals.each("loads").items()
        missed = shortfall(
            self._team.node.goal,
            min(totals.each("branch fairness").values(), default=1.0),
            jain([load / uplinks[gateway] if relative else load for gateway, load in loads]),
        )
        quality = Quality(totals.total("served"), missed, totals.total("flow"))
        best = self._ascent.prefers(quality)
        return Verdict(best, quality.rank == self._ascent.best_forest.rank, feasible=not missed)


class _Given(Tree):
    def __init__(self, node: Node, parent: str | None) -> None:
        super().__init__(node)
        self._wanted = parent

    def steer(self) -> None:
        if self._wanted in self.offers and self.offers[self._wanted].hops < self.max_hops:
            self.parent = self._wanted
