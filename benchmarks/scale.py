"""How whole `tapmesh run` commands grow, with `glbr` on grids with one gateway per 100 routers.

python -m benchmarks.scale [start] [sim] [zmq]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measure(*arguments: str) -> Usage:
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        output = child.stdout.read()
        _, _, used = os.wait4(child.pid, 0)
    cpu = used.ru_utime + used.ru_stime
    return Usage(time.perf_counter() - began, cpu, used.ru_maxrss / 1024, output)


def run(routers: int, *flags: str) -> Usage:
    with TemporaryDirectory() as folder:
        file = Path(folder) / "grid.toml"
        file.write_text(
            f'[mesh]\ngenerate = "grid"\nrouters = {routers}\ngateway_count = {routers // 100}\n'
        )
        usage = measure("-m", "tapmesh", "run", str(file), "--protocol", "glbr", "--json", *flags)
    result = json.loads(usage.output)
    print(
        f"{routers:6,} routers {' '.join(flags):14} {usage.seconds:5.1f} s "
        f"({usage.cpu_seconds:.1f} s CPU) {usage.megabytes:5.0f} MB "
        f"{result['messages']['sent']:9,} messages, at rest after {result['converged_at']:.1f} s, "
        f"ok {result['ok']}, {result['false_failures']} false failures, lag {result['lag']:.2f} s"
    )
    return usage


def start() -> None:
    bare, ours = (
        min(measure(*arguments).seconds for _ in range(7))
        for arguments in (("-c", "pass"), ("-m", "tapmesh", "--help"))
    )
    print(f"tapmesh --help: {ours:.2f} s, {ours / bare:.1f}× an empty Python")


def sim() -> None:
    small, large = (run(routers, "--runtime", "sim") for routers in (1_000, 10_000))
    print(
        f"ten times the routers: {large.seconds / small.seconds:.1f}× the time, "
        f"{large.megabytes / small.megabytes:.1f}× the memory"
    )


def zmq() -> None:
    one, two = (run(1_024, "--workers", workers) for workers in "12")
    print(f"two workers take {two.seconds / one.seconds:.2f}× the time of one")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, sim, zmq)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
