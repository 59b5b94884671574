from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from tapmesh.cli import options
from tapmesh.errors import InputError, counted

if TYPE_CHECKING:
    from tapmesh.coordinator.results import Result
    from tapmesh.coordinator.scenario import Scenario
    from tapmesh.mesh.formats.listing import Loads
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
    from tapmesh.coordinator.results import load_result
    from tapmesh.files import write_file
    from tapmesh.mesh.formats import format_for, write_mesh

    printing = str(out) == "-"
    to = to.strip().lower() if to else "mesh" if printing else format_for(out)
    if result and gateways:
        raise InputError("--gateways has no effect with --result, which has its own; give one")
    saved, flags = load_result(result) if result else None, {}
    if saved:  # a generated mesh follows from the seed, and what is read from the model
        seed, flags = saved.seed if seed is None else seed, {"plan.model": saved.model}
    scenario = options.load(
        file, assignments, flags, gateways=gateways, seed=seed, nodes=nodes, range_=range_
    )
    source = scenario.settings.mesh
    read = [file, source.file, source.nodes, result, result and result / "result.json"]
    if any(Path(each).resolve() == out.resolve() for each in read if each):
        raise InputError(f"{out}: this would overwrite the input; choose another name")
    mesh, parents, loads = _routed(scenario, saved, result) if saved else (scenario.mesh, None, {})
    try:
        text, warnings = write_mesh(mesh, to, parents, loads)
    except InputError as error:
        raise InputError(f"{out}: {error}") from None
    for warning in warnings:
        terminal.warn(warning)
    if printing:
        echo(text.encode(), nl=False)
        return
    write_file(out, text)
    routes = "" if parents is None else f", with {counted(len(parents), 'route')}"
    if loads and not parents:
        routes = f", with the loads of {counted(len({*map(frozenset, loads)}), 'link')}"
    size = f"{counted(len(mesh.routers), 'router')} and {counted(len(mesh.links), 'link')}"
    terminal.say(f"Wrote {size} to {out} as {to}{routes}.")
    terminal.show_rows(("-", note) for note in mesh.notes)


def _routed(
    scenario: "Scenario", result: "Result", path: Path | None
) -> "tuple[Mesh, dict[str, str], Loads]":
    """The mesh with the result's gateways, and the result's parents and loads, which must fit."""
    from tapmesh.coordinator.traffic.plans import fitted
    from tapmesh.mesh.model import Mesh

    place = f"{path}: the result is for another mesh"
    loads = {(each.source, each.target): each.load for each in getattr(result, "link_loads", ())}
    hops = [*result.parents.items(), *loads]
    scenario.mesh.require([*result.gateways, *(end for hop in hops for end in hop)], place)
    mesh = fitted(scenario, result).mesh
    for sender, receiver in hops:
        if receiver not in mesh.neighbours(sender):
            raise InputError(f"{place}: there is no link {sender} – {receiver}")
    spent = Mesh(mesh.routers.values(), mesh.links, mesh.notes)  # it has no budget left
    return spent, result.parents, loads
