from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from tapmesh.cli import options
from tapmesh.errors import InputError, counted

if TYPE_CHECKING:
    from tapmesh.mesh.model import Mesh


def convert(
    file: options.File,
    out: Annotated[Path, Argument(metavar="OUT", help="The file to write; - prints it.")],
    to: Annotated[
        str | None,
        Option(metavar="FORMAT", help="mesh, netjson, graphml, geojson or meshnet-lab; by OUT."),
    ] = None,
    result: Annotated[
        Path | None, Option(help="Add the gateways and routes of this result.json, or its folder.")
    ] = None,
    gateways: options.Gateways = None,
    seed: options.Seed = None,
    nodes: options.Nodes = None,
    range_: options.Range = None,
    assignments: options.Assignments = None,
) -> None:
    """Write a mesh in another format, with a result's routes if given."""
    from tapmesh.cli import terminal
    from tapmesh.files import write_file
    from tapmesh.mesh.formats import format_for, write_mesh

    printing = str(out) == "-"
    to = to.strip().lower() if to else "mesh" if printing else format_for(out)
    if result and gateways:
        raise InputError("--gateways has no effect with --result, which has its own; give one")
    scenario = options.load(
        file, assignments, gateways=gateways, seed=seed, nodes=nodes, range_=range_
    )
    source = scenario.settings.mesh
    read = [file, source.file, source.nodes, result, result and result / "result.json"]
    if any(Path(each).resolve() == out.resolve() for each in read if each):
        raise InputError(f"{out}: this would overwrite the input; choose another name")
    mesh, parents = _routed(scenario.mesh, result) if result else (scenario.mesh, None)
    try:
        text, warnings = write_mesh(mesh, to, parents)
    except InputError as error:
        raise InputError(f"{out}: {error}") from None
    for warning in warnings:
        terminal.warn(warning)
    if printing:
        echo(text.encode(), nl=False)
        return
    write_file(out, text)
    routes = "" if parents is None else f", with {counted(len(parents), 'route')}"
    size = f"{counted(len(mesh.routers), 'router')} and {counted(len(mesh.links), 'link')}"
    terminal.say(f"Wrote {size} to {out} as {to}{routes}.")
    terminal.show_rows(("-", note) for note in mesh.notes)


def _routed(mesh: "Mesh", path: Path) -> "tuple[Mesh, dict[str, str]]":
    """The mesh with the result's gateways, and the result's parents, which must fit it."""
    from tapmesh.coordinator.results import load_result
    from tapmesh.mesh.model import Mesh

    result = load_result(path)
    place = f"{path}: the result is for another mesh"
    mesh.require([*result.gateways, *result.parents], place)
    for router, parent in result.parents.items():
        if parent not in mesh.neighbours(router):
            raise InputError(f"{place}: there is no link {router} – {parent}")
    routers = mesh.with_gateways(result.gateways).routers.values()
    return Mesh(routers, mesh.links, mesh.notes), result.parents  # any budget has been spent
