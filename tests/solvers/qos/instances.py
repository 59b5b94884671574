"""Tiny deployment problems, and their optimum by trying every plan."""

import math
from collections import Counter
from itertools import combinations, pairwise, product

import networkx as nx
from hypothesis import strategies as st

from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.hosts import place_hosts
from tapmesh.mesh.model import Link, Mesh, Router
from tapmesh.solvers.qos.problem import Problem


@st.composite
def scenarios(draw):
    """Up to four routers and four hosts, with every kind of limit near to where it binds."""

    def one_of(*values):
        return draw(st.sampled_from(values))

    ids = [str(index) for index in range(one_of(4, 3, 4, 2))]
    routers = [
        Router(
            id,
            gateway=one_of(*[False] * 9, True),
            candidate=one_of(True, True, True, False),
            gateway_cost=one_of(3, 1, 2, 5, 0),
            uplink=one_of(math.inf, math.inf, math.inf, 9),
        )
        for id in ids
    ]
    pairs = {(one_of(*ids[:index][::-1]), ids[index]) for index in range(1, len(ids))}
    pairs |= draw(st.sets(st.sampled_from(list(combinations(ids, 2))), max_size=2))
    links = [Link(a, b, capacity=one_of(math.inf, 9, 20)) for a, b in sorted(pairs)]
    hosts = [
        {
            "id": f"h{n}",
            "rate": one_of(3, 2, 4, 5),
            "routers": [one_of(*ids[n:], *ids), one_of(*ids)],
        }
        for n in range(one_of(4, 3, 4, 1))
    ]
    qos = {
        "hosts": hosts,
        "link_rate": 12,
        "access_rates": [30],
        "max_delay": one_of(0.22, 0.17, 0.3, 0.4, 5),
        "max_jitter": one_of(None, 0.02, 0.04),
        "nodal_capacity": one_of(None, 5, 8),
        "air_capacity": one_of(None, 5, 8),
        "configurations": [
            {"name": "thin", "capacity": 6, "cost": 1},
            {"name": "thick", "capacity": one_of(20, 11), "cost": 2.5},
        ],
    }
    return Scenario.build(Mesh(routers, links), {"plan.model": "qos", "qos": qos})


def problem_of(scenario):
    qos = scenario.settings.qos
    return Problem.of(
        scenario.mesh, place_hosts(scenario.mesh, qos, scenario.settings.seed, ""), qos
    )


def least_cost(scenario):
    """Infinite if no plan serves everyone. This shares nothing with the solver."""
    mesh, qos, best = scenario.mesh, scenario.settings.qos, math.inf
    graph = nx.Graph([(link.source, link.target) for link in mesh.links])
    optional = [
        id for id, router in mesh.routers.items() if router.candidate and not router.gateway
    ]
    for count in range(len(optional) + 1):
        for new in combinations(optional, count):
            gateways = [*mesh.gateways, *new]
            if gateways and sum(_line_cost(mesh.routers[id], qos, 0) for id in gateways) < best:
                choices = [
                    [p for p in _paths(graph, id, gateways) if (len(p) - 1) / 20 <= qos.max_delay]
                    for id in mesh.routers
                ]
                for paths in product(*choices):
                    for homes in product(*(set(host.routers) for host in qos.hosts)):
                        by_router = dict(zip(mesh.routers, paths, strict=True))
                        best = min(best, _cost(mesh, qos, gateways, by_router, homes))
    return best


def _paths(graph, source, gateways):
    if source in gateways:
        return [[source]]
    paths = nx.all_simple_paths(graph, source, gateways)
    return [path for path in paths if not set(path[:-1]) & set(gateways)]


def _line_cost(router, qos, load):
    if load > router.uplink:
        return math.inf
    if router.gateway and router.uplink < math.inf:
        return 0
    line = min((k.cost for k in qos.configurations if k.capacity >= load), default=math.inf)
    return line + (0 if router.gateway else router.gateway_cost)


def _cost(mesh, qos, gateways, paths, homes):
    air, relayed, wire, loads = Counter(), Counter(), Counter(), Counter()
    for host, home in zip(qos.hosts, homes, strict=True):
        air[home] += host.rate
        wire[paths[home][-1]] += host.rate
        for hop in pairwise(paths[home]):
            loads[hop] += host.rate
            relayed[hop[1]] += host.rate
    for taken, most in ((air, qos.air_capacity), (relayed, qos.nodal_capacity)):
        if most and max(taken.values(), default=0) > most:
            return math.inf
    starts = [
        (home, qos.access_rates[0] - host.rate) for host, home in zip(qos.hosts, homes, strict=True)
    ]
    for router, access in starts + [(id, math.inf) for id in mesh.routers]:
        spare = [access]
        for a, b in pairwise(paths[router]):
            stated = mesh.neighbours(a)[b].capacity
            spare.append((stated if stated < math.inf else qos.link_rate) - loads[a, b])
        if (
            min(spare) <= 0
            or sum(1 / each for each in spare) > qos.max_delay + 1e-12
            or sum(each**-2 for each in spare) > (qos.max_jitter or math.inf) + 1e-12
        ):
            return math.inf
    return sum(_line_cost(mesh.routers[id], qos, wire[id]) for id in gateways)
