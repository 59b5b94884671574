import asyncio
import json
import os
import resource
import signal
import subprocess
import sys
import threading
from importlib.util import find_spec
from typing import NamedTuple

import pytest
import zmq

import tapmesh
from tapmesh.agents.sockets import switchboard
from tapmesh.agents.wire import LARGEST_FRAME
from tapmesh.protocols.glbr import Glbr
from tests.meshes import CASES, ROOT, case, sketch
from tests.runs import NOISY, event, failed, simulate

DRIVERS = ["pyzmq", *(["aiozmq"] if find_spec("aiozmq") else [])]
both_drivers = pytest.mark.parametrize("driver", DRIVERS)


def leftovers():
    return len(os.listdir("/dev/fd")), threading.active_count()


def test_one_seed_gives_one_digest_whatever_the_hash_seed():
    def digest(seed, hash_seed):
        command = ["demo", "--runtime", "sim", "--seed", seed, "--json"]
        ran = subprocess.run(
            [sys.executable, "-m", "tapmesh", *command],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            capture_output=True,
            cwd=ROOT,
            check=True,
        )
        return json.loads(ran.stdout)["trace_digest"]

    assert digest("1", "1") == digest("1", "2") != digest("2", "1")


def test_keeping_the_trace_does_not_change_the_digest():
    kept, unkept = (simulate(case("figure5"), trace=t, network=NOISY) for t in (True, False))
    assert kept.trace_digest == unkept.trace_digest


@both_drivers
def test_real_sockets_give_the_twin_at_high_loss_and_leave_nothing_open(driver):
    before = leftovers()
    mesh = tapmesh.generate("grid", routers=12, gateways=["0", "7"])
    result = tapmesh.run(mesh, "glbr-serial", settings={"run.driver": driver, "network": NOISY})
    assert result.ok
    assert result.parents == tapmesh.plan(mesh, method="glbr").parents
    assert result.messages.lost > 0 == result.messages.dropped
    assert leftovers() == before


@both_drivers
def test_every_event_kind_acts_on_real_sockets(driver):
    events = [
        event("crash", 0.01, router="1"),
        event("pause", 0.02, router="2", duration=0.5),
        event("link-down", 0.1, link=["3", "4"], one_way=True),
        event("link-down", 0.1, link=["6", "7"]),
        event("degrade", 0.1, link=["4", "5"], loss=0.2, delay=0.01),
        event("partition", 0.2, routers=["8", "5"]),
        event("backhaul-down", 0.2, router="0"),
        event("crash", 0.3, router="6"),
        event("demand", 0.3, router="7", value=2),
        event("restart", 0.7, router="1"),
        event("heal", 0.8),
        event("link-up", 0.8, link=["6", "7"]),
        event("backhaul-up", 0.9, router="3"),
    ]
    mesh = tapmesh.generate("grid", routers=9, gateways=["0", "8"])
    settings = {"run.driver": driver, "network.timeout": 0.4, "maintenance.hold": 0.2}
    result = tapmesh.run(mesh, events=events, settings=settings)
    assert failed(result) == {}
    assert (result.gateways, result.crashed, result.total_flow) == (["3", "8"], ["6"], 10)


@both_drivers
def test_an_agent_counts_and_drops_bad_frames_and_lives(driver, monkeypatch):
    junk = [b"\xc1", b"\x93\x01\x02\x03", bytes(LARGEST_FRAME + 1)]
    run = switchboard.Switchboard.run

    async def run_beside_junk(board):
        running = asyncio.create_task(run(board))
        await asyncio.sleep(0)
        for frame in junk:
            board._drivers["a"].send(board._wiring.addresses["g"], frame)
        with zmq.Context() as context, context.socket(zmq.DEALER) as stranger:
            stranger.connect(board._sockets["g"].last_endpoint.decode())
            stranger.send_multipart([b"three", b"parts", b"long"])
            while board._host.counts.malformed < len(junk) + 1:
                await asyncio.sleep(0.001)
        released.set()
        await running

    class Patient(Glbr):
        def waiting_for(self):
            return super().waiting_for() if released.is_set() else "the junk"

    released = threading.Event()
    monkeypatch.setattr(switchboard.Switchboard, "run", run_beside_junk)
    result = tapmesh.run(sketch("g-a"), Patient, settings={"run.driver": driver})
    assert (result.ok, result.parents, result.messages.malformed) == (True, {"a": "g"}, 4)
    assert "dropped 4 frames as malformed or oversized" in result.warnings


class Blob(NamedTuple):
    data: bytes


@both_drivers
def test_a_full_queue_drops_frames_apart_from_injected_loss(driver, monkeypatch):
    class Flood(tapmesh.Protocol):
        messages, checks = (Blob,), ()

        def on_neighbour_up(self, neighbour):
            for _ in range(600):
                self.node.send(neighbour, Blob(bytes(50_000)), reliable=False)

    for option in (zmq.SNDHWM, zmq.RCVHWM):
        monkeypatch.setitem(switchboard._OPTIONS, option, 2)
    result = tapmesh.run(sketch("g-a"), Flood, settings={"run.driver": driver})
    assert result.ok
    assert result.messages.dropped > 0 == result.messages.lost


@both_drivers
def test_a_protocols_exception_closes_every_socket(driver):
    class Faulty(Glbr):
        def hear(self, sender, message):
            return 1 / 0

    before = leftovers()
    result = tapmesh.run(case("figure5"), Faulty, settings={"run.driver": driver})
    assert "ZeroDivisionError" in failed(result)["converged"]
    assert leftovers() == before


def test_ctrl_c_closes_every_socket():
    class Interrupted(tapmesh.Protocol):
        def on_start(self):
            if self.node.gateway:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        def waiting_for(self):
            return "ever"

    before = leftovers()
    with pytest.raises(KeyboardInterrupt):
        tapmesh.run(sketch("g-a"), Interrupted)
    assert leftovers() == before


def test_more_sockets_than_zeromq_or_the_soft_limit_allow_by_default():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 < hard < 4000:
        pytest.skip("the hard limit on open files is too low")
    mesh = tapmesh.Mesh([tapmesh.Router(str(n), gateway=True) for n in range(1100)], [])
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, hard))
    try:
        assert tapmesh.run(mesh, "glbr").ok
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def test_a_hard_limit_that_is_too_low_says_what_to_set():
    ran = subprocess.run(
        [sys.executable, "-m", "tapmesh", "run", CASES / "grid121.json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (200, 200)),
        capture_output=True,
        text=True,
        cwd=ROOT,
    )
    assert (ran.returncode, "ulimit -n" in ran.stderr) == (2, True)


def test_a_lagging_loop_is_reported_and_fails_no_link():
    class Hog(Glbr):
        def on_demand(self):
            threading.Event().wait(0.5)

    stall = event("demand", 0.2, router="a", value=1)
    result = tapmesh.run(sketch("g-a"), Hog, events=[stall], settings={"network.timeout": 0.3})
    assert (result.ok, result.false_failures) == (True, 0)
    assert any("--time-scale" in warning for warning in result.warnings)
