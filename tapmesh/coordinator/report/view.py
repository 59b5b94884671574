"""What a model hands to the page. All text is plain, and routers are named by their ids."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Headline(NamedTuple):
    """A large figure under the verdict."""

    label: str
    value: str
    remark: str = ""


class Stroke(NamedTuple):
    """Traffic on a link, drawn as wide as its load. The mesh need not list the link."""

    source: str
    target: str
    load: float
    group: str | None = None
    """What gives it its colour: a gateway, or one of the view's `groups`."""


class Arrow(NamedTuple):
    source: str
    target: str
    label: str = ""


class Frame(NamedTuple):
    """Links and routers to pick out on the map. Routers map to their labels, which may be empty."""

    caption: str
    arrows: Sequence[Arrow] = ()
    routers: Mapping[str, str] = {}
    area: Sequence[tuple[str, str]] = ()
    """Links to shade, with the ground around them."""


class Layer(NamedTuple):
    """Something to show over the map. Several frames get a picker, as a schedule's slots do."""

    name: str
    frames: Sequence[Frame]
    shown: bool = False
    """Whether the page opens on it."""


class Host(NamedTuple):
    """A client, drawn as a dot tied to its router. Without a point it stands beside the router."""

    router: str | None
    """None for a host that is not served."""
    point: tuple[float, float] | None


class Path(NamedTuple):
    """A route to show when its router is clicked."""

    routers: Sequence[str]
    remark: str = ""


class RouterCell(NamedTuple):
    """A table cell that finds the router on the map."""

    router: str


class TimeCell(NamedTuple):
    """A table cell that moves the replay."""

    time: float


Cell = str | float | RouterCell | TimeCell | None


class Table(NamedTuple):
    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    """The most important first, as a long table is cut short."""


class Series(NamedTuple):
    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    style: Literal["line", "dashed", "points", "bars"] = "line"


class Chart(NamedTuple):
    title: str
    caption: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    timed: bool = False
    """Its x is the run's time, so it marks the events, and a click moves the replay."""


class GatewayLoad(NamedTuple):
    gateway: str
    load: float
    branches: Mapping[str, float]
    planned: float | None = None
    """Its load in the planner's forest."""


Change = tuple[float, Literal["parent", "status", "gateway", "demand", "cut"], str, object]
"""A time, what changes, at which router, and the new value. That of `cut` is (neighbour, cut)."""


class Happening(NamedTuple):
    time: float
    text: str
    mood: Literal["bad", "good", "idle"]


class History(NamedTuple):
    """A forest, as changes to the scenario's mesh. One that has an `end` can be replayed."""

    changes: Sequence[Change]
    end: float | None = None


class Rival(NamedTuple):
    """A second forest for the mesh as it ends, to set beside the first."""

    parents: Mapping[str, str]
    summary: str


class Log(NamedTuple):
    """What routers sent and heard. Lines are (time, sender, receiver, type, details, wired)."""

    lines: Sequence[tuple[float, str, str | None, str, str, bool]]
    sent: Mapping[str, int]
    received: Mapping[str, int]


@dataclass
class View:
    """The map shows `history` if there is one, and else `traffic` with `paths`."""

    subject: str
    """What this is, as in "Forest plan"."""
    verdict: str = ""
    """In place of the result's own."""
    advice: str = ""
    """A sentence or two to follow the verdict."""
    headlines: list[Headline] = field(default_factory=list)

    history: History | None = None
    events: Sequence[Happening] = ()
    rival: Rival | None = None
    log: Log | None = None

    traffic: list[Stroke] = field(default_factory=list)
    hosts: list[Host] = field(default_factory=list)
    paths: dict[str, list[Path]] = field(default_factory=dict)
    homes: dict[str, str] = field(default_factory=dict)
    """The gateway that gives each router its colour."""
    groups: list[str] = field(default_factory=list)
    """Names for the legend, where links are coloured by something other than gateway."""

    layers: list[Layer] = field(default_factory=list)
    facts: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """Labelled figures to show when a router is clicked."""
    loads: list[GatewayLoad] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    figures: list[tuple[str, str]] | None = None
    """In place of the result's own."""
    left_out: list[str] = field(default_factory=list)

    def add_facts(self, label: str, texts: Iterable[tuple[str, str]]) -> None:
        for router, text in texts:
            self.facts.setdefault(router, []).append((label, text))


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, or more before the point."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"
