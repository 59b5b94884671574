"""What the commands that fill a folder with tables show while they work, and after."""

import math
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from typer import Exit

from tapmesh.cli import terminal
from tapmesh.coordinator.sweep.journal import NAME, how_to_resume

_LOG_SECONDS = 30


def aside(text: str) -> None:
    Console(stderr=True).print(terminal.plain(text), soft_wrap=True)


@contextmanager
def resumable(folder: Path) -> Iterator[Callable[[str], None]]:
    """Progress, which a log gets now and then too, and advice after Ctrl-C."""
    logged_at = time.monotonic()

    def report(text: str) -> None:
        nonlocal logged_at
        update(text)
        if not sys.stderr.isatty() and time.monotonic() - logged_at > _LOG_SECONDS:
            logged_at = time.monotonic()
            aside(text)

    try:
        with terminal.progress("Checking the settings") as update:
            yield report
    except KeyboardInterrupt:
        aside(f"Interrupted. {how_to_resume(folder) if (folder / NAME).exists() else ''}".strip())
        raise Exit(128 + signal.SIGINT) from None


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in header:
        table.add_column(terminal.plain(heading), overflow="fold")
    for row in rows:
        table.add_row(*map(terminal.plain, row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def figure(value: float, digits: int = 4) -> str:
    """To so many significant digits, but whole numbers in full."""
    whole = value and math.log10(abs(value)) >= digits - 1
    return f"{value:,.0f}" if whole else f"{value:.{digits}g}"
