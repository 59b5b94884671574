"""Running many independent jobs on all cores."""

import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context
from typing import TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")


def in_parallel(
    job: Callable[[Given], Made], inputs: Iterable[Given], workers: int | None = None
) -> Generator[Made, None, None]:
    """Results in the order of the inputs. Closing the generator drops the jobs not yet begun."""
    workers = workers or os.cpu_count() or 1
    if workers == 1:
        yield from map(job, inputs)
        return
    pool = ProcessPoolExecutor(
        workers, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_DFL)
    )
    pending: deque[Future[Made]] = deque()
    try:
        for given in inputs:
            pending.append(pool.submit(job, given))
            if len(pending) > 8 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
