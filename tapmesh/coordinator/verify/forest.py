"""Recheck a plan's or a run's forest by walking each router's path. No solver or scorer helps."""

import math
from collections.abc import Iterator, Sequence

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.forest import ForestResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.verify.conditions import as_made
from tapmesh.errors import counted, some
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal, fits, reaches

_FIGURES = 1e-6
"""How closely a reported figure must match."""


def verify(scenario: Scenario, result: ForestResult) -> list[Check]:
    """Under the goal, budget and gateways that the result records, or the scenario's if any."""
    mesh = as_made(scenario, result).mesh
    named = [*result.gateways, *result.parents, *result.parents.values(), *result.unserved]
    if unknown := [each for each in dict.fromkeys(named) if each not in mesh.routers]:
        return [Check.of("routers", [f"the mesh has no live router {some(unknown)}"], "")]
    goal, budget = _goal(scenario, result), scenario.settings.mesh.budget
    forest = _Forest(mesh, result, goal.max_hops)
    hops = max(forest.hops.values(), default=0)
    return [
        _check_gateways(mesh, result, result.budget if budget is None else budget),
        Check.of("routes", forest.faults, f"{counted(len(forest.hops), 'router')} served, no loop"),
        Check.of("limits", [*forest.broken_limits()], f"all kept; at most {counted(hops, 'hop')}"),
        Check.of("unserved", [*forest.needlessly_unserved()], _about_unserved(result)),
        Check.of("figures", [*_wrong_figures(forest, result)], "flow and fairness are as stated"),
        _check_claims(forest, result, result.goal if "goal" in result.model_fields_set else goal),
    ]


def missed_targets(scenario: Scenario, result: ForestResult) -> list[str]:
    """For a result that passed its checks."""
    goal = _goal(scenario, result)
    return [*_Forest(as_made(scenario, result).mesh, result, goal.max_hops).misses(goal)]


def _goal(scenario: Scenario, result: ForestResult) -> Goal:
    stated = scenario.settings.goal.model_dump(exclude_none=True)
    if "fairness" in stated:
        stated = {"branch_fairness": None, "gateway_fairness": None, **stated}
    return result.goal.model_copy(update=stated)


class _Forest:
    def __init__(self, mesh: Mesh, result: ForestResult, max_hops: int | None) -> None:
        self.mesh, self.parents, self.listed_unserved = mesh, result.parents, result.unserved
        self.gateways, self.max_hops = dict.fromkeys(result.gateways), max_hops or math.inf
        self.faults = [f"gateway {g} has a parent" for g in self.gateways if g in self.parents]
        self.hops = dict.fromkeys(self.gateways, 0)
        """Of each served router, which comes after its parent."""
        self._lost: set[str] = set()
        for router in self.parents:
            self._walk(router)
        self.links = {
            router: mesh.neighbours(router)[self.parents[router]]
            for router, hops in self.hops.items()
            if hops
        }
        self.loads = {router: mesh.routers[router].demand for router in self.hops}
        for link in reversed(self.links.values()):
            self.loads[link.target] += self.loads[link.source]
        self.flow = math.fsum(link.cost * self.loads[r] for r, link in self.links.items())
        self.branch_fairness = min(map(self._branch_index, self.gateways), default=1.0)
        self.gateway_fairness = min(map(self._gateway_index, mesh.islands), default=1.0)

    def _walk(self, router: str) -> None:
        """Follow parents as far as a router whose fate is known."""
        path: dict[str, None] = {}
        at = router
        while at not in self.hops and at not in self._lost:
            path[at], parent = None, self.parents.get(at)
            if parent is None:
                fault = f"ends at {at}, which is no gateway"
            elif parent not in self.mesh.neighbours(at):
                fault = f"takes {at} → {parent}, which is no link"
            elif parent in path:
                fault = f"loops at {parent}"
            else:
                at = parent
                continue
            self.faults.append(f"the path from {router} {fault}")
            break
        if at in self.hops:
            self.hops.update((r, hops) for hops, r in enumerate(reversed(path), self.hops[at] + 1))
        else:
            self._lost.update(path)

    def _branch_index(self, gateway: str) -> float:
        branches = [each for each in self.mesh.neighbours(gateway) if each not in self.gateways]
        return _index([self.loads[r] if self.parents.get(r) == gateway else 0 for r in branches])

    def _gateway_index(self, island: Sequence[str]) -> float:
        uplinks = {each: self.mesh.routers[each].uplink for each in island if each in self.gateways}
        if math.inf in uplinks.values():
            return _index([self.loads[each] for each in uplinks])
        return _index([self.loads[each] / uplink for each, uplink in uplinks.items()])

    def _limit(self, router: str) -> float:
        """On its load. A gateway may always carry its own demand."""
        if link := self.links.get(router):
            return link.capacity
        return max(self.mesh.routers[router].uplink, self.mesh.routers[router].demand)

    def broken_limits(self) -> Iterator[str]:
        for router, hops in self.hops.items():
            if not fits(load := self.loads[router], limit := self._limit(router)):
                what = f"link {router} → {self.parents[router]}" if hops else f"gateway {router}"
                yield f"{what} carries {load:g}; its limit is {limit:g}"
            if hops > self.max_hops:
                yield f"{router} is {hops} hops out; the limit is {self.max_hops}"

    def needlessly_unserved(self) -> Iterator[str]:
        room: dict[str, float] = {}
        for router, hops in self.hops.items():
            above = room[self.parents[router]] if hops else math.inf
            room[router] = min(above, self._limit(router) - self.loads[router])
        listed = set(self.listed_unserved)
        yield from (f"{r} has a route, but is listed as unserved" for r in room if r in listed)
        for router in (each for each in self.mesh.routers if each not in room):
            if router not in listed:
                yield f"{router} has no route, and is not listed as unserved"
            for parent, link in self.mesh.neighbours(router).items():
                near = self.hops.get(parent, math.inf) < self.max_hops
                if near and self.mesh.routers[router].demand <= min(room[parent], link.capacity):
                    yield f"{router} is unserved, but there is room for it through {parent}"
                    break

    def misses(self, goal: Goal) -> Iterator[str]:
        for name, index, target in (
            ("branch", self.branch_fairness, goal.branch_target),
            ("gateway", self.gateway_fairness, goal.gateway_target),
        ):
            if not reaches(index, target):
                yield f"{name} fairness is {index:.6g} against a target of {target:g}"


