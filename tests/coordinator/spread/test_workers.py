import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
import zmq
from zmq.utils.monitor import recv_monitor_message

import tapmesh
from tapmesh.agents.sockets.curve import Keys, call, guarded_context, listen
from tapmesh.coordinator.cluster import dask_client
from tapmesh.coordinator.spread.partition import partition
from tapmesh.coordinator.trace import read_trace
from tapmesh.protocols.glbr import Glbr
from tapmesh.solvers.forest.glbr import glbr
from tests.meshes import CASES, ROOT, case
from tests.runs import event, failed

FIGURE5 = case("figure5")


def workers_running():
    children = psutil.Process().children(recursive=True)
    return [each for each in children if "tapmesh.coordinator.spread" in each.cmdline()]


class DiesAtSeven(Glbr):
    def on_demand(self):
        os.kill(os.getpid(), signal.SIGKILL)


class FailsAtSeven(Glbr):
    def on_demand(self):
        raise KeyError("oops")


def test_parts_are_even_and_cut_few_links():
    mesh = tapmesh.generate("grid", routers=400)
    parts = partition(mesh, 4)
    home = {router: index for index, part in enumerate(parts) for router in part}
    assert [len(part) for part in parts] == [100] * 4
    assert sum(home[link.source] != home[link.target] for link in mesh.links) < len(mesh.links) / 8


def test_workers_give_the_same_forest():
    result = tapmesh.run(FIGURE5, "glbr-serial", settings={"run.workers": 3, "network.loss": 0.1})
    assert (failed(result), result.parents) == ({}, glbr(FIGURE5))
    assert result.messages.sent > 0 < result.messages.lost
    assert not workers_running()


def test_events_reach_agents_in_workers():
    events = [event("crash", 0.2, router="18"), event("link-down", 0.3, link=["6", "7"])]
    result = tapmesh.run(FIGURE5, events=events, settings={"run.workers": 2, "network.timeout": 1})
    assert (failed(result), result.gateways, result.total_flow) == ({}, ["6"], 72)


@pytest.mark.parametrize(
    ("protocol", "said"), [(DiesAtSeven, "was killed by SIGKILL"), (FailsAtSeven, "on router 7 at")]
)
def test_a_worker_that_fails_is_reported_and_the_run_keeps_what_it_has(protocol, said):
    poke = event("demand", 1.5, router="7", value=2)
    result = tapmesh.run(FIGURE5, protocol, events=[poke], settings={"run.workers": 2})
    assert said in failed(result)["converged"]
    assert result.parents
    assert not workers_running()


def test_a_local_cluster_runs_agents_and_listens_on_loopback_alone():
    with dask_client("local", 2) as client:
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        bound = [c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN"]
        assert set(bound) == {"127.0.0.1"}
        address = client.scheduler.address
        assert tapmesh.run(FIGURE5, "glbr-serial", cluster=address).parents == glbr(FIGURE5)
        assert tapmesh.stress(protocol="glbr", seeds=4, cluster=address).ok


@pytest.mark.parametrize("caller", ["the run's key", "another key", "no key"])
def test_only_the_runs_key_is_admitted(caller):
    keys = Keys.fresh()
    with guarded_context(keys, 2) as context:
        server, client = context.socket(zmq.ROUTER), context.socket(zmq.DEALER)
        endpoint = listen(server, "127.0.0.1", keys)
        refusals = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_DISCONNECTED
        monitor = client.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | refusals)
        if caller == "another key":  # it even knows the server's public key
            client.curve_publickey, client.curve_secretkey = Keys.fresh()
            client.curve_serverkey = keys.public
        call(client, endpoint, keys if caller == "the run's key" else None)
        admitted = recv_monitor_message(monitor)["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED
        client.disable_monitor()
    assert admitted == (caller == "the run's key")


@pytest.fixture
def two_hosts():
    """Two network namespaces joined by a cable, and nothing else."""
    names = [f"tapmesh-{os.getpid()}-{side}" for side in "ab"]

    def ip(words):
        return subprocess.run(["ip", *words.split()], capture_output=True, text=True)

    if not shutil.which("ip"):
        pytest.skip("needs the ip command of iproute2")
    steps = [f"netns add {name}" for name in names]
    steps.append(f"-n {names[0]} link add cable type veth peer name cable netns {names[1]}")
    for number, name in enumerate(names, 1):
        steps.append(f"-n {name} address add 192.0.2.{number}/24 dev cable")
        steps += [f"-n {name} link set {device} up" for device in ("cable", "lo")]
    try:
        for step in steps:
            if (done := ip(step)).returncode:
                pytest.skip(f"network namespaces are not permitted: {done.stderr.strip()}")
        yield [["ip", "netns", "exec", name, sys.executable] for name in names]
    finally:
        for name in names:
            ip(f"netns delete {name}")


WITNESS = """
import psutil, zmq
from tapmesh.protocols.glbr import GlbrSerial

class Witness(GlbrSerial):
    def on_start(self):
        socket = self.node.host.carry.__self__._sockets[self.node.id]
        (host,) = {c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"}
        self.node.note("socket", curve=socket.mechanism == zmq.CURVE, host=host)
"""


def test_agents_on_two_hosts_talk_directly_and_encrypted(two_hosts, tmp_path):
    scheduler = "tcp://192.0.2.1:8786"
    quiet = {"cwd": ROOT, "stderr": subprocess.DEVNULL, "start_new_session": True}
    with ExitStack() as stack:

        def start(host, *arguments):
            process = subprocess.Popen([*host, "-m", *arguments], **quiet)
            stack.callback(process.wait)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)

        start(two_hosts[0], "distributed.cli.dask_scheduler", "--host", scheduler, "--no-dashboard")
        for number, host in enumerate(two_hosts, 1):
            flags = "--host", f"192.0.2.{number}", "--no-nanny", "--no-dashboard"
            start(host, "distributed.cli.dask_worker", scheduler, *flags)
        wait = (
            f"import distributed; distributed.Client({scheduler!r}, timeout=90).wait_for_workers(2)"
        )
        subprocess.run([*two_hosts[0], "-c", wait], check=True, timeout=120)
        (tmp_path / "witness.py").write_text(WITNESS)
        flags = "--protocol", f"{tmp_path / 'witness.py'}:Witness", "--out", tmp_path, "--json"
        command = "-m", "tapmesh", "run", CASES / "figure5.json", "--cluster", scheduler, *flags
        ran = subprocess.run([*two_hosts[0], *command], capture_output=True, cwd=ROOT, timeout=120)
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["parents"] == glbr(FIGURE5)
    notes = [each["fields"] for each in read_trace(tmp_path, types=["socket"])]
    assert {(each["curve"], each["host"]) for each in notes} == {
        (True, "192.0.2.1"),
        (True, "192.0.2.2"),
    }
