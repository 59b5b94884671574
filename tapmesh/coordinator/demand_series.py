"""Demand that follows a CSV file."""

from collections.abc import Iterator
from pathlib import Path

from tapmesh.errors import InputError
from tapmesh.files import Row, Sheet, parse_sheet, read_text
from tapmesh.mesh.model import Mesh
from tapmesh.settings.events import Event
from tapmesh.settings.table import LARGEST


def read_demand_series(path: Path, start: float, mesh: Mesh) -> Iterator[Event]:
    """A `demand` event for each cell, from a list of changes or from one column for each router."""
    sheet = parse_sheet(read_text(path), str(path), lambda row: "time" in row and len(row) > 1)
    if sheet is None or not sheet.rows:
        raise InputError(
            f"{path}: needs rows under the columns time, router and demand, "
            "or under time and one column for each router"
        )
    listed = {"router", "demand"}.issubset(sheet.columns)
    for row in sheet.rows:
        at = start + _amount(sheet, row, "time")
        for column in ["demand"] if listed else [each for each in row.cells if each != "time"]:
            router = sheet.text(row, "router") if listed else sheet.columns[column]
            mesh.require([router], f"{path}: line {row.line}")
            yield Event(at=at, kind="demand", router=router, value=_amount(sheet, row, column))


def _amount(sheet: Sheet, row: Row, column: str) -> float:
    amount = sheet.number(row, column)
    if not 0 <= amount <= LARGEST / 2:
        place = sheet.place(row, column)
        raise InputError(f"{place}: should be from 0 to {LARGEST / 2:g}, not {amount:g}")
    return amount
