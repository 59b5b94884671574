"""Where new gateways go. Shortest paths choose first; fairness and load limits then amend that."""

from dataclasses import replace

from tapmesh.settings.goal import fits
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.branching import refine
from tapmesh.solvers.forest.placement.medians import Medians
from tapmesh.solvers.forest.placement.sites import Sites
from tapmesh.solvers.forest.placement.trials import Trials
from tapmesh.solvers.forest.plans import Plan, closes, has_targets
from tapmesh.solvers.forest.problem import Bound, Problem, Solution, demand_of
from tapmesh.solvers.forest.routing import QUICK, THOROUGH, Work, route

_FINALISTS, _LARGE_LINKS = 3, 2500
_BRANCHING_LINKS, _BRANCHING_NODES = 24, 300


def place(problem: Problem, effort: Effort, work: Work = THOROUGH) -> Solution:
    """`work` is for the final routing."""
    effort.report("Measuring distances")
    sites, goal, mesh = Sites.of(problem), problem.goal, problem.mesh
    if not sites.clients:
        bound = Bound(0.0, sites.in_reach, 0.0) if sites.complete else None
        return Solution(mesh.gateways, route(problem, effort, work).parents, bound, sites.complete)
    share = 0.4 if has_targets(goal) else 0.8
    medians = Medians(problem, sites, effort.portion(share * effort.seconds_left))
    left_out, flow = medians.unserved, medians.search()
    in_reach = sites.in_reach

    trials = Trials(problem, sites, effort.portion(0.7 * effort.seconds_left))
    first = trials.attempt(medians.best)
    if not fits(in_reach - medians.unserved, first.served):  # load limits bind
        medians.effort = effort
        if (roomy := medians.serve_most()) is not None:
            trials.attempt(roomy)
    if mesh.gateways and not first.scores.meets(goal):
        trials.attempt(())
    most_served = demand_of(mesh, mesh.gateways) + medians.most_served
    trials.explore(medians.best, min(most_served, in_reach - medians.unserved), medians.flow)
    if not trials.ranked()[0].scores.meets(goal):
        trials.attempt_plainest(medians.best)
    best = _routed_well(problem, trials.ranked(), medians.flow, effort, work)

    bound, iterates = Bound(flow, in_reach - left_out, flow), tuple(medians.iterates)
    if not bound.covers(best.served):
        medians.effort = effort
        bound, iterates = medians.bound_for(best.served), ()
    if not sites.complete:
        everything = fits(demand_of(mesh, mesh.routers), best.served)
        return Solution(best.mesh.gateways, best.parents, serves_most=everything)
    serves_most = fits(most_served, best.served)
    solution = Solution(best.mesh.gateways, best.parents, bound, serves_most, iterates)
    if len(mesh.links) <= _BRANCHING_LINKS:
        return refine(problem, solution, effort, _BRANCHING_NODES)
    return solution


def quick_bound(problem: Problem, served: float, effort: Effort) -> Bound | None:
    """For plans that serve so much, wherever they build."""
    sites = Sites.of(problem)
    if not sites.complete or not sites.clients:
        return Bound(0.0, served, 0.0) if sites.complete else None
    return Medians(problem, sites, effort).bound_for(served)


def _routed_well(
    problem: Problem, ranked: list[Plan], enough: float, effort: Effort, work: Work
) -> Plan:
    """A second look at the best few choices, and then a long one at the best."""
    goal = problem.goal

    def rerouted(plan: Plan, work: Work) -> Plan:
        if effort.spent:
            return plan
        again = route(replace(problem, mesh=plan.mesh, budget=None), effort, work)
        return min(plan, Plan(plan.mesh, again.parents), key=lambda each: each.rank(goal))

    best = ranked[0]
    if len(problem.mesh.links) > _LARGE_LINKS:  # a bound for these sites alone is not worth it
        return rerouted(best, replace(work, cut_rounds=0))
    if len(ranked) > 1 and not (best.scores.meets(goal) and closes(best.flow, enough)):
        finalists = [rerouted(plan, QUICK) for plan in ranked[:_FINALISTS]]
        best = min(finalists, key=lambda each: each.rank(goal))
    return rerouted(best, work)
