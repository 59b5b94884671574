"""The thesis's methods: subgradient steps on its relaxation (§3.3), and SA1–SA3."""

import numpy as np

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.heuristics import deploy, seed_gateways, simple_rules, tightest_first
from tapmesh.solvers.qos.problem import Problem
from tapmesh.solvers.qos.reach import Reach
from tapmesh.solvers.qos.relaxation import Relaxation
from tapmesh.solvers.qos.standing import Request, Standing

MOST_ROUTERS = 400

_ITERATIONS, _PATIENCE, _FIRST_STEP, _LAST_STEP = 2000, 40, 2.0, 1e-6  # Table 5-1
_PRIMAL_EVERY = 10


def lagrange(problem: Problem, reach: Reach, request: Request, effort: Effort) -> Standing:
    relaxation = Relaxation(problem)
    prices, weights = relaxation.start()
    standing = simple("sa3", problem, reach, request, effort.portion(0))
    frequency, scale, idle = np.zeros(len(problem.ids)), _FIRST_STEP, 0
    dearest = sum(problem.lines[site][-1].cost for site in problem.sites)
    for iteration in range(request.iterations or _ITERATIONS):
        relaxed = relaxation.solve(prices)
        frequency += relaxed.opened
        idle = 0 if relaxed.bound > standing.bound else idle + 1
        standing.prove("lagrange", relaxed.bound)
        if iteration % _PRIMAL_EVERY == 0:
            rules = tightest_first(relaxed.association, relaxation.tolls(prices))
            standing.offer(deploy(problem, reach, rules, seed_gateways(problem, frequency), effort))
        if idle >= _PATIENCE:
            scale, idle = scale / 2, 0
        slopes = {
            n: np.where(prices[n] > 0, g, np.maximum(g, 0)) for n, g in relaxed.excess.items()
        }
        norm = sum(weights[name] * np.vdot(slope, slope) for name, slope in slopes.items())
        room = (standing.plan.cost if standing.complete else dearest) - relaxed.bound
        if effort.spent or scale < _LAST_STEP or not norm or room <= 0 or standing.within(0):
            break
        for name, slope in slopes.items():
            prices[name] = np.maximum(prices[name] + scale * room / norm * weights[name] * slope, 0)
    standing.cut_short = effort.spent
    return standing


def simple(name: str, problem: Problem, reach: Reach, request: Request, effort: Effort) -> Standing:
    rules = simple_rules(name, problem, request.seed)
    standing = Standing(
        problem, deploy(problem, reach, rules, sorted(problem.fixed), effort), effort
    )
    standing.cut_short = effort.spent
    return standing
