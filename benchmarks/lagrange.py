"""How near the Lagrangean bounds come.

python -m benchmarks.lagrange [cone] [paper]

cone   `lagrange` until it is within 1% of the optimum of split routes, and its twin to the end
paper  `plan --method lagrange-paper`, beside Lin and Wen's gaps
"""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.results.forest import ForestResult
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.running.launch import run
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.formats import read_mesh
from tapmesh.solvers.forest.twins.cone import ConeTwin

CASES = Path(__file__).parent.parent / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PUBLISHED_GAPS = {
    "grid121": "3.5%",
    "random50-d8-g2": "under 10%",
    "budget3-grid49": "under 35%",
    "budget5-random100": "under 32%",
}
FEW_ITERATIONS = 3


@contextmanager
def timed_row() -> Iterator[None]:
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    print(f"  {cpu:.1f} s CPU, {wall:.1f} s wall", flush=True)


def case(name: str, **keys: Any) -> Scenario:
    known = EXPECTED[name]
    stated = {"goal.fairness": known["fairness"], "mesh.budget": known.get("budget")}
    return Scenario.build(read_mesh(CASES / f"{name}.json"), stated | keys)


def checked_run(scenario: Scenario, protocol: str) -> RunResult:
    result = run(scenario.changed({"run.runtime": "sim"}), protocol)
    if not result.ok:
        sys.exit(result.verdict())
    return result


def cone() -> None:
    for name, known in EXPECTED.items():
        if "cone_bound" not in known:
            continue
        with timed_row():
            scenario, optimum = case(name), known["cone_bound"]
            ascent = list(ConeTwin(scenario.mesh, scenario.settings.goal))
            near = next((each for each in ascent if each.lower >= 0.99 * optimum), ascent[-1])
            limit = {"protocol.iterations": max(near.iteration, FEW_ITERATIONS)}
            result = checked_run(scenario.changed(limit), "lagrange")
            print(
                f"{name:18} optimum {optimum:8.2f}; "
                f"agents {result.distributed_bound:8.2f} after {result.iterations:3}, "
                f"flow {result.total_flow:g} ({'fair' if result.targets_met else 'unfair'}); "
                f"twin {ascent[-1].lower:8.2f} after {len(ascent):3}",
                end="",
            )


def paper() -> None:
    for name, published in PUBLISHED_GAPS.items():
        with timed_row():
            result = plan(case(name, **{"plan.method": "lagrange-paper"}))
            assert isinstance(result, ForestResult)
            last, known = result.bounds[-1], EXPECTED[name]["known_flow"]
            gap = "none fair" if last.upper is None else f"{last.upper / last.lower - 1:.1%}"
            print(
                f"{name:18} bound {last.lower:7.1f} after {last.iteration}; "
                f"flow {result.total_flow:g}; gap {gap} (published: {published}); "
                f"the best known flow is {known / last.lower - 1:.1%} above",
                end="",
            )


if __name__ == "__main__":
    parts = {"cone": cone, "paper": paper}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no part {min(unknown)}; choose from {', '.join(parts)}")
    for part in sys.argv[1:] or parts:
        parts[part]()
