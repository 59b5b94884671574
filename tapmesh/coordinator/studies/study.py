"""What a study is made of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.studies.evidence import Evidence
from tapmesh.coordinator.sweep.rows import Row, plan_within


@dataclass(frozen=True)
class Size:
    seeds: int
    seconds: float
    """The time limit of one plan."""

    @property
    def each_seed(self) -> range:
        return range(1, self.seeds + 1)


class Trial(NamedTuple):
    """Trials with equal labels are one piece of work, whichever parts of the paper they serve."""

    part: str
    labels: Row
    work: Callable[..., Row]
    """Called with the size, and the labels by name. It may list further rows under `curve`."""


class Finding(NamedTuple):
    subject: str
    published: str
    paper_method: str
    default: str


class Series(NamedTuple):
    name: str
    x: Sequence[Any]
    y: Sequence[float | None]
    colour: int
    dotted: bool = False


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    caption: str = ""
    bars: bool = False
    logarithmic: bool = False


PAPER, DEFAULT, PUBLISHED, OTHERS = 1, 0, 3, (2, 4, 7)
"""Colours, as numbered in the report's theme."""

Sized = TypeVar("Sized", bound=Size)


@dataclass(frozen=True)
class Study(Generic[Sized]):
    paper: str
    caveat: str
    """What a reader must know before comparing."""
    full: Sized
    quick: Sized
    trials: Callable[[Sized], Iterable[Trial]]
    findings: Callable[[Evidence], Iterable[Finding]]
    charts: Callable[[Evidence], Iterable[Chart]]


Planned = TypeVar("Planned", bound=Result)


def planned(scenario: Scenario, size: Size, kind: type[Planned]) -> Planned:
    result = plan_within(scenario, size.seconds)
    assert isinstance(result, kind)
    return result


def line(name: str, rows: Evidence, x: str, y: str, colour: int, dotted: bool = False) -> Series:
    """The mean of `y` at each `x`."""
    groups = rows.by(x)
    return Series(name, list(groups), [each.mean(y) for each in groups.values()], colour, dotted)
