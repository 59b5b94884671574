"""Reaching a dask.distributed cluster, or starting one on loopback."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from tapmesh.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10


@contextmanager
def dask_client(address: str, workers: int | None = None) -> Iterator["Client"]:
    """`local` starts a cluster of `workers` processes, which ends with the block."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            "--cluster needs dask.distributed: install tapmesh with its extra, '.[cluster]'"
        ) from None
    with ExitStack() as stack:
        target: object = address
        if address.lower() == "local":
            cluster = LocalCluster(
                n_workers=workers or os.cpu_count(),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
            )
            target = stack.enter_context(cluster)
        try:
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--cluster {address}: no Dask scheduler answers: {error}") from None
        stack.enter_context(client)
        if not client.nthreads():
            raise InputError(f"--cluster {address}: the cluster has no workers")
        yield client
