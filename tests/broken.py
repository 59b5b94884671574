"""Protocols with one bug each, of the kinds that people write."""

from tapmesh.protocols.glbr import Glbr, GlbrSerial
from tapmesh.protocols.handshake import Ack
from tapmesh.protocols.shortest_path import ShortestPath


class AcceptsStaleAck(Glbr):
    """Keeps an ACK that came too late, and acts on it when it next has no parent."""

    spare = None

    def hear(self, sender, message):
        if isinstance(message, Ack) and message.router == self.node.id and self.parent:
            self.spare = sender, self.offers[sender]
        super().hear(sender, message)

    def steer(self):
        if self.parent is None and self.spare and not self.is_root:
            (self.parent, offer), self.spare = self.spare, None
            self.offers[self.parent] = offer


class AdoptsDescendant(ShortestPath):
    """Takes the cheapest offer without comparing levels."""

    def may_adopt(self, parent):
        return True


class CountsDeadChild(Glbr):
    def on_neighbour_down(self, neighbour):
        children = dict(self.children)
        super().on_neighbour_down(neighbour)
        self.children = children


class NeverLiftsNack(Glbr):
    def _refusals(self, room):
        fresh = super()._refusals(room)
        return fresh | {via: min(nack, fresh.get(via, nack)) for via, nack in self._refused.items()}


class WaitsForDeadEcho(Glbr):
    def _write_off(self, contact):
        self.changed()


class KeepsDeadLeader(GlbrSerial):
    elected = None

    @property
    def leader(self):
        self.elected = min(self.elected or self.node.id, super().leader)
        return self.elected
