"""Tables of text as spreadsheets save them: any separator, title rows, and local numbers."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tapmesh.errors import InputError
from tapmesh.files.text import read_text

MOST_TITLE_ROWS = 50

_SEPARATORS = (",", ";", "\t", "|", " ")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt", "totale")
_GROUPED = r"[+-]?[1-9]\d{0,2}"
_EITHER_WAY = re.compile(rf"{_GROUPED}[.,]\d{{3}}")
_PLAIN = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_NUMERALS = {  # by decimal mark
    mark: re.compile(
        rf"(?:{_GROUPED}(?:[{group} '’]\d{{3}})+|[+-]?\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """The cells that are not empty, trimmed, by column."""


@dataclass(frozen=True)
class Sheet:
    source: str
    columns: dict[str, str]
    """Each column's heading as typed, by its folded name: `Gateway Cost` is `gateway_cost`."""
    rows: list[Row]

    def place(self, row: Row, column: str) -> str:
        return f"{self.source}: line {row.line}: {self.columns[column]}"

    def text(self, row: Row, column: str) -> str:
        """A cell that must not be empty."""
        if column not in row.cells:
            raise InputError(f"{self.place(row, column)}: the cell is empty")
        return row.cells[column]

    def number(self, row: Row, column: str) -> float:
        """A cell as a number, with either decimal mark. Its range is for the caller to check."""
        cell = self.text(row, column)
        if _PLAIN.fullmatch(cell):
            return float(cell)
        numeral = re.sub(r"\s", " ", cell.removesuffix("%").strip()).replace("−", "-")
        marks = [mark for mark, pattern in _NUMERALS.items() if pattern.fullmatch(numeral)]
        if _EITHER_WAY.fullmatch(numeral):
            marks = sorted(self._decimal_marks) or (["."] if "." in numeral else [])
            if len(marks) != 1 or ("." in numeral and marks == [","]):
                whole, part = numeral[:-4], numeral[-3:]
                decimals = part[:2] if part.endswith("0") else f"{part}0"
                raise InputError(
                    f'{self.place(row, column)}: "{cell}" can be read in two ways; '
                    f"write {whole}{part} or {whole}.{decimals}"
                )
        try:
            value = float(re.sub(rf"[^\deE+\-{marks[0]}]", "", numeral).replace(",", "."))
        except (IndexError, ValueError):
            raise InputError(
                f'{self.place(row, column)}: should be a number, not "{cell:.40}"'
            ) from None
        return value / 100 if cell.endswith("%") else value

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks in those numerals of the sheet that can be read in only one way."""
        return {
            found[1]
            for row in self.rows
            for cell in row.cells.values()
            if (found := re.fullmatch(r"[+-]?\d+([.,])\d+", cell))
            and not _EITHER_WAY.fullmatch(cell)
        }


def read_sheet(path: Path, required: Sequence[str], encoding: str | None = None) -> Sheet:
    """The table under the first row that has all the `required` columns."""
    sheet = parse_sheet(read_text(path, encoding), str(path), set(required).issubset)
    if sheet is None:
        raise InputError(f"{path}: found no header row with the columns {', '.join(required)}")
    return sheet


def parse_sheet(text: str, source: str, is_header: Callable[[list[str]], object]) -> Sheet | None:
    """The table under the first row whose folded cells pass `is_header`, if there is one."""
    for separator in _SEPARATORS:
        records = _records(text, separator, source)
        try:
            titles = islice(records, MOST_TITLE_ROWS + 1)
            header = next((row for row in titles if is_header([*map(_fold, row[1])])), None)
        except InputError:  # quotes make no sense under the wrong separator
            continue
        if header:
            return _sheet(source, header, records, complete=text.endswith("\n"))
    return None


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text can become a spreadsheet formula. None is an empty cell."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [f"'{cell}" if _is_formula(cell) else cell for cell in row] for row in (header, *rows)
    )
    return out.getvalue()


def _is_formula(cell: object) -> bool:
    return isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)


def _fold(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.lstrip("# ").lower())


def _records(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its first line."""
    lines = (found[0] for found in re.finditer(r".*\n|.+", text))
    spaced = re.compile(rf'(?<=[^"{separator}]") +(?=[{separator}]|$)')  # after a closing quote
    if separator != " ":
        lines = (spaced.sub("", line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield line, [c[1:] if c[:1] == "'" and _is_formula(c[1:]) else c for c in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}: line {line}: {error}; a quote is not closed, or the file is cut off"
        ) from None


def _sheet(
    source: str,
    header: tuple[int, list[str]],
    records: Iterable[tuple[int, list[str]]],
    complete: bool,
) -> Sheet:
    line, headings = header
    names = [*map(_fold, headings)]
    columns: dict[str, str] = {}
    for name, heading in zip(names, headings, strict=True):
        if name in columns:
            raise InputError(f'{source}: line {line}: two columns are called "{heading}"')
        if name:
            columns[name] = heading
    rows: list[Row] = []
    widths = []
    for line, cells in records:
        remark = cells[0].startswith("#") and len(cells) < len(names)
        if remark or cells == headings:
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"{source}: line {line}: {len(cells)} cells under {len(names)} headings; "
                "put quotes around a cell that holds the separator or a decimal comma"
            )
        rows.append(Row(line, {n: c for n, c in zip(names, cells, strict=False) if n and c}))
        widths.append(len(cells))
    if len(rows) > 1:
        place = f"{source}: line {rows[-1].line}"
        if widths[-1] < min(*widths[:-1], len(names)) and (widths[-1] == 1 or not complete):
            raise InputError(f"{place}: the last row is short; is it cut off, or a note to remove?")
        if rows[-1].cells.get(names[0], "").lower().rstrip(":") in _TOTALS:
            raise InputError(f"{place}: the last row looks like a total; remove it")
    return Sheet(source, columns, rows)
