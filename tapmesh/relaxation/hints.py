"""The two primal heuristics of §4.2 of Lin and Wen: gateways and link weights from multipliers."""

import numpy as np

from tapmesh.relaxation.census import Island, Member
from tapmesh.relaxation.layout import Choices, Traffic
from tapmesh.relaxation.paper import RouterPrices
from tapmesh.relaxation.tally import Tally
from tapmesh.settings.goal import fits


def add_hints(router: RouterPrices, traffic: Traffic, choices: Choices, tally: Tally) -> None:
    """Add one router's terms of the weights of all routers and sites."""
    me, layout = router.me, router.layout
    paid = router.departure_prices().sum(axis=0)
    for source in np.flatnonzero(paid):
        tally.add("router weights", float(paid[source]), layout.source_ids[source])
    if router.source is not None:
        tally.add("router weights", router.claim()[1], me.id)
        if (end := int(choices.reached[router.source])) >= 0:
            tally.add("site weights", -traffic.distance, list(layout.ends)[end])


def elect(island: Island, hints: Tally) -> list[str]:
    """(a) The gateways that exist, then the heaviest sites for as long as the budget lasts."""
    gateways, spent = list(island.uplinks), 0.0
    for site in sorted(island.sites, key=lambda site: -hints.total("site weights", site)):
        if fits(spent + island.sites[site], island.spendable):
            gateways.append(site)
            spent += island.sites[site]
    return gateways


def forest_weights(me: Member, hints: Tally) -> dict[str, float]:
    """(b) By neighbour, what GLBR takes for the link's cost: its own, and the router's weight ζ."""
    weight = hints.total("router weights", me.id) / me.demand if me.demand else 0.0
    return {arc.neighbour: arc.cost + weight for arc in me.arcs}
