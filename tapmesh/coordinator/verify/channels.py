"""Recheck a plan of radios, channels and paths against the rows of TiMesh's program (14)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.channels import ChannelsResult, LogicalLink, RoutedFlow
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.air import SLACK, arrow, check_settings, close, overruled
from tapmesh.errors import counted, some
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.positions import positions

Direction = tuple[str, str, int]
"""A sender, a receiver and a channel."""


def verify(scenario: Scenario, result: ChannelsResult) -> list[Check]:
    changes = overruled(scenario.settings.channels, result.settings)
    stated = result.model_copy(update={"settings": result.settings.model_copy(update=changes)})
    settings = check_settings([result.settings], changes, lambda: check_plan(scenario, stated))
    return [settings, *check_plan(scenario, result)]


def check_plan(scenario: Scenario, result: ChannelsResult) -> list[Check]:
    mesh = scenario.mesh
    graph: nx.Graph[str] = nx.empty_graph(mesh.routers)
    graph.add_edges_from((link.source, link.target) for link in mesh.links)
    return [
        _check_flows(scenario, graph, result),
        _check_radios(graph, result),
        _check_paths(graph, result),
        _check_airtime(mesh, graph, result),
        _check_slack(result),
        _check_claims(result),
    ]


def _check_flows(scenario: Scenario, graph: "nx.Graph[str]", result: ChannelsResult) -> Check:
    """The plan is for the scenario's gateways and traffic, as far as the scenario states them."""
    mesh, gateways = scenario.mesh, set(result.gateways)
    faults = [f"{each} is no router" for each in result.gateways if each not in graph]
    if mesh.gateways and (wrong := gateways ^ set(mesh.gateways)):
        faults.append(f"the gateways differ from the file's in {some(sorted(wrong))}")
    planned = [(flow.source, flow.target, flow.rate) for flow in result.flows]
    asked = [(flow.source, flow.target, flow.rate) for flow in scenario.settings.flows]
    unserved: set[str] = set()
    if not asked and result.flows_from == "demands":
        unserved = unserved.union(*filter(gateways.isdisjoint, nx.connected_components(graph)))
        senders = (
            r for r in mesh.routers.values() if r.id not in unserved and r.id not in gateways
        )
        asked = [(router.id, None, router.demand) for router in senders if router.demand]
    elif not asked:
        asked = planned
    if wrong := unserved ^ set(result.unserved):
        faults.append(f"unserved is wrong about {some(sorted(wrong))}")
    for one, other, fault in (asked, planned, "is missing"), (planned, asked, "was not asked for"):
        faults += [
            f"a flow of {rate:g}, {source or 'the Internet'} → {target or 'the Internet'}, {fault}"
            for source, target, rate in Counter(one) - Counter(other)
        ]
    faults += [f"{flow.label} has no positive rate" for flow in result.flows if flow.rate <= 0]
    return Check.of("flows", faults, f"{counted(len(planned), 'flow')}, as asked for")


def _check_radios(graph: "nx.Graph[str]", result: ChannelsResult) -> Check:
    """(1) to (4)."""
    settings, faults = result.settings, []
    for router, channels in result.radios.items():
        if router not in graph:
            faults.append(f"{router} is no router")
        if len(channels) > settings.radios:
            faults.append(f"{router} uses {len(channels)} radios and has {settings.radios}")
        if not all(1 <= channel <= settings.channels for channel in channels):
            faults.append(f"{router} uses a channel outside 1 to {settings.channels}")
    seen = set()
    for link in result.logical_links:
        ends, name = (link.source, link.target), _name((link.source, link.target, link.channel))
        if not graph.has_edge(*ends):
            faults.append(f"{name} is no link of the mesh")
        if not all(link.channel in result.radios.get(end, ()) for end in ends):
            faults.append(f"{name} lacks a radio on that channel")
        if (frozenset(ends), link.channel) in seen:
            faults.append(f"{name} is listed twice")
        seen.add((frozenset(ends), link.channel))
    links, radios = counted(len(seen), "logical link"), counted(settings.radios, "radio")
    return Check.of("radios", faults, f"{links}, with at most {radios} on a router")


def _check_paths(graph: "nx.Graph[str]", result: ChannelsResult) -> Check:
    """(7), (10) and (13)."""
    built = {direction for direction, _, _ in _directions(result.logical_links)}
    gateways = set(result.gateways) & set(graph)
    faults, stretches = [], []
    for index, flow in enumerate(result.flows):
        starts, ends = (
            {end} if end is not None else gateways for end in (flow.source, flow.target)
        )
        fewest = _fewest_hops(graph, *sorted((starts, ends), key=len))
        if fault := _path_fault(flow, starts, ends, built, fewest, result.settings.stretch):
            faults.append(f"flow {index} ({flow.label}) {fault}")
        elif flow.path and fewest:
            stretches.append(len(flow.path) / fewest)
    mean = sum(stretches) / len(stretches) if stretches else 0
    if not faults and not close(mean, result.mean_stretch or 0):
        faults.append(f"the mean stretch is {mean:.6g}, not {result.mean_stretch}")
    longest = f"the greatest stretch is {max(stretches, default=1):.3g}"
    return Check.of("paths", faults, f"{longest}, of {result.settings.stretch:g} allowed")


def _fewest_hops(graph: "nx.Graph[str]", starts: set[str], ends: set[str]) -> float:
    layers = nx.bfs_layers(graph, [start for start in starts if start in graph])
    return next((hops for hops, layer in enumerate(layers) if not ends.isdisjoint(layer)), math.inf)


