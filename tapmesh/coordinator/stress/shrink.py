"""Making a failing scenario small enough to read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from tapmesh.coordinator.events import timeline
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Link, Mesh, Router
from tapmesh.settings.events import Event
from tapmesh.settings.goal import Goal

MOST_RUNS = 1500
RETRIES = 2
"""Other seeds to try. Any change redraws the losses, and with them the race that fails."""

Item = TypeVar("Item")


def shrink(
    scenario: Scenario,
    still_fails: Callable[[Scenario], bool],
    progress: Callable[[str], None] | None = None,
) -> Scenario:
    """Take away whatever the failure does not need, until nothing more can go."""
    runs = 0

    def failing(candidate: Scenario) -> Scenario | None:
        nonlocal runs
        network, seed = candidate.settings.network, candidate.settings.seed
        chancy = network.loss or network.jitter or network.duplicate
        for retry in range(1 + RETRIES if chancy else 1):
            if runs < MOST_RUNS:
                runs += 1
                if still_fails(tried := candidate.changed({"seed": seed + retry})):
                    return tried
        return None

    shrunk = True
    while shrunk:
        shrunk = False
        for simpler in _SIMPLIFICATIONS:
            while smaller := next(filter(None, map(failing, simpler(scenario))), None):
                scenario, shrunk = smaller, True
                if progress:
                    events, routers = len(scenario.settings.events), len(scenario.mesh.routers)
                    progress(f"Shrinking: {routers} routers, {events} events")
    return scenario


def _with_fewer(items: Sequence[Item]) -> Iterator[list[Item]]:
    """Without everything, then without each half, each quarter, and so on."""
    size = len(items)
    while size:
        for start in range(0, len(items), size):
            yield [*items[:start], *items[start + size :]]
        size //= 2


def _with(scenario: Scenario, **tables: object) -> Scenario:
    return replace(scenario, settings=scenario.settings.model_copy(update=tables))


def _fewer_events(scenario: Scenario) -> Iterator[Scenario]:
    return (_with(scenario, events=tuple(rest)) for rest in _with_fewer(scenario.settings.events))


def _plainer_events(scenario: Scenario) -> Iterator[Scenario]:
    """Patterns written out, so that single repeats can go."""
    settings = scenario.settings
    if any(event.period for event in settings.events):
        steps = timeline(settings.events, scenario.mesh, settings.seed)
        events = chain.from_iterable(step.events for step in steps if not step.ends)
        yield _with(scenario, events=tuple(events))


def _calmer_network(scenario: Scenario) -> Iterator[Scenario]:
    network = scenario.settings.network
    noisy = [key for key in ("loss", "jitter", "duplicate") if getattr(network, key)]
    for kept in _with_fewer(noisy):
        yield scenario.changed({f"network.{key}": 0 for key in noisy if key not in kept})


def _plainer_values(scenario: Scenario) -> Iterator[Scenario]:
    mesh = scenario.mesh
    if scenario.settings.goal != Goal():
        yield _with(scenario, goal=Goal())
    routers = [Router(r.id, gateway=r.gateway, x=r.x, y=r.y) for r in mesh.routers.values()]
    if routers != list(mesh.routers.values()):
        yield replace(scenario, mesh=Mesh(routers, mesh.links))
    links = tuple(Link(link.source, link.target) for link in mesh.links)
    if links != mesh.links:
        yield replace(scenario, mesh=Mesh(mesh.routers.values(), links))


def _fewer_routers(scenario: Scenario) -> Iterator[Scenario]:
    for kept in _with_fewer(list(chain.from_iterable(scenario.mesh.islands))):
        if (mesh := scenario.mesh.part(kept)).gateways:
            yield _on(scenario, mesh)


def _fewer_links(scenario: Scenario) -> Iterator[Scenario]:
    routers = scenario.mesh.routers.values()
    return (_on(scenario, Mesh(routers, links)) for links in _with_fewer(scenario.mesh.links))


def _on(scenario: Scenario, mesh: Mesh) -> Scenario:
    """The scenario on a part of its mesh, with the events that still make sense there."""
    events: list[Event] = []
    for event in scenario.settings.events:
        named = tuple(router for router in event.named if router in mesh.routers)
        if event.routers and named:
            events.append(event.model_copy(update={"routers": named}))
        elif named == event.named and (not event.link or named[1] in mesh.neighbours(named[0])):
            events.append(event)
    return replace(_with(scenario, events=tuple(events)), mesh=mesh)


_SIMPLIFICATIONS = (
    _fewer_events,
    _calmer_network,
    _plainer_events,
    _fewer_routers,
    _plainer_values,
    _fewer_links,
)
