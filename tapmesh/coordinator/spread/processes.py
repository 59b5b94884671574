"""A worker's process, on this machine or on a Dask worker's."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client


class LocalProcess:
    def __init__(self, ticket: bytes, label: str) -> None:
        # The worker must run this very tapmesh, installed or not.
        path = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tapmesh.coordinator.spread"],
            stdin=subprocess.PIPE,
            stdout=sys.__stderr__,  # a protocol's prints must not reach --json
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, path))},
            start_new_session=True,  # Ctrl-C goes to the coordinator, which stops the workers
        )
        self.label = f"{label} (process {self._process.pid})"
        self._feeding = Thread(target=self._feed, args=(ticket,))
        self._feeding.start()

    def ended(self) -> str | None:
        status = self._process.poll()
        if status is None:
            return None
        if status < 0:
            return f"was killed by {signal.Signals(-status).name}"
        return f"ended with status {status}"

    def wait(self) -> str | None:
        self._process.wait()
        return self.ended()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._feeding.join()
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def _feed(self, ticket: bytes) -> None:
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.write(b"%d\n%b" % (len(ticket), ticket))
            self._process.stdin.flush()


class DaskProcess:
    """Dask only starts the process. Agents then talk to each other, and to us, over ZeroMQ."""

    def __init__(self, ticket: bytes, label: str, client: "Client", worker: str) -> None:
        self.label = f"{label} (on {worker})"
        self._client, self._worker = client, worker
        self._future = client.submit(_run_there, ticket, workers=[worker], pure=False)

    def ended(self) -> str | None:
        if self._future.status == "finished":
            return str(self._future.result())
        if self._future.done():
            return f"failed in Dask: {self._future.exception()!r}"
        present = self._worker in self._client.nthreads()
        return None if present else "was lost with its Dask worker"

    def stop(self) -> None:
        self._future.cancel()


def _run_there(ticket: bytes) -> str | None:
    from distributed import secede

    secede()  # waiting for a process needs no slot
    process = LocalProcess(ticket, "")
    try:
        return process.wait()
    finally:
        process.stop()
