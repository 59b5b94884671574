"""Runs with packets, in virtual time unless a test says otherwise."""

from tapmesh.coordinator.running.launch import run
from tapmesh.coordinator.scenario import Scenario


def send(mesh, keys=None, *, protocol="shortest-path", plan=None, **traffic):
    """The result of a run whose checks all passed. Keyword arguments are `[traffic]` keys."""
    stated = {"run.runtime": "sim", "network.delay": 0, "traffic": {"queue": 100, **traffic}}
    scenario = Scenario.build(mesh, stated | (keys or {}))
    result = run(scenario, None if plan else protocol, plan=plan)
    assert result.ok, result.checks
    return result


def flows(result):
    return {flow.name: flow for flow in result.traffic.flows}
