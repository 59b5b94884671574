"""A round weighting, as its schedule of whole slots."""

from tapmesh.coordinator.results.rounds import RoundsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic.layout import Layout
from tapmesh.coordinator.traffic.models.air import scheduled


def layout(_: Scenario, plan: RoundsResult) -> Layout:
    return scheduled(plan, plan.settings.link_rate, plan.throughput or 0.0)
