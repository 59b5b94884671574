"""A router's place in a forest: its parent, its children, its load, and word that all is done.

Messages
    Offer     to every neighbour: I have this route.
    Withdraw  to every neighbour: I have none.
    Report    to the parent: my subtree carries this much. An empty one says: I have left you.
    Done      to children: the gateways have found the island at rest.

Invariant: a parent's level is above its child's, so parents never form a loop. It holds because
levels never fall, and a router takes a parent, or rises, only below a level that this parent has
itself announced. A router that restarts has lost its level, but starts only after each neighbour
has dropped its old session, and with it any route through the router.

A router whose parent withdraws or goes silent withdraws too, so the damage ends with its subtree.
"""

import math
from typing import Any, NamedTuple

from tapmesh.protocols.diffusion import Diffusion
from tapmesh.protocols.interface import Node


class Offer(NamedTuple):
    gateway: str
    branch: str
    """The last router before the gateway; a gateway names itself."""
    hops: int
    distance: float


class Withdraw(NamedTuple):
    pass


class Report(NamedTuple):
    load: float | None = None
    steady: float = 0.0
    """The load without recent changes in demand."""
    height: int = 0
    """Hops to the farthest router of the subtree; counted only under a hop limit."""


class Done(NamedTuple):
    pass


class Tree(Diffusion):
    messages = (*Diffusion.messages, Offer, Withdraw, Report, Done)

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self.max_hops = node.goal.max_hops or math.inf
        self.parent: str | None = None
        self.level = 0
        self.route: Offer | None = None
        self.offers: dict[str, Offer] = {}
        self.children: dict[str, Report] = {}
        self.steady_demand = self.load = self.steady_load = node.demand
        self.height = 0
        self.finished = False
        self._report: tuple[str | None, Report] | None = None
        self._untold: dict[str, None] = {}

    @property
    def is_root(self) -> bool:
        """Whether routes end here."""
        return self.node.gateway

    def link_cost(self, neighbour: str) -> float:
        return self.node.links[neighbour].cost

    def steer(self) -> None:
        """Choose the parent. Called before the router tells its neighbours where it stands."""

    def hear(self, sender: str, message: Any) -> None:
        match message:
            case Offer():
                self.offers[sender] = message
            case Withdraw():
                if sender == self.parent:  # if it is taken again at once, that is a new start
                    self.show_again(sender, Report)
                self._lose_offer(sender)
            case Report(load=None):
                self.children.pop(sender, None)
            case Report():
                self.children[sender] = message
                self._untold[sender] = None
            case Done() if sender == self.parent:
                self.finished = True

    def on_neighbour_down(self, neighbour: str) -> None:
        super().on_neighbour_down(neighbour)
        self._lose_offer(neighbour)
        self.children.pop(neighbour, None)

    def on_demand(self) -> None:
        self.changed()

    def on_uplink(self) -> None:
        self.changed()

    def update(self) -> None:
        if self.is_root or (self.parent and self.offers[self.parent].hops >= self.max_hops):
            self.parent = None
        self._weigh()
        self.steer()
        route = self.route = self._route()
        self.node.publish(self.parent, self.load if route else None)
        self.show(dict.fromkeys(self.node.neighbours, route) if route else {}, Withdraw())
        report = Report(self.load, self.steady_load, self.height)
        self.show({self.parent: report} if self.parent else {}, Report())
        if self._report != (self.parent, report):
            self._report, self.finished = (self.parent, report), False
        if self.finished and self._untold:
            for child in self._untold:
                if child in self.children:
                    self.tell(child, Done())
            self._untold.clear()

    def waiting_for(self) -> str | None:
        unfinished = self.route and not self.finished
        return super().waiting_for() or ("word that the island is done" if unfinished else None)

    def _lose_offer(self, neighbour: str) -> None:
        self.offers.pop(neighbour, None)
        if neighbour == self.parent:
            self.parent = None

    def _weigh(self) -> None:
        reports = self.children.values()
        self.load = math.fsum([self.node.demand, *[child.load or 0 for child in reports]])
        self.steady_load = math.fsum([self.steady_demand, *[child.steady for child in reports]])
        if self.max_hops < math.inf:
            self.height = max((child.height + 1 for child in reports), default=0)

    def _route(self) -> Offer | None:
        me = self.node.id
        if self.is_root:
            return Offer(me, me, 0, 0.0)
        if self.parent is None:
            return None
        gateway, branch, hops, distance = self.offers[self.parent]
        return Offer(
            gateway, branch if hops else me, hops + 1, distance + self.link_cost(self.parent)
        )
