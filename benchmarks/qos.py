"""Costs, gaps and times of the `qos` methods, under the limits of scenarios/qos-grid49.toml.

python -m benchmarks.qos [grid:49 hex:91 …] [--against sa3 …] [--lifted] [--set qos.key=value]
"""

import argparse
import time
from pathlib import Path
from typing import Any

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.results.qos import QosResult
from tapmesh.coordinator.scenario import Scenario, parse_assignment

SCENARIO = Path(__file__).parent.parent / "scenarios" / "qos-grid49.toml"
SIZES = {"grid": (9, 25, 49, 81), "random": (25, 49, 91), "hex": (19, 37, 61, 91)}
LIFTED = {"qos.max_delay": 10, "qos.max_jitter": 10, "plan.iterations": 2}


def planned(overrides: dict[str, Any]) -> QosResult:
    result = plan(Scenario.load(SCENARIO, overrides))
    if not (isinstance(result, QosResult) and result.exit_status == 0):
        raise SystemExit(f"{overrides}: {result.verdict()}")
    return result


def row(overrides: dict[str, Any], others: list[str], lifted: bool) -> str:
    wall, cpu = time.monotonic(), time.process_time()
    best = planned(overrides)
    cells = [
        f"{len(best.gateways):2} gateways  cost {best.cost:6.1f}  bound {best.lower_bound:6.1f}",
        f"gap {best.gap:5.1%}",
        f"{time.process_time() - cpu:4.1f} s CPU  {time.monotonic() - wall:4.1f} s",
    ]
    if lifted:
        cells.append(f"lifted ×{planned(overrides | LIFTED).cost / best.cost:.2f}")
    for method in others:
        other = planned(overrides | {"plan.method": method})
        gap = "" if other.gap is None else f" (gap {other.gap:.0%})"
        cells.append(f"{method} ×{other.cost / best.cost:.2f}{gap}")
    return "  ".join(cells)


def main() -> None:
    every = [f"{shape}:{size}" for shape, sizes in SIZES.items() for size in sizes]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", default=every, help="shape:routers[:seed]")
    parser.add_argument("--against", nargs="*", default=[], help="methods to compare")
    parser.add_argument("--lifted", action="store_true", help="also plan with no delay limits")
    parser.add_argument("--set", action="append", default=[], type=parse_assignment)
    arguments = parser.parse_args()
    for mesh in arguments.meshes:
        keys = dict(zip(("mesh.generate", "mesh.routers", "seed"), mesh.split(":"), strict=False))
        overrides = keys | dict(arguments.set)
        print(f"{mesh:12}", row(overrides, arguments.against, arguments.lifted), flush=True)


if __name__ == "__main__":
    main()
