from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that --out wrote.")],
    show: Annotated[bool, Option("--open", help="Open the page in a browser.")] = False,
) -> None:
    """Draw a saved run or plan as report.html, one offline page."""
    from tapmesh.cli import terminal
    from tapmesh.coordinator.output import rebuild_report

    with terminal.progress("Drawing"):
        page = rebuild_report(folder)
    terminal.say(str(page))
    if show:
        import webbrowser

        if not webbrowser.open(page.resolve().as_uri()):
            terminal.warn("found no browser; open the file yourself")
