"""A forest that is cheap to change, for local search.

Unserved routers hang from one more gateway, `nowhere`, by arcs of their own that cost nothing.
Loads and costs are in units that make both near 1.
"""

import math

from tapmesh.solvers.forest.network import NO_ARC, Network, Routes


class Trees:
    def __init__(self, network: Network, routes: Routes, cost_unit: float) -> None:
        self.cost_unit = cost_unit
        self.nowhere = network.size
        self.roots = [*network.gateways, self.nowhere]
        self.real_arcs = len(network.tail)
        routers = range(len(network.gateways), network.size)
        self.tail = [*network.tail, *routers]
        self.head = network.head + [self.nowhere] * len(routers)
        self.cost = [cost / cost_unit for cost in network.cost] + [0.0] * len(routers)

        # On this grid, sums of demands are exact, so loads never drift. Rounding down keeps
        # a load that fits a limit within it.
        unit = self.unit = 2.0 ** round(math.log2(network.demand_unit))
        grid = 2.0 ** (math.frexp(network.total_demand / unit)[1] - 50)
        self.demand = [math.floor(each / unit / grid) * grid for each in network.demand] + [0.0]
        self.capacity = [each / unit for each in network.capacity] + [math.inf] * len(routers)

        self.route = [*routes, NO_ARC]
        for arc, router in enumerate(routers, self.real_arcs):
            if routes[router] == NO_ARC:
                self.route[router] = arc
        count = len(self.route)
        self.parent = [-1 if arc == NO_ARC else self.head[arc] for arc in self.route]
        self.children: list[list[int]] = [[] for _ in range(count)]
        for router in routers:
            self.children[self.parent[router]].append(router)

        self.distance, self.hops = [0.0] * count, [0] * count
        self.root = list(range(count))
        self.branch = list(range(count))
        """For each router, the last one on its path before the gateway."""
        self.load = self.demand.copy()
        for root in self.roots:
            for top in self.children[root]:
                for router in reversed(self._relabel(top)):
                    self.load[self.parent[router]] += self.load[router]

    def routes(self) -> Routes:
        return [arc if arc < self.real_arcs else NO_ARC for arc in self.route[:-1]]

    def height(self, router: int) -> int:
        below = [router]
        for each in below:
            below += self.children[each]
        return self.hops[below[-1]] - self.hops[router]

    def hangs_from(self, router: int, ancestor: int) -> bool:
        for _ in range(self.hops[router] - self.hops[ancestor]):
            router = self.parent[router]
        return router == ancestor

    def move(self, arc: int) -> None:
        """Route the arc's tail over it, with all that hangs from the tail."""
        load, parent = self.load, self.parent
        router, new_parent = self.tail[arc], self.head[arc]
        moved, above = load[router], parent[router]
        self.children[above].remove(router)
        self.children[new_parent].append(router)
        parent[router], self.route[router] = new_parent, arc
        while above >= 0:
            load[above] -= moved
            above = parent[above]
        above = new_parent
        while above >= 0:
            load[above] += moved
            above = parent[above]
        self._relabel(router)

    def _relabel(self, router: int) -> list[int]:
        """Pass the parent's labels down. Returns the routers reached, each after its parent."""
        parent, distance, hops, branch = self.parent, self.distance, self.hops, self.branch
        root, cost, route, children = self.root, self.cost, self.route, self.children
        above = parent[router]
        new_root, new_branch = root[above], branch[above] if hops[above] else router
        below = [router]
        for each in below:
            above = parent[each]
            distance[each], hops[each] = distance[above] + cost[route[each]], hops[above] + 1
            branch[each], root[each] = new_branch, new_root
            below += children[each]
        return below
