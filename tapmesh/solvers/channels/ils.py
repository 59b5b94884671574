"""TiMesh's Algorithm 1: solve (14) again and again for the links of two neighbours."""

import math
from dataclasses import dataclass

import numpy as np

from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.channels.formulation import Formulation
from tapmesh.solvers.channels.milp import maximise_slack
from tapmesh.solvers.channels.problem import Problem, Route, Solution, Step
from tapmesh.solvers.channels.rounding import rounded
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats

ITERATIONS = 50
_PATIENCE = 6
"""After this many iterations with no gain, the chosen link must go."""
_THRIFT = 0.02
"""The weight of the airtime used in all, which decides among plans of equal slack."""
_QUICK = {
    "mip_max_nodes": 20,
    "mip_abs_gap": 2e-4,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class _Relaxed:
    """A logical topology with flows that may split, and its rounding."""

    built: Flags
    loads: Floats
    slack: float
    routes: list[Route]


def iterated_local_search(problem: Problem, effort: Effort) -> Solution:
    """Start with every link on one channel, and return the best rounding of any iteration."""
    rng = np.random.default_rng(problem.seed)
    best = [tuple((0, link) for link in problem.shortest_path(each)) for each in problem.demands]
    loads, built = problem.loads(best), np.zeros((problem.channels, len(problem.ends)), bool)
    built[0] = True
    now = _Relaxed(built, loads, problem.slack(loads, built), best)
    steps: list[Step] = []
    idle = 0
    for iteration in range(problem.iterations or ITERATIONS):
        slack = problem.slack_of(best)
        if effort.spent or slack >= problem.ceiling - 1e-12:
            break
        effort.report(f"Iteration {iteration + 1}: {problem.describe(slack)}")
        kick = idle == _PATIENCE
        then = _step(problem, now, max(now.slack, slack, 0), kick, rng, effort) or now
        idle = 0 if kick or then.slack > now.slack + 1e-9 else idle + 1
        now, best = then, max(best, then.routes, key=problem.slack_of)
        steps.append(Step(now.slack * problem.unit, problem.slack_of(best) * problem.unit))
    return Solution(best, None, steps)


def _step(
    problem: Problem,
    now: _Relaxed,
    aim: float,
    kick: bool,
    rng: np.random.Generator,
    effort: Effort,
) -> _Relaxed | None:
    """Lines 5 to 7. Congested links are the likelier to be chosen."""
    fill = (now.loads + 2 * aim * now.built) @ problem.areas
    congestion = np.exp(8 * (fill - fill.max()) / max(1, fill.max())) @ problem.areas.T
    odds = (congestion * now.built).sum(axis=0)
    link = rng.choice(len(odds), p=odds / odds.sum())
    free = np.isin(problem.ends, problem.ends[link]).any(axis=1)
    allowed = now.built | free
    allowed[:, link] = not kick

    cost = (_THRIFT * problem.areas.mean(axis=1) * rng.uniform(0.5, 1.5, allowed.shape)).ravel()
    costs = cost * (2 * aim + 0.01), cost
    model = Formulation(problem, problem.channels, free | (now.built.sum(axis=0) > 0), costs)
    model.let_flows_split()
    maximise_slack(model, least=-math.inf)
    fixed = (now.built & ~free).ravel()
    model.program.require((1, model.built.ravel()), lower=fixed, upper=allowed.ravel())
    model.program.configure(**_QUICK)
    values = model.program.solve(effort).values
    if values is None:
        return None
    loads, built = values[model.loads], values[model.built] > 0.5
    routes = rounded(problem, built, model.steps, values[model.shares])
    built &= (loads > 1e-9) | (problem.loads(routes) > 0)
    return _Relaxed(built, loads, problem.slack(loads, built), routes)
