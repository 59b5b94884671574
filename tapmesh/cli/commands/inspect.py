from pathlib import Path
from typing import Annotated

from typer import Option, echo

from tapmesh.cli import options


def inspect(
    file: options.File,
    gateways: options.Gateways = None,
    seed: options.Seed = None,
    nodes: options.Nodes = None,
    range_: options.Range = None,
    assignments: options.Assignments = None,
    as_json: Annotated[bool, Option("--json", help="Print the full description as JSON.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Save inspection.json here.")] = None,
) -> None:
    """Describe a mesh: islands, weak points, and how it was read."""
    from tapmesh.cli import terminal
    from tapmesh.files import write_file
    from tapmesh.mesh.description import describe

    with terminal.progress("Reading"):
        scenario = options.load(
            file, assignments, gateways=gateways, seed=seed, nodes=nodes, range_=range_
        )
        description = describe(scenario.mesh, scenario.settings.mesh.budget)
    if out:
        write_file(out / "inspection.json", description.to_json())
    if as_json:
        echo(description.to_json().encode(), nl=False)
        return
    terminal.say(f"{description.headline()}\n", "bold")
    terminal.show_rows(description.figures())
    failures = description.failures()
    terminal.say(f"\n{'Single points' if failures else 'No single point'} of failure", "bold")
    terminal.show_rows(failures)
    if description.notes:
        terminal.say("\nHow the file was read", "bold")
        terminal.show_rows(("-", note) for note in description.notes)
    if out:
        terminal.say(f"\nSaved in {out / 'inspection.json'}")
