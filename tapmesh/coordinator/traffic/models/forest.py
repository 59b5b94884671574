"""A forest: each router has its parent, and links are independent."""

from dataclasses import replace

from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic.layout import Layout, on_parents


def layout(scenario: Scenario, plan: Result) -> Layout:
    every, served = on_parents(scenario), {*plan.parents, *plan.gateways}
    flows = [flow for flow in every.flows if flow.source in served]
    return replace(every, flows=flows, parents=plan.parents)
