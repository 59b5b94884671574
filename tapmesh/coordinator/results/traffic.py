"""What became of a run's packets. Times are in seconds, and rates in the unit of demand."""

from typing import Literal

from pydantic import Field

from tapmesh.coordinator.results.base import Entry
from tapmesh.errors import counted, some
from tapmesh.settings.traffic import TrafficSettings

Links = Literal["unlimited", "independent", "scheduled", "shared"]

_LINKS = {
    "unlimited": "of unlimited capacity, so nothing queues; set traffic.link_rate to limit them",
    "independent": "independent, each with its own capacity",
    "scheduled": "each sends in its own slots",
    "shared": "those that interfere share their channel's airtime",
}


class Delivery(Entry):
    """The counts cover the whole run. Delay, jitter and throughput leave out the warm-up."""

    sent: int
    delivered: int
    dropped: int
    in_flight: int
    drops: dict[str, int]
    """By cause."""
    delivery_ratio: float | None
    offered: float
    throughput: float
    """What arrived while the sources were sending."""
    delay: float | None = None
    """The mean."""
    delay_error: float | None = None
    """Half the width of the mean's 95% confidence interval; null with too few packets."""
    delay_p95: float | None = None
    jitter: float | None = None
    """The standard deviation of the delay."""
    predicted_delay: float | None = None
    """By a `qos` plan, for a load of 1."""


class FlowDelivery(Delivery):
    name: str
    source: str | None
    """Null for the Internet, as is `target`."""
    target: str | None
    predicted_jitter: float | None = None
    """The square root of the variance that a `qos` plan predicts."""


class Interval(Entry):
    """The packets that were sent from this time until the next interval's."""

    at: float
    sent: int
    delivered: int
    dropped: int
    delay: float | None


class TrafficResult(Delivery):
    settings: TrafficSettings
    """With every default filled in."""
    links: Links
    demand_multiple: float
    """What the sources sent, as a multiple of their demand."""
    backlog: int
    """The packets that were under way when the sources stopped."""
    fairness: float
    """Jain's index over the throughputs of the flows that sent."""
    delivery_fairness: float
    """The same over their delivery ratios, which does not hold unequal demands against them."""
    dropped_at: dict[str, int] = Field(default_factory=dict)
    """By router, the worst first."""
    flows: list[FlowDelivery] = Field(default_factory=list)
    timeline: list[Interval] = Field(default_factory=list)

    def summary(self) -> str:
        if self.delivery_ratio is None:
            return "No packet was sent."
        delay = "" if self.delay is None else f", after {milliseconds(self.delay)} on average"
        return f"Of {counted(self.sent, 'packet')}, {share(self.delivery_ratio)} arrived{delay}."

    def figures(self) -> list[tuple[str, str]]:
        settings = self.settings
        load = f"{self.demand_multiple:.4g} × demand"
        if self.links == "scheduled":
            load += f" ({settings.load or 0:.0%} of the plan's capacity)"
        flows = counted(len(self.flows), f"{settings.arrivals.replace('p', 'P')} flow")
        size = f"in packets of size {settings.packet_size:.3g}"
        fates = f"{self.delivered:,} delivered, {self.dropped:,} dropped, {self.in_flight:,}"
        evenness = f"{self.fairness:.3f} over throughputs, {self.delivery_fairness:.3f}"
        rows = [
            ("Traffic", f"{flows} for {settings.duration:g} s at {load}, {size}"),
            ("Links", _LINKS[self.links]),
            ("Packets", f"{self.sent:,} sent: {fates} in flight"),
            ("Throughput", f"{self.throughput:,.4g} of {self.offered:,.4g} offered"),
            ("Flow fairness", f"{evenness} over delivery ratios"),
        ]
        return rows + self._delay_rows() + self._drop_rows()

    def _delay_rows(self) -> list[tuple[str, str]]:
        if self.delay is None:
            return []
        error = "" if self.delay_error is None else f" ± {milliseconds(self.delay_error)}"
        spread = f"95% within {milliseconds(self.delay_p95)}, jitter {milliseconds(self.jitter)}"
        slowest = max(self.flows, key=lambda flow: flow.delay or 0)
        rows = [("Delay", f"{milliseconds(self.delay)}{error}; {spread}")]
        if self.predicted_delay is not None:
            rows.append(("Predicted", f"{milliseconds(self.predicted_delay)} at a load of 1"))
        return [*rows, ("Slowest flow", f"{slowest.name}: {milliseconds(slowest.delay)}")]

    def _drop_rows(self) -> list[tuple[str, str]]:
        if not self.dropped:
            return []
        causes = ", ".join(f"{count:,} {cause}" for cause, count in self.drops.items())
        worst = min((flow for flow in self.flows if flow.sent), key=lambda f: f.delivered / f.sent)
        return [
            (
                "Drops",
                f"{causes}; at {some((f'{r} ({n:,})' for r, n in self.dropped_at.items()), 4)}",
            ),
            ("Worst flow", f"{worst.name}: {share(worst.delivered / worst.sent)} delivered"),
        ]


def milliseconds(seconds: float | None) -> str:
    return f"{1e3 * (seconds or 0):,.4g} ms" if (seconds or 0) < 10 else f"{seconds:,.1f} s"


def share(ratio: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(ratio * 10_000 + 1e-9) / 100:g}%"
