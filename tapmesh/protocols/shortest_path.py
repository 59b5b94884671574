"""A distance-vector baseline: every router takes its cheapest offer, whatever the loads.

Message, beside the tree's `Offer` and `Report`
    Level  to every neighbour: my level, and to the one I want or have as parent, what I need of it.

A router may switch only to a neighbour above its own level, which keeps the tree free of loops
and so rules out counting to infinity. If the best offer is too low, the router says what level it
needs. The need climbs to a gateway, which can rise freely, and the path rises after it, much as a
sequence-number request works in Babel.

It heeds the hop limit, but neither capacities nor uplinks.
"""

from typing import Any, NamedTuple

from tapmesh.protocols.council import Council
from tapmesh.protocols.interface import Node


class Level(NamedTuple):
    level: int | None = None
    need: int | None = None


class ShortestPath(Council):
    messages = (*Council.messages, Level)
    checks = (*Council.checks, "termination", "shortest")
    reads = ()

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._placed = False
        """Until its first route, no router depends on this one, and any level will do."""
        self._levels: dict[str, int] = {}
        self._needs: dict[str, int] = {}
        self._wanted: str | None = None

    def hear(self, sender: str, message: Any) -> None:
        if not isinstance(message, Level):
            super().hear(sender, message)
            return
        for heard, value in zip((self._levels, self._needs), message, strict=True):
            heard.pop(sender, None)
            if value is not None:
                heard[sender] = value

    def on_neighbour_down(self, neighbour: str) -> None:
        super().on_neighbour_down(neighbour)
        self.hear(neighbour, Level())

    def on_demand(self) -> None:
        super().on_demand()
        self.steady_demand = self.node.demand

    def steer(self) -> None:
        self._wanted = None if self.is_root else self._cheapest()
        if self._wanted and self.may_adopt(self._wanted):
            self.parent = self._wanted
            if not self._placed:
                self.level = self._levels[self.parent] - 1
        self._placed |= self.is_root or self.parent is not None
        need = self._need()
        if self.is_root or (self.parent and self._levels[self.parent] > need):
            self.level = need

    def may_adopt(self, parent: str) -> bool:
        return not self._placed or self._levels[parent] > self.level

    def speak(self) -> None:
        level = self.level if self.route else None
        levels = dict.fromkeys(self.node.neighbours if self.route else (), Level(level))
        if self.parent and self._need() > self.level:
            levels[self.parent] = Level(level, self._need() + 1)
        if self._wanted and self._wanted != self.parent:
            levels[self._wanted] = Level(level, self.level + 1)
        self.show(levels, Level())

    def waiting_for(self) -> str | None:
        if self._wanted != self.parent:
            return f"{self._wanted} to rise above level {self.level}"
        return super().waiting_for()

    def on_idle(self) -> None:
        if self.parent not in self._levels:
            self.parent = None
        super().on_idle()

    def _need(self) -> int:
        return max([self.level, *self._needs.values()])

    def _cheapest(self) -> str | None:
        """Of equal routes the present one stays, so that a repair moves no router needlessly."""
        routes = [
            (offer.distance + self.link_cost(other), offer.hops, other != self.parent, other)
            for other, offer in self.offers.items()
            if offer.hops < self.max_hops and other in self._levels and other not in self.children
        ]
        return min(routes)[-1] if routes else None
