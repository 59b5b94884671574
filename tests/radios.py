"""Scenarios with positions, for the models in which radios share the air."""

import random

from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh, Router

SHORT_RANGE = {"threshold": 2, "max_power": 2, "noise": 1, "path_loss_exponent": 3}
"""It reaches 1 m, and lets links share a slot even on a mesh of a few routers."""


def placed(spots, gateways="0", settings=None, **attributes):
    """Routers "0", "1", … at these points or on the x axis. `demand=[…]` gives each its own."""
    points = [spot if isinstance(spot, tuple) else (spot, 0) for spot in spots]
    routers = [
        Router(
            str(index),
            gateway=str(index) in gateways.split(),
            x=x,
            y=y,
            **{key: values[index] for key, values in attributes.items()},
        )
        for index, (x, y) in enumerate(points)
    ]
    return Scenario.build(Mesh(routers, []), {"plan.model": "sinr", **(settings or {})})


def straggle(seed, routers, slots):
    """A connected, wandering mesh with mixed demands, costs and uplinks, and often a budget."""
    rng = random.Random(seed)
    spots = [(0.0, 0.0)]
    while len(spots) < routers:
        x, y = rng.choice(spots[-2:])
        spots.append((x + rng.uniform(0.3, 0.9), y + rng.uniform(-0.4, 0.4)))
    budget = rng.choice([None, 1, 2])
    sinr = {**SHORT_RANGE, "slots": slots, "link_rate": 10, "uplink_rate": rng.choice([8, 45, 45])}
    return placed(
        spots,
        gateways="" if budget == 2 else str(rng.randrange(routers)),
        settings={"sinr": sinr, "mesh.budget": budget},
        demand=[1, *(rng.choice([0, 1, 1, 2, 3, 0.7]) for _ in spots[1:])],
        gateway_cost=[rng.choice([1, 1, 2]) for _ in spots],
        candidate=[True, *(rng.random() < 0.8 for _ in spots[1:])],
    )
