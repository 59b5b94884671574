"""Random meshes and flows as in section IV of the TiMesh paper."""

import math
import random
from itertools import combinations

from tapmesh.mesh.model import Link, Mesh, Router
from tapmesh.settings.channels import ChannelsSettings
from tapmesh.settings.flows import Flow

SETTINGS = ChannelsSettings(interference_range=450)
_FIELD, _RANGE = (1000, 800), 250


def sample(routers: int = 30, seed: int = 1, rate: float = 0.5) -> tuple[Mesh, list[Flow]]:
    """A connected mesh of 6 or more routers, four of them gateways in the corners, and as many
    flows: half between other routers, and half between a router and the Internet.

    The field is the paper's at 30 routers, and keeps that density at other sizes.
    """
    rng = random.Random(seed)
    mesh = _scattered(routers, rng)
    while len(mesh.islands) > 1:
        mesh = _scattered(routers, rng)
    others = [router for router in mesh.routers if router not in mesh.gateways]
    ends: list[list[str | None]] = [[*rng.sample(others, 2)] for _ in range(routers // 2)]
    while len(ends) < routers:
        ends.append(rng.sample([rng.choice(others), None], 2))
    return mesh, [Flow(source=source, target=target, rate=rate) for source, target in ends]


def _scattered(count: int, rng: random.Random) -> Mesh:
    width, height = (round(side * math.sqrt(count / 30)) for side in _FIELD)
    points = [(x, y) for x in (0, width) for y in (0, height)]
    points += [(rng.randint(0, width), rng.randint(0, height)) for _ in range(count - 4)]
    routers = [Router(str(n), gateway=n < 4, x=x, y=y) for n, (x, y) in enumerate(points)]
    pairs = combinations(range(count), 2)
    return Mesh(
        routers,
        [Link(str(a), str(b)) for a, b in pairs if math.dist(points[a], points[b]) <= _RANGE],
    )