def _index(values: Sequence[float]) -> float:
    squares = math.fsum(value**2 for value in values)
    return math.fsum(values) ** 2 / len(values) / squares if squares else 1.0


def _check_gateways(mesh: Mesh, result: ForestResult, budget: float | None) -> Check:
    gateways = dict.fromkeys(result.gateways)
    new = [each for each in gateways if not mesh.routers[each].gateway]
    cost = math.fsum(mesh.routers[each].gateway_cost for each in new)
    faults = [f"gateway {each} is missing" for each in mesh.gateways if each not in gateways]
    if len(gateways) < len(result.gateways):
        faults.append("a gateway is listed twice")
    if budget is None:
        if new:
            faults.append(f"no budget pays for {some(new)}; was it made with --gateways?")
        return Check.of("gateways", faults, f"the {len(gateways):,} given")
    faults += [f"{each} is no candidate" for each in new if not mesh.routers[each].candidate]
    if not fits(cost, budget):
        faults.append(f"the new gateways cost {cost:g}; the budget is {budget:g}")
    return Check.of("gateways", faults, f"{len(new):,} new, for {cost:g} of a budget of {budget:g}")


def _about_unserved(result: ForestResult) -> str:
    return f"{len(result.unserved):,}, and no room for any" if result.unserved else "none"


def _wrong_figures(forest: _Forest, result: ForestResult) -> Iterator[str]:
    served = math.fsum(forest.loads[each] for each in forest.gateways)
    unserved = (each for each in forest.mesh.routers.values() if each.id not in forest.hops)
    figures = {
        "total_flow": forest.flow,
        "branch_fairness": forest.branch_fairness,
        "gateway_fairness": forest.gateway_fairness,
    }
    extras = {"served_demand": served, "unserved_demand": math.fsum(r.demand for r in unserved)}
    for key, true in (figures | extras).items():
        stated = getattr(result, key)
        if stated is None and key in figures:
            yield f"{key} is missing"
        elif stated is not None and not math.isclose(stated, true, rel_tol=_FIGURES):
            yield f"{key} is {true:.9g}, not {stated:.9g}"


def _check_claims(forest: _Forest, result: ForestResult, goal: Goal) -> Check:
    """A bound's proof is not saved, so a bound is checked only against the forest beside it."""
    misses, bound, gap = [*forest.misses(goal)], result.lower_bound, result.gap
    faults = []
    claims = [result.targets_met] if "targets_met" in result.model_fields_set else []
    claims += [result.target_status == "met"] if result.target_status else []
    if misses and any(claims):
        faults.append(f"the targets are said to be met, but {misses[0]}")
    if not misses and not all(claims):
        faults.append("the targets are said to be missed, but the forest meets them")
    if bound is not None and bound > forest.flow * (1 + _FIGURES) and not misses:
        faults.append(f"the lower bound of {bound:.9g} is above the flow of {forest.flow:.9g}")
    if gap is not None and (misses or bound is None):
        faults.append("a gap is stated, without a bound or for a forest that misses its targets")
    elif gap is not None and not math.isclose(
        (bound or 0) * (1 + gap), forest.flow, rel_tol=_FIGURES
    ):
        faults.append(f"a gap of {gap:.6g} does not follow from the flow and the bound")
    if result.optimal and (gap is None or gap > _FIGURES):
        faults.append("the plan is said to be optimal, but its gap is not closed")
    return Check.of("claims", faults, "targets, bound and gap agree with the forest")
