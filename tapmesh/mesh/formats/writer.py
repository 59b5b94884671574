"""The formats that a mesh can be written in."""

from collections.abc import Mapping
from pathlib import Path

from tapmesh.errors import InputError, did_you_mean
from tapmesh.mesh.formats import geojson, graphml, meshnetlab, netjson, nodelink
from tapmesh.mesh.formats.listing import Loads, listing
from tapmesh.mesh.model import Mesh

WRITERS = {
    "mesh": nodelink.write,
    "netjson": netjson.write,
    "graphml": graphml.write,
    "geojson": geojson.write,
    "meshnet-lab": meshnetlab.write,
}


def format_for(path: Path) -> str:
    """The format that a name such as `a.graphml` or `a.netjson.json` calls for."""
    name = path.name.lower()
    stem = name.removesuffix(".json")
    if named := next((each for each in WRITERS if stem.endswith(each)), None):
        return named
    if stem == name:
        raise InputError(f"{path}: the name shows no format; add --to {'|'.join(WRITERS)}")
    return "mesh"


def write_mesh(
    mesh: Mesh,
    to: str = "mesh",
    parents: Mapping[str, str] | None = None,
    loads: Loads | None = None,
) -> tuple[str, list[str]]:
    """The file's text, with the routes in `parents` or `loads` if given, and warnings about it."""
    if to not in WRITERS:
        raise InputError(f'--to: cannot write "{to}"{did_you_mean(to, WRITERS)}')
    listed = listing(mesh, parents, loads)
    return WRITERS[to](listed), listed.warnings
