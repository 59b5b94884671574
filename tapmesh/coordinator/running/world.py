"""The truth about a run: who is alive, which links work, and what each router demands.

Faults reach the agents only as frames that stop coming, or as changes to their own router.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from tapmesh.agents.agent import Briefing
from tapmesh.agents.host import Host
from tapmesh.agents.medium import Conditions
from tapmesh.coordinator.events import Step
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import LinkFacts
from tapmesh.settings.events import Event
from tapmesh.settings.network import Network

Arc = tuple[str, str]


class World:
    def __init__(
        self, mesh: Mesh, network: Network, host: Host, provisional: Collection[str] = ()
    ) -> None:
        self.mesh, self.host = mesh, host
        self.gateways = set(mesh.gateways)
        self.paused: dict[str, list[Event]] = {}
        self._network, self.provisional = network, provisional
        self._island = {router: island for island in mesh.islands for router in island}
        self._wired: dict[str, list[str]] = defaultdict(list)
        """By an island's first router, those that have been gateways."""
        for gateway in mesh.gateways:
            self._wired[self._island[gateway][0]].append(gateway)
        self._boots: Counter[str] = Counter()
        # What is in force, oldest first. An event with a duration takes only itself away again.
        self._cuts: dict[Arc, list[Event]] = defaultdict(list)
        self._demands: dict[str, list[Event]] = defaultdict(list)
        self._degraded: list[Event] = []
        self._partitions: list[Event] = []

    def start(self) -> None:
        self._set_conditions()
        for router in self.mesh.routers:
            self._boot(router)

    def pairs(self, steps: Sequence[Step]) -> list[Arc]:
        """Every two routers that may exchange frames at some time."""
        wired = self.gateways.union(
            *(event.named for step in steps if step.kind == "backhaul-up" for event in step.events)
        )
        pairs = {
            (min(link.source, link.target), max(link.source, link.target))
            for link in self.mesh.links
        }
        for island in self.mesh.islands:
            pairs.update(combinations(sorted(wired.intersection(island)), 2))
        return sorted(pairs)

    def demand(self, router: str) -> float:
        changes = self._demands.get(router)
        return (changes[-1].value or 0.0) if changes else self.mesh.routers[router].demand

    def carries(self, one: str, other: str) -> bool:
        """Whether both routers are alive and the link between them works both ways."""
        links, alive = self.host.medium.links, self.host.agents
        return (
            one in alive
            and other in alive
            and (one, other) in links
            and max(links[one, other].loss, links[other, one].loss) < 1
        )

    def neighbours(self, router: str) -> set[str]:
        return {other for other in self.mesh.neighbours(router) if self.carries(router, other)}

    def peers(self, router: str) -> set[str]:
        """The gateways that this one can reach over the backhaul."""
        medium = self.host.medium
        if router not in self.gateways or medium.backhaul.loss == 1:
            return set()
        return {
            peer
            for peer in self._known_peers(router)
            if peer in self.gateways
            and peer in self.host.agents
            and medium.sides.get(peer) == medium.sides.get(router)
        }

    def as_it_stands(self) -> Mesh:
        return Mesh(
            (
                replace(router, demand=self.demand(id), gateway=id in self.gateways)
                for id, router in self.mesh.routers.items()
                if id in self.host.agents
            ),
            (link for link in self.mesh.links if self.carries(link.source, link.target)),
        )

    def apply(self, step: Step) -> None:
        for event in step.events:
            if event.router is not None:
                (self._end_on_router if step.ends else self._begin_on_router)(event, event.router)
            else:
                (self._end_on_links if step.ends else self._begin_on_links)(event)
                self._set_conditions(event.link)

    def _begin_on_router(self, event: Event, router: str) -> None:
        alive = router in self.host.agents
        if event.kind in ("crash", "restart") and alive:
            self.host.crash(router)
            self.paused.pop(router, None)
        if event.kind == "restart":
            self._boot(router)
        elif event.kind == "pause" and alive:
            self.paused.setdefault(router, []).append(event)
            self.host.pause(router)
        elif event.kind in ("backhaul-down", "backhaul-up"):
            self._set_uplink(router, event.kind == "backhaul-up")
        elif event.kind == "demand":
            earlier = self._demands[router] if event.duration else []
            self._demands[router] = [*earlier, event]
            self._tell_demand(router)

    def _end_on_router(self, event: Event, router: str) -> None:
        if event.kind == "crash" and router not in self.host.agents:
            self._boot(router)
        elif event.kind == "pause" and router in self.paused:
            if not _withdraw(event, self.paused[router]):
                del self.paused[router]
                self.host.resume(router)
        elif event.kind == "backhaul-down" and router in self._wired[self._island[router][0]]:
            self._set_uplink(router, True)
        elif event.kind == "demand":
            _withdraw(event, self._demands[router])
            self._tell_demand(router)

    def _begin_on_links(self, event: Event) -> None:
        if event.kind == "degrade":
            self._degraded.append(event)
        elif event.kind == "partition":
            self._partitions.append(event)
        elif event.kind == "heal":
            self._partitions.clear()
        else:
            for arc in _arcs(event):
                self._cuts[arc] = [*self._cuts[arc], event] if event.kind == "link-down" else []

    def _end_on_links(self, event: Event) -> None:
        for in_force in (self._degraded, self._partitions, *(self._cuts[a] for a in _arcs(event))):
            _withdraw(event, in_force)

    def _known_peers(self, router: str) -> tuple[str, ...]:
        return tuple(peer for peer in self._wired[self._island[router][0]] if peer != router)

    def _boot(self, router: str) -> None:
        facts, gateway = self.mesh.routers[router], router in self.gateways
        links = {
            other: LinkFacts(link.cost, link.reverse_cost, link.capacity)
            for other, link in self.mesh.neighbours(router).items()
        }
        briefing = Briefing(
            id=router,
            demand=self.demand(router),
            gateway=gateway,
            uplink=facts.uplink,
            candidate=facts.candidate,
            gateway_cost=facts.gateway_cost,
            links=links,
            peers=self._known_peers(router) if gateway else (),
            provisional=router in self.provisional,
            incarnation=self._boots[router],
        )
        self._boots[router] += 1
        self.host.boot(briefing)

    def _tell_demand(self, router: str) -> None:
        if router in self.host.agents:
            self.host.set_demand(router, self.demand(router))

    def _set_uplink(self, router: str, working: bool) -> None:
        if working == (router in self.gateways):
            return
        self.gateways ^= {router}
        if router not in (wired := self._wired[self._island[router][0]]):
            wired.append(router)
        if router in self.host.agents:
            self.host.set_uplink(router, self._known_peers(router) if working else None)

    def _set_conditions(self, link: Sequence[str] | None = None) -> None:
        """Work out one link's conditions again, or all."""
        medium = self.host.medium
        if link is None:
            sides: Counter[str] = Counter()
            for index, partition in enumerate(self._partitions):
                sides.update(dict.fromkeys(partition.named, 1 << index))
            medium.sides = sides
        ends = [link] if link else [(each.source, each.target) for each in self.mesh.links]
        for one, other in ends:
            medium.links[one, other] = self._conditions(one, other)
            medium.links[other, one] = self._conditions(other, one)

    def _conditions(self, sender: str, receiver: str) -> Conditions:
        network, sides = self._network, self.host.medium.sides
        delay, loss = network.delay, network.loss
        degraded = [e for e in self._degraded if not e.link or set(e.link) == {sender, receiver}]
        for stated in (self.mesh.neighbours(sender)[receiver], *degraded):
            delay = delay if stated.delay is None else stated.delay  # type: ignore[attr-defined]
            loss = loss if stated.loss is None else stated.loss  # type: ignore[attr-defined]
        if self._cuts.get((sender, receiver)) or sides.get(sender) != sides.get(receiver):
            loss = 1.0
        return Conditions(delay, network.jitter, loss, network.duplicate)


def _arcs(event: Event) -> Iterator[Arc]:
    if event.link:
        one, other = event.link
        yield one, other
        if not event.one_way:
            yield other, one


def _withdraw(event: Event, in_force: list[Event]) -> list[Event]:
    in_force[:] = [each for each in in_force if each is not event]
    return in_force
