"""Mesh files, recognised by content."""

from pathlib import Path

from tapmesh.files import parse_json, read_text
from tapmesh.mesh.formats.nodelink import read_nodelink, write_nodelink
from tapmesh.mesh.model import Mesh
from tapmesh.settings.reading import Reading

__all__ = ["read_mesh", "write_nodelink"]


def read_mesh(path: Path, reading: Reading | None = None) -> Mesh:
    reading = reading or Reading()
    return read_nodelink(parse_json(read_text(path, reading.encoding), str(path)))
