"""Meshes for tests: the reference cases, small ones written inline, and random ones."""

import json
import math
from pathlib import Path

from hypothesis import strategies as st

from tapmesh.mesh.formats import read_mesh
from tapmesh.mesh.model import Link, Mesh, Router

ROOT = Path(__file__).parent.parent
SHARED_DATA = ROOT.parent / "shared" / "data"
CASES = ROOT / "tests" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
ROUTING_CASES = [name for name, known in EXPECTED.items() if "budget" not in known]
BUDGET_CASES = [name for name, known in EXPECTED.items() if "budget" in known]


def case(name):
    return read_mesh(CASES / f"{name}.json")


def sketch(links, gateways="g", **attributes):
    """`sketch("g-a a-b", a={"demand": 2}, g_a={"capacity": 5})`."""
    pairs = [pair.split("-") for pair in links.split()]
    ids = dict.fromkeys(end for pair in pairs for end in pair)
    routers = [Router(id, gateway=id in gateways.split(), **attributes.get(id, {})) for id in ids]
    stated = [(pair, attributes.get("_".join(pair), {})) for pair in pairs if len(pair) == 2]
    return Mesh(
        routers,
        [Link(*pair, **{"reverse_cost": keys.get("cost", 1.0), **keys}) for pair, keys in stated],
    )


@st.composite
def meshes(draw, most=8, limits=True):
    """Small meshes with ties, zeros, one-sided costs, islands and, if asked, limits that bind."""
    count = draw(st.integers(2, most))
    gateways = draw(st.sets(st.integers(0, count - 1), min_size=1, max_size=3))
    limit = st.sampled_from([math.inf, math.inf, 2, 4, 7] if limits else [math.inf])
    demand = st.sampled_from([1, 1, 2, 3, 0.1, 0.2, 0])
    cost = st.sampled_from([1, 1, 1, 2, 1.1, 0.3, 0])
    routers = [
        Router(str(index), draw(demand), index in gateways, uplink=2 * draw(limit))
        for index in range(count)
    ]
    pairs = [
        (earlier, index)
        for index in range(1, count)
        for earlier in sorted(
            set(draw(st.lists(st.integers(0, index - 1), min_size=1, max_size=3)))
        )
    ]
    cut = draw(st.sets(st.sampled_from(pairs), max_size=1))
    links = [
        Link(str(a), str(b), draw(cost), draw(cost), draw(limit))
        for a, b in pairs
        if (a, b) not in cut
    ]
    return Mesh(routers, links)
