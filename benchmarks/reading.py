"""Time to read and describe a large mesh, beside networkx loading the same mesh file.

python -m benchmarks.reading [ROUTERS]
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx

from tapmesh.coordinator.scenario import Scenario
from tapmesh.files import csv_text, write_file
from tapmesh.mesh.description import describe
from tapmesh.mesh.formats import read_mesh, write_mesh


def timed(work: Callable[[], object]) -> tuple[float, float]:
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    return time.process_time() - cpu, time.perf_counter() - wall


def load_with_networkx(path: Path) -> object:
    return networkx.node_link_graph(json.loads(path.read_text()), edges="links")


def main(routers: int = 100_000) -> None:
    layout = {"generate": "grid", "routers": routers, "demand": [1, 5], "gateways": "0"}
    mesh = Scenario.of({"mesh": layout}).mesh
    print(mesh)
    times = {}
    with TemporaryDirectory() as name:
        folder = Path(name)
        for to in ("mesh", "netjson", "graphml"):
            write_file(folder / to, write_mesh(mesh, to)[0])
        links = ((link.source, link.target, link.cost) for link in mesh.links)
        write_file(folder / "csv", csv_text(("source", "target", "cost"), links))
        times["networkx, no checks"] = timed(partial(load_with_networkx, folder / "mesh"))
        for path in sorted(folder.iterdir()):
            label = f"read {path.name} ({path.stat().st_size / 2**20:.0f} MiB)"
            times[label] = timed(partial(read_mesh, path))
    times["describe"] = timed(partial(describe, mesh))
    baseline, _ = times["networkx, no checks"]
    for label, (cpu, wall) in times.items():
        print(f"{label:26} {cpu:5.1f} s CPU {wall:5.1f} s wall {cpu / baseline:5.1f} × networkx")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
