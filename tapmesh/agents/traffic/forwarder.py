"""One running router's part in the traffic. It reads its own table and its own agent, no more."""

from collections import Counter, deque
from functools import partial
from math import inf
from random import Random
from typing import TYPE_CHECKING

from tapmesh.agents.traffic.packet import Fate, Packet
from tapmesh.agents.traffic.ports import Port, SharedPort, Sink, SlottedPort
from tapmesh.agents.traffic.sources import Source
from tapmesh.agents.traffic.tables import BY_PARENT, Feed, Hop, Outlet, Table

if TYPE_CHECKING:
    from tapmesh.agents.agent import Agent
    from tapmesh.agents.host import Path
    from tapmesh.agents.traffic.plane import Plane


class Forwarder:
    def __init__(self, plane: "Plane", agent: "Agent", table: Table) -> None:
        self.agent, self.rules, self._plane, self._table = agent, plane.rules, plane, table
        self.draw = Random(f"{agent.host.seed} packets {agent.incarnation} {agent.id}").random
        self._stalled: deque[Packet] = deque()
        """What came during a pause."""
        self.queues = [self._stalled]
        self._log = agent.host.packets.ended.extend
        self._outlets: dict[Hop, Sink] = {each.hop: self._open(each) for each in table.outlets}
        self._uplink = self._limited(table.uplink_rate, self._deliver)
        self._sources: list[Source] = []
        paths: Counter[int] = Counter()
        for feed in table.feeds:
            paths[feed.flow] += 1
            self._sources.append(Source(self, feed, paths[feed.flow], self._entrance(feed)))
        self.set_demand(agent.demand)

    def set_demand(self, demand: float) -> None:
        for source in self._sources:
            source.tune(source.feed.rate * (demand if source.feed.per_demand else 1))

    def crash(self) -> None:
        for source in self._sources:
            source.tune(0)
        for queue in self.queues:
            while queue:
                packet = queue.popleft()
                packet.time = max(packet.time, self.agent.now)
                self.end(packet, Fate.CRASH)

    def route(self, packet: Packet) -> None:
        if not self.agent.running:
            self._stall(packet)
        elif packet.hops > self.rules.most_hops:
            self.end(packet, Fate.LOOP)
        elif onward := self._way(packet.label):
            onward(packet)
        else:
            self.end(packet, Fate.NO_ROUTE)

    def end(self, packet: Packet, fate: Fate) -> None:
        self._log((packet.flow, packet.born, packet.time, fate, self._table.number))

    def _way(self, label: int) -> Sink | None:
        agent = self.agent
        if label == BY_PARENT:
            if agent.gateway if agent.role is None else agent.role:
                return self._uplink
            return None if agent.parent is None else self._outlets.get((agent.parent, 0))
        if hop := self._table.next_hops.get(label):
            return self._outlets.get(hop)
        outbound = self._table.ends.get(label)
        if outbound is None or (outbound and not agent.gateway):
            return None
        return self._uplink if outbound else self._deliver

    def _deliver(self, packet: Packet) -> None:
        self.end(packet, Fate.DELIVERED)

    def _entrance(self, feed: Feed) -> Sink:
        return self._limited(feed.access_rate, self._from_internet if feed.inbound else self.route)

    def _from_internet(self, packet: Packet) -> None:
        if self.agent.gateway:
            self.route(packet)
        else:
            self.end(packet, Fate.NO_ROUTE)

    def _limited(self, rate: float, onward: Sink) -> Sink:
        if not rate:
            return partial(self.end, fate=Fate.QUEUE_FULL)
        return onward if rate == inf else Port(self, rate, onward).offer

    def _open(self, outlet: Outlet) -> Sink:
        onward = partial(self._transmit, self.agent.host.path(self.agent.id, outlet.hop[0], False))
        if outlet.slots is not None:
            return SlottedPort(self, outlet.rate, onward, outlet.slots).offer
        if outlet.contender is not None:
            return SharedPort(self, outlet.rate, onward, self._plane.air, outlet.contender).offer
        return self._limited(outlet.rate, onward)

    def _transmit(self, path: "Path", packet: Packet) -> None:
        """The medium treats it as it would a frame, but nothing sends it a second time."""
        delay, jitter, loss, _ = path.conditions
        if loss and self.draw() < loss:
            self.end(packet, Fate.LOSS if loss < 1 else Fate.LINK_DOWN)
            return
        packet.time += delay + jitter * self.draw() if jitter else delay
        packet.hops += 1
        if not self._plane.carry(path, packet):
            self.end(packet, Fate.RUNTIME)

    def _stall(self, packet: Packet) -> None:
        if len(self._stalled) >= self.rules.queue:
            self.end(packet, Fate.QUEUE_FULL)
        else:
            self._stalled.append(packet)
            self.agent.postpone(self._unstall)

    def _unstall(self) -> None:
        packet = self._stalled.popleft()
        packet.time = max(packet.time, self.agent.now)
        self.route(packet)
