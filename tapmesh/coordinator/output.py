"""The folder that `--out` writes, and its report."""

import json
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from tapmesh.coordinator.report import render
from tapmesh.coordinator.results import Result, load_result
from tapmesh.coordinator.results.qos import QosResult
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.trace import read_trace
from tapmesh.errors import InputError
from tapmesh.files import write_file

RESULT, TRACE, REPORT = "result.json", "trace.jsonl", "report.html"
_USUAL, _ASIDE = ("scenario", "mesh"), ("resolved", "resolved-mesh")


def save(folder: Path, scenario: Scenario, result: Result) -> Path:
    """Replace what an earlier run left in the folder, and return the report.

    Nothing is replaced until all the data is on disk. The report comes last, so that no fault in
    drawing it can cost the result.
    """
    if isinstance(result, RunResult):
        scenario = scenario.changed({"protocol.name": result.protocol})
    elif isinstance(result, QosResult) and scenario.settings.qos.file:  # its hosts, written out
        settings = scenario.settings.model_copy(update={"qos": result.settings})
        scenario = replace(scenario, settings=settings)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".saving-") as name:
            draft = Path(name)
            scenario.save(draft, *_scenario_names(folder))
            write_file(draft / RESULT, result.to_json())
            if isinstance(result, RunResult) and result.trace:
                result.trace.save(draft / TRACE)
            _move_in(draft, folder)
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot be written: {cause}") from None
    return _write_report(folder, scenario, result)


def rebuild_report(folder: Path) -> Path:
    """Draw a saved result again. The protocol that it names is not loaded."""
    folder = folder.parent if folder.name == RESULT else folder
    if not (folder / RESULT).is_file():
        cause = f"it holds no {RESULT}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: {cause}; name a folder that run or plan wrote with --out")
    result = load_result(folder)
    scenario = Scenario.load(scenario_file(folder))
    named = [*result.gateways, *result.unserved, *result.parents, *result.parents.values()]
    scenario.mesh.require(named, f"{folder / RESULT}: it is the result of another mesh")
    try:
        return _write_report(folder, scenario, result)
    except (LookupError, TypeError) as error:
        raise InputError(
            f"{folder}: its files do not belong together, or one was edited ({error!r})"
        ) from error


def scenario_file(folder: Path) -> Path:
    """The scenario that `save` wrote."""
    return folder / f"{_scenario_names(folder)[0]}.toml"


def _scenario_names(folder: Path) -> tuple[str, str]:
    """A scenario.toml or mesh.json with no result beside it is the user's own, and must stay."""
    taken = (folder / "scenario.toml").exists() or (folder / "mesh.json").exists()
    aside = (folder / "resolved.toml").exists() or (taken and not (folder / RESULT).exists())
    return _ASIDE if aside else _USUAL


def _move_in(draft: Path, folder: Path) -> None:
    """The result goes first and returns last, so it never stands beside another run's files."""
    for name in (REPORT, RESULT):
        (folder / name).unlink(missing_ok=True)
    if _digest(folder / TRACE):
        (folder / TRACE).unlink()
    for file in sorted(draft.iterdir(), key=lambda each: each.name == RESULT):
        file.replace(folder / file.name)


def _write_report(folder: Path, scenario: Scenario, result: Result) -> Path:
    own = isinstance(result, RunResult) and _digest(folder / TRACE) == result.trace_digest
    write_file(
        folder / REPORT, render(scenario, result, read_trace(folder / TRACE) if own else None)
    )
    return folder / REPORT


def _digest(trace: Path) -> str | None:
    """Which run a file is the trace of, if it is a trace."""
    try:
        with trace.open("rb") as file:
            return str(json.loads(file.readline(1000))["digest"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
