"""The folder that `--out` writes."""

from pathlib import Path

from tapmesh.coordinator.results import Result
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.files import write_file


def save(folder: Path, scenario: Scenario, result: Result) -> None:
    if isinstance(result, RunResult):
        scenario = scenario.changed({"protocol.name": result.protocol})
    scenario.save(folder)
    write_file(folder / "result.json", result.to_json())
    if isinstance(result, RunResult) and result.trace:
        result.trace.save(folder / "trace.jsonl")
