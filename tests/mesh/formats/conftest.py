import json

import pytest

from tapmesh.mesh.formats import read_mesh
from tapmesh.settings.reading import Reading


@pytest.fixture
def read(tmp_path):
    """Read text or a JSON document from a file whose name gives no hint of its format."""

    def call(content, sites=None, **keys):
        if sites:
            keys["nodes"] = str(tmp_path / "sites")
            (tmp_path / "sites").write_bytes(sites.encode())
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "input").write_bytes(text.encode())
        return read_mesh(tmp_path / "input", Reading(**keys))

    return call
