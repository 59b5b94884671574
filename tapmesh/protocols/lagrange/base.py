"""What both Lagrangean protocols do: route by the handshake, and optimise in epochs beside it.

The handshake keeps a forest in repair at all times. A router that sees any change, to a link, its
steady demand or its uplink, starts an epoch with a higher number than any that it has heard of,
and the highest epoch on an island puts out all others. So a bound is always that of one state of
the mesh.

When an epoch's ascent is over, each router asks for its parent in the best forest alone, and leaves
any other. The move is made by the handshake, so it too is free of loops.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

from tapmesh.protocols.diffusion import Contact
from tapmesh.protocols.glbr import Glbr
from tapmesh.protocols.handshake import Request
from tapmesh.protocols.interface import Node
from tapmesh.protocols.lagrange.epoch import Epoch, Steps, envelopes
from tapmesh.protocols.lagrange.team import Team, Wave
from tapmesh.protocols.lagrange.trials import Place, Trials
from tapmesh.protocols.lagrange.views import View
from tapmesh.relaxation.ascent import Ascent, Evaluation, Multipliers, Progress, StepRule
from tapmesh.relaxation.census import Island, Member, Role
from tapmesh.settings.goal import fits

_TIE_BITS = 32
"""An epoch's number ends in random bits, so that no two routers, or lives of one, share it."""


class Optimiser(ABC):
    """One router's part in one epoch's ascent."""

    messages: ClassVar[tuple[type, ...]]
    rule: ClassVar[StepRule]
    lists_sources: ClassVar[bool] = False

    def __init__(self, team: Team, me: Member, island: Island) -> None:
        self.team, self.me, self.island = team, me, island
        iterations = team.node.policy.protocol.iterations or self.rule.iterations
        self.schedule = replace(self.rule, iterations=iterations)
        self._ascent = Ascent(self.schedule, island)
        self.trials = Trials(team, self._ascent)
        self.iteration = 0

    def run(self) -> Steps[None]:
        while True:
            self.iteration += 1
            if not (yield from self.iterate()):
                return

    @abstractmethod
    def iterate(self) -> Steps[float]:
        """Returns the step that was taken, or 0 at the end."""

    def advance(self, evaluation: Evaluation) -> Progress:
        """On a gateway: work out the step, and put the bounds on record."""
        progress = self._ascent.advance(evaluation)
        self.team.node.note("iteration", epoch=self.team.epoch.number, **progress._asdict())
        return progress

    def record(self, multipliers: Multipliers) -> None:
        if any(multipliers.values()):
            epoch, node = self.team.epoch.number, self.team.node
            node.note("multipliers", epoch=epoch, iteration=self.iteration, values=multipliers)


def epoch_messages(optimiser: type[Optimiser]) -> tuple[type, ...]:
    return envelopes([*Team.messages, *Trials.messages, *optimiser.messages])


