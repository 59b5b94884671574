"""From a result to a row of a table, and from rows to CSV."""

import json
import os
import time
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from typing import Any

from pydantic import BaseModel

from tapmesh.coordinator import planning
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError
from tapmesh.files import csv_text
from tapmesh.settings.table import Table
from tapmesh.solvers.effort import Effort

FORMAT = 1
Row = dict[str, Any]

FAILED = ("check-failed", "error")
_STATUS = {0: "ok", 1: "check-failed", 3: "target-missed"}
_COUNTED = ("gateways", "unserved", "crashed", "rounds")
_INPUTS = ("format", "command", "seed")


def plan_within(scenario: Scenario, seconds: float | None) -> Result:
    """Unlike `planning.plan`, this lets Ctrl-C through: a plan that it cut short is no row."""
    model = import_module(f"{planning.__name__}.{scenario.settings.plan.model}")
    result: Result = model.plan(scenario, Effort(seconds))
    return result


def attempt(work: Callable[[], Row]) -> Row:
    """The row that `work` makes, or one that says why it made none, with the time taken."""
    began, spent = time.monotonic(), _cpu_time()
    try:
        row = work()
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        row = {"status": "error", "ok": False, "detail": f"{kind}{error}"}
    return row | {
        "seconds": round(time.monotonic() - began, 3),
        "cpu_seconds": round(_cpu_time() - spent, 3),
    }


def _cpu_time() -> float:
    """With that of the processes that a solver or a run started."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def measures(result: Result) -> Row:
    """Every single value of the result, under its dotted key."""
    row = {"status": _STATUS[result.exit_status], "ok": result.ok, **dict(_single_values(result))}
    if isinstance(result, RunResult) and result.recoveries:
        costs = [*result.recoveries, *(each.ending for each in result.recoveries if each.ending)]
        times = [each.time for each in costs if each.time is not None]
        row["recovery.time"] = max(times) if len(times) == len(costs) else None
        for key in ("messages", "parent_changes", "unrouted_demand_seconds"):
            row[f"recovery.{key}"] = max(getattr(each, key) for each in costs)
    failed = [f"{check.name}: {check.detail}" for check in result.checks if not check.ok]
    return row | {"detail": "; ".join(failed), "warnings": "; ".join(result.warnings)}


def _single_values(entry: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name in [*type(entry).model_fields, *type(entry).model_computed_fields]:
        key, value = prefix + name, getattr(entry, name)
        if isinstance(value, BaseModel) and not isinstance(value, Table):
            yield from _single_values(value, f"{key}.")
        elif key in _COUNTED:
            yield key, len(value)
        elif isinstance(value, int | float | str | None) and key not in _INPUTS:
            yield key, value


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Those that hold anything, with the long texts last."""
    ordered = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    filled = {key for row in rows for key, value in row.items() if value is not None}
    columns = [key for key in ordered if key in filled]
    return sorted(columns, key=lambda key: key in ("detail", "warnings"))


def table_text(rows: Sequence[Row], first: Sequence[str] = ()) -> str:
    columns = dict.fromkeys([*first, *columns_of(rows)])
    cells = ([*(cell(row.get(key)) for key in columns), FORMAT] for row in rows)
    return csv_text([*columns, "format"], cells)


def cell(value: Any) -> Any:
    """Truth values, lists and tables as JSON writes them."""
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value
