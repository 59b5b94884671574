"""A plan under SINR. A gateway's own demand shares its uplink."""

from dataclasses import replace

from tapmesh.coordinator.results.sinr import SinrResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic.layout import Flow, Layout, Way, uplinks_of
from tapmesh.coordinator.traffic.models.air import scheduled


def layout(scenario: Scenario, plan: SinrResult) -> Layout:
    air = scheduled(plan, plan.settings.link_rate, plan.service_level)
    own = [Flow(gateway, gateway, None, [Way.along([gateway])]) for gateway in plan.gateways]
    uplinks = uplinks_of(scenario.mesh, plan.settings.uplink_rate)
    return replace(air, flows=air.flows + own, uplinks=uplinks)
