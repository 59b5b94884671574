"""Two small integer programs over sites: the most demand served, and then the least flow."""

import math
from collections import defaultdict

import numpy as np

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import TOLERANCE
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.linear import Rows, total
from tapmesh.solvers.forest.placement.prices import Prices
from tapmesh.solvers.forest.placement.sites import Choice, Indices, Sites, choice_of, throughput
from tapmesh.solvers.forest.plans import mean_size

_NODES = 100
_MOST_ENTRIES, _MOST_ROWS = 30_000, 3_000
"""A larger program would take too long at its root."""


def most_served(sites: Sites, mesh: Mesh, effort: Effort) -> tuple[Choice | None, float]:
    """A choice that serves much by reach and throughput, and a bound on the clients' demand."""
    island_of = {router: index for index, island in enumerate(mesh.islands) for router in island}
    alike: dict[tuple[int, bytes], float] = defaultdict(float)
    reaches = np.isfinite(sites.flow) & np.isinf(sites.flow_today)[:, None]
    for client, demand, row in zip(sites.clients, sites.demand, reaches, strict=True):
        alike[island_of[client], np.flatnonzero(row).tobytes()] += demand
    all_demand, unit = float(sites.demand.sum()), mean_size(sites.demand)
    if sum(len(key) for _, key in alike) > _MOST_ENTRIES * np.intp().itemsize:
        return None, all_demand

    program = _Choosing(sites, np.arange(len(sites.ids)))
    carried: dict[int, dict[int, float]] = defaultdict(dict)
    for (island, key), demand in alike.items():
        served = program.variable(1.0, -demand / unit)
        carried[island][served] = demand / unit
        if key:
            program.row({served: 1.0, **program.any_of(np.frombuffer(key, np.intp))}, upper=0.0)
    room: dict[int, float] = defaultdict(float)
    for gateway in mesh.gateways:
        room[island_of[gateway]] += throughput(mesh, gateway) - mesh.routers[gateway].demand
    for site, binary in program.builds.items():
        most = min(all_demand, throughput(mesh, sites.ids[site]))
        carried[island_of[sites.ids[site]]][binary] = -most / unit * (1 + TOLERANCE)
    for island, terms in carried.items():
        program.row(terms, upper=min(all_demand, room[island]) / unit * (1 + TOLERANCE))
    choice, bound = program.choose(effort)
    return choice, min(all_demand, -bound * unit)


def least_flow(prices: Prices, upper: float, effort: Effort) -> tuple[Choice | None, float]:
    """A choice with less flow than `upper`, if one is found, and a bound on flow.

    The prices rule out most sites, and most pairs of a client and a site, beforehand.
    """
    sites, if_built = prices.sites, prices.bound_if_built()
    hopeful = np.flatnonzero(if_built < upper)
    flow = sites.flow[:, hopeful]
    usable = flow < sites.flow_today[:, None]
    usable &= if_built[hopeful] + flow - prices.price[:, None] < upper
    if np.count_nonzero(usable) > _MOST_ENTRIES:
        return None, 0.0

    program, rows = _Choosing(sites, hopeful), 0
    unit, demand_unit = upper / len(flow) or 1.0, mean_size(sites.demand)
    unserved = {}
    for client, today in enumerate(sites.flow_today):
        ways = [program.variable(1.0, today / unit)] if today < math.inf else []
        if prices.unserved:
            ways.append(program.variable(1.0))
            unserved[ways[-1]] = sites.demand[client] / demand_unit
        for level in np.unique(flow[client, usable[client]]):
            ways.append(program.variable(1.0, level / unit))
            equally_near = hopeful[usable[client] & (flow[client] == level)]
            program.row({ways[-1]: 1.0, **program.any_of(equally_near)}, upper=0.0)
        if not ways:
            return None, upper
        program.row(total(ways), 1.0, 1.0)
        if (rows := rows + len(ways)) > _MOST_ROWS:
            return None, 0.0
    program.row(unserved, upper=prices.unserved / demand_unit)
    choice, bound = program.choose(effort)
    return choice, min(upper, bound * unit)


class _Choosing(Rows):
    def __init__(self, sites: Sites, among: Indices) -> None:
        super().__init__(_NODES)
        self.sites = sites
        self.builds = {site: self.binary() for site in among.tolist()}
        unit = mean_size(sites.cost)
        costs = {binary: sites.cost[site] / unit for site, binary in self.builds.items()}
        self.row(costs, upper=sites.budget / unit)

    def any_of(self, sites: Indices) -> dict[int, float]:
        """Minus the number of these that are built."""
        return total((self.builds[site] for site in sites.tolist()), -1.0)

    def choose(self, effort: Effort) -> tuple[Choice | None, float]:
        outcome = self.minimise(effort, what="Choosing sites")
        if (values := outcome.values) is None:
            return None, outcome.bound
        choice = choice_of(site for site, binary in self.builds.items() if values[binary] > 0.5)
        affordable = self.sites.cost[list(choice)].sum() <= self.sites.budget
        return (choice if affordable else None), outcome.bound
