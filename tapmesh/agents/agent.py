"""One running router: its protocol above, its channels below."""

import math
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Any

from tapmesh.agents.channel import Channel
from tapmesh.agents.wire import BACKHAUL, Malformed, decode_frame
from tapmesh.protocols.interface import LinkFacts, Node, Protocol

if TYPE_CHECKING:
    from tapmesh.agents.host import Host


@dataclass(frozen=True)
class Briefing:
    """All that a router is told about the mesh when it boots."""

    id: str
    demand: float
    gateway: bool
    uplink: float
    candidate: bool
    gateway_cost: float
    links: Mapping[str, LinkFacts]
    peers: tuple[str, ...]
    provisional: bool = False
    incarnation: int = 0
    """How often it has booted before: the one thing that outlives a crash."""


class ProtocolError(Exception):
    """A protocol raised an exception. The message names the router, the input and the time."""


class Agent(Node):
    def __init__(self, host: "Host", briefing: Briefing) -> None:
        self.host, self.policy = host, host.policy
        self.id, self.incarnation = briefing.id, briefing.incarnation
        self.demand, self.gateway, self.uplink = briefing.demand, briefing.gateway, briefing.uplink
        self.candidate, self.gateway_cost = briefing.candidate, briefing.gateway_cost
        self.links, self.provisional = briefing.links, briefing.provisional
        self.neighbours = self.peers = ()
        self.running = self.alive = True
        self.timers: dict[str, float] = {}
        self._protocol: Protocol | None = None
        self._published: tuple[str | None, float | None] = (None, None)
        self._stirred = False
        self._loaded: dict[Channel, None] = {}
        self._radio = {other: Channel(self, other, False) for other in sorted(self.links)}
        self._wired = {other: Channel(self, other, True) for other in briefing.peers}
        # The protocol starts when every channel is up or has timed out. Until then, messages wait.
        self._undecided = dict.fromkeys(self._channels())
        self._backlog: list[tuple[Channel, Any]] = []
        for channel in self._undecided:
            channel.open()
        host.stir(self)

    # What the protocol calls.

    @property
    def now(self) -> float:
        return self.host.now

    @cached_property
    def random(self) -> Random:
        return Random(f"{self.host.seed} {self.incarnation} {self.id}")

    def send(self, neighbour: str, message: Any, reliable: bool = True) -> None:
        if neighbour not in self._radio:
            raise LookupError(f"{neighbour!r} is not a neighbour")
        self._queue(self._radio[neighbour], message, reliable)

    def send_peer(self, peer: str, message: Any) -> None:
        if peer not in self._wired:
            raise LookupError(f"{peer!r} is not a peer on the backhaul")
        self._queue(self._wired[peer], message, True)

    def set_timer(self, name: str, seconds: float) -> None:
        if not 0 < seconds < math.inf:
            raise ValueError(f"a timer needs a positive, finite time, not {seconds}")
        self.timers[name] = due = self.host.now + seconds
        self.host.schedule(due, self._ring, (name, due), self)

    def cancel_timer(self, name: str) -> None:
        self.timers.pop(name, None)

    def publish(self, parent: str | None, load: float | None = None) -> None:
        if (parent, load) != self._published:
            if not isinstance(parent, str | None) or not math.isfinite(load or 0):
                raise ValueError(f"publish takes an id and a finite load, not {parent!r}, {load!r}")
            self._published = (parent, load)
            self.host.observer.published(self.id, parent, None if load is None else float(load))

    def publish_role(self, gateway: bool) -> None:
        self.host.observer.published_role(self.id, gateway)

    def note(self, kind: str, **details: Any) -> None:
        self.host.observer.noted(self.id, kind, details)

    # What the host and the channels call.

    def receive(self, sender: str, data: bytes) -> None:
        try:
            frame = decode_frame(data)
        except Malformed:
            self.host.counts.malformed += 1
            return
        channel = self._wired_to(sender) if frame[1] & BACKHAUL else self._radio.get(sender)
        if channel is None:
            return
        for body in channel.receive(frame):
            try:
                message = self.host.codec.decode(body)
            except Malformed:
                self.host.counts.malformed += 1
            else:
                self._deliver(channel, message)

    def channel_changed(self, channel: Channel) -> None:
        name = "neighbour"
        if channel.backhaul:
            before, self.peers, name = self.peers, _working(self._wired), "peer"
        else:
            before, self.neighbours = self.neighbours, _working(self._radio)
        if self._protocol is None:
            self._undecided.pop(channel, None)
            self._backlog = [held for held in self._backlog if held[0] is not channel]
            self.host.stir(self)
        elif channel.up != (channel.peer in before):
            self.host.observer.link_changed(self.id, channel.peer, channel.backhaul, channel.up)
            self._call(f"on_{name}_{'up' if channel.up else 'down'}", channel.peer)

    def set_demand(self, demand: float) -> None:
        self.demand = demand
        self._call("on_demand")

    def set_uplink(self, peers: tuple[str, ...] | None) -> None:
        """Connect to the backhaul with these peers, or with None lose it."""
        self.gateway = peers is not None
        for peer in peers or ():
            self._wired_to(peer)
        for channel in self._wired.values():
            if self.gateway:
                channel.open()
            else:
                channel.close()
        self._call("on_uplink")

    def settle(self) -> None:
        """Let the protocol answer all that has arrived, and send what it has to say."""
        if self._protocol is None and not self._undecided:
            self._start()
        if self._stirred:
            self._call("on_idle")
            self._stirred = False
        for channel in self._loaded:
            channel.flush()
        self._loaded.clear()

    def waiting_for(self) -> str | None:
        if self._protocol is None:
            return "its links to come up"
        waiting: str | None = self._guarded("waiting_for", self._protocol.waiting_for)
        return waiting

    def unacknowledged(self) -> list[str]:
        """The routers that have yet to acknowledge a message."""
        return [channel.peer for channel in self._channels() if channel.busy]

    def _channels(self) -> list[Channel]:
        return [*self._radio.values(), *self._wired.values()]

    def _wired_to(self, peer: str) -> Channel | None:
        """A gateway answers any call on the backhaul, since uplinks can be added later."""
        if self.gateway and peer not in self._wired:
            self._wired[peer] = Channel(self, peer, True)
        return self._wired[peer] if self.gateway else None

    def _start(self) -> None:
        self._protocol = self._guarded("__init__", self.host.protocol, self)
        self._call("on_start")
        for neighbour in self.neighbours:
            self._call("on_neighbour_up", neighbour)
        for peer in self.peers:
            self._call("on_peer_up", peer)
        for channel, message in self._backlog:
            self._deliver(channel, message)
        self._backlog.clear()

    def _queue(self, channel: Channel, message: Any, reliable: bool) -> None:
        body = self.host.codec.encode(message)
        if channel.up:
            (channel.outbox if reliable else channel.loose).append(body)
            self._loaded[channel] = None
            self.host.observer.sent(self.id, channel.peer, channel.backhaul, type(message), body)

    def _deliver(self, channel: Channel, message: Any) -> None:
        if self._protocol is None:
            self._backlog.append((channel, message))
        else:
            self._call(
                "on_peer_message" if channel.backhaul else "on_message", channel.peer, message
            )

    def _ring(self, timer: tuple[str, float]) -> None:
        name, due = timer
        if self.timers.get(name) == due:
            del self.timers[name]
            self._call("on_timer", name)

    def _call(self, hook: str, *arguments: Any) -> None:
        if self._protocol is not None:
            if not self._stirred:
                self._stirred = True
                self.host.stir(self)
            self._guarded(hook, getattr(self._protocol, hook), *arguments)

    def _guarded(self, hook: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            given = ", ".join(f"{each!r:.200}" for each in arguments if each is not self)
            raise ProtocolError(
                f"router {self.id} at {self.now:.3f} s, in {hook}({given}): "
                f"{type(error).__name__}: {error}{_origin(error)}"
            ) from error


def _working(channels: Mapping[str, Channel]) -> tuple[str, ...]:
    return tuple(sorted(peer for peer, channel in channels.items() if channel.up))


def _origin(error: Exception) -> str:
    """The last line outside this package's own machinery that the exception passed through."""
    here = Path(__file__).parent
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if Path(frame.filename).parent != here]
    return f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
