"""A gateway deployment: a flow for each host, through its access link and along its path."""

from tapmesh.coordinator.results.qos import QosResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic.layout import Arc, Flow, Layout, Way


def layout(_: Scenario, plan: QosResult) -> Layout:
    flows = [
        Flow(
            name=host.id,
            source=host.router,
            target=None,
            ways=[Way.along(host.path)],
            rate=host.rate,
            access_rate=host.access_capacity,
            predicted_delay=host.delay,
            predicted_variance=host.jitter,
        )
        for host in plan.hosts
    ]
    rates = {Arc(link.source, link.target): link.capacity for link in plan.link_loads}
    left_out = [f"host {each.host.id}" for each in plan.blocked if each.host]
    return Layout(flows, rates, packet_size=1.0, left_out=left_out)
