"""What a person sees: results on standard output, progress and warnings on standard error."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from tapmesh.coordinator.results import Check, Result
    from tapmesh.coordinator.scenario import Scenario


def plain(text: str, style: str = "") -> Text:
    """Users' text, with no way to reach the terminal as markup or escape codes."""
    return Text(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text), style)


def say(text: str, style: str = "") -> None:
    Console().print(plain(text, style), soft_wrap=True)


def complain(message: str) -> None:
    Console(stderr=True).print(plain("error:", "bold red"), plain(message), soft_wrap=True)


def warn(message: str) -> None:
    Console(stderr=True).print(plain("warning:", "yellow"), plain(message), soft_wrap=True)


def show_rows(rows: Iterable[tuple[str, str]]) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in rows:
        table.add_row(plain(label), plain(value))
    Console().print(table)


def show_checks(checks: "Iterable[Check]") -> None:
    show_rows((f"{'ok' if each.ok else 'FAILED':6} {each.name}", each.detail) for each in checks)


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """A line that updates in place on a terminal, and is silent elsewhere."""
    with Console(stderr=True).status(plain(first)) as status:
        yield lambda text: status.update(plain(text))


def finish(scenario: "Scenario", result: "Result", as_json: bool, out: Path | None) -> NoReturn:
    """Save a result if asked to, show it, and exit with its status.

    A closed pipe does not cost the files, and a folder that cannot be written not the summary.
    """
    report = None
    try:
        if out:
            from tapmesh.coordinator.output import save

            with progress("Saving"):
                report = save(out, scenario, result)
    finally:
        _show(result, as_json)
    if report:
        Console(stderr=True).print(plain(f"Saved in {out}; open {report}"), soft_wrap=True)
    raise typer.Exit(result.exit_status)


def _show(result: "Result", as_json: bool) -> None:
    for warning in result.warnings:
        warn(warning)
    if as_json:
        sys.stdout.write(result.to_json())
        return
    say(result.verdict(), {0: "bold green", 1: "bold red", 3: "bold yellow"}[result.exit_status])
    say("")
    show_rows(result.figures())
    say("")
    show_checks(result.checks)
