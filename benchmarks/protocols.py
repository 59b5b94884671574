"""What the built-in protocols cost and achieve.

python -m benchmarks.protocols [growth] [balance] [costs] [repair]
"""

import json
import math
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import tapmesh
from tapmesh.coordinator.catalogue import BUILT_IN
from tapmesh.mesh.forest import score

CASES = Path(__file__).parent.parent / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
LAGRANGE_ITERATIONS = 3


def timed(source: Any, protocol: str, **options: Any) -> tuple[tapmesh.RunResult, float]:
    began = time.perf_counter()
    result = tapmesh.run(source, protocol, **options)
    assert result.ok, result.verdict()
    return result, time.perf_counter() - began


def grid(routers: int, gateways: int) -> tapmesh.Mesh:
    return tapmesh.generate("grid", routers=routers, gateway_count=gateways)


def growth() -> None:
    print("glbr: messages ÷ (routers × mean depth × mean degree)")
    for shape in ("grid", "random"):
        for routers in (50, 150, 450, 1350):
            mesh = tapmesh.generate(shape, routers=routers, gateway_count=2)
            result, _ = timed(mesh, "glbr", runtime="sim")
            hops = sum(score(mesh, result.parents).hops.values())
            ratio = result.messages.sent / (hops * 2 * len(mesh.links) / routers)
            print(
                f"  {shape:6} {routers:5} routers {result.messages.sent:9,} messages {ratio:5.2f}"
            )
    for name in (each for each in EXPECTED if each.startswith("random150")):
        result, seconds = timed(CASES / f"{name}.json", "glbr")
        print(f"  {name} over ZeroMQ: rest at {result.converged_at:.1f} s, {seconds:.1f} s in all")


def balance() -> None:
    print(f"{'case':18} target  glbr   balance  flow ÷ known  messages  over ZeroMQ")
    reached: Counter[str] = Counter()
    for name, known in EXPECTED.items():
        if "budget" in known:
            continue
        file, target = CASES / f"{name}.json", known["fairness"]
        plain, _ = timed(file, "glbr", runtime="sim", fairness=target)
        result, _ = timed(file, "balance", runtime="sim", fairness=target)
        ratio = result.total_flow / known["known_flow"]
        reached.update(glbr=plain.targets_met, balance=result.targets_met and ratio <= 1.05)
        real = f"{timed(file, 'balance', fairness=target)[1]:6.1f} s" if "150" in name else ""
        print(
            f"{name:18} {target:5}  {_fairness(plain):.3f}  {_fairness(result):.3f}    "
            f"{ratio:.3f}       {result.messages.sent:8,} {real}"
        )
    print(f"targets reached: {dict(reached)}")


def _fairness(result: tapmesh.RunResult) -> float:
    return min(result.branch_fairness or 0, result.gateway_fairness or 0)


def costs() -> None:
    print("| Protocol | Routers | Messages | kB | Virtual s | Wall s | Messages ÷ `glbr` |")
    for routers, gateways in ((49, 1), (121, 4), (400, 4)):
        mesh, baseline = grid(routers, gateways), None
        for name in sorted(BUILT_IN, key=lambda each: each != "glbr"):
            settings = {"protocol.iterations": LAGRANGE_ITERATIONS} if "lagrange" in name else {}
            result, seconds = timed(mesh, name, runtime="sim", fairness=0.9, settings=settings)
            sent = result.messages.sent
            baseline = baseline or sent
            print(
                f"| `{name}` | {routers} | {sent:,} | {result.messages.bytes / 1e3:,.0f} | "
                f"{result.converged_at:.2f} | {seconds:.1f} | {sent / baseline:.1f} |"
            )


def repair() -> None:
    """On 400 routers. Each event comes once the mesh is at rest."""
    mesh = grid(400, 4)
    print("protocol       build  worst of 5 crashes  rebalances: burst, lasting")
    for name in ("glbr", "glbr-serial", "balance", "shortest-path"):
        built, _ = timed(mesh, name, runtime="sim")
        start = math.ceil(built.converged_at or 0) + 1
        loads = score(mesh, built.parents).loads
        few = [router for router in mesh.routers if 2 <= loads[router] <= 4]  # 1–3 descendants
        crashes = [
            {"at": start + 20 * turn, "kind": "crash", "router": few[turn * len(few) // 5]}
            for turn in range(5)
        ]
        crashed, _ = timed(mesh, name, runtime="sim", events=crashes)
        worst = max(recovery.messages for recovery in crashed.recoveries)
        crowd = {"at": start, "kind": "demand", "router": few[0], "value": 30}
        burst, lasting = (
            timed(mesh, name, runtime="sim", events=[event])[0].rebalances
            for event in ({**crowd, "duration": 1}, crowd)
        )
        share = worst / built.messages.sent
        print(
            f"{name:13} {built.messages.sent:6,}  {worst:6,} = {share:5.1%}      {burst}, {lasting}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, balance, costs, repair)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
