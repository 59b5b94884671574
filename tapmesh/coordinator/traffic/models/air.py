"""What `rounds` and `sinr` share: routes that may split a demand, and a frame of slots."""

import math
from collections import defaultdict

from tapmesh.coordinator.results.air import AirResult
from tapmesh.coordinator.traffic.layout import Arc, Flow, Layout, Way


def scheduled(plan: AirResult, link_rate: float, capacity: float) -> Layout:
    routes = defaultdict(list)
    for route in plan.routes:
        if route.rate > 0:
            routes[route.path[0]].append(route)
    flows = []
    for router, own in routes.items():
        total = math.fsum(route.rate for route in own)
        flows.append(Flow(router, router, None, [Way.along(r.path, r.rate / total) for r in own]))
    schedule = [[Arc(*hop) for hop in slot] for slot in plan.schedule]
    used = {arc for flow in flows for way in flow.ways for arc in way.arcs or ()}
    rates = {arc: link_rate for slot in schedule for arc in slot if arc in used}
    return Layout(flows, rates, parents=plan.parents, schedule=schedule, capacity=capacity)
