"""Bounds and optimal plans from one question: can every logical link have this much slack?

With the slack given, each logical link takes a known airtime beyond its load. So (6) becomes a
knapsack row, and the big constant of (12), which makes (14) slow to prove, is not needed.
"""

import math
from fractions import Fraction

import networkx as nx
import numpy as np

from tapmesh.settings.goal import TOLERANCE
from tapmesh.solvers.channels.formulation import Formulation, sums
from tapmesh.solvers.channels.problem import Problem, Route, Solution
from tapmesh.solvers.effort import Effort

RESOLUTION = 1e-6
"""Slacks that differ by less than this share of a channel are not told apart."""
_BISECTIONS = 6


def above(problem: Problem, slack: float) -> float:
    """The least slack that a better plan can have, or 0 if this one is overloaded.

    A slack is (1 − load) / 2n for some n, and a load is a multiple of the rates' common divisor.
    """
    if slack < 0:
        return 0.0
    rates = [Fraction(str(problem.flows[demand.flow].rate)) for demand in problem.demands]
    scale = math.lcm(*(rate.denominator for rate in rates))
    grain = max(math.gcd(*(int(rate * scale) for rate in rates)) / scale / problem.unit, 1e-12)
    directions = 2 * np.arange(1, len(problem.ends) + 1)
    loads = np.floor((1 - directions * (slack + RESOLUTION)) / grain + 1e-9) * grain
    return float(((1 - loads) / directions)[loads > 0].min(initial=1)) - TOLERANCE


def pooled_bound(problem: Problem, slack: float, effort: Effort) -> float:
    """A bound, by bisection above a plan's slack. The easier questions come first."""
    wanted = low = above(problem, slack)
    high = problem.ceiling
    for _ in range(_BISECTIONS):
        if effort.spent or wanted > high:
            break
        effort.report(f"Bounding: {problem.describe(slack)}, at most {high * problem.unit:.5g}")
        trial = min((low + high) / 2, 1.5 * low or high)
        if _too_much(problem, trial, effort.portion(effort.seconds_left / 2)):
            high = trial
        else:
            low = trial
    if wanted > high or (low == wanted and _too_much(problem, wanted, effort)):
        return slack if slack >= 0 else -math.inf
    return high


def _too_much(problem: Problem, slack: float, effort: Effort) -> bool:
    """Whether the slack is proven out of reach even if the channels pool their airtime."""
    if effort.spent:
        return False
    model = Formulation(problem, 1)
    model.let_flows_split()
    _limit_airtime(model, slack, problem.channels)
    one, other = (sums(end, len(problem.ids)) for end in np.array(problem.ends).T)
    at = one + other  # a router's links share as many channels as it has radios
    model.program.require(
        (at, model.loads[0]), (2 * slack * at, model.built[0]), upper=problem.radios
    )
    model.program.require((at, model.built[0]), upper=problem.radios * _room(problem, slack))
    return model.program.solve(effort).bound == math.inf


def _limit_airtime(model: Formulation, slack: float, pooled: int = 1) -> None:
    loads, overhead = model.by_area(model.loads), model.by_area(model.built, 2 * slack)
    model.program.require(loads, overhead, upper=pooled)
    model.program.require(model.by_area(model.built), upper=pooled * _room(model.problem, slack))
    _count_links(model)


def _count_links(model: Formulation) -> None:
    """Flows that split need half the links that whole ones do. These rows win most of that back.

    Turn each connected part of a plan towards one root: a gateway, or else its first router that
    leads a group of flows with shared ends. Then a link leaves every other end of a flow.
    """
    problem, program = model.problem, model.program
    routers, links = len(problem.ids), len(problem.ends)
    joined = nx.Graph([(each.start, each.hops_left.index(0)) for each in problem.demands])
    groups = [
        group for group in nx.connected_components(joined) if group.isdisjoint(problem.gateways)
    ]
    roots = [*problem.gateways, *map(min, groups)]
    followers = sorted(set(joined) - set(roots))
    tails, heads = np.array(problem.ends).T.ravel(), np.array(problem.ends).T[::-1].ravel()
    turned = program.variables(2 * links, upper=1)
    program.require(
        (1, turned[:links]), (1, turned[links:]), *((-1, x) for x in model.built), upper=0
    )
    leaving = sums(tails, routers)
    program.require((leaving[followers], turned), lower=1)
    onward = np.flatnonzero(~np.isin(heads, roots))
    there, back = turned[onward], turned[(onward + links) % (2 * links)]
    program.require((leaving[heads[onward]], turned), (-1, there), (-1, back), lower=0)


def _room(problem: Problem, slack: float) -> int:
    """How many logical links fit on one channel of an area."""
    least = min(demand.rate for demand in problem.demands)
    return int(min(1 / (2 * slack + least) + 1e-9, len(problem.ends)))


def prove(problem: Problem, routes: list[Route], bound: float, effort: Effort) -> Solution:
    """Ask for a better plan until there is none, or no time."""
    while (wanted := above(problem, slack := problem.slack_of(routes))) <= bound:
        effort.report(f"Proving: {problem.describe(slack)}, at most {bound * problem.unit:.5g}")
        if effort.spent:
            return Solution(routes, bound)
        model = Formulation(problem, problem.channels)
        model.keep_flows_whole()
        _limit_airtime(model, wanted)
        outcome = model.program.solve(effort)
        if outcome.bound == math.inf:
            break
        found = routes if outcome.values is None else model.routes(outcome.values)
        if problem.slack_of(found) <= slack:
            return Solution(routes, bound)
        routes = found
    return Solution(routes, slack if slack >= 0 else -math.inf)
