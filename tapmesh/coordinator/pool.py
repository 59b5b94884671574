"""Running many independent jobs on all cores, or on a Dask cluster."""

import os
import signal
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from multiprocessing import Pipe, get_context
from threading import Thread
from typing import Any, NamedTuple, TypeVar

from tapmesh.coordinator.cluster import dask_client
from tapmesh.errors import InputError

Given = TypeVar("Given")
Made = TypeVar("Made")

PATIENCE = 60.0
"""Seconds for which a cluster may be without workers."""
_AHEAD = 8
"""Jobs queued for each worker."""


class WorkerLost(InputError):
    """A process that held a job has gone."""


class _Pool(NamedTuple):
    submit: Callable[..., Future[Any]]
    slots: int
    look_in: Callable[[], None] = lambda: None
    """Raises if waiting is in vain."""


def in_parallel(
    job: Callable[[Given], Made],
    inputs: Iterable[Given],
    workers: int | None = None,
    cluster: str | None = None,
    *,
    ordered: bool = True,
) -> Generator[Made, None, None]:
    """Results in the order of the inputs, or as they come. Closing the generator ends the jobs."""
    processes = workers or os.cpu_count() or 1
    if cluster is None and processes == 1:
        yield from map(job, inputs)
        return
    waiting, pending = iter(inputs), list[Future[Made]]()
    with _processes(processes) if cluster is None else _dask(cluster, workers) as pool:
        while True:
            room = _AHEAD * pool.slots - len(pending)
            pending += [pool.submit(job, given) for given in islice(waiting, room)]
            if not pending:
                return
            awaited = pending[:1] if ordered else pending
            while not (done := wait(awaited, 1, FIRST_COMPLETED).done):
                pool.look_in()
            for future in sorted(done, key=lambda each: each.exception() is not None):
                pending.remove(future)
                yield future.result()


@contextmanager
def _processes(count: int) -> Iterator[_Pool]:
    lifeline, held = Pipe(duplex=False)

    def submit(*call: Any) -> Future[Any]:
        """A process that starts here inherits the mask, so Ctrl-C is this one's to handle."""
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return pool.submit(*call)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    with (
        lifeline,
        held,
        ProcessPoolExecutor(count, get_context("spawn"), _hold, (lifeline,)) as pool,
    ):
        try:
            yield _Pool(submit, count)
        except BrokenProcessPool:
            raise WorkerLost(
                "a worker process was killed or crashed; if memory ran out, lower --workers"
            ) from None
        except BaseException:
            held.close()
            raise


def _hold(lifeline: Any) -> None:
    """End this worker when the other end closes, as it also does if its owner is killed."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    Thread(target=watch, daemon=True).start()


@contextmanager
def _dask(address: str, workers: int | None) -> Iterator[_Pool]:
    """Dask gives a lost worker's jobs to the others. Closing the client drops those left."""
    with dask_client(address, workers) as client:
        from distributed import KilledWorker

        staffed_at = time.monotonic()

        def look_in() -> None:
            nonlocal staffed_at
            if client.status != "running":
                raise CancelledError
            if client.nthreads():
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > PATIENCE:
                raise WorkerLost(f"--cluster {address}: no worker is left, and none has joined")

        def submit(*call: Any) -> Future[Any]:
            """Dask's own executor fails on a result whose worker is lost just as it is fetched."""
            local: Future[Any] = Future()
            client.loop.add_callback(_fetch, client.submit(*call, pure=False), local)
            return local

        try:
            yield _Pool(submit, sum(client.nthreads().values()) or 1, look_in)
        except KilledWorker:
            raise WorkerLost(
                f"--cluster {address}: each worker that took one of the jobs was killed or "
                "crashed; see the workers' logs and memory limit"
            ) from None
        except ModuleNotFoundError as error:
            raise InputError(f"--cluster {address}: {error}; install it on every worker") from None
        except Exception as error:  # what Dask raises depends on where the job was cut off
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise WorkerLost(f"--cluster {address}: the scheduler has gone") from None


async def _fetch(remote: Any, local: Future[Any]) -> None:
    try:
        local.set_result(await remote)
    except BaseException as error:
        local.set_exception(error)
