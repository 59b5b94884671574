"""The whole problem as a mixed-integer program: gateways, parents, limits and fairness cones.

A binary chooses each router's parent, and another builds each site. Flow on an arc is either
relayed by its head or, if the head is a gateway, ends there as the load of a branch.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tapmesh.settings.goal import TOLERANCE, fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.cones import Cone, Switch
from tapmesh.solvers.forest.linear import Floats, Rows, total
from tapmesh.solvers.forest.plans import Plan, mean_size
from tapmesh.solvers.forest.problem import Problem, demand_of

_FIRST_RATIOS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
_ROUNDS_UNDER_A_NODE_LIMIT = 8
_LOOSE = 1 + TOLERANCE


@dataclass(frozen=True)
class Found:
    plan: Plan | None
    """It keeps the limits, meets the targets and serves enough."""
    bound: float
    """On the objective; infinite if there is no such plan."""
    finished: bool


class ForestProgram:
    """Minimises the flow of plans that serve `served`, or with None, the demand left unserved."""

    def __init__(self, problem: Problem, served: float | None, nodes: int | None) -> None:
        self.problem, self.served, self.nodes = problem, served, nodes
        mesh = self.mesh = problem.mesh
        self.unit = mean_size(router.demand for router in mesh.routers.values())
        self.cost_unit = mean_size(link.cost + link.reverse_cost for link in mesh.links)
        program = self.program = Rows(nodes, mip_feasibility_tolerance=1e-7)
        self.builds = {site: program.binary() for site in problem.sites}
        self.chooses: dict[tuple[str, str], int] = {}
        self.relayed: dict[tuple[str, str], int] = {}
        self.branches: dict[str, list[int]] = {each: [] for each in (*mesh.gateways, *self.builds)}
        self.leaving: dict[str, list[int]] = {}
        self.cones: list[Cone] = []

        unserved: dict[int, float] = {}
        for island in mesh.islands:
            most = demand_of(mesh, island) / self.unit * _LOOSE
            routers = [each for each in island if not mesh.routers[each].gateway]
            for router in routers:
                self._add_arcs(router, most)
            unserved.update(map(self._add_router, routers))
            self._add_hop_limit(routers)
            self._add_gateways([each for each in island if each in self.branches], most)
        if self.builds:
            price = mean_size(mesh.routers[site].gateway_cost for site in self.builds)
            costs = {y: mesh.routers[site].gateway_cost / price for site, y in self.builds.items()}
            program.row(costs, upper=(problem.budget or 0.0) / price * _LOOSE)
        if served is not None:
            allowed = demand_of(mesh, mesh.routers) - served * (1 - TOLERANCE)
            program.row(unserved, upper=allowed / self.unit)

    def solve(self, effort: Effort, start: Plan | None = None) -> Found:
        """Solve, and cut off each solution that only the tangents allow, until one is true."""
        ones = None
        if start:
            ones = [self.chooses[arc] for arc in start.parents.items()]
            ones += [self.builds[each] for each in start.mesh.gateways if each in self.builds]
        scale = self.unit * (1.0 if self.served is None else self.cost_unit)
        bound, rounds = 0.0, 0
        while self.nodes is None or rounds < _ROUNDS_UNDER_A_NODE_LIMIT:
            outcome = self.program.minimise(effort, ones, "Branching")
            bound, rounds = max(bound, outcome.bound * scale), rounds + 1
            if outcome.values is None:
                # A known solution outweighs the solver's word that there is none.
                return (
                    Found(None, 0.0, False)
                    if start and bound == math.inf
                    else Found(None, bound, outcome.finished)
                )
            if self._allows(plan := self._plan(outcome.values)):
                return Found(plan, bound, outcome.finished)
            if not outcome.finished:
                break
            self.program.forbid(outcome.values)
            for cone in self.cones:
                cone.tighten(outcome.values, TOLERANCE)
        return Found(None, bound, False)

    def _plan(self, values: Floats) -> Plan:
        built = [site for site, binary in self.builds.items() if values[binary] > 0.5]
        mesh = self.mesh.with_gateways([*self.mesh.gateways, *built]) if built else self.mesh
        return Plan(mesh, dict(arc for arc, z in self.chooses.items() if values[z] > 0.5))

    def _allows(self, plan: Plan) -> bool:
        goal, routers = self.problem.goal, self.mesh.routers
        cost = sum(routers[each].gateway_cost for each in plan.mesh.gateways if each in self.builds)
        affordable = fits(cost, self.problem.budget or 0.0)
        enough = fits(self.served or 0.0, plan.served)
        return affordable and enough and plan.keeps_limits(goal) and plan.scores.meets(goal)

    def _add_arcs(self, router: str, most: float) -> None:
        program, demand = self.program, self.mesh.routers[router].demand
        for parent, link in self.mesh.neighbours(router).items():
            if not fits(demand, link.capacity):
                continue
            limit = min(most, link.capacity / self.unit * _LOOSE)
            cost = 0.0 if self.served is None else link.cost / self.cost_unit
            chosen = self.chooses[router, parent] = program.binary()
            flows = []
            if not self.mesh.routers[parent].gateway:
                flows.append(program.variable(limit, cost))
                self.relayed[router, parent] = flows[-1]
            if parent in self.branches:
                flows.append(program.variable(limit, cost))
                self.branches[parent].append(flows[-1])
            if parent in self.builds:
                program.row({flows[-1]: 1.0, self.builds[parent]: -limit}, upper=0.0)
            program.row({**total(flows), chosen: -limit}, upper=0.0)
            program.row({**total(flows), chosen: -demand / self.unit}, lower=0.0)
            self.leaving.setdefault(router, []).extend(flows)

    def _add_router(self, router: str) -> tuple[int, float]:
        """It has a parent, is built or is unserved. Returns the last's variable, and its demand."""
        program, demand = self.program, self.mesh.routers[router].demand / self.unit
        neighbours = self.mesh.neighbours(router)
        parents = [
            self.chooses[router, each] for each in neighbours if (router, each) in self.chooses
        ]
        unserved = program.variable(1.0, demand if self.served is None else 0.0)
        built = [self.builds[router]] if router in self.builds else []
        program.row(total([*parents, *built, unserved]), 1.0, 1.0)
        arriving = [
            self.relayed[each, router] for each in neighbours if (each, router) in self.relayed
        ]
        leaving = total(self.leaving.get(router, ()))
        program.row({**leaving, **total(arriving, -1.0), **total(parents, -demand)}, 0.0, 0.0)
        return unserved, demand

    def _add_hop_limit(self, routers: Sequence[str]) -> None:
        """A router is within a number of hops only if its parent is within one less."""
        limit, program = self.problem.goal.max_hops, self.program
        if limit is None or limit >= len(routers):
            return
        within = {each: [program.variable(1.0) for _ in range(limit + 1)] for each in routers}
        for router, depths in within.items():
            built = [self.builds[router]] if router in self.builds else []
            program.row({depths[0]: 1.0, **total(built, -1.0)}, 0.0, 0.0)
            for parent in self.mesh.neighbours(router):
                if (chosen := self.chooses.get((router, parent))) is None:
                    continue
                program.row({depths[limit]: 1.0, chosen: -1.0}, lower=0.0)
                for depth in range(1, limit + 1) if parent in within else ():
                    above = within[parent][depth - 1]
                    program.row({depths[depth]: 1.0, chosen: 1.0, above: -1.0}, upper=1.0)
            for depth in range(limit):
                program.row({depths[depth]: 1.0, depths[depth + 1]: -1.0}, upper=0.0)

    def _add_gateways(self, gateways: Sequence[str], most: float) -> None:
        """Uplinks and fairness for the gateways and sites of one island."""
        program, goal, routers = self.program, self.problem.goal, self.mesh.routers
        loads = {}
        for gateway in gateways:
            own, uplink = routers[gateway].demand, routers[gateway].uplink
            loads[gateway] = program.variable(min(most, max(own, uplink) / self.unit * _LOOSE))
            terms = {loads[gateway]: 1.0, **total(self.branches[gateway], -1.0)}
            if gateway in self.builds:
                program.row({**terms, self.builds[gateway]: -own / self.unit}, 0.0, 0.0)
            else:
                program.row(terms, own / self.unit, own / self.unit)
            others = [each for each in self.mesh.neighbours(gateway) if not routers[each].gateway]
            unless_built = [(1.0, {self.builds[r]: -1.0}) for r in others if r in self.builds]
            fixed = len(others) - len(unless_built)
            self._add_cone(self.branches[gateway], most, goal.branch_target, fixed, unless_built)
        if goal.gateway_target:
            self._add_gateway_fairness(loads, most)

    def _add_gateway_fairness(self, loads: dict[str, int], most: float) -> None:
        """Over load ÷ uplink unless a gateway states none, which may depend on what is built."""
        program, target = self.program, self.problem.goal.gateway_target
        uplinks = {each: self.mesh.routers[each].uplink for each in loads}
        unlimited = [each for each in loads if math.isinf(uplinks[each])]
        limited = [each for each in loads if each not in unlimited]

        def add(values: dict[str, int], most: float, constant: float, on: dict[int, float]) -> None:
            switches = [
                (constant - 1, {**on, self.builds[each]: 1.0})
                if each in self.builds
                else (constant, on)
                for each in values
                if on or each in self.builds
            ]
            self._add_cone([*values.values()], most, target, len(values) - len(switches), switches)

        if not limited or any(each not in self.builds for each in unlimited):
            add(loads, most, 1.0, {})
            return
        mean = mean_size(uplinks.values())
        most_shares = most * mean / min(uplinks.values())
        shares = {each: program.variable(most_shares) for each in limited}
        for each, share in shares.items():
            program.row({share: uplinks[each] / mean, loads[each]: -1.0}, 0.0, 0.0)
        if not unlimited:
            add(shares, most_shares, 1.0, {})
            return
        plain = program.variable(1.0)
        program.row({plain: 1.0, **total((self.builds[each] for each in unlimited), -1.0)}, upper=0)
        for each in unlimited:
            program.row({plain: 1.0, self.builds[each]: -1.0}, lower=0.0)
        add(loads, most, 0.0, {plain: 1.0})
        add(shares, most_shares, 1.0, {plain: -1.0})

    def _add_cone(
        self, values: list[int], most: float, target: float, count: int, switches: Sequence[Switch]
    ) -> None:
        if values and target * (count + len(switches)) > 1:  # an index is never below 1 / n
            self.cones.append(
                Cone(self.program, values, most, target, count, switches, _FIRST_RATIOS)
            )
