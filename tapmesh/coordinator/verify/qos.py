"""Recheck a gateway deployment: its hosts, paths, capacities, delays and cost."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.air import Hop
from tapmesh.coordinator.results.qos import QosResult, ServedHost, Uplink
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.air import SLACK, arrow
from tapmesh.errors import counted, some
from tapmesh.mesh.hosts import place_hosts, read_hosts
from tapmesh.mesh.model import Mesh
from tapmesh.settings.qos import HOST_SOURCES, QosSettings


def verify(scenario: Scenario, result: QosResult) -> list[Check]:
    return [_check_settings(scenario, result), *check_plan(scenario, result)]


def check_plan(scenario: Scenario, result: QosResult) -> list[Check]:
    audit = _Audit(scenario, result, result.settings)
    checks = audit.limits()
    if audit.sound:
        checks.append(Check.of("figures", [*audit.figures()], "loads and predictions are right"))
    return [*checks, _check_claims(result)]


def _check_settings(scenario: Scenario, result: QosResult) -> Check:
    """Where the scenario differs from what the plan assumed, the plan must hold there too."""
    stated, made = scenario.settings.qos, result.settings
    keys: dict[str, Any] = {key: getattr(stated, key) for key in stated.model_fields_set}
    detail = "as the result records them"
    if file := keys.pop("file", None):
        if Path(file).exists():
            keys["hosts"] = read_hosts(Path(file))
        else:
            detail += f", hosts too, as {file} is not there"
    if keys.keys() & HOST_SOURCES:
        keys = dict.fromkeys(HOST_SOURCES) | keys
    changes = {key: value for key, value in keys.items() if getattr(made, key) != value}
    checks = _Audit(scenario, result, made.model_copy(update=changes)).limits() if changes else []
    faults = [
        f"with the scenario's {some(sorted(changes))}: {c.detail}" for c in checks if not c.ok
    ]
    return Check.of("settings", faults, detail)


def _check_claims(result: QosResult) -> Check:
    bound, faults = result.lower_bound, []
    if result.targets_met == bool(result.blocked):
        faults.append("targets_met does not match the list of those blocked")
    if result.impossible and not result.blocked:
        faults.append("it calls a request impossible that it meets")
    if bound is not None and _above(bound, result.cost):
        faults.append(f"the bound of {bound:,.7g} exceeds the cost")
    claimed = 0.0 if result.optimal else result.gap
    if claimed is not None and result.cost > (bound or 0) * (1 + claimed + 1e-5):
        faults.append("the cost is further from the bound than is claimed")
    return Check.of("claims", faults, "consistent; a bound or an impossibility is not proven again")


class _Audit:
    """Everything is worked out anew from the mesh, the settings and the plan's choices."""

    def __init__(self, scenario: Scenario, result: QosResult, settings: QosSettings) -> None:
        self.mesh, self.result, self.settings = scenario.mesh, result, settings
        placed = place_hosts(self.mesh, settings, result.seed, scenario.source)
        self.hosts = {host.id: host for host in placed}
        self.own = {router.id: router for router in settings.routers}
        self.shape = [
            Check.of("gateways", [*self._gateways()], f"they cost {result.cost:,.7g}"),
            Check.of("paths", [*self._paths()], f"{len(result.paths):,} lead to a gateway"),
            Check.of("hosts", [*self._hosts()], f"{len(result.hosts):,} have a router in range"),
        ]
        self.sound = all(check.ok for check in self.shape)
        self.loads: dict[Hop, float] = defaultdict(float)
        self.wire: dict[str, float] = defaultdict(float)
        for host in result.hosts:
            self.wire[host.path[-1]] += host.rate
            for hop in pairwise(host.path):
                self.loads[hop] += host.rate

    def limits(self) -> list[Check]:
        if not self.sound:
            return self.shape
        most, used = self.settings.max_jitter, counted(len(self.loads), "link")
        return [
            *self.shape,
            Check.of("capacity", [*self._capacities()], f"{used}, all routers and wires have room"),
            self._within("delay", 1, self.settings.max_delay),
            *([self._within("jitter", 2, most)] if most else []),
        ]

    def figures(self) -> Iterator[str]:
        for host in self.result.hosts:
            access, waits = self.hosts[host.id].access[host.router], self._waits_of(host)
            true = access, sum(waits), sum(wait**2 for wait in waits)
            if not _same((host.access_capacity, host.delay, host.jitter), true):
                yield f"host {host.id} has another access capacity, delay or jitter"
        stated = {(link.source, link.target): link for link in self.result.link_loads}
        if stated.keys() != self.loads.keys() or len(stated) < len(self.result.link_loads):
            yield "link_loads does not list each link in use once"
        for hop, link in stated.items():
            if hop in self.loads:
                true = self.loads[hop], self._capacity(hop), self._wait(hop)
                if not _same((link.load, link.capacity, link.delay), true):
                    yield f"{arrow(hop)} has another load, capacity or delay"
        for uplink in self.result.uplinks:
            if not _same((uplink.load,), (self.wire[uplink.router],)):
                yield f"gateway {uplink.router} has another load"

    def _gateways(self) -> Iterator[str]:
        result = self.result
        if sorted(uplink.router for uplink in result.uplinks) != sorted(set(result.gateways)):
            yield "each gateway should have one uplink"
        if lost := [id for id in self.mesh.gateways if id not in result.gateways]:
            yield f"the mesh's gateways {some(lost)} are gone"
        for uplink in result.uplinks:
            if (uplink.router not in self.mesh.routers) or not self._on_offer(uplink):
                yield f"router {uplink.router} is offered no such line at that cost"
        if not _same((result.cost,), (total := sum(each.cost for each in result.uplinks),)):
            yield f"the gateways cost {total:,.7g}, not {result.cost:,.7g}"

    def _on_offer(self, uplink: Uplink) -> bool:
        router, stated = self.mesh.routers[uplink.router], (uplink.capacity, uplink.cost)
        if router.gateway and math.isfinite(router.uplink):
            return uplink.configuration is None and _same(stated, (router.uplink, 0))
        installation = 0 if router.gateway else router.gateway_cost
        return (router.gateway or router.candidate) and any(
            line.name == uplink.configuration
            and _same(stated, (min(line.capacity, router.uplink), installation + line.cost))
            for line in self._equipment(router.id, "configurations")
        )

    def _paths(self) -> Iterator[str]:
        result, gateways = self.result, set(self.result.gateways)
        if sorted([*result.paths, *result.unserved]) != sorted(self.mesh.routers):
            yield "each router should have a path or be listed as unserved"
        for router, path in result.paths.items():
            if not path or path[0] != router or not self.mesh.routers.keys() >= set(path):
                yield f"the path of {router} does not start there, or leaves the mesh"
            elif any(b not in self.mesh.neighbours(a) for a, b in pairwise(path)):
                yield f"the path of {router} takes a link that does not exist"
            elif len(set(path)) < len(path) or [id for id in path if id in gateways] != path[-1:]:
                yield f"the path of {router} loops, or does not end at its first gateway"
        usable = [link for link in self.mesh.links if link.capacity > 0]
        excused = {obstacle.router for obstacle in result.blocked}
        for island in Mesh(self.mesh.routers.values(), usable).islands:
            if any(self.mesh.routers[id].candidate or id in gateways for id in island):
                for id in sorted(set(island) - result.paths.keys() - excused):
                    yield f"router {id} has no path, and no reason is given"

    def _hosts(self) -> Iterator[str]:
        result = self.result
        listed = [*result.hosts, *(each.host for each in result.blocked if each.host)]
        times = Counter(host.id for host in listed)
        for id in sorted(self.hosts.keys() | times.keys()):
            if id not in self.hosts or times[id] != 1:
                yield f"host {id} is not in the scenario, or not in the plan exactly once"
        for host in listed:
            if true := self.hosts.get(host.id):
                stated = host.rate, host.x or 0, host.y or 0
                if not _same(stated, (true.rate, *(true.point or (0, 0)))):
                    yield f"host {host.id} has another rate or position"
        for host in result.hosts:
            if host.id in self.hosts and host.router not in self.hosts[host.id].access:
                yield f"host {host.id} is out of the range of router {host.router}"
            if host.path != result.paths.get(host.router):
                yield f"host {host.id} does not take the path of router {host.router}"

    def _capacities(self) -> Iterator[str]:
        taken: dict[tuple[str, str], float] = defaultdict(float)
        for hop, load in self.loads.items():
            taken[hop[1], "nodal_capacity"] += load
            if load >= self._capacity(hop):
                yield f"{arrow(hop)} carries {load:.7g} of {self._capacity(hop):.7g}"
        for host in self.result.hosts:
            taken[host.router, "air_capacity"] += host.rate
        for (router, key), load in taken.items():
            if _above(load, most := self._equipment(router, key) or math.inf):
                yield f"router {router} takes in {load:.7g}, over its {key} of {most:.7g}"
        for uplink in self.result.uplinks:
            if _above(load := self.wire[uplink.router], uplink.capacity):
                yield f"the wire of {uplink.router} carries {load:.7g} of {uplink.capacity:.7g}"

    def _within(self, name: str, power: int, most: float) -> Check:
        waits = {f"host {host.id}": self._waits_of(host) for host in self.result.hosts}
        for router, path in self.result.paths.items():
            waits[f"router {router}"] = [self._wait(hop) for hop in pairwise(path)]
        totals = {who: sum(wait**power for wait in each) for who, each in waits.items()}
        faults = [
            f"{who} has {t:.7g} of {most:.7g}" for who, t in totals.items() if _above(t, most)
        ]
        return Check.of(
            name, faults, f"at most {max(totals.values(), default=0):.5g} of {most:.5g}"
        )

    def _waits_of(self, host: ServedHost) -> list[float]:
        access = _queue(self.hosts[host.id].access[host.router], host.rate)
        return [access, *(self._wait(hop) for hop in pairwise(host.path))]

    def _wait(self, hop: Hop) -> float:
        return _queue(self._capacity(hop), self.loads.get(hop, 0.0))

    def _capacity(self, hop: Hop) -> float:
        stated = self.mesh.neighbours(hop[0])[hop[1]].capacity
        return stated if math.isfinite(stated) else self.settings.link_rate

    def _equipment(self, router: str, key: str) -> Any:
        return getattr(self.own.get(router), key, None) or getattr(self.settings, key)


def _queue(capacity: float, load: float) -> float:
    """The mean time in an M/M/1 queue."""
    return 1 / (capacity - load) if load < capacity else math.inf


def _above(value: float, limit: float) -> bool:
    return value > limit * (1 + SLACK)


def _same(stated: tuple[float, ...], true: tuple[float, ...]) -> bool:
    return all(math.isclose(a, b, rel_tol=SLACK) for a, b in zip(stated, true, strict=True))
