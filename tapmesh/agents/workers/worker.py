"""One worker: its share of the agents, and its end of the control channel."""

import asyncio
from collections.abc import Callable
from math import inf
from typing import Any

import zmq

from tapmesh.agents.failure import RunFailure
from tapmesh.agents.host import Host
from tapmesh.agents.sockets.curve import Context, call, guarded_context
from tapmesh.agents.sockets.limits import reserve_descriptors
from tapmesh.agents.sockets.switchboard import Switchboard
from tapmesh.agents.stage import Status
from tapmesh.agents.wire import Codec
from tapmesh.agents.workers import control
from tapmesh.errors import InputError
from tapmesh.protocols.interface import Protocol

_STATUS_WHILE_BUSY = 1.0


class Worker:
    def __init__(self, ticket: control.Ticket) -> None:
        self._ticket, self._codec = ticket, control.control_codec()
        self._statuses: dict[str, Status] = {}
        self._surveyed_at = self._reported_at = -inf

    def serve(self, find_protocol: Callable[[str], type[Protocol]]) -> None:
        with guarded_context(self._ticket.keys, len(self._ticket.wiring.local)) as context:
            self._socket = context.socket(zmq.DEALER)
            self._socket.routing_id, self._socket.sndhwm = self._ticket.name, 0
            self._socket.linger = 5_000  # the last report must get out
            call(self._socket, self._ticket.coordinator, self._ticket.keys)
            try:
                asyncio.run(self._run(context, find_protocol(self._ticket.protocol)))
            except (RunFailure, InputError, zmq.ZMQError) as error:
                cause = error.__cause__ if isinstance(error.__cause__, InputError) else error
                self._say(control.Failed(str(cause), isinstance(cause, InputError)))

    async def _run(self, context: Context, protocol: type[Protocol]) -> None:
        ticket = self._ticket
        reserve_descriptors(len(ticket.wiring.local), len(ticket.wiring.pairs))
        self._host = host = Host(protocol, ticket.setup, ticket.wiring.local[0])
        host.on_long_journal = self._report
        commands = Codec(control.COMMANDS)
        for at, command in ticket.script:
            host.schedule(at, host.perform, commands.decode(command))
        host.schedule(0.0, self._tick)
        switchboard = Switchboard(host, ticket.wiring)
        try:
            self._say(control.Bound(switchboard.bind(context, ticket.address, ticket.keys)))
            if isinstance(directory := await self._hear(), control.Directory):
                await switchboard.connect(directory.endpoints, ticket.keys)
                self._say(control.Connected())
                if isinstance(await self._hear(), control.Start):
                    await switchboard.run()
        finally:
            self._report(last=True)
            await switchboard.close()

    def _say(self, message: Any) -> None:
        self._socket.send(self._codec.encode(message)[1])

    async def _hear(self) -> Any:
        while not self._socket.poll(0):
            await asyncio.sleep(0.002)
        return self._codec.decode(self._socket.recv())

    def _tick(self, _: None) -> None:
        host = self._host
        host.stopped = bool(self._socket.poll(0))  # only Stop comes now
        self._report()
        every = min(control.REPORT_EVERY, 1 / self._ticket.wiring.time_scale)
        host.schedule(host.now + every, self._tick)

    def _report(self, last: bool = False) -> None:
        host, changed = self._host, None
        idle = not host.in_flux and host.active_at < self._reported_at
        if not last and (idle or host.now > self._surveyed_at + _STATUS_WHILE_BUSY):
            statuses = {router: host.status(router) for router in host.agents}
            changed = {r: each for r, each in statuses.items() if self._statuses.get(r) != each}
            self._statuses, self._surveyed_at = statuses, host.now
        active_at = host.now if host.in_flux else host.active_at
        report = control.Report(host.now, active_at, host.lag, host.counts, host.journal, changed)
        if host.plane:
            flying = tuple(each for each in host.packets_in_flight().items() if each[1])
            report = report._replace(packets=host.packets.take(), in_flight=flying)
        self._say(report)
        self._reported_at = host.now
        host.journal.clear()
