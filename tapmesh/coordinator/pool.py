"""Running many independent jobs on all cores, or on a Dask cluster."""

import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import TypeVar

from tapmesh.coordinator.cluster import dask_client

Given = TypeVar("Given")
Made = TypeVar("Made")

_AHEAD = 8
"""Jobs queued for each worker."""


def in_parallel(
    job: Callable[[Given], Made],
    inputs: Iterable[Given],
    workers: int | None = None,
    cluster: str | None = None,
) -> Generator[Made, None, None]:
    """Results in the order of the inputs. Closing the generator drops the jobs not yet begun."""
    if cluster is None and (workers or os.cpu_count()) == 1:
        yield from map(job, inputs)
        return
    pending: deque[Future[Made]] = deque()
    with _executor(workers, cluster) as (executor, slots):
        try:
            for given in inputs:
                pending.append(executor.submit(job, given))
                if len(pending) > _AHEAD * slots:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def _executor(workers: int | None, cluster: str | None) -> Iterator[tuple[Executor, int]]:
    if cluster is not None:
        with dask_client(cluster, workers) as client:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        return
    workers = workers or os.cpu_count() or 1
    quietly = signal.SIGINT, signal.SIG_DFL  # Ctrl-C ends a worker at once, with no traceback
    with ProcessPoolExecutor(workers, get_context("spawn"), signal.signal, quietly) as pool:
        yield pool, workers
