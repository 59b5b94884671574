"""The same router, as another protocol that runs on it is to see it."""

from collections.abc import Collection, Mapping
from random import Random
from typing import Any

from tapmesh.protocols.interface import Node
from tapmesh.protocols.lagrange.epoch import Epoch


class View(Node):
    """The router as it is, but for the attributes that are set on the view."""

    def __init__(self, node: Node) -> None:
        self._node = node

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)

    @property
    def now(self) -> float:
        return self._node.now

    @property
    def random(self) -> Random:
        return self._node.random

    def send(self, neighbour: str, message: Any, reliable: bool = True) -> None:
        self._node.send(neighbour, message, reliable)

    def send_peer(self, peer: str, message: Any) -> None:
        self._node.send_peer(peer, message)

    def set_timer(self, name: str, seconds: float) -> None:
        self._node.set_timer(name, seconds)

    def cancel_timer(self, name: str) -> None:
        self._node.cancel_timer(name)

    def publish(self, parent: str | None, load: float | None = None) -> None:
        self._node.publish(parent, load)

    def publish_role(self, gateway: bool) -> None:
        self._node.publish_role(gateway)

    def note(self, kind: str, **details: Any) -> None:
        self._node.note(kind, **details)


class Guest(View):
    """For a protocol that runs within one phase of an epoch, and whose routes carry no traffic."""

    def __init__(
        self, epoch: Epoch, gateways: Collection[str] = (), costs: Mapping[str, float] | None = None
    ) -> None:
        super().__init__(node := epoch.node)
        self._epoch = epoch
        self.id, self.demand, self.neighbours = node.id, node.demand, node.neighbours
        self.gateway = node.id in gateways
        self.peers = tuple(sorted(set(gateways) - {node.id})) if self.gateway else ()
        if costs:
            self.links = {to: node.links[to]._replace(cost=cost) for to, cost in costs.items()}

    def send(self, neighbour: str, message: Any, reliable: bool = True) -> None:
        self._epoch.send((neighbour, False), message)

    def send_peer(self, peer: str, message: Any) -> None:
        self._epoch.send((peer, True), message)

    def publish(self, parent: str | None, load: float | None = None) -> None:
        pass

    def note(self, kind: str, **details: Any) -> None:
        pass
