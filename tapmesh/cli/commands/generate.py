import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tapmesh.cli import options


def generate(
    shape: Annotated[str, Argument(metavar="SHAPE", help="grid, hex, random or line.")],
    routers: Annotated[int, Option(help="How many routers.")] = 49,
    degree: Annotated[float | None, Option(help="Mean neighbours in a random mesh; 8.")] = None,
    spacing: Annotated[float | None, Option(help="The length of a link; 1.")] = None,
    demand: Annotated[str | None, Option(metavar="LOW,HIGH", help="Demands to draw.")] = None,
    gateway_cost: Annotated[str | None, Option(metavar="LOW,HIGH", help="Costs to draw.")] = None,
    gateway_count: Annotated[int | None, Option(help="Spread this many gateways evenly.")] = None,
    gateways: Annotated[str | None, Option(metavar="A,B", help="Or name the gateways.")] = None,
    seed: options.Seed = None,
    as_json: Annotated[bool, Option("--json", help="Print the mesh even with --out.")] = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the mesh here.")] = None,
) -> None:
    """Make a seeded mesh file."""
    from tapmesh.coordinator.scenario import Scenario
    from tapmesh.files import write_file
    from tapmesh.mesh.formats import write_nodelink

    keys = {
        "generate": shape,
        "routers": routers,
        "degree": degree,
        "spacing": spacing,
        "demand": demand,
        "gateway_cost": gateway_cost,
        "gateway_count": gateway_count,
        "gateways": gateways,
    }
    text = write_nodelink(Scenario.of({"seed": seed, "mesh": keys}, "generate").mesh)
    if out:
        write_file(out / "mesh.json" if out.is_dir() else out, text)
    if as_json or not out:
        sys.stdout.write(text)
