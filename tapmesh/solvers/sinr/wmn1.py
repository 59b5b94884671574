"""The paper's model WMN1, which decides slot by slot."""

from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from tapmesh.errors import InputError
from tapmesh.solvers.air.conflicts import LinkSet, clique_cover, incidence, masks
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Indices, Program
from tapmesh.solvers.sinr.bounds import paper_bound
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.plan import Forest, Plan, Solution, idle_plan, settle
from tapmesh.solvers.sinr.powers import least_powers
from tapmesh.solvers.sinr.routing import Routing, ends

MOST_TERMS = 10_000_000
_FEW_TERMS = 5000


def solve_wmn1(instance: Instance, conflict_inequalities: bool, effort: Effort) -> Solution:
    if (terms := instance.slots * len(instance.tails) * len(instance.ids)) > MOST_TERMS:
        raise InputError(
            f"the slot-by-slot model would have {terms:,} interference terms, over the limit of "
            f"{MOST_TERMS:,}; use --method sets"
        )
    program, bound = Program(mip_feasibility_tolerance=1e-8), paper_bound(instance)
    routing = Routing.add(program, instance, 0, bound)
    sends = _add_slots(program, routing, conflict_inequalities, effort)
    effort.report("Slot by slot: no plan yet")
    solve = program.solve if terms <= _FEW_TERMS else program.solve_apart
    outcome = solve(effort, routing.watcher(effort, "Slot by slot"))
    plan = idle_plan(instance, instance.spend(range(len(instance.ids))))
    if outcome.values is not None and outcome.values[0] > 1e-7:
        slots = [tuple(np.flatnonzero(row > 0.5).tolist()) for row in outcome.values[sends]]
        plan = _rechecked(instance, routing.forest(outcome.values), slots)
    return Solution(plan, max(plan.level, min(bound, -outcome.bound / routing.unit)))


def _add_slots(
    program: Program, routing: Routing, conflict_inequalities: bool, effort: Effort
) -> Indices:
    """Add (5), (7)–(12) and perhaps (29), and return the variables x as slots × links."""
    instance = routing.instance
    slots, routers, links = instance.slots, len(instance.ids), len(instance.tails)
    sends = program.variables(slots * links, upper=1, integer=True)
    power = program.variables(slots * routers)
    setting = np.tile(program.variables(routers, upper=1), slots)
    out, into = ends(instance)

    def each_slot(block: Any) -> Any:
        return sparse.kron(sparse.eye_array(slots), sparse.csr_array(block), format="coo")

    in_all_slots = sparse.hstack([sparse.eye_array(links)] * slots)
    program.require((1, routing.flow), (-in_all_slots, sends), upper=0)  # (5)
    program.require((1, sends), (-1, np.tile(routing.chosen, slots)), upper=0)  # (7)
    program.require((each_slot(out + into), sends), upper=1)  # (8)
    program.require((1, power), (each_slot(-out), sends), upper=0)  # (9)
    program.require((1, power), (-1, setting), upper=0)  # (10)
    program.require((1, power), (-1, setting), (each_slot(-out), sends), lower=-1)  # (11)

    # (12), in multiples of threshold × noise.
    heard = instance.radio.gain[:, instance.heads].T.copy()
    own = (np.arange(links), instance.tails)
    signal, heard[own] = heard[own] / instance.radio.threshold, 0
    big = 1 + heard.sum(axis=1)
    heard[own] = -signal
    scale = np.maximum(1, signal)
    program.require(
        (each_slot(heard / scale[:, None]), power),
        (np.tile(big / scale, slots), sends),
        upper=np.tile((big - 1) / scale, slots),
    )
    if conflict_inequalities:  # (29), one row for a whole clique of pairs
        cliques = incidence(clique_cover(masks(instance.conflicts), effort), links)
        program.require((each_slot(cliques), sends), upper=1)
    return sends.reshape(slots, links)


def _rechecked(instance: Instance, forest: Forest, slots: list[LinkSet]) -> Plan:
    """The plan under the true ratio (1). What held only within a tolerance is dropped."""
    if plan := settle(instance, forest, Counter(slots)):
        return plan
    sound: list[LinkSet] = []
    for slot in slots:
        kept: LinkSet = ()
        for link in slot:
            if link in forest and least_powers(instance, {*sound, (*kept, link)}) is not None:
                kept = (*kept, link)
        sound.append(kept)
    plan = settle(instance, forest, Counter(sound))
    assert plan is not None
    return plan
