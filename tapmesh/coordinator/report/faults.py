"""What a run's events did to the mesh, worked out again by the code that did it."""

from collections.abc import Iterator
from dataclasses import dataclass

from tapmesh.coordinator.events import Step, timeline
from tapmesh.coordinator.report.view import Change, Happening
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.running.world import World
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh

_REPAIRS = ("restart", "link-up", "heal", "backhaul-up")


@dataclass(frozen=True)
class Faults:
    changes: list[Change]
    events: list[Happening]
    mesh: Mesh
    """As it stands after the last event that the run reached, with the result's gateways."""


def faults(scenario: Scenario, result: RunResult) -> Faults:
    settings = scenario.settings
    placed = [each.router for each in result.new_gateways]
    mesh = scenario.mesh.with_gateways([*scenario.mesh.gateways, *placed])
    changes: list[Change] = [(0.0, "gateway", router, True) for router in placed]
    reached = sum(2 if each.ending else 1 for each in result.recoveries)
    steps = timeline(settings.events, mesh, settings.seed)[:reached]
    if steps:
        world = World(mesh, settings.network)
        world.start()
        changes += _effects(world, steps)
        mesh = world.as_it_stands()
    return Faults(changes, list(map(_happening, steps)), mesh.with_gateways(result.gateways))


def _effects(world: World, steps: list[Step]) -> Iterator[Change]:
    every_link = [(link.source, link.target) for link in world.mesh.links]
    cut: set[frozenset[str]] = set()
    for step in steps:
        world.apply(step)
        for event in step.events:
            if event.router is not None:
                yield _of_router(world, step.at, event.kind, event.router)
                continue
            for one, other in [event.link] if event.link else every_link:
                dead = not world.link_works(one, other)
                if dead != ((ends := frozenset((one, other))) in cut):
                    cut ^= {ends}
                    yield step.at, "cut", one, (other, dead)


def _of_router(world: World, time: float, kind: str, router: str) -> Change:
    if kind == "demand":
        return time, "demand", router, world.demand(router)
    if kind.startswith("backhaul"):
        return time, "gateway", router, router in world.gateways
    if router not in world.alive:
        return time, "status", router, "crashed"
    return time, "status", router, "paused" if router in world.paused else "up"


def _happening(step: Step) -> Happening:
    text = f"{'end of ' if step.ends else ''}{step.kind} {step.subject}".strip()
    if step.kind == "demand":
        return Happening(step.at, text, "idle")
    return Happening(step.at, text, "good" if step.ends or step.kind in _REPAIRS else "bad")
