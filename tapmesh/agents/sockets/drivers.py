"""Two ways to put a ZeroMQ ROUTER socket on an asyncio loop."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import zmq
import zmq.backend

from tapmesh.errors import InputError

Receiver = Callable[[bytes, bytes], None]
"""Takes the sender's routing id and a frame."""

QUEUE = 10_000
"""Frames that may wait for one neighbour. More are dropped and counted, and never block."""

_SEND_MORE, _NO_WAIT = int(zmq.SNDMORE | zmq.NOBLOCK), int(zmq.NOBLOCK)
_BURST = 256
_JUNK = b"\xc1"  # the one byte that msgpack never uses
# pyzmq's compiled layer. The Python layer above it costs as much again for each frame.
_send: Any = zmq.backend.Socket.send
_recv: Any = zmq.backend.Socket.recv
_poll: Any = zmq.backend.zmq_poll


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
        self._itself = [(self._socket, int(zmq.POLLIN))]
        self._loop.add_reader(self._socket.fileno(), self._drain)
        self._drain_soon()

    def send(self, to: bytes, data: bytes) -> bool:
        if not self._due:
            self._drain_soon()
        try:
            _send(self._socket, to, _SEND_MORE)
            _send(self._socket, data, _NO_WAIT)
        except zmq.ZMQError as error:
            if error.errno not in (zmq.EAGAIN, zmq.EHOSTUNREACH):
                raise
            return False
        return True

    def close(self) -> None:
        self._loop.remove_reader(self._socket.fileno())
        self._socket.close()

    def _drain_soon(self) -> None:
        self._due = True
        self._loop.call_soon(self._drain)

    def _drain(self) -> None:
        self._due = False
        socket, receive = self._socket, self._receive
        if socket.closed:
            return
        for _ in range(_BURST):  # then others get their turn
            if not _poll(self._itself, 0):
                return
            sender = _recv(socket, _NO_WAIT)
            part = _recv(socket, _NO_WAIT, False)
            data = part.bytes
            while part.more:  # ours have one part, so this is junk
                part, data = _recv(socket, _NO_WAIT, False), _JUNK
            receive(sender, data)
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
                receive(parts[0], parts[1] if len(parts) == 2 else _JUNK)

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
