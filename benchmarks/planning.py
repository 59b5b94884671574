"""The forest planner against its targets. Exits with 1 if any is missed.

python -m benchmarks.planning [cases] [pmed] [scale] [--pmed FOLDER]

Beside each time stands its ratio to a fixed piece of work in the same run: GLBR on 2,000 routers.
"""

import argparse
import json
import random
import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tapmesh.coordinator import planning
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Link, Mesh, Router
from tapmesh.solvers.forest.glbr import glbr

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
MOST_BYTES = 2 * 2**30


@dataclass(frozen=True)
class Trial:
    name: str
    scenario: Scenario
    known_flow: float | None = None
    above_known: float = 0.0
    most_gap: float | None = None
    seconds: float = 20.0


def cases() -> Iterator[Trial]:
    for name, known in json.loads((CASES / "expected.json").read_text()).items():
        plain = Scenario.load(CASES / f"{name}.json", {"mesh.budget": known.get("budget")})
        fair = plain.changed({"goal.fairness": known["fairness"]})
        yield Trial(name, fair, known["known_flow"], 0.01, 0.05 if "random" in name else 0.01)
        if "budget" in known:
            yield Trial(f"{name}, no target", plain, known["least_flow"])


def pmed(folder: Path) -> Iterator[Trial]:
    """OR-Library's instances, and generated ones as large as its largest, judged by their bound."""
    if (optima := folder / "pmedopt.txt").exists():
        for name, optimum in map(str.split, optima.read_text().strip().splitlines()[1:]):
            if (path := folder / f"{name}.txt").exists():
                yield Trial(name, Scenario.load(path), float(optimum), 0.005)
    else:
        print(f"{optima} is absent, so the published instances are left out")
    mesh = random_graph(900, 16_000)
    for budget in 5, 10, 90:
        yield Trial(f"900 nodes, p = {budget}", Scenario.build(mesh, {"mesh.budget": budget}))


def random_graph(nodes: int, links: int) -> Mesh:
    rng = random.Random(1)
    pairs = {(node, node + 1) for node in range(nodes - 1)}
    while len(pairs) < links:
        one, other = sorted(rng.sample(range(nodes), 2))
        pairs.add((one, other))
    costs = {pair: float(rng.randint(1, 100)) for pair in sorted(pairs)}
    return Mesh(
        (Router(str(node)) for node in range(nodes)),
        (Link(str(one), str(other), cost, cost) for (one, other), cost in costs.items()),
    )


def scale() -> Iterator[Trial]:
    for shape, fairness in ("random", None), ("random", 0.8), ("grid", 0.9):
        layout = {"generate": shape, "routers": 2000, "demand": [1, 5], "gateway_cost": [1, 1.6]}
        scenario = Scenario.of({"mesh": {**layout, "budget": 40}, "goal": {"fairness": fairness}})
        yield Trial(f"2,000 {shape}, {fairness or 'no target'}", scenario, seconds=60)


def baseline_seconds() -> float:
    mesh = Scenario.of({"mesh": {"generate": "random", "routers": 2000, "gateway_count": 30}}).mesh
    began = time.process_time()
    glbr(mesh)
    return time.process_time() - began


def measure(trial: Trial, baseline: float) -> bool:
    cpu, wall = time.process_time(), time.perf_counter()
    result = planning.plan(trial.scenario)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    flow, gap = result.total_flow or 0.0, float("inf") if result.gap is None else result.gap
    missed = {
        "checks": not result.ok,
        "fairness": not result.targets_met,
        "flow": flow > (trial.known_flow or flow) * (1 + trial.above_known + 1e-9),
        "gap": result.gap is None or gap > (trial.most_gap or gap),
        "time": cpu > trial.seconds,
        "memory": peak > MOST_BYTES,
    }
    known = f"{trial.known_flow:,g}" if trial.known_flow else ""
    print(
        f"{trial.name:30} {flow:7,g} {known:>7} {result.lower_bound or 0:7,g} {gap:6.2%} "
        f"{cpu:6.1f} {wall:6.1f} {cpu / baseline:6.1f} {peak / 2**20:6.0f}",
        *(f"MISSED {name}" for name, failed in missed.items() if failed),
        flush=True,
    )
    return not any(missed.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help="cases, pmed or scale; all if none is named")
    parser.add_argument("--pmed", type=Path, default=ROOT.parent / "shared" / "data" / "pmed")
    arguments = parser.parse_args()
    groups = {"cases": cases(), "pmed": pmed(arguments.pmed), "scale": scale()}
    if unknown := set(arguments.groups) - set(groups):
        parser.error(f"no group {min(unknown)}")
    baseline = baseline_seconds()
    print(f"{'':30}    flow   known   bound    gap  CPU s wall s × GLBR    MiB")
    trials = (trial for name in arguments.groups or groups for trial in groups[name])
    return 1 if sum(not measure(trial, baseline) for trial in trials) else 0


if __name__ == "__main__":
    sys.exit(main())
