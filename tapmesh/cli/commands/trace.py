import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def trace(
    folder: Annotated[Path, Argument(metavar="DIR", help="What --out saved, or its trace.jsonl.")],
    router: Annotated[
        list[str] | None, Option(metavar="ID", help="Only what involves this router. Repeatable.")
    ] = None,
    type_: Annotated[
        list[str] | None,
        Option("--type", metavar="TYPE", help="A message type, or route, link, event, note."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="One JSON record a line.")] = False,
) -> None:
    """List a saved run's messages, route changes and events."""
    from tapmesh.cli import terminal
    from tapmesh.coordinator.trace import describe, read_trace

    types = [each.strip() for given in type_ or [] for each in given.split(",")]
    found = False
    for record in read_trace(folder, router or [], types):
        found = True
        print(json.dumps(record) if as_json else terminal.plain(describe(record)).plain)
    if not found:
        terminal.warn("no record matches")
