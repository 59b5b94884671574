"""The channels model: the searches beside proven optima, and the TiMesh paper's setting.

python -m benchmarks.channels [pair] [small] [paper]
"""

import sys
import time

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.results.channels import ChannelsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.solvers.channels.sample import SETTINGS, sample

SMALL = [
    (routers, seed, rate, radios, channels)
    for seed, rate, radios, channels in [(1, 0.5, 3, 6), (2, 3, 3, 6), (3, 1, 2, 3)]
    for routers in (6, 8, 10)
]
PROOF_SECONDS = 60


def planned(
    scenario: Scenario, method: str, limit: float | None = None
) -> tuple[ChannelsResult, str]:
    cpu, wall = time.process_time(), time.perf_counter()
    result = plan(scenario.changed({"plan.method": method, "plan.time_limit": limit}))
    assert isinstance(result, ChannelsResult) and result.ok
    return (
        result,
        f"{time.process_time() - cpu:4.1f} s CPU {time.perf_counter() - wall:5.1f} s wall",
    )


def sampled(routers: int, seed: int, rate: float, radios: int, channels: int) -> Scenario:
    mesh, flows = sample(routers, seed, rate)
    table = SETTINGS.model_dump() | {"radios": radios, "channels": channels}
    tables = {"plan.model": "channels", "channels": table, "flows": [f.model_dump() for f in flows]}
    return Scenario.build(mesh, tables)


def pair() -> None:
    result, took = planned(Scenario.load("scenarios/channels-pair.toml"), "milp")
    print(f"two routers: least slack {result.min_slack} (16.6 by hand)  {took}")


def small() -> None:
    for case in SMALL:
        scenario = sampled(*case)
        best, took = planned(scenario, "exact", PROOF_SECONDS)
        name = "{} routers, seed {}, rate {}, {} radios, {} channels".format(*case)
        print(f"{name}: {best.min_slack:.4g}, {'optimal' if best.optimal else 'unproven'}  {took}")
        for method in ("anneal", "ils") if best.optimal else ():
            result, took = planned(scenario, method)
            error = 1 - (result.min_slack or 0) / (best.min_slack or 1)
            print(f"  {method:8} {error:6.2%} below  {took}", flush=True)


def paper() -> None:
    scenario = Scenario.load("scenarios/channels-timesh.toml")
    for method in ("hyacinth", "clica", "auto", "ils"):
        result, took = planned(scenario, method)
        bound = f", at most {result.upper_bound:.4g}" if result.upper_bound else ""
        print(f"{method:8} {took}  least slack {result.min_slack:.4g}{bound}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (pair, small, paper)}
    for name in sys.argv[1:] or parts:
        parts[name]()
