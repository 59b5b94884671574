"""The truth about a run: who is alive, which links work, and what each router demands.

Faults reach the agents only as frames that stop coming, or as changes to their own router.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations

from tapmesh.agents import commands
from tapmesh.agents.commands import Command, Conditions
from tapmesh.coordinator.events import Step
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import LinkFacts
from tapmesh.settings.events import Event
from tapmesh.settings.network import Network

Arc = tuple[str, str]
Commands = Iterator[Command]


def backhaul_conditions(network: Network) -> Conditions:
    return Conditions(
        network.delay if network.backhaul_delay is None else network.backhaul_delay,
        network.jitter,
        network.loss if network.backhaul_loss is None else network.backhaul_loss,
        network.duplicate,
    )


class World:
    """`start` and `apply` change it, and return the commands that make the agents' lot the same."""

    def __init__(self, mesh: Mesh, network: Network, provisional: Collection[str] = ()) -> None:
        self.mesh, self.provisional = mesh, provisional
        self.gateways = set(mesh.gateways)
        self.alive: dict[str, None] = {}
        self.paused: dict[str, list[Event]] = {}
        self._network, self._backhaul = network, backhaul_conditions(network)
        self._island = {router: island[0] for island in mesh.islands for router in island}
        self._wired: dict[str, list[str]] = defaultdict(list)
        """By island, the routers that have been gateways."""
        for gateway in mesh.gateways:
            self._wired[self._island[gateway]].append(gateway)
        self._boots: Counter[str] = Counter()
        self._conditions: dict[tuple[str, str, bool], Conditions] = {}
        self._sides: Counter[str] = Counter()
        # What is in force, oldest first. An event with a duration takes only itself away again.
        self._cuts: dict[Arc, list[Event]] = defaultdict(list)
        self._demands: dict[str, list[Event]] = defaultdict(list)
        self._crashes: dict[str, list[Event]] = defaultdict(list)
        self._unplugged: dict[str, list[Event]] = defaultdict(list)
        self._degraded: list[Event] = []
        self._partitions: list[Event] = []

    def start(self) -> list[Command]:
        return [*self._set_conditions(), *map(self._boot, self.mesh.routers)]

    def apply(self, step: Step) -> list[Command]:
        return list(self._apply(step))

    def script(self, steps: Sequence[Step]) -> list[tuple[float, Command]]:
        """Start, take every step, and return all the commands with their times."""
        script = [(0.0, command) for command in self.start()]
        return script + [(step.at, command) for step in steps for command in self.apply(step)]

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
        return one in self.alive and other in self.alive and self.link_works(one, other)

    def link_works(self, one: str, other: str) -> bool:
        there = self._conditions.get((one, other, False))
        return there is not None and max(there.loss, self._conditions[other, one, False].loss) < 1

    def neighbours(self, router: str) -> set[str]:
        return {other for other in self.mesh.neighbours(router) if self.carries(router, other)}

    def peers(self, router: str) -> set[str]:
        """The gateways that this one can reach over the backhaul."""
        if router not in self.gateways:
            return set()
        return {
            peer
            for peer in self._known_peers(router)
            if peer in self.gateways and peer in self.alive and self._wire(router, peer).loss < 1
        }

    def as_it_stands(self) -> Mesh:
        return Mesh(
            (
                replace(router, demand=self.demand(id), gateway=id in self.gateways)
                for id, router in self.mesh.routers.items()
                if id in self.alive
            ),
            (link for link in self.mesh.links if self.carries(link.source, link.target)),
        )

    def _apply(self, step: Step) -> Commands:
        for event in step.events:
            if event.router is None:
                (self._end_on_links if step.ends else self._begin_on_links)(event)
                yield from self._set_conditions(event.link)
            elif step.ends:
                yield from self._end_on_router(event, event.router)
            else:
                yield from self._begin_on_router(event, event.router)

    def _begin_on_router(self, event: Event, router: str) -> Commands:
        if event.kind in ("crash", "restart") and router in self.alive:
            del self.alive[router]
            self.paused.pop(router, None)
            yield commands.Crash(router)
        if event.kind == "crash":
            self._crashes[router].append(event)
        elif event.kind == "restart":
            self._crashes[router].clear()
            yield self._boot(router)
        elif event.kind == "pause" and router in self.alive:
            self.paused.setdefault(router, []).append(event)
            yield commands.Pause(router)
        elif event.kind == "backhaul-down" and (router in self.gateways or self._unplugged[router]):
            self._unplugged[router].append(event)
            yield from self._set_uplink(router, False)
        elif event.kind == "backhaul-up":
            self._unplugged[router].clear()
            yield from self._set_uplink(router, True)
        elif event.kind == "demand":
            earlier = self._demands[router] if event.duration else []
            self._demands[router] = [*earlier, event]
            yield from self._tell_demand(router)

    def _end_on_router(self, event: Event, router: str) -> Commands:
        if event.kind == "crash" and _was_last(event, self._crashes[router]):
            yield self._boot(router)
        elif event.kind == "pause" and _was_last(event, self.paused.get(router, [])):
            del self.paused[router]
            yield commands.Resume(router)
        elif event.kind == "backhaul-down" and _was_last(event, self._unplugged[router]):
            yield from self._set_uplink(router, True)
        elif event.kind == "demand":
            _withdraw(event, self._demands[router])
            yield from self._tell_demand(router)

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
        return tuple(peer for peer in self._wired[self._island[router]] if peer != router)

    def _boot(self, router: str) -> commands.Boot:
        facts, gateway = self.mesh.routers[router], router in self.gateways
        self.alive[router] = None
        self._boots[router] += 1
        return commands.Boot(
            router=router,
            demand=self.demand(router),
            gateway=gateway,
            uplink=facts.uplink,
            candidate=facts.candidate,
            gateway_cost=facts.gateway_cost,
            links={
                other: LinkFacts(link.cost, link.reverse_cost, link.capacity)
                for other, link in self.mesh.neighbours(router).items()
            },
            peers=self._known_peers(router) if gateway else (),
            provisional=router in self.provisional,
            incarnation=self._boots[router] - 1,
        )

    def _tell_demand(self, router: str) -> Commands:
        if router in self.alive:
            yield commands.SetDemand(router, self.demand(router))

    def _set_uplink(self, router: str, working: bool) -> Commands:
        if working == (router in self.gateways):
            return
        self.gateways ^= {router}
        if router not in (wired := self._wired[self._island[router]]):
            wired.append(router)
            yield from self._set_conditions()
        if router in self.alive:
            yield commands.SetUplink(router, self._known_peers(router) if working else None)

    def _set_conditions(self, link: Sequence[str] | None = None) -> Commands:
        """Work out one link's conditions again, or all and the backhaul's."""
        self._sides.clear()
        for index, partition in enumerate(self._partitions):
            self._sides.update(dict.fromkeys(partition.named, 1 << index))
        ends = [link] if link else [(each.source, each.target) for each in self.mesh.links]
        paths = {(*arc, False): self._air(*arc) for each in ends for arc in permutations(each, 2)}
        for wired in () if link else self._wired.values():
            paths |= {(*arc, True): self._wire(*arc) for arc in permutations(wired, 2)}
        for path, conditions in paths.items():
            if self._conditions.get(path) != conditions:
                self._conditions[path] = conditions
                yield commands.SetConditions(*path, conditions)

    def _air(self, sender: str, receiver: str) -> Conditions:
        network, link = self._network, self.mesh.neighbours(sender)[receiver]
        delay = network.delay if link.delay is None else link.delay
        loss = network.loss if link.loss is None else link.loss
        for event in self._degraded:
            if not event.link or set(event.link) == {sender, receiver}:
                delay = delay if event.delay is None else event.delay
                loss = loss if event.loss is None else event.loss
        if self._cuts.get((sender, receiver)) or self._sides[sender] != self._sides[receiver]:
            loss = 1.0
        return Conditions(delay, network.jitter, loss, network.duplicate)

    def _wire(self, sender: str, receiver: str) -> Conditions:
        apart = self._sides[sender] != self._sides[receiver]
        return self._backhaul._replace(loss=1.0) if apart else self._backhaul


def _arcs(event: Event) -> Iterator[Arc]:
    if event.link:
        one, other = event.link
        yield one, other
        if not event.one_way:
            yield other, one


def _withdraw(event: Event, in_force: list[Event]) -> None:
    in_force[:] = [each for each in in_force if each is not event]


def _was_last(event: Event, in_force: list[Event]) -> bool:
    """Withdraw the event, and say whether it was all that still held."""
    held = bool(in_force)
    _withdraw(event, in_force)
    return held and not in_force
