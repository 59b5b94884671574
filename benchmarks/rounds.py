"""Round weighting by both methods: the reference periods, and grids of 225 routers.

python -m benchmarks.rounds
"""

import json
import os
import sys
import time
from pathlib import Path

from tapmesh.coordinator import planning
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.results.rounds import RoundsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify import verify

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
TARGET_SECONDS = 30
GRIDS: dict[str, dict[str, object]] = {
    "centre": {"gateways": "112"},
    "corner": {"gateways": "0"},
    "4 corners": {"gateways": "0,14,210,224"},
    "4 spread, uneven": {"gateway_count": 4, "demand": [1, 20]},
    "9 spread, uneven": {"gateway_count": 9, "demand": [1, 20]},
}


def measured(scenario: Scenario) -> tuple[Result, bool, float, float]:
    """A plan, whether `verify` accepts it, and the CPU and wall seconds that planning took."""
    cpu, wall = sum(os.times()[:4]), time.perf_counter()
    result = planning.plan(scenario)
    cpu, wall = sum(os.times()[:4]) - cpu, time.perf_counter() - wall
    return result, all(check.ok for check in verify(scenario, result)), cpu, wall


def compare(label: str, scenario: Scenario, period: float | None) -> bool:
    """Whether both methods prove the period in time; with none given, the same one."""
    met, baseline = True, None
    for method in ("flow", "cut"):
        changes = {"plan.model": "rounds", "plan.method": method}
        result, sound, cpu, wall = measured(scenario.changed(changes))
        assert isinstance(result, RoundsResult)
        period, baseline = period or result.period, baseline or max(cpu, 0.01)
        good = sound and result.optimal and abs(result.period - period) < 1e-6
        good &= cpu < TARGET_SECONDS
        frame = (result.schedule_throughput or 0) * result.period
        print(
            f"{label:26} {method:4} period {result.period:11.6f} {'ok' if good else 'MISSED':6} "
            f"schedule {frame:6.1%} {cpu:5.1f} s CPU {wall:5.1f} s wall "
            f"{cpu / baseline:4.1f} × flow",
            flush=True,
        )
        met &= good
    return met


def main() -> None:
    known = json.loads((CASES / "expected.json").read_text())
    measured(Scenario.load(ROOT / "scenarios" / "rounds-grid49.toml"))  # pays for the imports
    met = [
        compare(name, Scenario.load(CASES / f"{name}.json"), values["period"])
        for name, values in known.items()
        if "period" in values
    ]
    for label, keys in GRIDS.items():
        grid = Scenario.of({"mesh": {"generate": "grid", "routers": 225, **keys}})
        met.append(compare(f"grid225 {label}", grid, None))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
