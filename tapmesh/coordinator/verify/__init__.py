"""Recheck a saved result from the raw constraints.

Each model's module has `verify(scenario, result) -> list[Check]` and imports no solver.
"""

from importlib import import_module

from tapmesh.coordinator.results import Check, Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.conditions import as_made


def verify(scenario: Scenario, result: Result) -> list[Check]:
    model = import_module(f"{__name__}.{result.model}")
    checks: list[Check] = model.verify(as_made(scenario, result), result)
    return checks
