"""Demand without a working route, summed over time and charged to the event that caused it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from tapmesh.coordinator.results.run import Recovery
from tapmesh.coordinator.running.world import World


class _Spell(NamedTuple):
    since: float
    demand: float
    cause: Recovery | None


class Outage:
    """A route works if it leads to a gateway over links and routers that work, whatever its
    routers believe. So the time that they take to notice a fault counts too.

    A spell without a route is charged, however long it lasts, to the last event before it began.
    """

    def __init__(self, world: World, parents: Mapping[str, str], roles: Mapping[str, bool]) -> None:
        self.routed: set[str] = set()
        self.cause: Recovery | None = None
        self._world, self._parents, self._roles = world, parents, roles
        self._children: dict[str | None, dict[str, None]] = defaultdict(dict)
        self._spells: dict[str, _Spell] = {}

    def moved(self, now: float, router: str, before: str | None, parent: str | None) -> None:
        self._children[before].pop(router, None)
        self._children[parent][router] = None
        self.review(now, router)

    def review(self, now: float, router: str) -> None:
        """Work out again whether the router has a route and, if that changed, its subtree."""
        for changed in self._spread(router):
            self._account(now, changed)

    def recount(self, now: float) -> None:
        """Bring all accounts up to date: the world has changed, or the run is over."""
        self.routed.clear()
        for router in filter(self._is_gateway, self._world.alive):
            self._spread(router)
        for router in self._spells | self._world.alive:
            self._account(now, router)

    def _spread(self, router: str) -> list[str]:
        pending, changed = [router], []
        while pending:
            router = pending.pop()
            if self._has_route(router) != (router in self.routed):
                self.routed ^= {router}
                changed.append(router)
                pending += self._children[router]
        return changed

    def _account(self, now: float, router: str) -> None:
        since, demand, cause = self._spells.pop(router, (now, 0.0, self.cause))
        if cause and cause.unrouted_demand_seconds is not None:
            cause.unrouted_demand_seconds += demand * (now - since)
        if router in self._world.alive and router not in self.routed:
            self._spells[router] = _Spell(now, self._world.demand(router), cause)

    def _is_gateway(self, router: str) -> bool:
        return self._roles.get(router, router in self._world.gateways)

    def _has_route(self, router: str) -> bool:
        if router in self._world.paused or router not in self._world.alive:
            return False
        parent = self._parents.get(router)
        return self._is_gateway(router) or (
            parent is not None and parent in self.routed and self._world.carries(router, parent)
        )
