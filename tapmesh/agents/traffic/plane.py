"""The forwarders of one host, and the packets that are between them."""

from collections import Counter
from collections.abc import Callable
from itertools import chain
from typing import TYPE_CHECKING

from tapmesh.agents import commands
from tapmesh.agents.traffic.forwarder import Forwarder
from tapmesh.agents.traffic.packet import Fate, Packet
from tapmesh.agents.traffic.ports import Air
from tapmesh.agents.traffic.tables import Rules, Table

if TYPE_CHECKING:
    from tapmesh.agents.host import Host, Path


class Plane:
    def __init__(self, host: "Host", rules: Rules) -> None:
        self._host, self.rules, self.air = host, rules, Air(rules.rivals)
        self.socket: Callable[[Path, bytes], bool] | None = None
        """Sends bytes, and says whether they were taken. Without it, packets are handed over."""
        self._tables: dict[str, Table] = {}
        self._forwarders: dict[str, Forwarder] = {}
        self._approaching: dict[Packet, str] = {}
        self._in_sockets: Counter[int] = Counter()
        """By flow, those put in less those taken out. Only the sum over all hosts means much."""

    def follow(self, command: commands.Command) -> None:
        """The host has just carried this out."""
        match command:
            case commands.Install(router, table):
                self._tables[router] = table
            case commands.Boot(router):
                agent, table = self._host.agents[router], self._tables[router]
                self._forwarders[router] = Forwarder(self, agent, table)
                if table.parent is not None:
                    agent.publish(table.parent)
            case commands.Crash(router):
                self._forwarders.pop(router).crash()
            case commands.SetDemand(router, demand):
                self._forwarders[router].set_demand(demand)

    def carry(self, path: "Path", packet: Packet) -> bool:
        if self.socket is None:
            self._expect(path.receiver, packet)
        elif self.socket(path, packet.packed()):
            self._in_sockets[packet.flow] += 1
        else:
            return False
        return True

    def receive(self, router: str, data: bytes) -> None:
        packet = Packet.unpacked(data, self.rules.flows)
        self._in_sockets[packet.flow] -= 1
        self._expect(router, packet)

    def in_flight(self) -> Counter[int]:
        """By flow, found by looking wherever a packet can be. It owes nothing to the log."""
        queues = (queue for each in self._forwarders.values() for queue in each.queues)
        found = Counter(packet.flow for packet in chain(self._approaching, *queues))
        found.update(self._in_sockets)
        return found

    def _expect(self, router: str, packet: Packet) -> None:
        self._approaching[packet] = router
        self._host.schedule(packet.time, self._land, packet)

    def _land(self, packet: Packet) -> None:
        router = self._approaching.pop(packet)
        if forwarder := self._forwarders.get(router):
            forwarder.route(packet)
        else:
            row = packet.flow, packet.born, packet.time, Fate.CRASH, self._tables[router].number
            self._host.packets.ended.extend(row)
