"""The `[qos]` table. Rates are in packets per second, and times in seconds."""

from collections import Counter
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from tapmesh.settings.mesh import Span
from tapmesh.settings.table import Ids, NonNegative, Numeric, Positive, Table

MOST_HOSTS = 10_000
HOST_SOURCES = ("hosts", "file", "hosts_per_router")

Rate = Annotated[float, Field(ge=1e-6, le=1e12), Numeric]


class Host(Table):
    """A mobile host. It has `x` and `y`, or `lat` and `lon`, or `routers`."""

    id: Annotated[str, Field(min_length=1)]
    """Its name."""
    rate: Rate
    """What it sends."""
    x: Annotated[float, Field(ge=-1e15, le=1e15), Numeric] | None = None
    """Its position, in the unit of the routers' `x`."""
    y: Annotated[float, Field(ge=-1e15, le=1e15), Numeric] | None = None
    """Its position, in the unit of the routers' `y`."""
    lat: Annotated[float, Field(ge=-90, le=90), Numeric] | None = None
    """Its latitude, on a mesh whose routers have one."""
    lon: Annotated[float, Field(ge=-180, le=180), Numeric] | None = None
    """Its longitude."""
    routers: Ids = ()
    """In place of a position: the routers that it can use, at the first of `access_rates`."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        given = [key for key in ("x", "y", "lat", "lon") if getattr(self, key) is not None]
        if given + ["routers"] * bool(self.routers) not in (
            ["x", "y"],
            ["lat", "lon"],
            ["routers"],
        ):
            raise ValueError("give either x and y, or lat and lon, or routers")
        return self


class Configuration(Table):
    """A wired line that a gateway can lease."""

    name: Annotated[str, Field(min_length=1)]
    """What the result calls it."""
    capacity: Rate
    """What it carries."""
    cost: NonNegative
    """What it costs, on top of the router's `gateway_cost`."""


def _distinct(lines: tuple[Configuration, ...]) -> tuple[Configuration, ...]:
    if not lines:
        raise ValueError("give at least one")
    _refuse_repeats([line.name for line in lines], "configurations")
    return lines


def _refuse_repeats(names: list[str], what: str) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f'two {what} are called "{repeated[0]}"')


Configurations = Annotated[
    tuple[Configuration, ...], Field(max_length=50), AfterValidator(_distinct)
]


class Equipment(Table):
    nodal_capacity: Rate | None = None
    """The most that a router takes in from other routers; unlimited if not given."""
    air_capacity: Rate | None = None
    """The most that a router takes in from hosts; unlimited if not given."""


class RouterEquipment(Equipment):
    """One router's departures from the `[qos]` table."""

    id: str
    """The router."""
    configurations: Configurations | None = None
    """The lines on offer at this router."""


class QosSettings(Equipment):
    """The `qos` model. Rates are in packets per second.

    Without `hosts`, `file` or `hosts_per_router`, each router has one host that sends its demand.
    """

    max_delay: Annotated[Positive, Field(ge=1e-12)] = 0.1
    """The longest mean delay from a host to its gateway, in seconds."""
    max_jitter: Annotated[Positive, Field(ge=1e-24)] | None = None
    """The greatest variance of that delay, in seconds squared; unlimited if not given."""
    link_rate: Rate = 100.0
    """What a link carries in each direction, unless it states its own `capacity`."""
    access_range: Positive | None = None
    """How far a host reaches; the median length of a link if not given."""
    access_rates: Annotated[tuple[Rate, ...], Field(min_length=1)] = (400.0, 200.0, 100.0)
    """What a host's link to a router carries, in rings of equal width out to `access_range`."""
    configurations: Configurations = Field(
        default_factory=lambda: (
            Configuration(name="small", capacity=50, cost=1),
            Configuration(name="medium", capacity=150, cost=2),
            Configuration(name="large", capacity=400, cost=4),
        )
    )
    """The lines on offer: by default 50 at cost 1, 150 at cost 2 and 400 at cost 4."""
    routers: tuple[RouterEquipment, ...] = ()
    """Routers whose capacities or lines differ from these."""
    hosts: Annotated[tuple[Host, ...], Field(max_length=MOST_HOSTS)] | None = None
    """The hosts, listed."""
    file: str | None = None
    """The hosts, from a CSV file whose columns are a host's keys."""
    hosts_per_router: Annotated[Positive, Field(le=MOST_HOSTS)] | None = None
    """The hosts, drawn from the seed: each lands within reach of a random router."""
    host_rate: Span = (2.0, 8.0)
    """The rate of a drawn host, or `[low, high]` to draw from."""
    gap: Annotated[float, Field(ge=0, le=10), Numeric] = 0.0
    """The default method stops once it has proven a gap this small."""

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        given = [key for key in HOST_SOURCES if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if self.host_rate != (2, 8) and self.hosts_per_router is None:
            raise ValueError("host_rate has no effect without hosts_per_router")
        if not 1e-6 <= self.host_rate[0] <= self.host_rate[1] <= 1e12:
            raise ValueError("host_rate should lie between 1e-6 and 1e12")
        _refuse_repeats([host.id for host in self.hosts or ()], "hosts")
        _refuse_repeats([router.id for router in self.routers], "routers")
        return self
