"""An epoch: one computation by all routers of an island, on one state of the mesh.

Every router runs the same program, a generator that yields while it waits for mail, and so goes
through the same phases. A message travels in an envelope that names its epoch and phase: one that
is early is kept, and one that is late is dropped. Any change ends the epoch, so within one no link
fails and no message is lost.

Gateways speak over the backhaul. Where they have none, their mail is relayed along the tree by
which the epoch spread.
"""

from collections import defaultdict, deque
from collections.abc import Generator, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple, TypeVar

from tapmesh.protocols.diffusion import Contact
from tapmesh.protocols.interface import Node

T = TypeVar("T")
Steps = Generator[None, None, T]
"""Part of an epoch's program, to be called with `yield from`."""

Letter = tuple[Contact, Any]


@cache
def envelope(kind: type) -> type:
    """The message type that carries `kind` in an epoch. `relayed` is its origin and its target."""
    fields = {"epoch": int, "phase": int, "body": kind, "relayed": tuple[str, str] | None}
    return NamedTuple(f"Epoch{kind.__name__}", fields.items())  # type: ignore[return-value]


def envelopes(kinds: Iterable[type]) -> tuple[type, ...]:
    return tuple(map(envelope, dict.fromkeys(kinds)))


class Epoch:
    def __init__(self, node: Node, number: int) -> None:
        self.node, self.number = node, number
        self.relay_up: str | None = None
        self.relay_down: dict[str, str] = {}
        """By possible gateway below this router on the relay tree, the way to it."""
        self._phase = 0
        self._mail: dict[int, deque[Letter]] = defaultdict(deque)

    def next_phase(self) -> None:
        self._mail.pop(self._phase, None)
        self._phase += 1

    def send(self, to: Contact, message: Any) -> None:
        (router, is_gateway), node = to, self.node
        relayed = (node.id, router) if is_gateway and router not in node.peers else None
        wrapped = envelope(message.__class__)(self.number, self._phase, message, relayed)
        if relayed:
            self._relay(wrapped)
        else:
            (node.send_peer if is_gateway else node.send)(router, wrapped)

    def accept(self, sender: Contact, wrapped: Any) -> None:
        """Take an envelope of this epoch."""
        _, phase, message, relayed = wrapped
        if relayed and relayed[1] != self.node.id:
            self._relay(wrapped)
        elif phase >= self._phase:
            self._mail[phase].append(((relayed[0], True) if relayed else sender, message))

    def arrived(self) -> Iterator[Letter]:
        """The mail of this phase that is here now."""
        mail = self._mail[self._phase]
        while mail:
            yield mail.popleft()

    def receive(self, count: int) -> Steps[list[Letter]]:
        """Wait for so many letters of this phase."""
        mail = self._mail[self._phase]
        while len(mail) < count:
            yield
        return [mail.popleft() for _ in range(count)]

    def _relay(self, wrapped: Any) -> None:
        onward = self.relay_down.get(wrapped.relayed[1], self.relay_up)
        if onward is not None:
            self.node.send(onward, wrapped)
