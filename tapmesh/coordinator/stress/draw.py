"""One seed's scenario: a mesh if none is given, a bad network, and faults."""

import math
from dataclasses import replace
from random import Random
from typing import Any

from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.generators import generate
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import Protocol
from tapmesh.settings.mesh import Layout, Shape
from tapmesh.settings.scenario import Settings

ROUTERS = 10, 50
MOST_LOSS = 0.3
MOST_EVENTS = 8
ITERATIONS = 4
"""Of a Lagrangean protocol, unless stated: its faults lie in its epochs, not in long runs."""

_SHAPES: tuple[Shape, ...] = ("grid", "grid", "random", "random", "random", "hex", "line")
_KINDS = (
    *("crash", "crash", "restart", "pause", "link-down", "link-down", "degrade", "partition"),
    *("backhaul-down", "backhaul-up", "demand", "demand", "flap", "churn", "bursty-loss"),
)


def draw(mesh: Mesh | None, settings: Settings, protocol: type[Protocol], seed: int) -> Scenario:
    """What the settings state is kept, and so are their events. The rest is drawn."""
    rng = Random(f"{seed} stress")
    drawn: dict[str, dict[str, Any]] = {"network": _network(rng)}
    if mesh is None:
        mesh, drawn["goal"] = _mesh(rng, protocol.keeps_limits), _goal(rng)
    if "protocol.iterations" in protocol.reads:
        drawn["protocol"] = {"iterations": ITERATIONS}
    overrides = {
        f"{table}.{key}": value
        for table, keys in drawn.items()
        for key, value in keys.items()
        if key not in getattr(settings, table).model_fields_set
    }
    events = [event.model_dump(exclude_unset=True) for event in settings.events]
    events += _events(mesh, settings.network.timeout or 3.0, rng)
    overrides |= {"seed": seed, "run.runtime": "sim", "events": events}
    if deadline := settings.run.deadline:  # it counts from the end of the drawn faults
        ends = (each["at"] + each.get("duration", 0) + each.get("downtime", 0) for each in events)
        overrides["run.deadline"] = max(ends) + deadline
    return Scenario(mesh, settings, f"seed {seed}").changed(overrides)


def _network(rng: Random) -> dict[str, float]:
    return {
        "loss": rng.choice([0, MOST_LOSS, round(rng.uniform(0, MOST_LOSS), 2)]),
        "jitter": rng.choice([0, 0.002, 0.02]),
        "duplicate": rng.choice([0, 0, 0.05]),
    }


def _goal(rng: Random) -> dict[str, Any]:
    return {
        "fairness": rng.choice([None, None, 0.7, 0.9]),
        "max_hops": rng.choice([None, None, None, rng.randint(2, 6)]),
    }


def _mesh(rng: Random, limits: bool) -> Mesh:
    shape = rng.choice(_SHAPES)
    # Small meshes are drawn more often: they show most bugs, and show them sooner.
    count = min(rng.randint(*ROUTERS), rng.randint(*ROUTERS))
    layout = Layout(
        routers=count,
        degree=rng.uniform(3, 6),
        demand=rng.choice([(1, 1), (0, 4), (0.1, 2.5), (1e6 + 0.1, 5e6)]),
    )
    mesh = generate(shape, layout, rng.randrange(2**32))
    mesh = mesh.with_gateways(rng.sample(list(mesh.routers), rng.randint(1, 4)))
    costs = rng.choice([[1.0], [1.0], [1.0, 1.1, 2.0, 3.5], [0.0, 1.0, 2.0]])
    limited = rng.choice([0, 0, 0.3, 0.8]) if limits else 0  # the share of links and uplinks

    def limit(most: int) -> float:
        unit = max(1.0, layout.demand[0])
        return unit * rng.randint(2, most) if rng.random() < limited else math.inf

    return Mesh(
        [replace(r, uplink=limit(2 * count)) if r.gateway else r for r in mesh.routers.values()],
        [
            replace(
                link, cost=rng.choice(costs), reverse_cost=rng.choice(costs), capacity=limit(count)
            )
            for link in mesh.links
        ],
    )


def _events(mesh: Mesh, timeout: float, rng: Random) -> list[dict[str, Any]]:
    """Faults bunch where protocols are busy: at the start, and when an earlier one is noticed."""
    events, at = [], 0.0
    for _ in range(rng.randint(1, MOST_EVENTS)):
        soon = rng.expovariate(rng.choice([3, 30]))
        at += rng.choices([soon, rng.uniform(0.6, 1.1) * timeout], [3, 1])[0]
        events.append({"at": round(at, 3), **_event(mesh, timeout, rng)})
    return events


def _event(mesh: Mesh, timeout: float, rng: Random) -> dict[str, Any]:
    routers = list(mesh.routers)
    gateway, router = rng.choice(mesh.gateways or routers), rng.choice(routers)
    victim = gateway if rng.random() < 0.25 else router
    kind = rng.choice(_KINDS) if mesh.links else "restart"
    link = rng.choice(mesh.links) if mesh.links else None
    ends = rng.sample([link.source, link.target], 2) if link else None
    # Too short to notice, about as long as the timeout, or well past it.
    span = round(0.001 + timeout * rng.choice([rng.uniform(0, 0.2), rng.uniform(0.5, 1.5)]), 3)
    maybe = {"duration": span} if rng.random() < 0.6 else {}
    loss = round(rng.uniform(0, MOST_LOSS), 2)
    usual = mesh.routers[victim].demand or 1
    keys: dict[str, dict[str, Any]] = {
        "crash": {"router": victim, **maybe},
        "restart": {"router": victim},
        "pause": {"router": victim, "duration": span},
        "link-down": {"link": ends, "one_way": rng.random() < 0.4, **maybe},
        "degrade": {"link": ends, "loss": loss, "delay": rng.choice([0, 0.03, 0.1]), **maybe},
        "partition": {"routers": _around(mesh, router, rng.randint(1, len(routers))), **maybe},
        "backhaul-down": {"router": gateway, **maybe},
        "backhaul-up": {"router": victim},
        "demand": {"router": victim, "value": rng.choice([0, 0.5, 3, 12]) * usual, **maybe},
        "flap": {"link": ends, "period": span + 0.2, "duration": 2 * timeout},
        "churn": {"period": timeout / 3, "downtime": span, "duration": timeout},
        "bursty-loss": {
            "link": ends,
            "loss": 0.9,
            "period": 1,
            "downtime": 0.3,
            "duration": timeout,
        },
    }
    return {"kind": kind, **keys[kind]}


def _around(mesh: Mesh, centre: str, size: int) -> list[str]:
    near = [centre]
    for router in near:
        if len(near) < size:
            near += [other for other in mesh.neighbours(router) if other not in near]
    return near[:size]
