"""What the routers of an island do together in an epoch: count, add up, broadcast and wait.

Messages
    Wave   to every neighbour, once: my role, and whether I heard the wave from you first.
    Sums   to a parent, the totals of my subtree; to a child, those of the island.
    Ready  to a parent: my subtree's own work is done.
    Over   to children: so is everyone's.

The router that starts an epoch sends a wave, and takes a census along the tree that it leaves. The
census is complete only if every router of the island has joined and none has seen a change since.
A second wave, from the gateways, gives the forest that carries all control traffic. The gateway of
least id adds up for the others. Sums are exact, so no result depends on the shape of a tree.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from tapmesh.protocols.diffusion import Contact
from tapmesh.protocols.interface import Protocol
from tapmesh.protocols.lagrange.epoch import Epoch, Steps
from tapmesh.relaxation.census import Arc, Member, Role
from tapmesh.relaxation.tally import Tally, Terms

Message = TypeVar("Message")


class Wave(NamedTuple):
    role: Role
    from_child: bool


class Sums(NamedTuple):
    terms: Terms


class Ready(NamedTuple):
    pass


class Over(NamedTuple):
    pass


class Team:
    messages = (Wave, Sums, Ready, Over)

    def __init__(self, epoch: Epoch, role: Role) -> None:
        self.epoch, self.node, self._role = epoch, epoch.node, role
        self.gateways: list[str] = []
        """Those with a backhaul, which decide. In a run with a budget they are provisional."""
        self._parent: Contact | None = None
        self._children: list[Contact] = []

    @property
    def decides(self) -> bool:
        return self._parent is None

    def gather(self, starts: bool, by_name: bool) -> Steps[tuple[Member, Tally]]:
        """Join the epoch, or start it. Returns this router's facts and the island's census."""
        node, roles = self.node, (yield from self._wave(starts))
        arcs = tuple(Arc(other, roles[other], *node.links[other]) for other in node.neighbours)
        me = Member(node.id, self._role, node.demand, node.uplink, node.gateway_cost, arcs)
        census = Tally()
        me.enrol(census, by_name)
        if node.gateway:
            census.add("deciders", node.gateway_cost if node.provisional else 0.0, node.id)
        self.epoch.relay_up = self._parent[0] if self._parent else None
        for (child, _), sums in (yield from self.convergecast(census)):
            below = [*sums.terms.get("deciders", ()), *sums.terms.get("sites", ())]
            self.epoch.relay_down.update(dict.fromkeys(below, child))
        census = yield from self._share(census)
        self.gateways = list(census.each("deciders"))
        if self.gateways:
            yield from self._wave(node.gateway)
        return me, census

    def convergecast(self, tally: Tally) -> Steps[list[tuple[Contact, Sums]]]:
        """Add each subtree's sums to its root's `tally`. Returns what each child said."""
        self.epoch.next_phase()
        letters = yield from self.epoch.receive(len(self._children))
        for _, sums in letters:
            tally.merge(sums.terms)
        if self._parent:
            self.epoch.send(self._parent, Sums(tally.packed()))
        return letters

    def broadcast(self, decide: Callable[[], Message]) -> Steps[Message]:
        """Every gateway decides, all alike, and its tree hears the decision."""
        self.epoch.next_phase()
        message: Message = (yield from self.epoch.receive(1))[0][1] if self._parent else decide()
        for child in self._children:
            self.epoch.send(child, message)
        return message

    def among_gateways(self, tally: Tally) -> Steps[Tally]:
        """All-reduce over the backhaul. Any other router gets its own tally back."""
        epoch, (leader, followers) = self.epoch, self._council()
        epoch.next_phase()
        if leader:
            epoch.send(leader, Sums(tally.packed()))
            tally = Tally()
        for _, sums in (yield from epoch.receive(1 if leader else len(followers))):
            tally.merge(sums.terms)
        if followers:
            total = Sums(tally.packed())
            for follower in followers:
                epoch.send(follower, total)
        return tally

    def reduce(self, tally: Tally) -> Steps[Tally]:
        """Every gateway learns the island's totals."""
        yield from self.convergecast(tally)
        return (yield from self.among_gateways(tally))

    def all_reduce(self, tally: Tally) -> Steps[Tally]:
        """Every router learns the island's totals."""
        return (yield from self._share((yield from self.reduce(tally))))

    def host(self, guest: Protocol, is_done: Callable[[], bool]) -> Steps[None]:
        """Run a protocol on the island until `is_done` has at some time held at every router.

        For a `Diffusion` that is `quiet`: whatever wakes a router later is another's to wait for.
        """
        epoch, (leader, followers) = self.epoch, self._council()
        above, below = self._parent or leader, [*self._children, *followers]
        epoch.next_phase()
        guest.on_start()
        unready, done, reported, over = len(below), False, False, False
        while True:
            for (sender, is_gateway), message in epoch.arrived():
                if type(message) is Ready:
                    unready -= 1
                elif type(message) is Over:
                    over = True
                else:
                    (guest.on_peer_message if is_gateway else guest.on_message)(sender, message)
            guest.on_idle()
            done = done or is_done()
            if over or (done and not unready and not above):
                break
            if done and not unready and not reported and above:
                reported = True
                epoch.send(above, Ready())
            yield
        for contact in below:
            epoch.send(contact, Over())

    def _council(self) -> tuple[Contact | None, list[Contact]]:
        """A gateway's leader, and a leader's followers."""
        if not self.decides:
            return None, []
        leader, *followers = ((gateway, True) for gateway in self.gateways)
        return (None, followers) if leader[0] == self.node.id else (leader, [])

    def _share(self, tally: Tally) -> Steps[Tally]:
        sums = yield from self.broadcast(lambda: Sums(tally.packed()))
        return Tally(sums.terms)

    def _wave(self, starts: bool) -> Steps[dict[str, Role]]:
        """Take as parent the neighbour that is heard first. Returns the neighbours' roles."""
        epoch, neighbours = self.epoch, self.node.neighbours
        epoch.next_phase()
        heard: list[tuple[Contact, Any]] = [] if starts else (yield from epoch.receive(1))
        self._parent = heard[0][0] if heard else None
        for neighbour in neighbours:
            epoch.send((neighbour, False), Wave(self._role, (neighbour, False) == self._parent))
        heard += yield from epoch.receive(len(neighbours) - len(heard))
        self._children = [contact for contact, wave in heard if wave.from_child]
        return {neighbour: wave.role for (neighbour, _), wave in heard}
