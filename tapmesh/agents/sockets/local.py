"""The `zmq` runtime with every agent in this process."""

import asyncio
import secrets
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from tapmesh.agents.host import Host
from tapmesh.agents.sockets.curve import guarded_context
from tapmesh.agents.sockets.limits import reserve_descriptors
from tapmesh.agents.sockets.switchboard import Switchboard, Wiring

LOOPBACK = "127.0.0.1"


def routing_ids(routers: Iterable[str]) -> dict[str, bytes]:
    token = b"t" + secrets.token_bytes(8)
    return {router: token + index.to_bytes(4) for index, router in enumerate(routers)}


def run_zmq(host: Host, wiring: Wiring) -> None:
    """Run until the host stops."""
    reserve_descriptors(len(wiring.local), len(wiring.pairs))
    # A thread of its own lets this be called inside a running event loop, as in a notebook.
    with ThreadPoolExecutor(1, "tapmesh-zmq") as thread:
        try:
            thread.submit(asyncio.run, _run(host, wiring)).result()
        finally:
            host.stopped = True


async def _run(host: Host, wiring: Wiring) -> None:
    with guarded_context(None, len(wiring.local)) as context:
        switchboard = Switchboard(host, wiring)
        try:
            await switchboard.connect(switchboard.bind(context, LOOPBACK))
            await switchboard.run()
        finally:
            await switchboard.close()
