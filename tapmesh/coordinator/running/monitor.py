"""Reads the agents' journal: keeps their routes, checks safety at each change, and counts."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from tapmesh.agents.stage import Stage
from tapmesh.agents.wire import unpack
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
    def __init__(self, world: World, stage: Stage, trace: Trace, timeout: float) -> None:
        self.world, self.stage, self.trace, self.timeout = world, stage, trace, timeout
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
        stage.on_long_journal = self.read

    def read(self) -> None:
        """Catch up with the journal. Call it before the world changes."""
        journal = self.stage.journal
        if not journal:
            return
        self.trace.extend(journal)
        types = [record[5] for record in journal if record[1] == "message"]
        self.by_type.update(types)
        self.messages += len(types)
        for time, kind, *values in [record for record in journal if record[1] != "message"]:
            getattr(self, f"_on_{kind}")(time, *values)
        journal.clear()
        if self.messages > self.message_limit:
            self.stage.stopped = True

    def happened(self, step: Step) -> None:
        """The world has just taken this step."""
        now, journal = self.stage.now, self.stage.journal
        self.disturbed = True
        self.outage.recount(now)
        records: list[tuple[Any, ...]] = []
        for event in step.events:
            fields = event.model_dump(exclude_defaults=True, exclude={"at", "kind"})
            records.append((now, "event", event.kind, bool(step.ends), self.trace.pack(fields)))
            if event.kind != "demand":
                self._faulty_at.update(dict.fromkeys(event.named or [None], now))
            if event.router and event.kind in ("crash", "restart") and not step.ends:
                self.roles.pop(event.router, None)
                records.append((now, "route", event.router, None, None))
        journal[:0] = records
        self.read()

    def _on_event(self, *_: Any) -> None:
        """It is there for the trace alone."""

    def _on_route(self, time: float, router: str, parent: str | None, load: float | None) -> None:
        if router not in self.world.alive:  # a worker's clock may be a moment behind
            parent = load = None
        self.changed_at = time
        self.loads.pop(router, None)
        if load is not None:
            self.loads[router] = load
        before = self.parents.pop(router, None)
        if parent is not None:
            self.parents[router] = parent
        if parent != before:
            self.moved_at[router] = time
            self.outage.moved(time, router, before, parent)
            if parent is not None:
                self._check_safety(f"at {time:.3f} s", router, parent)

    def _on_role(self, time: float, router: str, gateway: bool) -> None:
        self.roles[router] = gateway
        self.outage.review(time, router)

    def _on_note(self, time: float, router: str, kind: str, details: bytes) -> None:
        self.notes.append(Note(time, router, kind, unpack(details)))
        if kind == "iteration":
            self.iterated_at = time

    def _on_link(self, *_: Any) -> None:
        self.disturbed = True

    def _on_timeout(self, time: float, router: str, other: str) -> None:
        world, recent = self.world, time - 3 * self.timeout
        if (
            (world.carries(router, other) or other in world.peers(router))
            and other not in world.paused
            and all(self._faulty_at.get(each, -math.inf) < recent for each in (router, other, None))
        ):
            self.false_failures += 1

    def _check_safety(self, when: str, router: str, parent: str) -> None:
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
