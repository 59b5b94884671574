"""Mesh files. A reader fills a `Draft`, and a writer starts from a `Listing`."""

from tapmesh.mesh.formats.graphs import from_networkx, to_networkx
from tapmesh.mesh.formats.nodelink import write_nodelink
from tapmesh.mesh.formats.reader import read_mesh
from tapmesh.mesh.formats.writer import format_for, write_mesh

__all__ = [
    "format_for",
    "from_networkx",
    "read_mesh",
    "to_networkx",
    "write_mesh",
    "write_nodelink",
]
