"""python -m benchmarks.messaging [REPEATS]"""

import asyncio
import gc
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

from benchmarks.messaging import peers
from benchmarks.messaging.ours import tapmesh
from benchmarks.messaging.workload import Rate, Stopwatch

CONTENDERS: dict[str, tuple[Callable[[Stopwatch], Any], int]] = {  # with rounds to run
    "bare heapq": (peers.bare_heapq, 300),
    "SimPy": (peers.simpy_processes, 200),
    "mango simulation": (peers.mango_simulation, 50),
    "sim": (partial(tapmesh, "sim", False), 200),
    "sim, reliable": (partial(tapmesh, "sim", True), 200),
    "bare pyzmq": (peers.bare_pyzmq, 100),
    "mango TCP": (peers.mango_tcp, 20),
    "zmq": (partial(tapmesh, "zmq", False), 100),
    "zmq, reliable": (partial(tapmesh, "zmq", True), 100),
}
TARGETS = [
    ("sim", "SimPy", 1.5),
    ("sim", "mango simulation", 4),
    ("sim, reliable", "sim", 0.6),
    ("zmq", "bare pyzmq", 0.6),
    ("zmq", "mango TCP", 4),
    ("zmq, reliable", "zmq", 0.6),
]


def measure(name: str) -> Rate:
    contender, rounds = CONTENDERS[name]
    watch = Stopwatch(rounds)
    gc.collect()
    if running := contender(watch):
        asyncio.run(running)
    assert watch.rate, f"{name} did not finish"
    return watch.rate


def main(repeats: int = 9) -> None:
    samples = defaultdict(list)
    for _ in range(repeats):
        for name in CONTENDERS:
            samples[name].append(measure(name))
    rates = {name: Rate(*map(median, zip(*each, strict=True))) for name, each in samples.items()}
    for name, rate in rates.items():
        print(f"{name:18} {rate.wall:9,.0f} messages/s {rate.cpu:9,.0f} per CPU second")
    for ours, theirs, target in TARGETS:
        pairs = list(zip(samples[ours], samples[theirs], strict=True))  # measured close in time
        wall, cpu = (
            median(a.wall / b.wall for a, b in pairs),
            median(a.cpu / b.cpu for a, b in pairs),
        )
        print(f"{ours + ' / ' + theirs:26} {wall:5.2f}× ({cpu:.2f}× by CPU), target {target}×")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
