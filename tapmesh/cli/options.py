"""The arguments that commands share, and the scenario that they describe."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from tapmesh.errors import InputError

if TYPE_CHECKING:
    from tapmesh.coordinator.scenario import Scenario


def writable(folder: Path | None) -> Path | None:
    """Refuse a folder before the work that is to go in it."""
    if folder:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not nearest.is_dir():
            raise InputError(f"{folder}: cannot be written: {nearest} is a file, not a folder")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{folder}: cannot be written: {nearest} is read-only")
    return folder


File = Annotated[Path, Argument(metavar="FILE", help="A scenario (.toml) or any mesh file.")]
Gateways = Annotated[
    str | None, Option(metavar="A,B", help="The gateways, in place of those in the file.")
]
Budget = Annotated[float | None, Option(help="Place new gateways that cost at most this in all.")]
Fairness = Annotated[float | None, Option(help="Target for branch and gateway fairness, 0 to 1.")]
Seed = Annotated[int | None, Option(help="Every random choice follows from it.")]
Protocol = Annotated[
    str | None,
    Option(
        help="balance (the default), glbr, glbr-serial, shortest-path, lagrange, lagrange-paper, "
        "or your own as FILE.py:CLASS."
    ),
]
Runtime = Annotated[str | None, Option(help="zmq (the default) or sim.")]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on, or local to start one.")
]
Nodes = Annotated[str | None, Option(metavar="FILE", help="Sites to go with a CSV list of links.")]
Range = Annotated[
    float | None, Option("--range", help="Link sites this close; metres for lat and lon.")
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="TABLE.KEY=VALUE", help="Set any scenario key. May be repeated."),
]
Json = Annotated[bool, Option("--json", help="Print the result alone, as JSON.")]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR", callback=writable, help="Save the result, its scenario and a report here."
    ),
]


def load(
    file: Path, assignments: list[str] | None, flags: dict[str, Any] | None = None, **shared: Any
) -> "Scenario":
    """The file, with the `overrides` of the same arguments."""
    from tapmesh.coordinator.scenario import Scenario

    return Scenario.load(file, overrides(assignments, flags, **shared))


def overrides(
    assignments: list[str] | None,
    flags: dict[str, Any] | None = None,
    *,
    gateways: str | None = None,
    budget: float | None = None,
    fairness: float | None = None,
    seed: int | None = None,
    nodes: str | None = None,
    range_: float | None = None,
) -> dict[str, Any]:
    """Scenario keys from the shared flags, then the command's own `flags`, then `--set`."""
    from tapmesh.coordinator.scenario import parse_assignment

    return {
        "seed": seed,
        "mesh.gateways": gateways,
        "mesh.budget": budget,
        "mesh.nodes": nodes,
        "mesh.range": range_,
        "goal.fairness": fairness,
        **(flags or {}),
        **dict(map(parse_assignment, assignments or [])),
    }
