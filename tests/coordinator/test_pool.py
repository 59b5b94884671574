import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from tapmesh.coordinator import pool
from tapmesh.coordinator.pool import WorkerLost, in_parallel
from tests.meshes import ROOT


@pytest.mark.parametrize("workers", [1, 2])
def test_results_keep_the_order_of_the_inputs(workers):
    assert list(in_parallel(abs, range(0, -50, -1), workers)) == list(range(50))


def test_a_slow_job_holds_up_no_other_and_ends_when_the_generator_closes():
    jobs = ["import signal; signal.pause()", "pass", "pass"]
    with closing(in_parallel(exec, jobs, 2, ordered=False)) as results:
        assert [next(results), next(results)] == [None, None]


def test_a_killed_process_is_a_plain_error():
    with pytest.raises(WorkerLost, match="killed or crashed"):
        list(in_parallel(signal.raise_signal, [signal.SIGKILL], 2))


def test_workers_end_when_their_owner_is_killed():
    job = "import signal; print(flush=True); signal.pause()"
    script = f"from {pool.__name__} import in_parallel; list(in_parallel(exec, [{job!r}], 2))"
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as owner:
        assert owner.stdout.readline() == b"\n"
        os.kill(owner.pid, signal.SIGKILL)
        assert owner.communicate(timeout=60)[0] == b""  # the pipe ends only once no worker holds it


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as started:
        yield started


def test_a_cluster_that_has_lost_all_its_workers_is_not_waited_for(cluster, monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE", 0)
    results = in_parallel(abs, range(-99, 0), cluster=cluster.scheduler_address)
    assert next(results) == 99
    cluster.sync(cluster.workers[0].close)
    with pytest.raises(WorkerLost, match="no worker is left"):
        list(results)


def test_a_scheduler_that_goes_is_a_plain_error(cluster):
    results = in_parallel(abs, range(-99, 0), cluster=cluster.scheduler_address)
    assert next(results) == 99
    cluster.close()
    with pytest.raises(WorkerLost, match="the scheduler has gone"):
        list(results)
