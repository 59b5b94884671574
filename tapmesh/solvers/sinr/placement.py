"""The paper's two ways to choose gateways before anything else."""

import numpy as np

from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Program
from tapmesh.solvers.sinr.bounds import paper_bound
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.routing import Routing, ends


def busiest(instance: Instance) -> Flags:
    return instance.spend(np.argsort(-instance.demand, kind="stable").tolist())


def least_flow(instance: Instance, effort: Effort) -> Flags | None:
    """G1: the least total flow on wires. Where the demand does not fit, half of it is tried."""
    level, bound = 1.0, paper_bound(instance)
    while level > bound > 0:
        level /= 2
    while True:
        effort.report("Choosing gateways for the least flow")
        program = Program(mip_rel_gap=1e-6)
        routing = Routing.add(program, instance, level, level)
        out, into = ends(instance)
        program.require((1, routing.flow), (-instance.slots, routing.chosen), upper=0)  # (36)
        program.require((out + into, routing.flow), upper=instance.slots)  # (37)
        outcome = program.solve(effort)
        if outcome.values is not None:
            chosen = np.flatnonzero(outcome.values[routing.gateway] > 0.5).tolist()
            return instance.spend([*chosen, *range(len(instance.ids))])
        if not outcome.finished:
            return None
        level /= 2
