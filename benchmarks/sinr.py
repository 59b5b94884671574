"""The `sets` method against the paper's: on small meshes, and on grids of up to 50 routers.

python -m benchmarks.sinr [SECONDS]
"""

import math
import sys
from typing import Any

from benchmarks.rounds import ROOT, measured
from tapmesh.coordinator.results.sinr import SinrResult
from tapmesh.coordinator.scenario import Scenario

PATIENCE = 600
SMALL: dict[str, dict[str, Any]] = {
    "grid of 6": {"generate": "grid", "routers": 6, "spacing": 900, "budget": 1},
    "hexagon of 7": {"generate": "hex", "routers": 7, "spacing": 900, "gateways": "1"},
    "random 7": {"generate": "random", "routers": 7, "degree": 3, "spacing": 900, "budget": 2},
    "line of 9": {"generate": "line", "routers": 9, "spacing": 800, "gateways": "0,8"},
}
LARGE: dict[str, dict[str, Any]] = {
    "16, one gateway": {"mesh.routers": 16, "mesh.budget": 1, "sinr.slots": 32},
    "25, one gateway": {"mesh.routers": 25, "mesh.budget": 1},
    "50, demand 0.1–0.9": {},
    "50, demand 1": {"mesh.demand": 1},
    "50, 1 km links": {"mesh.spacing": 1000},
    "50, gateways given": {"mesh.gateway_count": 4, "mesh.budget": 0},
}


def run(label: str, scenario: Scenario, method: str, seconds: float) -> SinrResult:
    changes = {"plan": {"model": "sinr", "method": method, "time_limit": seconds}}
    result, sound, cpu, wall = measured(scenario.changed(changes))
    assert isinstance(result, SinrResult)
    if not sound:
        sys.exit(f"{label}, {method}: verify rejects the plan")
    print(
        f"{label:20} {method:9} level {result.service_level:7.4f} bound {result.upper_bound:7.4f} "
        f"{cpu:5.1f} s CPU {wall:5.1f} s wall",
        flush=True,
    )
    return result


def main(seconds: float = 45) -> None:
    line = Scenario.load(ROOT / "scenarios" / "sinr-line.toml")
    met = {"line of 4": run("line of 4", line, "sets", seconds).service_level == 4}
    for label, keys in SMALL.items():
        small = Scenario.of({"mesh": {**keys, "demand": [1, 3]}, "sinr.slots": 8})
        ours, full = (run(label, small, method, PATIENCE) for method in ("sets", "wmn1"))
        met[label] = full.optimal and math.isclose(ours.service_level, full.service_level)
    for label, keys in LARGE.items():
        grid = Scenario.load(ROOT / "scenarios" / "sinr-grid50.toml", keys)
        ours, paper = (run(label, grid, method, seconds) for method in ("sets", "two-stage"))
        met[label] = ours.service_level >= paper.service_level and ours.service_level > 0
    missed = [label for label, good in met.items() if not good]
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
