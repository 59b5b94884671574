"""From a scenario's events to the steps of a run."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path
from random import Random
from typing import Any

from tapmesh.coordinator.demand_series import read_demand_series
from tapmesh.errors import InputError, did_you_mean, some
from tapmesh.mesh.model import Mesh
from tapmesh.settings.events import Event

MOST_STEPS = 1_000_000
_STEPS_A_DAY = 24


@dataclass(frozen=True)
class Step:
    """Plain events of one kind that happen together, or the end of their duration."""

    at: float
    origin: int
    """Which of the scenario's events it comes from."""
    events: tuple[Event, ...]
    ends: "Step | None" = None

    @property
    def kind(self) -> str:
        return self.events[0].kind

    @property
    def subject(self) -> str:
        link = self.events[0].link
        return " – ".join(link) if link else some(r for each in self.events for r in each.named)


def resolve_events(events: Sequence[Event], mesh: Mesh, source: str) -> tuple[Event, ...]:
    """Check the events against the mesh, and put each demand series' rows in its place."""
    resolved: list[Event] = []
    for index, event in enumerate(events):
        place = f"{source}: events[{index}]"
        key = "router" if event.router is not None else "routers" if event.routers else "link"
        mesh.require(event.named, f"{place}.{key}")
        if event.link and event.link[1] not in (neighbours := mesh.neighbours(event.link[0])):
            one, other = event.link
            hint = did_you_mean(other, neighbours)
            raise InputError(f'{place}.link: "{one}" has no link to "{other}"{hint}')
        if event.period and event.duration:
            each = _STEPS_A_DAY * len(event.routers or mesh.routers) if event.kind == "daily" else 1
            if each * event.duration / event.period > MOST_STEPS:
                raise InputError(f"{place}.period: over {MOST_STEPS:,} repeats; lengthen it")
        resolved += read_demand_series(Path(event.file), event.at, mesh) if event.file else [event]
    return tuple(resolved)


def timeline(events: Sequence[Event], mesh: Mesh, seed: int) -> list[Step]:
    """Every step in order of time. At one instant, ends come first, then the file's order."""
    steps = []
    for origin, event in enumerate(events):
        pattern = _PATTERNS.get(event.kind)
        together = defaultdict(list)
        for plain in (
            pattern(event, mesh, Random(f"{seed} {event.kind} {origin}")) if pattern else [event]
        ):
            together[plain.at, plain.duration].append(plain)
        for (at, duration), group in together.items():
            steps.append(Step(at, origin, tuple(group)))
            if duration:
                end = max(at + duration, math.nextafter(at, math.inf))
                steps.append(Step(end, origin, tuple(group), ends=steps[-1]))
    return sorted(steps, key=lambda step: (step.at, step.ends is None))


def _plain(kind: str, **keys: Any) -> Event:
    return Event.model_construct(kind=kind, **keys)


def _span(event: Event) -> tuple[float, float]:
    """A pattern's period and its end."""
    assert event.period and event.duration
    return event.period, event.at + event.duration


def _every(interval: float, start: float, end: float) -> Iterator[float]:
    return takewhile(lambda at: at < end - 1e-9, (start + n * interval for n in count()))


def _flap(event: Event, mesh: Mesh, rng: Random) -> Iterator[Event]:
    period, end = _span(event)
    for at in _every(period, event.at, end):
        downtime = min(event.downtime or period / 2, end - at)
        yield _plain("link-down", at=at, link=event.link, one_way=event.one_way, duration=downtime)


def _churn(event: Event, mesh: Mesh, rng: Random) -> Iterator[Event]:
    period, end = _span(event)
    downtime, at = event.downtime or period, event.at
    routers = event.routers or [id for id, router in mesh.routers.items() if not router.gateway]
    back_at = dict.fromkeys(routers, 0.0)
    while (at := at + rng.expovariate(1 / period)) < end:
        if running := [router for router in back_at if back_at[router] <= at]:
            router = rng.choice(running)
            back_at[router] = at + downtime
            yield _plain("crash", at=at, router=router, duration=downtime)


def _bursty_loss(event: Event, mesh: Mesh, rng: Random) -> Iterator[Event]:
    """Gilbert's model: good and bad spells, each of exponential length."""
    period, end = _span(event)
    bad, at = event.downtime or period / 10, event.at
    while (at := at + rng.expovariate(1 / (period - bad))) < end:
        length = min(rng.expovariate(1 / bad), end - at)
        yield _plain("degrade", at=at, link=event.link, loss=event.loss, duration=length)
        at += length


def _daily(event: Event, mesh: Mesh, rng: Random) -> Iterator[Event]:
    period, end = _span(event)
    swing = 0.5 if event.swing is None else event.swing
    for at in [*_every(period / _STEPS_A_DAY, event.at, end), end]:
        factor = 1 + swing * math.sin(2 * math.pi * (at - event.at) / period) if at < end else 1
        for router in event.routers or mesh.routers:
            yield _plain("demand", at=at, router=router, value=mesh.routers[router].demand * factor)


_PATTERNS = {"flap": _flap, "churn": _churn, "bursty-loss": _bursty_loss, "daily": _daily}
