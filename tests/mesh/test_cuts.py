import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from tapmesh.mesh.cuts import cuts
from tapmesh.mesh.formats import to_networkx
from tests.meshes import meshes, sketch


def cut_off(island, gateways, routers=(), links=()):
    pieces = list(nx.connected_components(nx.restricted_view(island, routers, links)))
    if gateways & set(island):
        return sum(len(piece) for piece in pieces if not piece & gateways)
    return sum(sorted(map(len, pieces))[:-1])


@given(meshes(most=10), st.booleans())
def test_cuts_equal_those_found_by_failing_everything_in_turn(mesh, with_gateways):
    mesh = mesh if with_gateways else mesh.with_gateways([])
    graph, gateways = to_networkx(mesh), set(mesh.gateways)
    routers, links = {}, {}
    for island in map(graph.subgraph, nx.connected_components(graph)):
        routers |= {router: cut_off(island, gateways, routers=[router]) for router in island}
        links |= {frozenset(link): cut_off(island, gateways, links=[link]) for link in island.edges}
    found = cuts(mesh)
    assert found.routers == {router: lost for router, lost in routers.items() if lost}
    assert {frozenset(link): lost for link, lost in found.links.items()} == {
        link: lost for link, lost in links.items() if lost
    }


def test_a_chain_between_two_gateways_has_no_single_point_of_failure():
    found = cuts(sketch("g-a a-b b-h", gateways="g h"))
    assert (found.routers, found.links) == ({}, {})


def test_a_long_chain_needs_no_recursion():
    found = cuts(sketch(" ".join(f"{n}-{n + 1}" for n in range(3000)), gateways="0"))
    assert next(iter(found.routers.items())) == ("0", 3000)
