"""The result of round weighting."""

from pydantic import Field

from tapmesh.coordinator.results.air import AirResult, Hop
from tapmesh.coordinator.results.base import Entry, percent
from tapmesh.errors import counted, some
from tapmesh.settings.rounds import RoundsSettings
from tapmesh.settings.sinr import RadioSettings


class Round(Entry):
    weight: float
    links: list[Hop]


class Cut(Entry):
    demand: float
    """What must cross the links."""
    price: float
    links: list[Hop]


class Bottleneck(Entry):
    """The active cuts, nearest to the gateways first, with their links and those links' ends."""

    routers: list[str] = Field(default_factory=list)
    links: list[Hop] = Field(default_factory=list)
    cuts: list[Cut] = Field(default_factory=list)
    hops: int = 0
    """How far from a gateway it reaches."""


class Neighbourhood(Entry):
    hops: int
    lower_bound: float


class RoundsResult(AirResult):
    model: str = "rounds"
    settings: RoundsSettings = Field(default_factory=RoundsSettings)
    radio: RadioSettings | None = None
    """Under SINR interference."""
    period: float
    rounds: list[Round]
    throughput: float | None = None
    """1 / period: the multiple of its demand that every router can send. Null if none sends."""
    schedule_throughput: float | None = None
    """The same for the schedule of whole slots."""
    potentials: dict[str, float] = Field(default_factory=dict)
    """The proof of `lower_bound`. Routers that are left out have 0."""
    bottleneck: Bottleneck = Field(default_factory=Bottleneck)
    neighbourhoods: list[Neighbourhood] = Field(default_factory=list)
    rounds_generated: int = 0
    cuts_generated: int = 0

    def _outcome(self) -> str:
        if self.throughput is None:
            return "No traffic has to cross the air."
        carried = self._sends(self.throughput)
        scope = "" if self.budget is None else " for these gateways"  # another model chose them
        if self.optimal:
            return f"{carried}, which is proven optimal{scope}."
        if self.gap is None:
            return f"{carried}; no bound on the period was reached."
        return f"{carried}; the period is within {percent(self.gap)} of the optimum{scope}."

    def figures(self) -> list[tuple[str, str]]:
        rule = "SINR at full power" if self.radio else f"distance {self.settings.distance}"
        period = f"{self.period:,.7g}, in {counted(len(self.rounds), 'round')}"
        rows = super().figures()
        rows[1:1] = [("Interference", rule), ("Period", period)]
        if self.throughput and self.schedule_throughput:
            share = self.schedule_throughput / self.throughput
            area = self.bottleneck
            where = f"{counted(len(area.links), 'link')} within {counted(area.hops, 'hop')}"
            rows += [
                ("Routes", f"{len(self.routes):,} over {counted(len(self.link_loads), 'link')}"),
                ("Schedule", f"{self._frame()}; it reaches {share:.1%} of the throughput"),
                ("Bottleneck", f"{where} of a gateway, among routers {some(area.routers)}"),
            ]
        for each in self.neighbourhoods:
            bound = f"a period of at least {each.lower_bound:,.7g}"
            rows.append((f"Within {counted(each.hops, 'hop')}", bound))
        return rows
