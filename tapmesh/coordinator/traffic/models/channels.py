"""A channel plan: links that interfere on one channel take turns."""

import math
from collections import defaultdict
from collections.abc import Sequence

from tapmesh.coordinator.results.channels import ChannelsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic.layout import Arc, Flow, Layout, Way
from tapmesh.mesh.positions import positions


def layout(scenario: Scenario, plan: ChannelsResult) -> Layout:
    flows = []
    for flow in plan.flows:
        arcs = tuple(Arc(hop.source, hop.target, hop.channel) for hop in flow.path or ())
        router = arcs[0].source if arcs else flow.source or flow.target
        if flow.path is not None and router is not None:
            rate = None if plan.flows_from == "demands" else flow.rate
            flows.append(Flow(flow.label, flow.source, flow.target, [Way(router, arcs)], rate))
    used = [arc for flow in flows for arc in flow.ways[0].arcs or ()]
    rates = dict.fromkeys(used, plan.settings.link_rate)
    rivals = _rivals(scenario, [*rates], plan.settings.interference_range)
    left_out = [f"flow {flow.label}" for flow in plan.flows if flow.path is None]
    return Layout(flows, rates, rivals=rivals, left_out=left_out)


def _rivals(scenario: Scenario, arcs: Sequence[Arc], reach: float | None) -> dict[Arc, list[Arc]]:
    """Links of one channel interfere if an end of one disturbs an end of the other."""
    mesh, points = scenario.mesh, positions(scenario.mesh).points
    at: dict[str, list[Arc]] = defaultdict(list)
    for arc in arcs:
        at[arc.source].append(arc)
        at[arc.target].append(arc)
    mesh.require(at, f"{scenario.source}: the plan is for another mesh")

    def disturbs(one: str, other: str) -> bool:
        if reach is None or one not in points or other not in points:
            return one == other or other in mesh.neighbours(one)
        return math.dist(points[one], points[other]) <= reach * (1 + 1e-9)

    heard = {one: {arc for other in at if disturbs(one, other) for arc in at[other]} for one in at}
    return {
        arc: sorted(e for e in heard[arc.source] | heard[arc.target] if e.channel == arc.channel)
        for arc in arcs
    }
