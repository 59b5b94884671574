import asyncio
import doctest
import subprocess
import sys

import networkx
import pytest

import tapmesh
from tests.meshes import CASES, ROOT


def test_the_example_in_the_docstring():
    assert doctest.testmod(tapmesh) == (0, 3)


def test_every_public_name_loads():
    assert all(getattr(tapmesh, name).__name__ == name for name in tapmesh.__all__)


def test_real_sockets_inside_a_running_event_loop():
    async def notebook_cell():
        return tapmesh.run(networkx.path_graph(4), gateways=[0])

    result = asyncio.run(notebook_cell())
    assert (result.runtime, result.ok, result.total_flow) == ("zmq", True, 6)


def test_a_plan_is_saved_read_and_verified(tmp_path):
    mesh = tapmesh.load_mesh(CASES / "figure5.json")
    plan = tapmesh.plan(mesh, fairness=0.9, out=tmp_path)
    assert tapmesh.load_result(tmp_path) == plan
    assert all(check.ok for check in tapmesh.verify(mesh, tmp_path))
    plan.total_flow = 40
    assert not all(check.ok for check in tapmesh.verify(mesh, plan))


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match='did you mean "fairness"'):
        tapmesh.plan(CASES / "figure5.json", fairnes=0.9)


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, tapmesh.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert "typer" in loaded.stdout.split()
    assert {"numpy", "pydantic", "zmq", "networkx"}.isdisjoint(loaded.stdout.split())
