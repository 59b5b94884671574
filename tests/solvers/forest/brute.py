"""Small problems, and all of their plans by trying every choice of gateways and parents."""

import math
from dataclasses import replace
from itertools import combinations, product

from hypothesis import strategies as st

from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import fits
from tapmesh.solvers.forest.plans import Plan
from tapmesh.solvers.forest.problem import Problem
from tests.meshes import meshes
from tests.relaxation.optimum import goals


@st.composite
def problems(draw, budgets=(None, None, 1, 2.1)):
    budget = draw(st.sampled_from(budgets))
    mesh = draw(meshes(most=7 if budget is None else 6))
    if budget is not None:
        kept = mesh.gateways[: draw(st.integers(0, 1))]
        routers = [
            replace(
                router,
                gateway=router.id in kept,
                gateway_cost=draw(st.sampled_from([1, 1, 0.7, 1.4, 0])),
                candidate=draw(st.sampled_from([True, True, False])),
            )
            for router in mesh.routers.values()
        ]
        mesh = Mesh(routers, mesh.links)
    return Problem(mesh, draw(goals), budget)


def all_plans(problem):
    """Those that keep the limits and the budget."""
    mesh = problem.mesh
    for count in range(len(problem.sites) + 1):
        for built in combinations(problem.sites, count):
            if not fits(sum(mesh.routers[s].gateway_cost for s in built), problem.budget or 0):
                continue
            placed = mesh.with_gateways([*mesh.gateways, *built])
            routers = [each for each in placed.routers if each not in placed.gateways]
            for choice in product(*([*placed.neighbours(each), None] for each in routers)):
                parents = {each: to for each, to in zip(routers, choice, strict=True) if to}
                if all(_leads_to_gateway(placed, parents, each) for each in parents):
                    plan = Plan(placed, parents)
                    if plan.keeps_limits(problem.goal):
                        yield plan


def _leads_to_gateway(mesh, parents, router):
    for _ in parents:
        router = parents.get(router, router)
    return mesh.routers[router].gateway


def least_flow(plans, served, goal=None):
    enough = (plan for plan in plans if fits(served, plan.served))
    return min((p.flow for p in enough if not goal or p.scores.meets(goal)), default=math.inf)
