"""A plan under construction. It keeps every limit at all times, but may leave senders out."""

import math
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from tapmesh.solvers.qos.problem import LENIENCE, Line, Problem

Path = tuple[int, ...]
"""Arcs, from a router to a gateway. A gateway's own is empty."""


class Plan(NamedTuple):
    lines: dict[int, Line]
    """By gateway."""
    routers: dict[int, int]
    """By sender, for those that are served."""
    paths: dict[int, Path]
    """By router."""

    @property
    def cost(self) -> float:
        return math.fsum(line.cost for line in self.lines.values())

    @property
    def rank(self) -> tuple[int, float]:
        """The less, the better."""
        return -len(self.routers), self.cost


class Deployment:
    def __init__(self, problem: Problem, wires: dict[int, float]) -> None:
        self.problem = problem
        size = len(problem.ids)
        self.router_of: dict[int, int] = {}
        self.paths: dict[int, Path] = {}
        self.members: list[dict[int, float]] = [{} for _ in range(size)]
        """By router, its senders with their access delays."""
        self.users: list[set[int]] = [set() for _ in problem.capacity]
        """By arc, the routers whose path takes it."""
        self.spare = list(problem.capacity)
        self.from_hosts = [0.0] * size
        self.from_routers = [0.0] * size
        self.fees = [0.0] * size
        """By gateway, what is added to a path's delay when paths are compared."""
        self.wires: dict[int, float] = {}
        self.to_gateway: list[float] = [math.inf] * size
        """By router, the least delay to a gateway with no traffic."""
        self.rewire(wires)

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> "Deployment":
        deployment = cls(problem, {router: line.capacity for router, line in plan.lines.items()})
        for sender, router in plan.routers.items():
            deployment.attach(sender, router, plan.paths[router])
        return deployment

    def rewire(self, wires: dict[int, float]) -> None:
        """Set the gateways and what each wire carries. Paths that this breaks must be gone."""
        if wires.keys() != self.wires.keys():
            nearest = self.problem.idle_delay[:, list(wires)].min(axis=1, initial=math.inf)
            self.to_gateway = nearest.tolist()
        self.wires = wires

    def load(self, gateway: int) -> float:
        return self.from_hosts[gateway] + self.from_routers[gateway]

    def lines(self) -> dict[int, Line]:
        return {
            gateway: self.problem.line_for(gateway, self.load(gateway)) for gateway in self.wires
        }

    def plan(self) -> Plan:
        return Plan(self.lines(), dict(self.router_of), dict(self.paths))

    def gateway_of(self, router: int, path: Path) -> int:
        return self.problem.heads[path[-1]] if path else router

    def attach(self, sender: int, router: int, path: Path) -> None:
        _, rate, access = self.problem.senders[sender]
        if not self.members[router]:
            self.paths[router] = path
            for arc in path:
                self.users[arc].add(router)
        self.members[router][sender] = access[router]
        self.router_of[sender] = router
        self._carry(router, path, rate)

    def detach(self, sender: int) -> tuple[int, int, Path]:
        """Returns what `attach` needs to undo this."""
        router = self.router_of.pop(sender)
        path = self.paths[router]
        del self.members[router][sender]
        if not self.members[router]:
            del self.paths[router]
            for arc in path:
                self.users[arc].discard(router)
        self._carry(router, path, -self.problem.senders[sender].rate)
        return sender, router, path

    def _carry(self, router: int, path: Path, rate: float) -> None:
        self.from_hosts[router] += rate
        for arc in path:
            self.spare[arc] -= rate
            self.from_routers[self.problem.heads[arc]] += rate

    def obstacle(self, router: int, path: Path, rate: float, access: float) -> str | None:
        """The key whose limit would break if this rate were added after this access delay."""
        problem, spare, gateway = self.problem, self.spare, self.gateway_of(router, path)
        if self.from_hosts[router] + rate > problem.air[router]:
            return "air_capacity"
        if self.load(gateway) + rate > self.wires[gateway] * LENIENCE + 1e-12:
            return "configurations"
        slowed = {router}
        for arc in path:
            head = problem.heads[arc]
            if spare[arc] <= rate:
                return "link_rate"
            if self.from_routers[head] + rate > problem.nodal[head]:
                return "nodal_capacity"
            if rate:
                slowed |= self.users[arc]
        for other in slowed:
            delay = max(self.members[other].values(), default=0.0)
            if other == router and access > delay:
                delay = access
            jitter = delay * delay
            for arc in path if other == router else self.paths[other]:
                wait = 1 / (spare[arc] - rate if arc in path else spare[arc])
                delay += wait
                jitter += wait * wait
            if delay > problem.max_delay:
                return "max_delay"
            if jitter > problem.max_jitter:
                return "max_jitter"
        return None

    def route(
        self, router: int, rate: float, access: float, tolls: Sequence[float] | None = None
    ) -> tuple[float, Path] | None:
        """A path on which this rate fits, with its delay and fee: the router's own, if it has one.

        A new path is sought by A*, for the least delay plus any `tolls`. The search keeps one
        label for each router, so it can miss a path that exists.
        """
        problem, spare, to_gateway = self.problem, self.spare, self.to_gateway
        if router in self.paths or router in self.wires:
            path = self.paths.get(router, ())
            if self.obstacle(router, path, rate, access):
                return None
            fee = self.fees[self.gateway_of(router, path)]
            return access + fee + sum([1 / (spare[arc] - rate) for arc in path]), path
        if self.from_hosts[router] + rate > problem.air[router]:
            return None
        labels: list[tuple[float, float, float, float, int, Path]]
        labels, settled = [(0.0, 0.0, access, access * access, router, ())], set()
        while labels:
            _, length, delay, jitter, here, path = heappop(labels)
            if here in self.wires:
                if not self.obstacle(router, path, rate, access):
                    return delay + self.fees[here], path
            elif here not in settled:
                settled.add(here)
                for arc, head in problem.leaving[here]:
                    if head in settled or spare[arc] <= rate:
                        continue
                    wait = 1 / (spare[arc] - rate)
                    later, shakier = delay + wait, jitter + wait * wait
                    if (
                        later + to_gateway[head] <= problem.max_delay
                        and shakier <= problem.max_jitter
                        and self.from_routers[head] + rate <= problem.nodal[head]
                    ):
                        longer = length + wait + (tolls[arc] if tolls else 0.0)
                        estimate = longer + (to_gateway[head] or self.fees[head])
                        heappush(labels, (estimate, longer, later, shakier, head, (*path, arc)))
        return None

    def serve(self, senders: Iterable[int]) -> None:
        """Attach each in turn where its delay is least, if it fits anywhere."""
        for sender in senders:
            _, rate, access = self.problem.senders[sender]
            least, best = math.inf, None
            for router, wait in access.items():
                if wait + self.to_gateway[router] <= min(least, self.problem.max_delay):
                    found = self.route(router, rate, wait)
                    if found and found[0] <= least:
                        least, best = found[0], (router, found[1])
            if best:
                self.attach(sender, *best)
