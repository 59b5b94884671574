"""The folder that `--out` writes."""

from pathlib import Path

from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.files import write_file


def save(folder: Path, scenario: Scenario, result: Result) -> None:
    scenario.save(folder)
    write_file(folder / "result.json", result.to_json())
