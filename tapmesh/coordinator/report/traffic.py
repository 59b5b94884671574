"""From a forest, or from loads on links, to colours on the map and the loads of gateways."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Protocol

from tapmesh.coordinator.report.view import Change, GatewayLoad, History, Stroke, View
from tapmesh.mesh.forest import Parents, score
from tapmesh.mesh.model import Mesh


class Loaded(Protocol):
    @property
    def source(self) -> str: ...
    @property
    def target(self) -> str: ...
    @property
    def load(self) -> float: ...


def show_forest(view: View, mesh: Mesh, parents: Parents, planned: Parents | None = None) -> None:
    scores = score(mesh, parents)
    theirs = {} if planned is None else score(mesh, planned).loads
    changes: list[Change] = [(0.0, "gateway", router, True) for router in mesh.gateways]
    changes += [(0.0, "parent", router, parent) for router, parent in parents.items()]
    view.history, view.homes = History(changes), dict(scores.gateway_of)
    view.loads = [
        GatewayLoad(each, scores.loads[each], scores.branch_loads[each], theirs.get(each))
        for each in mesh.gateways
    ]


def show_link_loads(
    view: View, mesh: Mesh, link_loads: Iterable[Loaded], sent: Mapping[str, float] | None = None
) -> None:
    """Traffic runs to the gateways. A router takes the colour that its busiest link leads to.

    `sent` is what each router sends of its own, if that is not its demand.
    """
    if sent is None:
        sent = {gateway: mesh.routers[gateway].demand for gateway in mesh.gateways}
    links = sorted(link_loads, key=lambda each: each.load)
    mesh.require((end for each in links for end in (each.source, each.target)), "link_loads")
    busiest = {each.source: each.target for each in links}
    senders = defaultdict(list)
    for router, target in busiest.items():
        senders[target].append(router)
    view.homes = homes = {gateway: gateway for gateway in mesh.gateways}
    order = list(homes)
    for router in order:
        fresh = [sender for sender in senders[router] if sender not in homes]
        homes.update(dict.fromkeys(fresh, homes[router]))
        order += fresh
    view.traffic = [Stroke(e.source, e.target, e.load, homes.get(e.target)) for e in links]

    branches = {
        gateway: {other: 0.0 for other in mesh.neighbours(gateway) if homes.get(other) != other}
        for gateway in mesh.gateways
    }
    for each in links:
        if each.target in branches:
            branches[each.target][each.source] = each.load
    view.loads = [
        GatewayLoad(gateway, sent.get(gateway, 0) + sum(loads.values()), loads)
        for gateway, loads in branches.items()
    ]
