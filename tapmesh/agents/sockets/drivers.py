"""Two ways to put a ZeroMQ ROUTER socket on an asyncio loop."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable

import zmq

from tapmesh.errors import InputError

Receiver = Callable[[bytes, bytes], None]
"""Takes the sender's routing id and a frame."""

QUEUE = 10_000
"""Frames that may wait for one neighbour. More are dropped and counted, and never block."""

_SEND_MORE, _NO_WAIT = int(zmq.SNDMORE | zmq.NOBLOCK), int(zmq.NOBLOCK)
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)
_BURST = 256


class Driver(ABC):
    def __init__(self, socket: zmq.Socket[bytes], receive: Receiver) -> None:
        self._socket, self._receive = socket, receive
        self._loop = asyncio.get_running_loop()

    @abstractmethod
    async def open(self) -> None: ...

    @abstractmethod
    def send(self, to: bytes, data: bytes) -> bool:
        """Returns False if the frame was dropped."""

    @abstractmethod
    def close(self) -> None: ...


class Drained(Driver):
    """pyzmq, read until empty whenever its descriptor fires.

    The descriptor signals a change, not a level, and a send can swallow that signal. So the socket
    is also looked at after sending.
    """

    _due = False

    async def open(self) -> None:
        self._loop.add_reader(self._socket.fileno(), self._drain)
        self._drain_soon()

    def send(self, to: bytes, data: bytes) -> bool:
        self._drain_soon()
        try:
            self._socket.send(to, _SEND_MORE)
            self._socket.send(data, _NO_WAIT)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
                raise
            return False
        return True

    def close(self) -> None:
        self._loop.remove_reader(self._socket.fileno())
        self._socket.close()

    def _drain_soon(self) -> None:
        if not self._due:
            self._due = True
            self._loop.call_soon(self._drain)

    def _drain(self) -> None:
        self._due = False
        socket = self._socket
        for _ in range(_BURST):
            if socket.closed or not socket.get(_EVENTS) & _READABLE:  # type: ignore[operator]
                return
            sender, *parts = socket.recv_multipart(_NO_WAIT)
            self._receive(sender, b"".join(parts))
        self._drain_soon()


class Aiozmq(Driver):
    async def open(self) -> None:
        try:
            import aiozmq
        except ImportError:
            raise InputError("the aiozmq driver needs Python 3.13 or older; use pyzmq") from None
        receive = self._receive

        class Listener(aiozmq.ZmqProtocol):  # type: ignore[misc]
            def msg_received(self, parts: list[bytes]) -> None:
                receive(parts[0], b"".join(parts[1:]))

        self._transport, _ = await aiozmq.create_zmq_connection(
            Listener, zmq.ROUTER, zmq_sock=self._socket
        )

    def send(self, to: bytes, data: bytes) -> bool:
        # aiozmq queues without limit once ZeroMQ's own queue is full.
        if self._transport.get_write_buffer_size():
            return False
        self._transport.write([to, data])
        return True

    def close(self) -> None:
        if hasattr(self, "_transport"):
            self._transport.abort()


DRIVERS: dict[str, type[Driver]] = {"pyzmq": Drained, "aiozmq": Aiozmq}
