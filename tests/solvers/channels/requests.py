"""Small requests, and their optimum by trying every path and channel."""

import math
from itertools import pairwise, product

import networkx as nx
from hypothesis import assume
from hypothesis import strategies as st

from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Link, Mesh, Router


def request(mesh, flows, method="auto", iterations=200, **channels):
    """A flow is (source, target, rate)."""
    tables = [dict(zip(("source", "target", "rate"), flow, strict=True)) for flow in flows]
    plan = {"model": "channels", "method": method, "iterations": iterations}
    return Scenario.build(mesh, {"plan": plan, "channels": channels, "flows": tables})


@st.composite
def requests(draw, routers=5, flows=3, channels=3):
    """Connected meshes with router 0 as a gateway, and flows of all three kinds."""
    count = draw(st.integers(3, routers))
    spot = st.integers(0, 4)
    gateways = {0, draw(st.integers(0, 1))}
    nodes = [
        Router(str(n), gateway=n in gateways, x=draw(spot), y=draw(spot)) for n in range(count)
    ]
    links = [
        Link(str(earlier), str(n))
        for n in range(1, count)
        for earlier in sorted(draw(st.sets(st.integers(0, n - 1), min_size=1, max_size=2)))
    ]
    ends = st.permutations([*map(str, range(count)), None]).map(lambda each: each[:2])
    rate = st.sampled_from([1, 2.5, 4, 7, 11, 21.6, 30])
    wanted = draw(st.lists(st.tuples(ends, rate), min_size=2, max_size=flows))
    return request(
        Mesh(nodes, links),
        [(*pair, rate) for pair, rate in wanted],
        radios=draw(st.integers(1, 3)),
        channels=draw(st.integers(1, channels)),
        stretch=draw(st.sampled_from([1, 1.5, 2, 3])),
        interference_range=draw(st.sampled_from([None, 0, 1, 2])),
    )


def best_slack(scenario):
    """Negative where no plan carries the flows."""
    mesh, settings, flows = scenario.mesh, scenario.settings.channels, scenario.settings.flows
    graph = nx.Graph([(link.source, link.target) for link in mesh.links])

    def near(a, b):
        if settings.interference_range is None:
            return a == b or graph.has_edge(a, b)
        one, other = mesh.routers[a], mesh.routers[b]
        return math.hypot(one.x - other.x, one.y - other.y) <= settings.interference_range

    def routes(flow):
        start, *end = flow.routers
        paths = list(nx.all_simple_paths(graph, start, end or mesh.gateways))
        limit = settings.stretch * (min(map(len, paths)) - 1)
        return [
            list(zip(map(frozenset, pairwise(path)), channels, strict=True))
            for path in paths
            if len(path) - 1 <= limit
            for channels in product(range(settings.channels), repeat=len(path) - 1)
        ]

    links = list(map(frozenset, graph.edges))
    areas = {
        frozenset(other for other in links if any(near(*pair) for pair in product(link, other)))
        for link in links
    }
    choices = [routes(flow) for flow in flows]
    assume(1 < math.prod(map(len, choices)) < 3000)
    best = -1
    for choice in product(*choices):
        loads = {}
        for flow, route in zip(flows, choice, strict=True):
            for logical in route:
                loads[logical] = loads.get(logical, 0) + flow.rate
        if all(
            len({c for link, c in loads if router in link}) <= settings.radios for router in graph
        ):
            shared = [
                [load for (link, c), load in loads.items() if c == channel and link in area]
                for area, channel in product(areas, range(settings.channels))
            ]
            most = settings.utilisation * settings.link_rate + 1e-12
            best = max(best, min((most - sum(each)) / (2 * len(each)) for each in shared if each))
    return best
