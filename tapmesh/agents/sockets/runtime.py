"""Binds and connects the sockets, and drives a host from the wall clock."""

import asyncio
import secrets
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf

import zmq

from tapmesh.agents.host import Host, Parcel
from tapmesh.agents.sockets.drivers import DRIVERS, QUEUE, Driver
from tapmesh.agents.sockets.limits import reserve_descriptors
from tapmesh.agents.wire import LARGEST_FRAME
from tapmesh.errors import InputError
from tapmesh.settings.run import RunSettings

_CONNECT_SECONDS = 60
_OPTIONS = {
    zmq.LINGER: 0,
    zmq.ROUTER_MANDATORY: 1,  # a full queue is an error to count, not a silent drop
    zmq.PROBE_ROUTER: 1,  # each end of a new connection sends an empty frame
    zmq.SNDHWM: QUEUE,
    zmq.RCVHWM: QUEUE,
    zmq.MAXMSGSIZE: 16 * LARGEST_FRAME,  # past this, ZeroMQ hangs up instead of buffering
}


def run_zmq(
    host: Host, routers: Collection[str], pairs: Collection[tuple[str, str]], settings: RunSettings
) -> None:
    """Run until the host stops. `pairs` are the routers that may ever exchange frames."""
    reserve_descriptors(len(routers), len(pairs))
    # A thread of its own lets this be called inside a running event loop, as in a notebook.
    with ThreadPoolExecutor(1, "tapmesh-zmq") as thread:
        try:
            thread.submit(asyncio.run, Switchboard(host, settings).run(routers, pairs)).result()
        finally:
            host.stopped = True


class Switchboard:
    def __init__(self, host: Host, settings: RunSettings) -> None:
        self.endpoints: dict[str, str] = {}
        self._host, self._settings = host, settings
        self._drivers: dict[str, Driver] = {}
        self._addresses: dict[str, bytes] = {}
        self._routers: dict[bytes, str] = {}
        self._unheard: set[tuple[str, str]] = set()
        self._began = inf
        self._pumping = False
        self._alarm: asyncio.TimerHandle | None = None

    async def run(self, routers: Collection[str], pairs: Collection[tuple[str, str]]) -> None:
        self._loop = asyncio.get_running_loop()
        self._finished = self._loop.create_future()
        self._loop.set_exception_handler(
            lambda _, context: self._finish(
                context.get("exception") or RuntimeError(context["message"])
            )
        )
        context = zmq.Context()
        try:
            context.set(zmq.MAX_SOCKETS, len(routers) + 16)
            await self._connect(context, routers, pairs)
            self._host.carry = self._carry
            self._began = self._loop.time()
            self._pump()
            await self._finished
        finally:
            self._finish()
            for driver in self._drivers.values():
                driver.close()
            await asyncio.sleep(0)  # aiozmq closes on the loop's next turn
            context.destroy(linger=0)

    async def _connect(
        self,
        context: zmq.Context[zmq.Socket[bytes]],
        routers: Collection[str],
        pairs: Collection[tuple[str, str]],
    ) -> None:
        # Routing ids start with a token of this run, so that no stray frame passes for a router's.
        token = b"t" + secrets.token_bytes(8)
        sockets = {}
        for index, router in enumerate(routers):
            self._addresses[router] = address = token + index.to_bytes(4)
            self._routers[address] = router
            sockets[router] = socket = context.socket(zmq.ROUTER)
            for option, value in {**_OPTIONS, zmq.ROUTING_ID: address}.items():
                socket.setsockopt(option, value)  # type: ignore[arg-type]
            socket.bind("tcp://127.0.0.1:*")
            self.endpoints[router] = socket.getsockopt_string(zmq.LAST_ENDPOINT)
        for caller, called in pairs:
            sockets[caller].connect(self.endpoints[called])
            self._unheard |= {(caller, called), (called, caller)}
        for router, socket in sockets.items():
            driver = DRIVERS[self._settings.driver](socket, partial(self._receive, router))
            self._drivers[router] = driver
            await driver.open()
        give_up = self._loop.time() + _CONNECT_SECONDS
        while self._unheard and not self._host.stopped:
            if self._loop.time() > give_up:
                raise InputError(
                    f"{len(self._unheard):,} loopback connections did not open in "
                    f"{_CONNECT_SECONDS} s; use --runtime sim if this machine blocks them"
                )
            await asyncio.sleep(0.005)

    def _carry(self, parcel: Parcel) -> None:
        sender, receiver, data = parcel
        if not self._drivers[sender].send(self._addresses[receiver], data):
            self._host.counts.dropped += 1

    def _receive(self, router: str, address: bytes, data: bytes) -> None:
        sender = self._routers.get(address)
        if sender is None:
            self._host.counts.malformed += 1
        elif not data:
            self._unheard.discard((sender, router))
        elif self._began < inf and not self._finished.done():
            if not self._pumping:  # one pump serves every socket that is ready in this turn
                self._pumping = True
                self._host.now = self._clock()
                self._loop.call_soon(self._pump)
            self._host.deliver((sender, router, data))

    def _clock(self) -> float:
        return (self._loop.time() - self._began) / self._settings.time_scale

    def _pump(self) -> None:
        host, now = self._host, self._clock()
        self._pumping = False
        if host.stopped or self._finished.done():
            self._finish()
            return
        host.lag = max(host.lag, now - host.next_due)
        host.advance(now)
        if self._alarm:
            self._alarm.cancel()
        due = self._began + host.next_due * self._settings.time_scale
        latest = self._loop.time() + (0 if host.stopped else 0.1)  # Ctrl-C is noticed by then
        self._alarm = self._loop.call_at(min(due, latest), self._pump)

    def _finish(self, error: BaseException | None = None) -> None:
        if self._finished.done():
            return
        if error:
            self._finished.set_exception(error)
        else:
            self._finished.set_result(None)