class Lagrangean(Glbr):
    optimiser: ClassVar[type[Optimiser]]
    checks = ("served", "limits", "loads", "bound", "lagrange")
    reads: ClassVar[tuple[str, ...]] = (*Glbr.reads, "protocol.iterations")

    def __init__(self, node: Node) -> None:
        self._router = node
        self._budget = node.policy.budget if "mesh.budget" in self.reads else None
        if self._budget is not None:
            node = View(node)  # routes end at elected gateways, which have no backhaul yet
            node.gateway, node.peers = self._router.gateway, ()
        super().__init__(node)
        self._highest = 0
        self._weighed_demand = self.steady_demand
        """Epochs weigh steady demands, so that a passing burst starts none."""
        self._booting = True
        self._has_news = node.gateway  # of the routers that boot together, gateways alone speak up
        self._epoch: Epoch | None = None
        self._program: Steps[None] | None = None
        self._optimiser: Optimiser | None = None
        self.place: Place | None = None
        """Where the last epoch put this router, until the next begins."""

    def on_message(self, sender: str, message: Any) -> None:
        if not self._accept((sender, False), message):
            super().on_message(sender, message)

    def on_peer_message(self, sender: str, message: Any) -> None:
        if not self._accept((sender, True), message):
            super().on_peer_message(sender, message)

    def on_neighbour_up(self, neighbour: str) -> None:
        super().on_neighbour_up(neighbour)
        self._notice()

    def on_neighbour_down(self, neighbour: str) -> None:
        super().on_neighbour_down(neighbour)
        self._notice()

    def on_peer_up(self, peer: str) -> None:
        super().on_peer_up(peer)
        self._notice()

    def on_peer_down(self, peer: str) -> None:
        super().on_peer_down(peer)
        self._notice()

    def on_uplink(self) -> None:
        self._become(self._router.gateway)
        super().on_uplink()
        self._notice()

    def on_idle(self) -> None:
        if self._weighed_demand != self.steady_demand:
            self._weighed_demand = self.steady_demand
            self._notice()
        self._booting = False
        if self._has_news:
            self._has_news = False
            count = (self._highest >> _TIE_BITS) + 1
            self._join(count << _TIE_BITS | self._router.random.getrandbits(_TIE_BITS), starts=True)
        super().on_idle()
        if self._has_news:  # found while answering
            self.on_idle()
        elif self._program and next(self._program, True):
            self._program = None
            super().on_idle()

    def choose_place(self, optimiser: Optimiser) -> Steps[Place | None]:
        """After the ascent: the place that this router is to keep, if any."""
        yield from ()
        return optimiser.trials.best

    def steer(self) -> None:
        super().steer()
        if self.place and self.parent != self.place.parent:
            self.parent = None

    def waiting_for(self) -> str | None:
        if self._optimiser and self._program:
            return f"the end of iteration {self._optimiser.iteration}"
        if self._program:
            return "the census of its island"
        return super().waiting_for()

    def _ask(self) -> dict[str, Request]:
        asked, place = super()._ask(), self.place
        return {to: each for to, each in asked.items() if not place or to == place.parent}

    def _shed(self, excess: float) -> None:
        """Those who must leave are free to go elsewhere only once their places are given up."""
        super()._shed(excess)
        self._notice()

    def _accept(self, sender: Contact, message: Any) -> bool:
        """Take the message if it belongs to an epoch, be that the present one or not."""
        if not hasattr(message, "relayed"):
            return False
        number = message.epoch
        if number > self._highest and isinstance(message.body, Wave):
            self._highest = number
            if not self._has_news:
                self._join(number, starts=False)
        if self._epoch and number == self._epoch.number:
            self._epoch.accept(sender, message)
        return True

    def _notice(self) -> None:
        """Something has changed here. If this router is booting, its neighbours will see to it."""
        if not self._booting:
            self._has_news = True
            self._end_epoch()

    def _end_epoch(self) -> None:
        self._epoch = self._program = self._optimiser = None
        if self.place:
            self.place = None
            self.changed()

    def _join(self, number: int, starts: bool) -> None:
        self._end_epoch()
        router = View(self._router)
        router.demand = self.steady_demand
        self._highest, self._epoch = number, Epoch(router, number)
        self._program = self._run(Team(self._epoch, self._role()), starts)

    def _run(self, team: Team, starts: bool) -> Steps[None]:
        me, census = yield from team.gather(starts, self.optimiser.lists_sources)
        router = self._router
        router.note(
            "epoch", epoch=team.epoch.number, gateway=router.gateway, provisional=router.provisional
        )
        if not team.gateways:
            self._become(False)
            return
        # Islands cannot confer, so each elects for no more than its provisional gateways cost.
        spendable = math.fsum(census.each("deciders").values())
        island = Island(census, router.goal, self._budget or 0.0, spendable)
        self._optimiser = self.optimiser(team, me, island)
        yield from self._optimiser.run()
        self.place = yield from self.choose_place(self._optimiser)
        if self.place:
            self._become(self.place.gateway)
            self.changed()

    def _role(self) -> Role:
        router, budget = self._router, self._budget
        if router.gateway and not router.provisional:
            return Role.GATEWAY
        if budget is not None and router.candidate and fits(router.gateway_cost, budget):
            return Role.SITE
        return Role.ROUTER

    def _become(self, gateway: bool) -> None:
        if self._budget is not None:
            self._router.publish_role(gateway)
            if self.node.gateway != gateway:
                self.node.gateway = gateway
                super().on_uplink()
