"""Recheck a saved result from the raw constraints.

Each model's module has `verify(scenario, result) -> list[Check]` and imports no solver.
"""

from importlib import import_module

from tapmesh.coordinator.results import Check, Result
from tapmesh.coordinator.scenario import Scenario


def verify(scenario: Scenario, result: Result) -> list[Check]:
    checks: list[Check] = import_module(f"{__name__}.{result.model}").verify(scenario, result)
    return checks
