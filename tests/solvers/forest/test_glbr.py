import math
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from tapmesh.mesh.forest import broken_limits, score
from tapmesh.solvers.forest.glbr import glbr
from tests.meshes import case, meshes


def plain_glbr(mesh, max_hops):
    """Algorithm 2 with no heap or cache: try every join, and rescore the forest for each."""

    def exact(amount):
        return Fraction(f"{amount:.9f}")

    parents = {}
    while True:
        now, ranks = score(mesh, parents), []
        for router in now.unserved:
            for parent in set(mesh.neighbours(router)).intersection(now.loads):
                tried = {**parents, router: parent}
                if broken_limits(mesh, tried, score(mesh, tried), max_hops):
                    continue
                price = exact(mesh.neighbours(router)[parent].cost * mesh.routers[router].demand)
                at, branch = parent, 0
                while at in parents:
                    branch = now.loads[at]
                    price += exact(mesh.neighbours(at)[parents[at]].cost * branch)
                    at = parents[at]
                rivals = len(set(mesh.neighbours(router)).intersection(now.unserved))
                ranks.append((price, exact(branch), exact(now.loads[at]), rivals, router, parent))
        if not ranks:
            return parents
        *_, router, parent = min(ranks)
        parents[router] = parent


@given(meshes(most=10), st.sampled_from([None, 2]))
def test_the_heap_makes_the_same_joins_in_the_same_order_as_the_plain_algorithm(mesh, max_hops):
    assert list(glbr(mesh, max_hops).items()) == list(plain_glbr(mesh, max_hops).items())


def test_figure_5():
    scores = score(mesh := case("figure5"), glbr(mesh))
    assert scores.total_flow == 46
    assert math.floor(scores.gateway_fairness * 1000) == 998
