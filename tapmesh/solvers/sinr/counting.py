"""An exact model that counts how often each compatible set of links is used.

Slots are interchangeable, and counting leaves that symmetry out. Each set is compatible under some
powers, but a router has one power for all its sets. Where the sets chosen admit no such powers, a
least family of them that shows it is forbidden, and the program is solved again.
"""

import numpy as np

from tapmesh.solvers.air.conflicts import LinkSet, incidence, masks, members
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import PLAIN_BRANCHING, Indices, Program
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.plan import BETTER, Solution, settle
from tapmesh.solvers.sinr.powers import balanced, least_powers, requirements
from tapmesh.solvers.sinr.routing import Routing


def compatible_sets(instance: Instance, most: int) -> list[LinkSet] | None:
    """All sets of links that some powers let share a slot, unless there are more than `most`."""
    links = len(instance.tails)
    if links + np.count_nonzero(~instance.conflicts) // 2 > most:
        return None
    allowed = masks(np.triu(~instance.conflicts))
    found: list[tuple[LinkSet, int]] = [((link,), allowed[link]) for link in range(links)]
    for each, others in found:
        for link in members(others):
            if len(each) == 1 or balanced(*requirements(instance, [*each, link])) is not None:
                found.append(((*each, link), others & allowed[link]))
        if len(found) > most:
            return None
    return [each for each, _ in found]


def count_sets(
    instance: Instance, sets: list[LinkSet], known: Solution, effort: Effort
) -> Solution:
    """Beat the known plan, or prove that nothing on this instance does."""
    plan, bound = known.plan, known.bound
    least = plan.level * BETTER
    program = Program(mip_feasibility_tolerance=1e-8, **PLAIN_BRANCHING)
    routing = Routing.add(program, instance, least, max(bound, least) * BETTER)
    uses = _add_counts(program, routing, sets, least)
    while True:
        outcome = program.solve(effort, routing.watcher(effort, "Counting sets", plan.level))
        bound = min(bound, max(plan.level, -outcome.bound / routing.unit))
        if outcome.values is None or outcome.values[0] < 1e-7:
            return Solution(plan, bound)
        counts = outcome.values[uses].round().astype(int).tolist()
        frame = {each: count for each, count in zip(sets, counts, strict=True) if count}
        if found := settle(instance, routing.forest(outcome.values), frame):
            plan = max(plan, found, key=lambda each: each.level)
            return Solution(plan, max(bound, plan.level))
        _forbid(program, instance, sets, uses, _least_clash(instance, list(frame)))


def _add_counts(program: Program, routing: Routing, sets: list[LinkSet], least: float) -> Indices:
    instance = routing.instance
    links, slots = len(instance.tails), instance.slots
    uses = program.variables(len(sets), upper=slots, integer=True)
    turns = program.variables(links, upper=slots, integer=True)
    program.require((np.ones((1, len(sets))), uses), upper=slots)
    program.require((incidence(sets, links).T, uses), (-1, turns), lower=0, upper=0)
    program.require((1, routing.flow), (-1, turns), upper=0)
    program.require((1, turns), (-slots, routing.chosen), upper=0)
    own = np.maximum(np.ceil(instance.demand * least - 1e-9), instance.demand > 0)
    program.require((1, turns), (-own[instance.tails], routing.chosen), lower=0)
    return uses


def _least_clash(instance: Instance, family: list[LinkSet]) -> list[LinkSet]:
    """Subsets of these sets that admit no powers, and would with any one link fewer."""
    for index, each in enumerate(family):
        for link in each:
            whole = family[index]
            family[index] = tuple(other for other in whole if other != link)
            if least_powers(instance, family) is not None:
                family[index] = whole
    return [each for each in family if each]


def _forbid(
    program: Program, instance: Instance, sets: list[LinkSet], uses: Indices, clash: list[LinkSet]
) -> None:
    present = program.variables(len(clash), upper=1, integer=True)
    within = np.array([[set(part) <= set(each) for each in sets] for part in clash])
    program.require((within, uses), (-instance.slots, present), upper=0)
    program.require((np.ones((1, len(clash))), present), upper=len(clash) - 1)
