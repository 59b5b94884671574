"""Knowing when a message's last effect has died away, after Dijkstra and Scholten.

Message: `Echo` answers some number of the sender's messages.

Every message is echoed. A router that a message wakes holds back that one echo until all that it
sent in turn has been echoed; any other echo goes back at once. Routers that hold an echo form
trees, rooted at those who spoke unprompted. So when every such root is `quiet`, no message is in
flight and none is to come. Echoes owed over a link that goes down are written off.
"""

from collections import defaultdict
from typing import Any, ClassVar, NamedTuple

from tapmesh.protocols.interface import Node, Protocol

Contact = tuple[str, bool]
"""A router, and whether it is reached over the backhaul."""


class Echo(NamedTuple):
    messages: int


class Diffusion(Protocol):
    """Subclasses send with `tell` and `show`, receive in `hear`, and speak in `update`."""

    messages: ClassVar[tuple[type, ...]] = (Echo,)

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._unechoed: dict[Contact, int] = {}
        self._owed: dict[Contact, int] = {}
        self._woken_by: Contact | None = None
        self._changed = True
        self._shown: dict[type, dict[str, Any]] = defaultdict(dict)

    def hear(self, sender: str, message: Any) -> None:
        """A message from a neighbour."""

    def hear_peer(self, sender: str, message: Any) -> None:
        """A message over the backhaul."""

    def update(self) -> None:
        """Something may have changed: say what follows from it."""

    def on_quiet(self) -> None:
        """Everything sent so far has been echoed. What is sent here starts a new tree."""

    @property
    def quiet(self) -> bool:
        return not self._unechoed

    def changed(self) -> None:
        """Have `update` called, after a change that no message brought."""
        self._changed = True

    def tell(self, neighbour: str, message: Any) -> None:
        if neighbour in self.node.neighbours:
            self._unechoed[neighbour, False] = self._unechoed.get((neighbour, False), 0) + 1
        self.node.send(neighbour, message)

    def tell_peer(self, peer: str, message: Any) -> None:
        if peer in self.node.peers:
            self._unechoed[peer, True] = self._unechoed.get((peer, True), 0) + 1
        self.node.send_peer(peer, message)

    def show(self, messages: dict[str, Any], blank: Any) -> None:
        """Keep neighbours up to date on one subject, sending only what differs from last time.

        Those left out are shown `blank`, which is what all assume when a link comes up.
        """
        shown = self._shown[type(blank)]
        if messages == shown:
            return
        for neighbour in shown:
            if neighbour not in messages:
                self.tell(neighbour, blank)
        for neighbour, message in messages.items():
            if shown.get(neighbour) != message:
                self.tell(neighbour, message)
        self._shown[type(blank)] = messages

    def show_again(self, neighbour: str, subject: type) -> None:
        """Have the next `show` of this subject reach the neighbour even if nothing differs."""
        self._shown[subject][neighbour] = None

    def on_message(self, sender: str, message: Any) -> None:
        if self._is_news((sender, False), message):
            self.hear(sender, message)

    def on_peer_message(self, sender: str, message: Any) -> None:
        if self._is_news((sender, True), message):
            self.hear_peer(sender, message)

    def on_neighbour_up(self, neighbour: str) -> None:
        self.changed()

    def on_peer_up(self, peer: str) -> None:
        self.changed()

    def on_neighbour_down(self, neighbour: str) -> None:
        self._write_off((neighbour, False))
        for shown in self._shown.values():
            shown.pop(neighbour, None)

    def on_peer_down(self, peer: str) -> None:
        self._write_off((peer, True))

    def on_idle(self) -> None:
        while True:
            if self._changed:
                self._changed = False
                self.update()
            self._echo()
            if self.quiet:
                self.on_quiet()
            if not self._changed:
                return

    def waiting_for(self) -> str | None:
        silent = sorted(router for router, _ in self._unechoed)
        return f"an echo from {', '.join(silent[:3])}" if silent else None

    def _is_news(self, sender: Contact, message: Any) -> bool:
        if type(message) is Echo:
            left = self._unechoed.pop(sender, 0) - message.messages
            if left > 0:
                self._unechoed[sender] = left
            return False
        if self.quiet and self._woken_by is None:
            self._woken_by = sender
        else:
            self._owed[sender] = self._owed.get(sender, 0) + 1
        self._changed = True
        return True

    def _echo(self) -> None:
        if self._woken_by and self.quiet:
            self._owed[self._woken_by] = self._owed.get(self._woken_by, 0) + 1
            self._woken_by = None
        for (router, backhaul), count in self._owed.items():
            (self.node.send_peer if backhaul else self.node.send)(router, Echo(count))
        self._owed.clear()

    def _write_off(self, contact: Contact) -> None:
        self._unechoed.pop(contact, None)
        self._owed.pop(contact, None)
        if self._woken_by == contact:
            self._woken_by = None
        self.changed()
