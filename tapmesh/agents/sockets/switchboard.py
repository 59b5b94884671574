"""Gives each of a host's agents a socket, and drives the host from the wall clock."""

import asyncio
import struct
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

import zmq

from tapmesh.agents.failure import RunFailure
from tapmesh.agents.host import Host, Parcel, Path
from tapmesh.agents.sockets.curve import Context, Keys, Socket, call, listen
from tapmesh.agents.sockets.drivers import DRIVERS, QUEUE, Driver
from tapmesh.agents.traffic.packet import MARK
from tapmesh.agents.wire import LARGEST_FRAME, Malformed, decode_frame

CONNECT_SECONDS = 60

_LONGEST_TURN = 0.05
_CLOCK = struct.Struct("!d")
_OPTIONS = {
    zmq.ROUTER_MANDATORY: 1,  # a full queue is an error to count, not a silent drop
    zmq.PROBE_ROUTER: 1,  # each end of a new connection sends an empty frame
    zmq.SNDHWM: QUEUE,
    zmq.RCVHWM: QUEUE,
    zmq.MAXMSGSIZE: 16 * LARGEST_FRAME,  # past this, ZeroMQ hangs up instead of buffering
}


class Wiring(NamedTuple):
    """The sockets of a run, and which of them are in this process."""

    addresses: dict[str, bytes]
    """Each router's routing id: a token of the run, so that no stray frame passes, and a number."""
    local: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...]
    """Who calls whom, for every two routers that may exchange frames."""
    driver: str
    time_scale: float


class Switchboard:
    def __init__(self, host: Host, wiring: Wiring) -> None:
        self._host, self._wiring = host, wiring
        self._routers = {address: router for router, address in wiring.addresses.items()}
        self._sockets: dict[str, Socket] = {}
        self._drivers: dict[str, Driver] = {}
        self._unheard: set[tuple[str, str]] = set()
        self._began = inf
        self._pumping = False
        self._alarm: asyncio.TimerHandle | None = None
        self._loop = asyncio.get_running_loop()
        self._finished = self._loop.create_future()
        self._loop.set_exception_handler(
            lambda _, cause: self.finish(cause.get("exception") or RuntimeError(cause["message"]))
        )

    def bind(self, context: Context, address: str, keys: Keys | None = None) -> dict[str, str]:
        """Returns each local router's endpoint."""
        endpoints = {}
        for router in self._wiring.local:
            self._sockets[router] = socket = context.socket(zmq.ROUTER)
            socket.routing_id = self._wiring.addresses[router]
            for option, value in _OPTIONS.items():
                socket.setsockopt(option, value)
            endpoints[router] = listen(socket, address, keys)
        return endpoints

    async def connect(self, endpoints: Mapping[str, str], keys: Keys | None = None) -> None:
        """Returns once every connection is open, so that none costs the run any of its time."""
        for caller, called in self._wiring.pairs:
            if caller in self._sockets:
                call(self._sockets[caller], endpoints[called], keys)
                self._unheard.add((called, caller))
            if called in self._sockets:
                self._unheard.add((caller, called))
        for router, socket in self._sockets.items():
            driver = DRIVERS[self._wiring.driver](socket, partial(self._receive, router))
            self._drivers[router] = driver
            await driver.open()
        give_up = self._loop.time() + CONNECT_SECONDS
        while self._unheard and not self._host.stopped:
            if self._loop.time() > give_up:
                one, other = min(self._unheard)
                raise RunFailure(
                    f"the sockets of {one} and {other} did not connect in {CONNECT_SECONDS} s "
                    f"({endpoints[one]}, {endpoints[other]})"
                )
            await asyncio.sleep(0.005)

    async def run(self) -> None:
        """Start the clock, and return when the host stops."""
        self._host.carry = self._carry
        if self._host.plane:
            self._host.plane.socket = self._carry_packet
        self._began = self._loop.time()
        self._pump()
        await self._finished

    def finish(self, error: BaseException | None = None) -> None:
        if self._finished.done():
            return
        if error:
            self._finished.set_exception(error)
        else:
            self._finished.set_result(None)

    async def close(self) -> None:
        self.finish()
        for driver in self._drivers.values():
            driver.close()
        await asyncio.sleep(0)  # aiozmq closes on the loop's next turn

    def _carry(self, parcel: Parcel) -> None:
        path, _, data = parcel
        if path.receiver not in self._sockets:
            data += _CLOCK.pack(self._host.now)
        if not self._drivers[path.sender].send(self._wiring.addresses[path.receiver], data):
            self._host.counts.dropped += 1

    def _carry_packet(self, path: Path, data: bytes) -> bool:
        return self._drivers[path.sender].send(self._wiring.addresses[path.receiver], data)

    def _receive(self, router: str, address: bytes, data: bytes) -> None:
        host, sender = self._host, self._routers.get(address)
        if sender is None:
            host.counts.malformed += 1
        elif not data:
            self._unheard.discard((sender, router))
        elif host.plane and data[0] == MARK:
            try:
                host.plane.receive(router, data)
            except Malformed:
                host.counts.malformed += 1
            if not self._pumping and self._began < inf:
                self._pump_soon()
        elif (agent := host.agents.get(router)) and not host.stopped:
            if not self._pumping:
                self._pump_soon()
            try:
                frame = decode_frame(data if sender in self._sockets else self._keep_up(data))
            except Malformed:
                host.counts.malformed += 1
            else:
                agent.receive(sender, frame)

    def _keep_up(self, data: bytes) -> bytes:
        """A frame from another process ends with its time there. This clock is put forward to
        match, as Lamport's is, so that no effect is ever recorded before its cause."""
        host = self._host
        (sent,) = _CLOCK.unpack(data[-_CLOCK.size :].rjust(_CLOCK.size, b"\0"))
        if host.now <= sent < host.now + CONNECT_SECONDS:
            self._began -= max(0.0, sent + 1e-6 - self._clock()) * self._wiring.time_scale
            host.now = self._clock()
        return data[: -_CLOCK.size]

    def _clock(self) -> float:
        return (self._loop.time() - self._began) / self._wiring.time_scale

    def _pump_soon(self) -> None:
        """One pump serves every socket that is ready in this turn."""
        self._pumping = True
        self._host.now = self._clock()
        self._loop.call_soon(self._pump)

    def _pump(self) -> None:
        host, now = self._host, self._clock()
        began, self._pumping = host.now if self._pumping else now, False
        if host.stopped or self._finished.done():
            self.finish()
            return
        host.lag = max(host.lag, now - host.next_due)
        host.advance(now)
        host.turn += (min(self._clock() - began, _LONGEST_TURN) - host.turn) / 8
        due = self._began + host.next_due * self._wiring.time_scale
        due = min(due, self._loop.time() + (0 if host.stopped else 0.1))  # so Ctrl-C is noticed
        if self._alarm is None or due < self._alarm.when():
            if self._alarm:
                self._alarm.cancel()
            self._alarm = self._loop.call_at(due, self._ring)

    def _ring(self) -> None:
        self._alarm = None
        self._pump()


def touching(
    pairs: Sequence[tuple[str, str]], routers: Collection[str]
) -> tuple[tuple[str, str], ...]:
    return tuple(pair for pair in pairs if pair[0] in routers or pair[1] in routers)
