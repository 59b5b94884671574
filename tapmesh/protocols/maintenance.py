"""Route maintenance, after Lin and Wen §3.3: what routers do when traffic changes.

Messages
    Shed       down the tree: a limit above is exceeded by this much.
    Overload   up to the leader: a router has been overloaded for the whole hold time.
    Rebalance  from the leader to every router, once each.

A broken limit gets a local fix at once: the smallest subtree that is enough leaves, and joins
again wherever it fits. An overload that outlasts the hold time gets a global rebalance.

Overload is measured against the steady load, which follows only those changes in demand that last.
A rebalance makes the present demands the steady ones, so the same traffic never causes two.
"""

from typing import Any, ClassVar, NamedTuple

from tapmesh.protocols.handshake import Handshake
from tapmesh.protocols.interface import Node
from tapmesh.settings.goal import fits

STEADY_AFTER = 1.5
"""In hold times. More than one, so that an overload is reported before it becomes the norm."""


class Shed(NamedTuple):
    excess: float


class Overload(NamedTuple):
    router: str


class Rebalance(NamedTuple):
    leader: str
    at: float


class Maintained(Handshake):
    messages = (*Handshake.messages, Shed, Overload, Rebalance)
    reads: ClassVar[tuple[str, ...]] = ("maintenance",)

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._thresholds = node.policy.maintenance
        self._demands: tuple[float, float] | None = None
        """The least and most demand since it left its steady level."""
        self._overloaded = False
        self._shed_at: float | None = None
        self._rebalances: dict[str, float] = {}

    def rebalance(self) -> None:
        """The router's part in a global rebalance: start the handshake over."""
        self.parent = None

    def start_rebalance(self) -> None:
        """On the leader: have every router call `rebalance`."""
        for gateway in (self.node.id, *self.node.peers):
            self.tell_gateway(gateway, Rebalance(self.node.id, self.node.now))

    def hear(self, sender: str, message: Any) -> None:
        match message:
            case Shed(excess):
                if sender == self.parent:
                    self._shed(excess)
            case Overload():
                self._pass_on(message)
            case Rebalance():
                self._spread(message)
            case _:
                super().hear(sender, message)

    def hear_peer(self, sender: str, message: Any) -> None:
        match message:
            case Overload(router):
                # Any report this soon after a rebalance is about the traffic that caused it.
                last = self._rebalances.get(self.node.id)
                if last is None or self.node.now >= last + self._thresholds.hold:
                    self.node.note("rebalance", reported_by=router)
                    self.start_rebalance()
            case Rebalance():
                self._spread(message)
            case _:
                super().hear_peer(sender, message)

    def on_demand(self) -> None:
        super().on_demand()
        demand = self.node.demand
        if self._demands is None:
            self._watch_demand()
        else:
            self._demands = min(self._demands[0], demand), max(self._demands[1], demand)
            if demand == self.steady_demand:
                self._watch_demand()

    def on_timer(self, name: str) -> None:
        if name == "overload":
            self.node.note("overload", load=self.load, steady=self.steady_load)
            self._pass_on(Overload(self.node.id))
        elif name == "steady" and self._demands:
            least, most = self._demands  # only the part of the change that lasted counts
            self.steady_demand = min(max(self.steady_demand, least), most)
            self._watch_demand()
        self.changed()

    def speak(self) -> None:
        super().speak()
        if self._overloaded or self.load > self.steady_load:
            self._watch_load()

    def on_quiet(self) -> None:
        if fits(self.load, self.limit):
            self._shed_at = None
        elif self._shed_at != self.load:  # otherwise the last request is still on its way
            self._shed_at = self.load
            self.node.note("local-fix", load=self.load, limit=self.limit)
            self._shed(self.load - self.limit)
            self.changed()
            return
        super().on_quiet()

    def waiting_for(self) -> str | None:
        return "its demand to hold steady" if self._demands else super().waiting_for()

    def _watch_demand(self) -> None:
        demand = self.node.demand
        if demand == self.steady_demand:
            self._demands = None
            self.node.cancel_timer("steady")
        else:
            self._demands = demand, demand
            self.node.set_timer("steady", STEADY_AFTER * self._thresholds.hold)

    def _watch_load(self) -> None:
        steady, thresholds = self.steady_load, self._thresholds
        threshold = min(thresholds.surge * steady, thresholds.utilisation * self.limit)
        if self._overloaded:
            threshold *= thresholds.release
        overloaded = not fits(self.load, max(steady, threshold))
        if overloaded and not self._overloaded:
            self.node.set_timer("overload", thresholds.hold)
        elif not overloaded:
            self.node.cancel_timer("overload")
        self._overloaded = overloaded

    def _shed(self, excess: float) -> None:
        loads = {child: report.load or 0 for child, report in self.children.items()}
        enough = [child for child in loads if loads[child] >= excess]
        if enough:
            # Where traffic grew, it is that traffic which should move.
            child = min(enough, key=lambda c: (self.children[c].steady - loads[c], loads[c], c))
            self.tell(child, Shed(excess))
        elif self.parent:
            self.parent = None
        elif loads:
            self.tell(max(loads, key=lambda c: (loads[c], c)), Shed(excess))

    def _pass_on(self, overload: Overload) -> None:
        if self.node.gateway:
            self.tell_gateway(self.leader, overload)
        elif self.parent:
            self.tell(self.parent, overload)
        elif self.offers and overload.router == self.node.id:
            self.tell(min(self.offers), overload)

    def _spread(self, rebalance: Rebalance) -> None:
        if rebalance.at > self._rebalances.get(rebalance.leader, -1):
            self._rebalances[rebalance.leader] = rebalance.at
            self.steady_demand = self.node.demand
            self._watch_demand()
            for neighbour in self.node.neighbours:
                self.tell(neighbour, rebalance)
            self.rebalance()
