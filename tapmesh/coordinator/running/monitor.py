"""Listens to the agents: keeps their routes, checks safety at each change, and counts."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from tapmesh.coordinator.events import Step
from tapmesh.coordinator.running.outage import Outage
from tapmesh.coordinator.running.world import World
from tapmesh.coordinator.trace import Trace


class Note(NamedTuple):
    time: float
    router: str
    kind: str
    details: dict[str, Any]


class Monitor:
    def __init__(self, world: World, trace: Trace) -> None:
        self.world, self.trace, self._host = world, trace, world.host
        self.parents: dict[str, str] = {}
        self.loads: dict[str, float] = {}
        self.roles: dict[str, bool] = {}
        self.notes: list[Note] = []
        self.outage = Outage(world, self.parents, self.roles)
        self.violations: dict[str, list[str]] = defaultdict(list)
        """By the name of the safety check."""
        self.by_type: Counter[str] = Counter()
        self.messages = 0
        self.message_limit = math.inf
        self.moved_at: dict[str, float] = {}
        """When each router last changed its parent."""
        self.changed_at = 0.0
        """When any route or load last changed."""
        self.iterated_at = 0.0
        self.disturbed = False
        """Whether the mesh, or any agent's view of its links, changed after the start."""
        self.false_failures = 0
        self._faulty_at: dict[str | None, float] = {}
        """When an event last touched each router, or under None, every link."""

    def sent(self, router: str, to: str, backhaul: bool, kind: type, body: bytes) -> None:
        name = kind.__name__
        self.by_type[name] += 1
        self.messages += 1
        if self.messages > self.message_limit:
            self._host.stopped = True
        self.trace.add((self._host.now, "message", router, to, backhaul, name, body))

    def published(self, router: str, parent: str | None, load: float | None) -> None:
        self.changed_at = now = self._host.now
        self.trace.add((now, "route", router, parent, load))
        self.loads.pop(router, None)
        if load is not None:
            self.loads[router] = load
        before = self.parents.pop(router, None)
        if parent is not None:
            self.parents[router] = parent
        if parent != before:
            self.moved_at[router] = now
            self.outage.moved(router, before, parent)
            if parent is not None:
                self._check_safety(router, parent)

    def published_role(self, router: str, gateway: bool) -> None:
        if self.roles.get(router) != gateway:
            self.roles[router] = gateway
            self.trace.add((self._host.now, "role", router, gateway))
            self.outage.review(router)

    def noted(self, router: str, kind: str, details: dict[str, Any]) -> None:
        now = self._host.now
        self.trace.add((now, "note", router, str(kind), self.trace.pack(details)))
        self.notes.append(Note(now, router, kind, details))
        if kind == "iteration":
            self.iterated_at = now

    def link_changed(self, router: str, other: str, backhaul: bool, up: bool) -> None:
        self.disturbed = True
        self.trace.add((self._host.now, "link", router, other, backhaul, up))

    def timed_out(self, router: str, other: str) -> None:
        world, recent = self.world, self._host.now - 3 * self._host.timeout
        if (
            (world.carries(router, other) or other in world.peers(router))
            and other not in world.paused
            and all(self._faulty_at.get(each, -math.inf) < recent for each in (router, other, None))
        ):
            self.false_failures += 1

    def happened(self, step: Step) -> None:
        """The world has just taken this step."""
        self.disturbed, now = True, self._host.now
        for event in step.events:
            fields = event.model_dump(exclude_defaults=True, exclude={"at", "kind"})
            self.trace.add((now, "event", event.kind, bool(step.ends), self.trace.pack(fields)))
            if event.kind != "demand":
                self._faulty_at.update(dict.fromkeys(event.named or [None], now))
            if event.router and event.kind in ("crash", "restart") and not step.ends:
                self.roles.pop(event.router, None)
                self.published(event.router, None, None)
        self.outage.recount()

    def _check_safety(self, router: str, parent: str) -> None:
        when = f"at {self._host.now:.3f} s"
        if parent not in self.world.mesh.neighbours(router):
            fault = f"{when} {router} routed through {parent}, which is not its neighbour"
            self.violations["neighbours"].append(fault)
        path = {router: None}
        at: str | None = parent
        while at is not None and at not in path:
            path[at] = None
            at = self.parents.get(at)
        if at == router:
            self.violations["no-loops"].append(f"{when}: {' → '.join([*path, router])}")
