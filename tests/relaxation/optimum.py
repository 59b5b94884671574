"""The least flow of a small mesh, by trying every choice of gateways and every forest."""

import math
from itertools import combinations, product

from hypothesis import strategies as st

from tapmesh.mesh.forest import broken_limits, score
from tapmesh.settings.goal import Goal, fits

goals = st.builds(
    Goal,
    branch_fairness=st.sampled_from([None, 0.6, 0.9, 1]),
    gateway_fairness=st.sampled_from([None, 0.7, 0.95]),
    max_hops=st.sampled_from([None, None, 1, 2, 3]),
)


def least_flow(mesh, goal, demand, sites=(), new_gateways=0):
    """Among plans that keep the limits, meet the targets and serve so much demand."""
    least = math.inf
    for count in range(new_gateways + 1):
        for built in combinations(sites, count):
            plan = mesh.with_gateways([*mesh.gateways, *built])
            routers = [router for router in plan.routers.values() if not router.gateway]
            options = [[*plan.neighbours(each.id), None] for each in routers]
            for choice in product(*options):
                parents = {each.id: to for each, to in zip(routers, choice, strict=True) if to}
                scores = score(plan, parents)
                if (
                    scores.total_flow < least
                    and fits(demand, sum(plan.routers[each].demand for each in scores.loads))
                    and scores.meets(goal)
                    and not broken_limits(plan, parents, scores, goal.max_hops)
                ):
                    least = scores.total_flow
    return least
