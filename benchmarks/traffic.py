"""Packets beside what theory and the plans promise, and what a hop costs beside SimPy.

python -m benchmarks.traffic
"""

import time
from collections.abc import Callable, Generator
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any

import simpy

from tapmesh.coordinator.planning import plan
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.results.traffic import TrafficResult
from tapmesh.coordinator.running.launch import run
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Link, Mesh, Router

SCENARIOS = Path(__file__).parent.parent / "scenarios"
SEEDS, HOPS = 100, 8


def send(scenario: Scenario, planned: Result | None = None, **keys: Any) -> TrafficResult:
    result = run(scenario.changed({"run.runtime": "sim", "traffic": keys}), plan=planned)
    assert result.ok and result.traffic
    return result.traffic


def line(hops: int, seed: int = 1) -> Scenario:
    """The far end sends 700 packets a second over links that carry 1,000."""
    routers = [Router(str(n), 700 * (n == hops), gateway=n == 0) for n in range(hops + 1)]
    mesh = Mesh(routers, [Link(str(n), str(n + 1), capacity=1000) for n in range(hops)])
    return Scenario.build(mesh, {"seed": seed, "network.delay": 0, "traffic.packet_size": 1})


def one_link() -> None:
    runs, wait = [send(line(1, seed), duration=10) for seed in range(SEEDS)], 1 / 300
    inside = sum(abs((each.delay or 0) - wait) < (each.delay_error or 0) for each in runs)
    mean = fmean(each.delay or 0 for each in runs)
    print(f"M/M/1: {1e3 * mean:.3f} ms for {1e3 * wait:.3f}; {inside} of {SEEDS} intervals hold it")


def qos() -> None:
    scenario = Scenario.load(SCENARIOS / "qos-grid49.toml", {"plan.time_limit": 10})
    traffic = send(scenario, plan(scenario), duration=300)
    inside = sum(
        abs((flow.delay or 0) - (flow.predicted_delay or 0)) < (flow.delay_error or 0)
        for flow in traffic.flows
    )
    delay, error, predicted = (
        1e3 * (each or 0) for each in (traffic.delay, traffic.delay_error, traffic.predicted_delay)
    )
    print(f"qos: {delay:.3f} ± {error:.3f} ms for {predicted:.3f}; ", end="")
    print(f"{inside} of {len(traffic.flows)} hosts' intervals hold their prediction")


def rounds() -> None:
    scenario = Scenario.load(SCENARIOS / "rounds-grid49.toml")
    planned = plan(scenario)
    for load in (0.95, 1.1):
        traffic = send(scenario, planned, load=load, duration=200)
        carried = traffic.throughput / (len(traffic.flows) * traffic.demand_multiple / load)
        print(f"rounds at {load:.0%}: {traffic.delivery_ratio:.2%} arrive, {carried:.1%} carried")


def with_simpy(seconds: float) -> int:
    """The same line of queues, with no agents, faults or measurements."""
    world, random, arrived = simpy.Environment(), Random(1), []
    links = [simpy.Resource(world) for _ in range(HOPS)]

    def travel() -> Generator[simpy.Event, None, None]:
        for link in links:
            with link.request() as turn:
                yield turn
                yield world.timeout(random.expovariate(1000))
        arrived.append(world.now)

    def source() -> Generator[simpy.Event, None, None]:
        while world.now < seconds:
            world.process(travel())
            yield world.timeout(random.expovariate(700))

    world.process(source())
    world.run()
    return len(arrived)


def speed() -> None:
    rivals: dict[str, Callable[[], int]] = {
        "SimPy": lambda: with_simpy(50),
        "tapmesh": lambda: send(line(HOPS), duration=50).delivered,
    }
    rates = {}
    for name, work in rivals.items():
        cpu, wall = time.process_time(), time.perf_counter()
        hops = HOPS * work()
        cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
        rates[name] = hops / cpu
        ratio = rates[name] / rates["SimPy"]
        print(f"{name}: {rates[name]:,.0f} hops a CPU second ({wall:.1f} s wall), {ratio:.1f} ×")


if __name__ == "__main__":
    one_link()
    qos()
    rounds()
    speed()
