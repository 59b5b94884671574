"""What verifying the `rounds` and `sinr` models has in common: the air, and routes through it."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Protocol

import networkx as nx

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.air import AirResult, Hop
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted, some
from tapmesh.mesh.model import Mesh
from tapmesh.mesh.sites import sites
from tapmesh.settings.sinr import RadioSettings
from tapmesh.settings.table import Table

SLACK = 1e-7
"""Relative, in every comparison."""


class Air(Protocol):
    graph: "nx.Graph[str]"

    def clashes(self, hops: Sequence[Hop]) -> list[str]:
        """Why these links of the graph cannot send together, if they cannot."""


class Distance:
    def __init__(self, mesh: Mesh, distance: int) -> None:
        self.graph: nx.Graph[str] = nx.Graph([(link.source, link.target) for link in mesh.links])
        self.graph.add_nodes_from(mesh.routers)
        self.near = dict(nx.all_pairs_shortest_path_length(self.graph, cutoff=distance - 1))

    def clashes(self, hops: Sequence[Hop]) -> list[str]:
        faults, silenced = [], dict[str, Hop]()
        for hop in hops:
            if other := silenced.get(hop[0]) or silenced.get(hop[1]):
                faults.append(f"{arrow(other)} conflicts with {arrow(hop)}")
            silenced.update({router: hop for end in hop for router in self.near[end]})
        return faults


class Physical:
    """Equation (1) of Gokbayrak and Yıldırım. Without `powers`, every sender is at full power."""

    def __init__(
        self, scenario: Scenario, radio: RadioSettings, powers: Mapping[str, float] | None = None
    ) -> None:
        self.points, self.radio = sites(scenario.mesh, scenario.source), radio
        self.powers = dict.fromkeys(self.points, radio.max_power) if powers is None else powers
        weakest = radio.threshold * radio.noise * (1 - 1e-9)
        self.graph: nx.Graph[str] = nx.empty_graph(self.points)
        pairs = combinations(self.points, 2)
        self.graph.add_edges_from(p for p in pairs if radio.max_power * self.gain(*p) >= weakest)

    def gain(self, sender: str, receiver: str) -> float:
        metres = math.dist(self.points[sender], self.points[receiver])
        return math.pow(metres, -self.radio.path_loss_exponent)

    def heard(self, sender: str, receiver: str) -> float:
        return self.powers.get(sender, 0.0) * self.gain(sender, receiver)

    def clashes(self, hops: Sequence[Hop]) -> list[str]:
        ends = Counter(end for hop in hops for end in hop)
        if busy := [router for router, times in ends.items() if times > 1]:
            return [f"{router} is on two links at once" for router in busy]
        faults = []
        for sender, receiver in hops:
            others = (abs(self.heard(other, receiver)) for other, _ in hops if other != sender)
            ratio = self.heard(sender, receiver) / (self.radio.noise + sum(others))
            if not ratio >= self.radio.threshold * (1 - SLACK):
                faults.append(
                    f"{arrow((sender, receiver))} has a SINR of {ratio:.6g}, "
                    f"below {self.radio.threshold:g}"
                )
        return faults


def arrow(hop: Hop) -> str:
    return " → ".join(hop)


def close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=SLACK)


def interference_faults(air: Air, noun: str, sets: Iterable[Sequence[Hop]]) -> list[str]:
    faults, seen = [], set()
    for number, hops in enumerate(map(tuple, sets)):
        if hops not in seen:
            seen.add(hops)
            absent = [f"{arrow(hop)} is no link" for hop in hops if not air.graph.has_edge(*hop)]
            faults += [f"{noun} {number}: {fault}" for fault in absent or air.clashes(hops)]
    return faults


def check_gateways(scenario: Scenario, result: AirResult, by_number: bool = False) -> Check:
    """`by_number` holds the number of new gateways to the budget, whatever they cost."""
    routers, given = scenario.mesh.routers, scenario.mesh.gateways
    faults = [f"{each} is no router" for each in result.gateways if each not in routers]
    faults += [f"{each} is a gateway in the file" for each in given if each not in result.gateways]
    new = [routers[each] for each in result.gateways if each in routers and each not in given]
    budgets = [each for each in (scenario.settings.mesh.budget, result.budget) if each is not None]
    if budgets:
        faults += [f"{each.id} is no candidate" for each in new if not each.candidate]
        cost = len(new) if by_number else sum(each.gateway_cost for each in new)
        if cost > min(budgets) * (1 + SLACK):
            faults.append(f"new gateways cost {cost:g}, over the budget of {min(budgets):g}")
    elif given:
        faults += [f"{each.id} is no gateway in the file" for each in new]
    detail = counted(len(result.gateways), "gateway")
    return Check.of(
        "gateways", faults, f"{detail}, within a budget of {min(budgets):g}" if budgets else detail
    )


def served_by(air: Air, gateways: Collection[str]) -> set[str]:
    islands = nx.connected_components(air.graph)
    return {router for island in islands if not island.isdisjoint(gateways) for router in island}


def routed_loads(result: AirResult) -> dict[Hop, float]:
    loads: dict[Hop, float] = defaultdict(float)
    for route in result.routes:
        for hop in pairwise(route.path):
            loads[hop] += route.rate
    return {hop: load for hop, load in loads.items() if load > 0}


def check_routes(mesh: Mesh, air: Air, result: AirResult) -> Check:
    """All demand that can reach a gateway is routed to one, and the loads are what that gives."""
    gateways, faults = set(result.gateways), []
    served = served_by(air, gateways)
    if wrong := set(result.unserved) ^ (set(mesh.routers) - served):
        faults.append(f"unserved is wrong about {some(sorted(wrong))}")
    sent: dict[str, float] = defaultdict(float)
    for route in result.routes:
        sent[route.path[0]] += route.rate
        linked = all(air.graph.has_edge(*hop) for hop in pairwise(route.path))
        ends_well = route.path[-1] in gateways and gateways.isdisjoint(route.path[:-1])
        if not (linked and ends_well and route.rate >= 0):
            faults.append(f"{' → '.join(route.path)} is no route to a gateway")
    for router in mesh.routers.values():
        sends = router.id in served and router.id not in gateways
        if sends and not close(sent[router.id], router.demand):
            faults.append(f"{router.id} sends {sent[router.id]:g} of {router.demand:g}")
    loads = routed_loads(result)
    stated = {(each.source, each.target): each.load for each in result.link_loads}
    for hop in {**loads, **stated}:
        if not close(load := loads.get(hop, 0), claim := stated.get(hop, 0)):
            faults.append(f"{arrow(hop)} carries {load:g}, not {claim:g}")
    return Check.of("routes", faults, f"{counted(len(result.routes), 'route')} carry all demand")


def slot_faults(result: AirResult, link_rate: float, multiple: float) -> list[str]:
    """Links whose slots cannot carry this multiple of their load."""
    turns = Counter(hop for slot in result.schedule for hop in slot)
    return [
        f"{arrow(hop)} has {counted(turns[hop], 'slot')}, too few for {load * multiple:.6g}"
        for hop, load in routed_loads(result).items()
        if load * multiple > link_rate * turns[hop] / (len(result.schedule) or 1) * (1 + SLACK)
    ]


def overruled(stated: Table, recorded: Table) -> dict[str, object]:
    """The keys that the scenario states, and that the plan was made with other values for."""
    made = recorded.model_dump(exclude={"slots"})
    keys = stated.model_dump(exclude_unset=True)
    return {key: value for key, value in keys.items() if made.get(key, value) != value}


def check_settings(
    recorded: Sequence[Table], changes: Mapping[str, object], recheck: Callable[[], list[Check]]
) -> Check:
    """Say what the plan assumed. Where the scenario says otherwise, it must hold there too."""
    faults = []
    if changes:
        faults = [
            f"with the scenario's {_listed(changes)}: {c.detail}" for c in recheck() if not c.ok
        ]
    unusual = [_listed(table.model_dump(exclude_defaults=True)) for table in recorded]
    return Check.of("settings", faults, ", ".join(filter(None, unusual)) or "the defaults")


def _listed(keys: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {str(value).lower()}" for key, value in keys.items())
