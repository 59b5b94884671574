"""Did the agents' ascent follow the centralized one, and is their bound a bound?"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.forest import IterationBounds
from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.errors import counted
from tapmesh.mesh.forest import Parents, broken_limits, score
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.lagrange import LagrangePaper
from tapmesh.relaxation.ascent import CONE_RULE, TABLE_II, Multipliers, Progress
from tapmesh.settings.goal import Goal, fits
from tapmesh.solvers.forest.lagrange_paper import combined
from tapmesh.solvers.forest.problem import Problem, demand_of
from tapmesh.solvers.forest.twins.cone import ConeTwin
from tapmesh.solvers.forest.twins.paper import PaperTwin, Placement
from tapmesh.solvers.forest.twins.run import Twin

_NAMES = {"value": "bound", "lower": "best bound", "upper": "upper bound", "step": "step size"}


@dataclass
class _Log:
    """What one router put on record in its last epoch."""

    epoch: int | None = None
    gateway: bool = False
    """Whether it had a backhaul, whatever the election made of it."""
    provisional: bool = False
    progress: list[Progress] = field(default_factory=list)
    multipliers: dict[int, Multipliers] = field(default_factory=dict)


def audit(outcome: Outcome) -> tuple[list[Check], dict[str, Any]]:
    """The checks, and the result's keys. Both are about the last epoch of each island."""
    logs, mesh, goal = _logs(outcome), outcome.mesh, outcome.scenario.settings.goal
    if _budget(outcome) is not None:
        mesh = mesh.with_gateways(router for router in mesh.routers if logs[router].gateway)
    mixed, differences, excesses, ascents = [], [], [], []
    for island in map(mesh.part, mesh.islands):
        if not island.gateways:
            continue
        leader = min(island.gateways)
        mixed += [
            f"{router} ended in another epoch than gateway {leader}"
            for router in island.routers
            if logs[router].epoch != logs[leader].epoch
        ]
        twin = _twin(outcome, island, logs)
        if difference := next(_differences(twin, island, logs), None):
            differences.append(difference)
        if ascent := logs[leader].progress:
            ascents.append(ascent)
            theirs = outcome.mesh.part(island.routers)
            parents = {r: p for r, p in outcome.monitor.parents.items() if r in island.routers}
            excesses += _excesses(ascent, goal, leader, [(theirs, parents), twin.best])

    count = max(map(len, ascents), default=0)
    steps = counted(count, "iteration")
    checks = [
        Check.of("epoch", mixed, "each island's bound is from one epoch"),
        Check.of(
            "iterations",
            differences,
            f"bounds, steps and multipliers equal a centralized run's in {steps}",
        ),
        Check.of("distributed-bound", excesses, "the agents' bound exceeds no feasible flow"),
    ]
    return checks, _keys(outcome, ascents, count)


def _keys(outcome: Outcome, ascents: Sequence[Sequence[Progress]], count: int) -> dict[str, Any]:
    """A bound for serving all demand says nothing of a forest that serves less."""
    rows = [combined([each[min(at, len(each) - 1)] for each in ascents]) for at in range(count)]
    demand = math.fsum(ascent[-1].demand for ascent in ascents)
    applies = rows and fits(demand, demand_of(outcome.mesh, outcome.scores.loads))
    return {
        "distributed_bound": rows[-1].lower if applies else None,
        "iterations": count,
        "bounds": [IterationBounds(**asdict(row)) for row in rows],
    }


def _logs(outcome: Outcome) -> dict[str, _Log]:
    logs: dict[str, _Log] = defaultdict(_Log)
    for _, router, kind, details in outcome.monitor.notes:
        if kind == "epoch":
            logs[router] = _Log(**details)
        elif kind == "iteration":
            logs[router].progress.append(Progress(*(details[name] for name in Progress._fields)))
        elif kind == "multipliers":
            logs[router].multipliers[details["iteration"]] = details["values"]
    return logs


def _budget(outcome: Outcome) -> float | None:
    """The budget, if it is the agents who spend it."""
    elects = "mesh.budget" in outcome.protocol.reads
    return outcome.scenario.settings.mesh.budget if elects else None


def _twin(outcome: Outcome, island: Mesh, logs: Mapping[str, _Log]) -> Twin:
    settings, is_paper = outcome.scenario.settings, issubclass(outcome.protocol, LagrangePaper)
    rule = TABLE_II if is_paper else CONE_RULE
    rule = replace(rule, iterations=settings.protocol.iterations or rule.iterations)
    if not is_paper:
        return ConeTwin(island, settings.goal, rule)
    if (budget := _budget(outcome)) is None:
        return PaperTwin(island, settings.goal, rule)
    provisional = [gateway for gateway in island.gateways if logs[gateway].provisional]
    spendable = math.fsum(island.routers[each].gateway_cost for each in provisional)
    built = island.with_gateways(set(island.gateways).difference(provisional))
    placement = Placement(budget, Problem(built, budget=budget).sites, provisional, spendable)
    return PaperTwin(built, settings.goal, rule, placement)


def _differences(twin: Twin, island: Mesh, logs: Mapping[str, _Log]) -> Iterator[str]:
    """In the order of cause and effect, so that the first is the one to look into."""
    for central in twin:
        at = central.iteration
        for router, families in sorted(twin.multipliers().items()):
            for family, values in families.items():
                theirs = logs[router].multipliers.get(at, {}).get(family, [])
                if len(theirs) != len(values) or not all(map(_agree, theirs, values)):
                    yield f"iteration {at}: router {router} has {family} {theirs}, not {values}"
        for gateway in sorted(island.gateways):
            if len(ascent := logs[gateway].progress) < at:
                yield f"iteration {at}: gateway {gateway} had stopped"
                continue
            for key, name in _NAMES.items():
                value, expected = getattr(ascent[at - 1], key), getattr(central, key)
                if not _agree(value, expected):
                    yield f"iteration {at}: gateway {gateway} has {name} {value}, not {expected}"


def _agree(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else math.isclose(one, other, rel_tol=1e-9)


def _excesses(
    ascent: Sequence[Progress], goal: Goal, leader: str, forests: Sequence[tuple[Mesh, Parents]]
) -> list[str]:
    """Each forest is scored afresh, and counts if it is one that the bound speaks of."""
    flows = [
        scores.total_flow
        for mesh, parents in forests
        if (scores := score(mesh, parents)).meets(goal)
        and fits(ascent[-1].demand, demand_of(mesh, scores.loads))
        and not broken_limits(mesh, parents, scores, goal.max_hops)
    ]
    flow = min(flows, default=math.inf)
    return [
        f"iteration {each.iteration}: gateway {leader} has the bound {each.lower:,.10g}, "
        f"but a forest with a flow of {flow:,.10g} is feasible"
        for each in ascent
        if not fits(each.lower, flow + 1e-9)
    ][:1]
