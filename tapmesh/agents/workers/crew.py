"""The coordinator's end of the control channel: starts workers together, and notices their end."""

import time
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from tapmesh.agents.failure import RunFailure
from tapmesh.agents.sockets.curve import Socket
from tapmesh.agents.wire import Malformed
from tapmesh.agents.workers import control
from tapmesh.agents.workers.mirror import Mirror
from tapmesh.errors import InputError

SILENCE = 90.0
"""Seconds after which a worker that still seems to be running is given up."""


class Process(Protocol):
    """A worker's process, wherever it is."""

    label: str

    def ended(self) -> str | None:
        """How it ended, if it has."""

    def stop(self) -> None: ...


class Crew:
    def __init__(self, socket: Socket, processes: Mapping[bytes, Process]) -> None:
        self._socket, self._processes, self.mirror = socket, processes, Mirror(processes)
        self._codec = control.control_codec()
        self._heard_at = dict.fromkeys(processes, time.monotonic())

    def run(self) -> None:
        """Returns when the mirror stops, or raises when a worker fails."""
        try:
            bound = self._from_each(control.Bound)
            self._tell(control.Directory({r: e for b in bound for r, e in b.endpoints.items()}))
            self._from_each(control.Connected)
            self._tell(control.Start())
            while not self.mirror.stopped:
                for _ in self._hear():
                    pass
                self.mirror.catch_up()
        finally:
            self._tell(control.Stop())

    def _tell(self, message: Any) -> None:
        _, body = self._codec.encode(message)
        for name in self._processes:
            self._socket.send_multipart([name, body])

    def _from_each(self, kind: type) -> list[Any]:
        answers: dict[bytes, Any] = {}
        while len(answers) < len(self._processes):
            answers.update({name: each for name, each in self._hear() if isinstance(each, kind)})
            self._heard_at.update(dict.fromkeys(answers, time.monotonic()))
        return list(answers.values())

    def _hear(self) -> Iterator[tuple[bytes, Any]]:
        # Ends are noted first, so that a worker's last words are read before it is missed.
        ended = [(each, how) for each in self._processes.values() if (how := each.ended())]
        waiting = self._socket.poll(200 if ended else 50)
        while waiting:
            name, *parts = self._socket.recv_multipart()
            if name in self._processes:
                self._heard_at[name] = time.monotonic()
                yield name, self._read(name, parts[0])
            waiting = self._socket.poll(0)
        for name, heard_at in self._heard_at.items():
            if time.monotonic() > heard_at + SILENCE:
                ended.append((self._processes[name], f"was silent for {SILENCE:g} s"))
        if ended:
            self.mirror.catch_up()
            process, how = ended[0]
            raise RunFailure(f"{process.label} {how} at {self.mirror.now:.2f} s")

    def _read(self, name: bytes, body: bytes) -> Any:
        try:
            message = self._codec.decode(body)
        except Malformed:
            label = self._processes[name].label
            raise RunFailure(f"{label} is not understood; is it the same tapmesh?") from None
        if isinstance(message, control.Report):
            self.mirror.take(name, message)
        elif isinstance(message, control.Failed):
            self.mirror.catch_up()
            raise (InputError if message.bad_input else RunFailure)(message.reason)
        return message
