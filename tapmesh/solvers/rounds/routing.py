"""From weights to routes, and from loads back to rounds that carry them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from tapmesh.solvers.program import Floats
from tapmesh.solvers.rounds.masters import Weights, airtime
from tapmesh.solvers.rounds.maxflow import max_flow
from tapmesh.solvers.rounds.network import Network

Routes = dict[tuple[int, ...], float]
"""The rate on each path, which is a sequence of arcs from a router to a gateway."""

_DUST = 1e-12
_ROUNDING = 1e-8


def spread(network: Network) -> Floats:
    """The links' loads if each router splits its traffic evenly over its shortest ways."""
    tails, heads, links = network.arcs
    load, held = np.zeros(len(network.tails)), network.demand.copy()
    downhill = network.hops[tails] > network.hops[heads]
    ways = np.bincount(tails[downhill], minlength=len(held))
    for ring in np.unique(network.hops[tails])[::-1]:
        arcs = downhill & (network.hops[tails] == ring)
        load[links[arcs]] = held[tails[arcs]] / ways[tails[arcs]]
        np.add.at(held, heads[arcs], load[links[arcs]])
    return load


def cover(network: Network, load: Floats) -> Weights:
    """Rounds that give each link its load, the most crowded first. Light links may get more."""
    left, weights = load.copy(), Weights()
    crowding = np.array([left[row].sum() for row in network.interference.conflicts])
    while (waiting := np.flatnonzero(left > 0)).size:
        order = waiting[np.argsort(-crowding[waiting], kind="stable")]
        chosen = network.interference.grow(order.tolist())
        links = list(chosen)
        weight = float(max(left[links].min(), left[order[0]] / 2))
        weights[chosen] = weights.get(chosen, 0) + weight
        given = np.minimum(left[links], weight)
        left[links] -= given
        left[left < _DUST * load] = 0
        crowding -= given @ network.interference.conflicts[links]
    return weights


def recover(network: Network, weights: Weights) -> Routes:
    """Routes for all demand, by maximum flow. What does not fit takes a shortest way."""
    tails, heads, links = network.arcs
    capacity, demand = airtime(network, weights)[links], network.demand
    flow = max_flow(network, capacity, passes=2).carried
    leaving: dict[int, list[int]] = defaultdict(list)
    for arc in np.argsort(network.hops[heads], kind="stable").tolist():
        leaving[int(tails[arc])].append(arc)

    routes: Routes = {}
    for router in np.flatnonzero(demand).tolist():
        found: Routes = {}
        left, noise = demand[router], demand[router] * _ROUNDING
        while left > noise and (path := _follow(network, leaving, flow, router)):
            rate = min(left, flow[list(path)].min())
            flow[list(path)] -= rate
            left -= rate
            if rate > noise:
                found[path] = float(rate)
        if not found or left > noise:
            path = _shortest(network, leaving, router)
            found[path] = found.get(path, 0.0) + float(left)
        stretch = float(demand[router]) / sum(found.values())
        routes.update({path: rate * stretch for path, rate in found.items()})
    return routes


def orient(network: Network, weights: Weights, routes: Routes) -> tuple[Network, Weights, Floats]:
    """The arcs in use as a one-way network, rounds that carry these routes, and the loads."""
    tails, heads, links = network.arcs
    load = _arc_loads(network, routes)
    used = np.flatnonzero(load)
    interference = network.interference.among(links[used])
    one_way = replace(
        network, tails=tails[used], heads=heads[used], two_way=False, interference=interference
    )
    load = load[used]
    busier_way = {int(links[used[arc]]): arc for arc in np.argsort(load).tolist()}
    oriented: Weights = defaultdict(float)
    for each, weight in weights.items():
        oriented[tuple(sorted(busier_way[link] for link in each if link in busier_way))] += weight
    oriented.pop((), None)
    return one_way, _topped_up(one_way, oriented, load), load


def completed(network: Network, weights: Weights) -> Weights:
    """These weights, with rounds added for whatever demand they leave stranded."""
    load = _arc_loads(network, recover(network, weights))
    return _topped_up(network, weights, np.bincount(network.arcs[2], load).astype(float))


def _topped_up(network: Network, weights: Weights, load: Floats) -> Weights:
    short = load - airtime(network, weights)
    more = cover(network, short * (short > 2 * _ROUNDING * load))
    return {each: weights.get(each, 0) + more.get(each, 0) for each in weights | more}


def _arc_loads(network: Network, routes: Routes) -> Floats:
    load = np.zeros(len(network.arcs[0]))
    for path, rate in routes.items():
        load[list(path)] += rate
    return load


def _follow(
    network: Network, leaving: dict[int, list[int]], flow: Floats, start: int
) -> tuple[int, ...]:
    """A path along the widest flows to a gateway. Loops and dead ends lose their flow."""
    routers, path = [start], list[int]()
    while not network.gateway[routers[-1]]:
        arc = max(leaving[routers[-1]], key=lambda each: flow[each])
        head = int(network.arcs[1][arc])
        if flow[arc] <= 0:
            if not path:
                break
            flow[path.pop()] = 0
            routers.pop()
        elif head in routers:
            back = routers.index(head)
            loop = [*path[back:], arc]
            flow[loop] -= flow[loop].min()
            del routers[back + 1 :], path[back:]
        else:
            routers.append(head)
            path.append(arc)
    return tuple(path)


def _shortest(network: Network, leaving: dict[int, list[int]], router: int) -> tuple[int, ...]:
    path = []
    while not network.gateway[router]:
        path.append(leaving[router][0])
        router = int(network.arcs[1][path[-1]])
    return tuple(path)
