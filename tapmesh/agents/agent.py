"""One running router: its protocol above, its channels below."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from random import Random
from typing import TYPE_CHECKING, Any

from tapmesh.agents.channel import UNRELIABLE, Channel
from tapmesh.agents.commands import Boot
from tapmesh.agents.failure import ProtocolError
from tapmesh.agents.stage import Status
from tapmesh.agents.wire import BACKHAUL, Frame, Malformed
from tapmesh.protocols.interface import Node, Protocol

if TYPE_CHECKING:
    from tapmesh.agents.host import Host


class Agent(Node):
    def __init__(self, host: "Host", boot: Boot) -> None:
        self.host, self.policy = host, host.policy
        self.id, self.incarnation, self.links = boot.router, boot.incarnation, boot.links
        self.demand, self.gateway, self.uplink = boot.demand, boot.gateway, boot.uplink
        self.candidate, self.gateway_cost = boot.candidate, boot.gateway_cost
        self.provisional = boot.provisional
        self.neighbours = self.peers = ()
        self.parent: str | None = None
        self.role: bool | None = None
        """Whether it is to be a gateway, if its protocol has said."""
        self.running = True
        self._load: float | None = None
        self._protocol: Protocol | None = None
        self._timers: dict[str, tuple[float, float]] = {}
        """Each timer's span, and when it is due."""
        self._frozen: list[Callable[[], None]] | None = []
        """What came during a pause. None once the router has crashed."""
        self._stirred = False
        self._loaded: list[Channel] = []
        self._radio = {other: Channel(self, other, False) for other in sorted(self.links)}
        self._wired = {other: Channel(self, other, True) for other in boot.peers}
        # The protocol starts when every channel is up or has timed out. Until then, messages wait.
        self._undecided = set(self._channels())
        self._backlog: list[tuple[Channel, Any]] = []
        for channel in self._channels():
            channel.open()
        self._stir()

    # What the protocol calls.

    @property
    def now(self) -> float:
        return self.host.now

    @cached_property
    def random(self) -> Random:
        return Random(f"{self.host.seed} {self.incarnation} {self.id}")

    def send(
        self, neighbour: str, message: Any, reliable: bool = True, wired: bool = False
    ) -> None:
        channel = (self._wired if wired else self._radio).get(neighbour)
        if channel is None:
            raise LookupError(f"{neighbour!r} is not a {'peer gateway' if wired else 'neighbour'}")
        host = self.host
        name, body = host.codec.encode(message)
        if not channel.up:
            return
        host.journal.append((host.now, "message", self.id, neighbour, wired, name, body))
        if not reliable:
            channel.transmit(UNRELIABLE, (body,))
        elif channel.outbox:
            channel.outbox.append(body)
        else:
            channel.outbox = [body]
            self._loaded.append(channel)

    def send_peer(self, peer: str, message: Any) -> None:
        self.send(peer, message, wired=True)

    def set_timer(self, name: str, seconds: float) -> None:
        if not 0 < seconds < math.inf:
            raise ValueError(f"a timer needs a positive, finite time, not {seconds}")
        due = self.host.now + seconds
        self._timers[name] = timer = seconds, due
        self.host.schedule(due, self._ring, (name, timer))

    def cancel_timer(self, name: str) -> None:
        self._timers.pop(name, None)

    def publish(self, parent: str | None, load: float | None = None) -> None:
        if parent != self.parent or load != self._load:
            if not isinstance(parent, str | None) or not math.isfinite(load or 0):
                raise ValueError(f"publish takes an id and a finite load, not {parent!r}, {load!r}")
            self.parent, self._load = parent, None if load is None else float(load)
            self.record("route", parent, self._load)

    def publish_role(self, gateway: bool) -> None:
        if self.policy.budget is None or "mesh.budget" not in self.host.protocol.reads:
            raise ValueError("gateways are placed only by a protocol that is given a budget")
        self.role = bool(gateway)
        self.record("role", self.role)

    def note(self, kind: str, **details: Any) -> None:
        self.record("note", str(kind), self.host.codec.pack(details))

    # What the host and the channels call.

    def record(self, kind: str, *values: Any) -> None:
        self.host.journal.append((self.host.now, kind, self.id, *values))

    def postpone(self, action: Callable[..., None], *arguments: Any) -> None:
        """Keep something for the end of a pause. A crashed router forgets it."""
        if self._frozen is not None:
            self._frozen.append(partial(action, *arguments))

    def crash(self) -> None:
        self.running, self._frozen = False, None

    def resume(self) -> None:
        frozen, self._frozen, self.running = self._frozen or [], [], True
        for action in frozen:
            action()

    def receive(self, sender: str, frame: Frame) -> None:
        if not self.running:
            return self.postpone(self.receive, sender, frame)
        channel = self._wired_to(sender) if frame[1] & BACKHAUL else self._radio.get(sender)
        if channel is None:
            return None
        codec = self.host.codec
        for body in channel.receive(frame):
            try:
                message = codec.remembered.get(body) or codec.decode(body)
            except Malformed:
                self.host.counts.malformed += 1
                continue
            if self._protocol is None or channel.backhaul:
                self._deliver(channel, message)
                continue
            if not self._stirred:  # the usual case of `_deliver`, written out for speed
                self._stirred = True
                self.host.stirred.append(self)
            try:
                self._protocol.on_message(sender, message)
            except Exception as error:
                raise ProtocolError.at(self, "on_message", (sender, message), error) from error
        return None

    def channel_changed(self, channel: Channel) -> None:
        if channel.backhaul:
            name, before, self.peers = "peer", self.peers, _working(self._wired)
        else:
            name, before, self.neighbours = "neighbour", self.neighbours, _working(self._radio)
        if self._protocol is None:
            self._undecided.discard(channel)
            self._backlog = [held for held in self._backlog if held[0] is not channel]
            self._stir()
        elif channel.up != (channel.peer in before):
            self.record("link", channel.peer, channel.backhaul, channel.up)
            self._call(f"on_{name}_{'up' if channel.up else 'down'}", channel.peer)

    def set_demand(self, demand: float) -> None:
        if self.running:
            self.demand = demand
            self._call("on_demand")
        else:
            self.postpone(self.set_demand, demand)

    def set_uplink(self, peers: tuple[str, ...] | None) -> None:
        """Connect to the backhaul with these peers, or with None lose it."""
        if not self.running:
            return self.postpone(self.set_uplink, peers)
        self.gateway = peers is not None
        for peer in peers or ():
            self._wired_to(peer)
        for channel in self._wired.values():
            (channel.open if self.gateway else channel.close)()
        return self._call("on_uplink")

    def settle(self) -> None:
        """Let the protocol answer all that has arrived, and send what it has to say."""
        if not self.running:
            return self.postpone(self.settle)
        if self._protocol is None and not self._undecided:
            self._start()
        if self._protocol is not None:
            try:
                self._protocol.on_idle()
            except Exception as error:
                raise ProtocolError.at(self, "on_idle", (), error) from error
        self._stirred = False
        for channel in self._loaded:
            channel.flush()
        self._loaded.clear()
        return None

    def status(self) -> Status:
        waiting: str | None = "its links to come up"
        if self._protocol is not None:
            waiting = self._guarded("waiting_for", self._protocol.waiting_for)
        unacknowledged = tuple(channel.peer for channel in self._channels() if channel.busy)
        timer = max(self._timers, key=self._timers.__getitem__, default=None)
        span = 0.0 if timer is None else self._timers[timer][0]
        return Status(
            waiting and str(waiting), self.neighbours, self.peers, timer, span, unacknowledged
        )

    def _channels(self) -> list[Channel]:
        return [*self._radio.values(), *self._wired.values()]

    def _wired_to(self, peer: str) -> Channel | None:
        """A gateway answers any call on the backhaul, since uplinks can be added later."""
        if self.gateway and peer not in self._wired:
            self._wired[peer] = Channel(self, peer, True)
        return self._wired[peer] if self.gateway else None

    def _start(self) -> None:
        self._protocol = self._guarded("__init__", partial(self.host.protocol, self))
        self._call("on_start")
        for neighbour in self.neighbours:
            self._call("on_neighbour_up", neighbour)
        for peer in self.peers:
            self._call("on_peer_up", peer)
        for channel, message in self._backlog:
            self._deliver(channel, message)
        self._backlog.clear()

    def _deliver(self, channel: Channel, message: Any) -> None:
        if self._protocol is None:
            self._backlog.append((channel, message))
        else:
            hook = "on_peer_message" if channel.backhaul else "on_message"
            self._call(hook, channel.peer, message)

    def _ring(self, timer: tuple[str, tuple[float, float]]) -> None:
        name, setting = timer
        if not self.running:
            self.postpone(self._ring, timer)
        elif self._timers.get(name) == setting:
            del self._timers[name]
            self._call("on_timer", name)

    def _stir(self) -> None:
        if not self._stirred:
            self._stirred = True
            self.host.stirred.append(self)

    def _call(self, hook: str, *arguments: Any) -> None:
        if self._protocol is not None:
            self._stir()
            self._guarded(hook, getattr(self._protocol, hook), *arguments)

    def _guarded(self, hook: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            raise ProtocolError.at(self, hook, arguments, error) from error


def _working(channels: Mapping[str, Channel]) -> tuple[str, ...]:
    return tuple(sorted(peer for peer, channel in channels.items() if channel.up))
