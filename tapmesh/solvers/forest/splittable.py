"""Bounds for given gateways, from routing that may split a router's traffic among paths.

That is a least-cost flow with one cone for each fairness target. Its dual is the cone dual: prices
at the gateways and on full links, and shortest priced paths. Cutting planes find the best prices.
"""

import math
from collections.abc import Iterator

import numpy as np

from tapmesh.settings.goal import TOLERANCE, Goal, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.cones import Cone
from tapmesh.solvers.forest.linear import Rows, total
from tapmesh.solvers.forest.network import Network

_PRECISION = 1e-6


def most_served(network: Network, effort: Effort) -> float:
    """No forest serves more demand."""
    flows = _Flows(network, unserved=network.total_demand, for_flow=False)
    unserved, _ = flows.program.certify(flows.program.minimise(effort))
    return network.total_demand - max(0.0, unserved) * network.demand_unit


def flow_bounds(network: Network, goal: Goal, served: float, effort: Effort) -> Iterator[float]:
    """Bounds on the flow of forests that serve so much: first of all, then of the fair ones.

    Each round of cuts gives another. An infinite one proves that no forest meets the targets.
    """
    serves_all = fits(network.total_demand, served)
    unserved = 0.0 if serves_all else network.total_demand - served * (1 - TOLERANCE)
    flows = _Flows(network, unserved, for_flow=True)
    cones = flows.cones(goal)
    demand = np.array(network.demand) / network.demand_unit
    while True:
        outcome = flows.program.minimise(effort)
        bound, reduced = flows.program.certify(outcome)
        if serves_all and network.max_hops < math.inf:
            # The program knows little of hops, but each path pays its arcs' reduced costs too.
            bound += demand @ network.distances(np.maximum(reduced[flows.arcs], 0.0))
        yield max(0.0, float(bound) * network.demand_unit * network.cost_unit)
        values = outcome.values
        if values is None or not sum(cone.tighten(values, _PRECISION) for cone in cones):
            return


class _Flows:
    def __init__(self, network: Network, unserved: float, for_flow: bool) -> None:
        self.network = network
        program = self.program = Rows(presolve="off")
        unit = network.demand_unit
        self.most = most = network.total_demand / unit * (1 + TOLERANCE)
        self.arcs = [
            program.variable(min(most, capacity / unit), for_flow * cost / network.cost_unit)
            for cost, capacity in zip(network.cost, network.capacity, strict=True)
        ]
        balance = [total(arcs, -1.0) for arcs in network.arcs_into]
        for arc, tail in enumerate(network.tail):
            balance[tail][arc] = 1.0
        routers = range(len(network.gateways), network.size)
        if unserved:
            shed = [program.variable(network.demand[each] / unit, not for_flow) for each in routers]
            program.row(total(shed), upper=unserved / unit)
            for router, variable in zip(routers, shed, strict=True):
                balance[router][variable] = 1.0
        for router in routers:
            demand = network.demand[router] / unit
            program.row(balance[router], demand, demand)
        for gateway in network.gateways:
            room = (network.uplink[gateway] - network.demand[gateway]) / unit
            program.row(total(network.arcs_into[gateway]), upper=min(room, most))

    def cones(self, goal: Goal) -> list[Cone]:
        """The cones start with no cuts, so that the first solve knows nothing of fairness."""
        network, program = self.network, self.program
        cones = [
            Cone(program, network.arcs_into[gateway], self.most, goal.branch_target, count, (), ())
            for gateway, count in enumerate(network.branch_count)
            if goal.branch_target * count > 1 and network.arcs_into[gateway]
        ]
        if goal.gateway_target * len(network.gateways) > 1:
            most = self.most * max(network.share_per_load)
            shares = [program.variable(most) for _ in network.gateways]
            for gateway, per_load in enumerate(network.share_per_load):
                own = network.demand[gateway] / network.demand_unit
                branches = total(network.arcs_into[gateway], -1.0)
                program.row({shares[gateway]: 1 / per_load, **branches}, own, own)
            cones.append(Cone(program, shares, most, goal.gateway_target, len(shares), (), ()))
        return cones
