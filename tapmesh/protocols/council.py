"""How an island's gateways act together over the backhaul, and learn that they are done.

Messages
    Status  to the leader: whether I am busy.
    Done    from the leader: the island is at rest.

The leader is the gateway of least id among those that hear each other, so losing it costs one
round of `Status`. A gateway says that it is busy before it echoes the message that gave it work,
and takes that back only when it is quiet. So a quiet leader with no busy peer knows that nothing
is in flight. It then starts the next step, if there is one, or else says `Done`.

Safety never rests on there being one leader: two may act at once while a partition heals.
"""

from typing import Any, NamedTuple

from tapmesh.protocols.interface import Node
from tapmesh.protocols.tree import Done, Tree


class Status(NamedTuple):
    busy: bool


class Council(Tree):
    messages = (*Tree.messages, Status)

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self.briefs: dict[str, dict[type, Any]] = {}
        """On the leader: each gateway's latest brief of each kind, its own included."""
        self._briefed: dict[type, Any] = {}
        self._leader: str | None = None
        self._working = True
        self._untold_peers: dict[str, None] = {}

    @property
    def leader(self) -> str:
        return min((self.node.id, *self.node.peers[:1]))

    def has_work(self) -> bool:
        """Whether this gateway has something to do, or to wait for, on its own account."""
        return False

    def work(self) -> None:
        """This gateway is quiet and `has_work`."""

    def lead(self) -> bool:
        """The island is at rest and this gateway leads it. Returns whether it began a new step."""
        return False

    def brief(self, message: Any) -> None:
        """Keep the leader up to date on one subject."""
        if self._leader != self.leader:
            self._leader, self._briefed = self.leader, {}
        if self._briefed.get(type(message)) != message:
            self._briefed[type(message)] = message
            self.tell_gateway(self.leader, message)

    def briefs_of(self, subject: type) -> dict[str, Any]:
        """On the leader: what each gateway last said on one subject, in order of id."""
        gateways = sorted((self.node.id, *self.node.peers))
        said = {gateway: self.briefs.get(gateway, {}).get(subject) for gateway in gateways}
        return {gateway: brief for gateway, brief in said.items() if brief is not None}

    def order(self, gateway: str, message: Any) -> None:
        """Give a gateway work. It counts as busy until it calls `report_back` and is heard from."""
        self.briefs[gateway][Status] = Status(busy=True)
        self.tell_gateway(gateway, message)

    def report_back(self) -> None:
        self._briefed.pop(Status, None)
        self._working = True

    def tell_gateway(self, gateway: str, message: Any) -> None:
        """Like `tell_peer`, for a gateway that may be this one."""
        if gateway == self.node.id:
            self.hear_peer(gateway, message)
            self.changed()
        else:
            self.tell_peer(gateway, message)

    def hear_peer(self, sender: str, message: Any) -> None:
        """Subclasses handle their orders, and pass briefs on to here."""
        if isinstance(message, Done):
            self.finished = True
            return
        self.briefs.setdefault(sender, {})[type(message)] = message
        if isinstance(message, Status):
            self._untold_peers[sender] = None

    def on_peer_down(self, peer: str) -> None:
        super().on_peer_down(peer)
        self.briefs.pop(peer, None)
        if peer == self._leader:
            self._leader = None

    def on_uplink(self) -> None:
        super().on_uplink()
        self._leader = None

    def update(self) -> None:
        was_finished = self.finished
        super().update()
        if was_finished and not self.finished:
            self._briefed.pop(Status, None)  # so that the leader says Done again
        self.speak()
        if self.node.gateway:
            self.brief(Status(self._working or self.has_work()))

    def speak(self) -> None:
        """The router's route and load are up to date: say what else follows from them."""

    def on_quiet(self) -> None:
        if not self.node.gateway:
            return
        if self.has_work():
            self._working = True
            self.work()
        elif self._working:
            self._working = False
            self.changed()
        elif self.leader == self.node.id and not self._busy_gateways() and not self.lead():
            self._conclude()

    def waiting_for(self) -> str | None:
        leads = self.node.gateway and self.leader == self.node.id
        busy = [each for each in self._busy_gateways() if each != self.node.id] if leads else []
        if self.quiet and busy:
            return f"gateway {busy[0]} to finish"
        return super().waiting_for()

    def _busy_gateways(self) -> list[str]:
        statuses = self.briefs_of(Status)
        gateways = (self.node.id, *self.node.peers)
        return [each for each in gateways if statuses.get(each) != Status(busy=False)]

    def _conclude(self) -> None:
        untold, self._untold_peers = self._untold_peers, {}
        if untold:
            self.node.note("done")
        for gateway in untold:
            self.tell_gateway(gateway, Done())