def _path_fault(
    flow: RoutedFlow,
    starts: set[str],
    ends: set[str],
    built: set[Direction],
    fewest: float,
    stretch: float,
) -> str | None:
    if not flow.path:
        excused = fewest == (math.inf if flow.path is None else 0)
        return None if excused else "has no path"
    routers = [flow.path[0].source, *(hop.target for hop in flow.path)]
    if routers[0] not in starts or routers[-1] not in ends:
        return f"runs from {routers[0]} to {routers[-1]}"
    if any(one.target != other.source for one, other in pairwise(flow.path)):
        return "has a gap in its path"
    if len(set(routers)) < len(routers):
        return "passes a router twice"
    for hop in flow.path:
        if (direction := (hop.source, hop.target, hop.channel)) not in built:
            return f"uses {_name(direction)}, which is no logical link"
    if len(flow.path) > stretch * fewest + 1e-9:
        return f"takes {counted(len(flow.path), 'hop')}, over {stretch:g} × {fewest:g}"
    return None


def _check_airtime(mesh: Mesh, graph: "nx.Graph[str]", result: ChannelsResult) -> Check:
    """(6), for every link of the mesh on every channel."""
    reach, points = result.settings.interference_range, positions(mesh).points
    at: dict[str, list[int]] = defaultdict(list)
    for index, link in enumerate(result.logical_links):
        at[link.source].append(index)
        at[link.target].append(index)

    def disturbs(one: str, other: str) -> bool:
        if reach is None or one not in points or other not in points:
            return one == other or graph.has_edge(one, other)
        return math.dist(points[one], points[other]) <= reach * (1 + 1e-9)

    heard = {
        router: {index for other in at if disturbs(router, other) for index in at[other]}
        for router in graph
        if graph[router]
    }
    directions = _directions(result.logical_links)
    faults = [f"{_name(each)} has a negative capacity" for each, rate, _ in directions if rate < 0]
    for one, other in graph.edges:
        shares: dict[int, float] = defaultdict(float)
        for index in sorted(heard[one] | heard[other]):
            link = result.logical_links[index]
            shares[link.channel] += (
                link.capacity + link.reverse_capacity
            ) / result.settings.link_rate
        faults += [
            f"channel {channel} around {one} – {other} is given out {share:.6g} times"
            for channel, share in shares.items()
            if share > 1 + SLACK
        ]
    return Check.of("airtime", faults, "links that interfere share a channel's time")


def _check_slack(result: ChannelsResult) -> Check:
    """(8), (9) and (11). An overload is no fault if the result owns up to it."""
    settings, faults = result.settings, []
    loads: dict[Direction, float] = defaultdict(float)
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for flow in result.flows:
        for hop in flow.path or ():
            loads[hop.source, hop.target, hop.channel] += flow.rate
            totals[hop.source, hop.target] += flow.rate
    error = SLACK * max([settings.utilisation * settings.link_rate, *loads.values()])
    slacks = []
    for link in result.logical_links:
        both = []
        for direction, capacity, load in _directions([link]):
            both.append(settings.utilisation * capacity - loads[direction])
            if not close(load, loads[direction]):
                faults.append(f"{_name(direction)} carries {loads[direction]:g}, not {load:g}")
            if both[-1] < -error and result.targets_met:
                faults.append(f"{_name(direction)} is overloaded by {-both[-1]:.6g}")
        slacks.append(min(both))
        if abs(link.slack - slacks[-1]) > error:
            faults.append(f"{_name(direction)} has a slack of {slacks[-1]:g}, not {link.slack:g}")
    stated = {(each.source, each.target): each.load for each in result.link_loads}
    for pair in {**totals, **stated}:
        if not close(load := totals.get(pair, 0), claim := stated.get(pair, 0)):
            faults.append(f"{arrow(pair)} carries {load:g} in all, not {claim:g}")
    least = min(slacks, default=None)
    if (least is None) != (result.min_slack is None) or abs(
        (least or 0) - (result.min_slack or 0)
    ) > error:
        faults.append(f"the least slack is {least}, not {result.min_slack}")
    detail = "no link is in use" if least is None else f"the least is {result.min_slack or 0:,.6g}"
    return Check.of("slack", faults, detail)


def _check_claims(result: ChannelsResult) -> Check:
    """The verdict and the bound agree with the plan. The bound's proof is not run again."""
    slack, bound, faults = result.min_slack or 0.0, result.upper_bound, []
    carried = slack >= 0 and all(flow.path is not None for flow in result.flows)
    if result.targets_met != carried or bool(result.blocked) == carried:
        faults.append(f"it is wrong to say that {'not ' if carried else ''}every flow is carried")
    if result.impossible and carried:
        faults.append("it calls impossible what it does")
    faults += [
        f"there is no flow {b.flow}" for b in result.blocked if not 0 <= b.flow < len(result.flows)
    ]
    if bound is None:
        if result.optimal or result.gap is not None:
            faults.append("it claims a distance from the optimum, and has no bound")
    elif bound < slack * (1 - SLACK):
        faults.append(f"the plan has more slack than its upper bound of {bound:g}")
    elif result.optimal or result.gap is not None:
        gap = 0 if result.optimal else result.gap or 0
        if slack < bound * (1 - gap - SLACK):
            faults.append("the plan is further from its upper bound than is claimed")
    detail = "the verdict agrees with the plan"
    return Check.of("claims", faults, detail if bound is None else f"{detail}, as does the bound")


def _directions(links: list[LogicalLink]) -> Iterator[tuple[Direction, float, float]]:
    """Each direction of each link, with its capacity and its stated load."""
    for link in links:
        yield (link.source, link.target, link.channel), link.capacity, link.load
        yield (link.target, link.source, link.channel), link.reverse_capacity, link.reverse_load


def _name(direction: Direction) -> str:
    return f"{arrow(direction[:2])} on channel {direction[2]}"
