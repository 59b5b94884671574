"""A plan of radios, channels and paths. Channels count from 1."""

from statistics import fmean
from typing import Literal

from pydantic import Field

from tapmesh.coordinator.results.air import LinkLoad
from tapmesh.coordinator.results.base import Entry, Result, percent
from tapmesh.errors import counted, some
from tapmesh.settings.channels import ChannelsSettings
from tapmesh.settings.flows import Flow


class ChannelHop(Entry):
    """A logical link in one direction."""

    source: str
    target: str
    channel: int


class LogicalLink(ChannelHop):
    """A link on one channel, usable both ways. `capacity` and `load` are from source to target."""

    capacity: float
    load: float
    reverse_capacity: float
    reverse_load: float
    slack: float
    """Utilisation × capacity − load, in the direction where that is less."""


class RoutedFlow(Entry):
    source: str | None
    """Null for the Internet, as is `target`. The path then shows the gateway."""
    target: str | None
    rate: float
    path: list[ChannelHop] | None
    """Null if there is no way. Empty between a gateway and the Internet."""

    @property
    def label(self) -> str:
        return Flow.model_construct(source=self.source, target=self.target, rate=self.rate).label


class Blocked(Entry):
    flow: int
    """Its place in `flows`."""
    limit: Literal["connectivity", "link_rate", "radios", "channels", "stretch", "method"]
    detail: str


class SearchStep(Entry):
    relaxed_slack: float
    """With flows that may split. While it is negative, it is minus the worst area's overload."""
    min_slack: float
    """The same for the best rounded plan so far."""


class ChannelsResult(Result):
    model: str = "channels"
    method: str = "auto"
    settings: ChannelsSettings = Field(default_factory=ChannelsSettings)
    flows_from: Literal["flows", "demands"] = "flows"
    """Without `[[flows]]`, every router sends its demand to the Internet."""
    min_slack: float | None
    """Negative if a link is overloaded. Null if nothing crosses the air."""
    upper_bound: float | None = None
    """No plan has more slack. `gap` is (upper_bound − min_slack) / upper_bound."""
    optimal: bool = False
    impossible: bool = False
    """It is proven that no plan carries every flow."""
    blocked: list[Blocked] = Field(default_factory=list)
    mean_stretch: float | None = None
    radios: dict[str, list[int]]
    """For every router, the channel of each radio that is in use."""
    logical_links: list[LogicalLink]
    flows: list[RoutedFlow]
    link_loads: list[LinkLoad] = Field(default_factory=list)
    """Each direction of each link, over all channels."""
    search: list[SearchStep] = Field(default_factory=list)
    """One entry for each iteration of `ils`."""

    def _outcome(self) -> str:
        if self.blocked:
            first = self.blocked[0]
            claim = "No plan can carry" if self.impossible else "No plan was found that carries"
            return f"{claim} every flow: {self._name(first.flow)} is blocked by {first.limit}."
        if self.min_slack is None:
            return "No traffic has to cross the air."
        fits = f"Every flow fits, with at least {self.min_slack:.5g} to spare on every link"
        if self.optimal:
            return f"{fits}, which is proven optimal."
        return fits + ("." if self.gap is None else f", within {percent(self.gap)} of the optimum.")

    def _name(self, flow: int) -> str:
        known = 0 <= flow < len(self.flows)
        return f"flow {flow} ({self.flows[flow].label})" if known else f"flow {flow}"

    def figures(self) -> list[tuple[str, str]]:
        rows = [("Method", self.method), *super().figures()]
        outside = sum(None in (flow.source, flow.target) for flow in self.flows)
        flows = f"{len(self.flows) - outside:,} between routers, {outside:,} with the Internet"
        stretch = f"; mean stretch {self.mean_stretch:.2f}" if self.mean_stretch else ""
        rows.append(("Flows", flows + stretch))
        if self.logical_links and self.min_slack is not None:
            rows += self._air_rows(self.min_slack)
        reasons: dict[str, list[str]] = {}
        for each in self.blocked:
            reasons.setdefault(f"{each.limit}: {each.detail}", []).append(self._name(each.flow))
        return rows + [("Blocked", f"{some(flows)} by {why}") for why, flows in reasons.items()]

    def _air_rows(self, slack: float) -> list[tuple[str, str]]:
        links, settings = self.logical_links, self.settings
        parallel = len(links) - len({(link.source, link.target) for link in links})
        channels = (
            f"{len({link.channel for link in links})} of {counted(settings.channels, 'channel')}"
        )
        used = [len(each) for each in self.radios.values() if each] or [0]
        tightest = (
            f"{link.source} – {link.target} on channel {link.channel}"
            for link in links
            if link.slack <= slack + 1e-9 * settings.link_rate
        )
        bound = (
            "" if self.upper_bound is None else f"; no plan has more than {self.upper_bound:,.6g}"
        )
        return [
            ("Least slack", f"{slack:,.6g}{bound}"),
            ("Bottleneck", some(tightest, 4)),
            ("Logical links", f"{len(links):,} on {channels}, {parallel:,} of them parallel"),
            (
                "Radios",
                f"{fmean(used):.2f} of {settings.radios} in use on {counted(len(used), 'router')}",
            ),
        ]
