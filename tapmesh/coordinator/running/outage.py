"""Demand without a working route, summed over time."""

import math
from collections import defaultdict
from collections.abc import Mapping

from tapmesh.coordinator.running.world import World


class Outage:
    """A route works if it leads to a gateway over links and routers that work, whatever its
    routers believe. So the time that they take to notice a fault counts too."""

    def __init__(self, world: World, parents: Mapping[str, str], roles: Mapping[str, bool]) -> None:
        self.routed: set[str] = set()
        self._world, self._parents, self._roles = world, parents, roles
        self._children: dict[str | None, dict[str, None]] = defaultdict(dict)
        self._unrouted = self._total = self._since = 0.0

    def until(self, now: float) -> float:
        """Demand-seconds since the start. Call it before each change, with the change's time."""
        self._total += max(self._unrouted, 0.0) * (now - self._since)
        self._since = now
        return self._total

    def moved(self, router: str, before: str | None, parent: str | None) -> None:
        self._children[before].pop(router, None)
        self._children[parent][router] = None
        self.review(router)

    def recount(self) -> None:
        """The world has changed."""
        self.routed.clear()
        alive = self._world.alive
        self._unrouted = math.fsum(map(self._world.demand, alive))
        for router in filter(self._is_gateway, alive):
            self.review(router)

    def review(self, router: str) -> None:
        """Work out again whether the router has a route and, if that changed, its subtree."""
        pending = [router]
        while pending:
            router = pending.pop()
            routed = self._has_route(router)
            if routed != (router in self.routed):
                self.routed ^= {router}
                self._unrouted += self._world.demand(router) * (-1 if routed else 1)
                pending += self._children[router]

    def _is_gateway(self, router: str) -> bool:
        return self._roles.get(router, router in self._world.gateways)

    def _has_route(self, router: str) -> bool:
        if router in self._world.paused or router not in self._world.alive:
            return False
        parent = self._parents.get(router)
        return self._is_gateway(router) or (
            parent is not None and parent in self.routed and self._world.carries(router, parent)
        )
