"""Mesh files, recognised by content."""

from pathlib import Path

from tapmesh.files import parse_json, read_text
from tapmesh.mesh.formats import meshviewer, netjson, nodelink, pmed
from tapmesh.mesh.formats.draft import Draft
from tapmesh.mesh.formats.nodelink import write_nodelink
from tapmesh.mesh.formats.values import record
from tapmesh.mesh.model import Mesh
from tapmesh.settings.reading import Reading

__all__ = ["read_mesh", "write_nodelink"]


def read_mesh(path: Path, reading: Reading | None = None) -> Mesh:
    reading = reading or Reading()
    text, draft = read_text(path, reading.encoding), Draft(str(path))
    with draft.reading():
        if pmed.HEADER.match(text):
            pmed.read(text, draft)
        else:
            document = record(parse_json(text, str(path)))
            if "type" in document:
                netjson.read(document, draft)
            elif '"node_id"' in text:
                meshviewer.read(document, draft)
            else:
                nodelink.read(document, draft)
    return draft.mesh()
