"""The result of deploying gateways under delay and jitter limits."""

from collections import Counter

from pydantic import Field

from tapmesh.coordinator.results.air import LinkLoad
from tapmesh.coordinator.results.base import Entry, Result, percent
from tapmesh.errors import counted, some
from tapmesh.settings.qos import QosSettings


class Uplink(Entry):
    router: str
    configuration: str | None
    """Null for a gateway of the mesh that keeps its own `uplink`."""
    capacity: float
    cost: float
    """Of the installation and the line."""
    load: float


class HostEntry(Entry):
    id: str
    rate: float
    x: float | None = None
    """On the plane of `tapmesh.mesh.positions`: metres, where routers have `lat` and `lon`."""
    y: float | None = None


class ServedHost(HostEntry):
    router: str
    access_capacity: float
    """Of its own link to that router."""
    path: list[str] = Field(min_length=1)
    """From that router to a gateway."""
    delay: float
    """The predicted mean, over the access link and the path."""
    jitter: float
    """The predicted variance."""


class QueuedLink(LinkLoad):
    capacity: float
    delay: float


class Obstacle(Entry):
    """Why a host, or else a router, is not served."""

    host: HostEntry | None = None
    router: str | None = None
    limit: str
    """The key that sets the limit."""
    detail: str
    proven: bool
    """No plan serves it, even with no other traffic."""

    def __str__(self) -> str:
        who = f"host {self.host.id}" if self.host else f"router {self.router}"
        return f"{who} is blocked by {self.limit}: {self.detail}"


class QosResult(Result):
    model: str = "qos"
    method: str = "auto"
    settings: QosSettings = Field(default_factory=QosSettings)
    """With the hosts of a `file` listed in its place."""
    cost: float
    optimal: bool = False
    impossible: bool = False
    """It is proven that no plan serves everyone."""
    bounds: dict[str, float] = Field(default_factory=dict)
    """What each relaxation proved; `lower_bound` is the greatest."""
    uplinks: list[Uplink] = Field(default_factory=list)
    hosts: list[ServedHost] = Field(default_factory=list)
    paths: dict[str, list[str]] = Field(default_factory=dict)
    """Each served router's path, which all its hosts take."""
    link_loads: list[QueuedLink] = Field(default_factory=list)
    blocked: list[Obstacle] = Field(default_factory=list)

    def _outcome(self) -> str:
        if self.blocked and self.impossible:
            return f"It is impossible to serve everyone: {self.blocked[0]}."
        if self.blocked:
            return (
                f"No plan was found that serves everyone, though one may exist: {self.blocked[0]}."
            )
        served = f"Every host is served within the limits at a cost of {self.cost:,.7g}"
        if self.optimal:
            return f"{served}, which is proven optimal."
        return (
            f"{served}."
            if self.gap is None
            else f"{served}, within {percent(self.gap)} of the least."
        )

    def figures(self) -> list[tuple[str, str]]:
        lines = Counter(uplink.configuration or "own uplink" for uplink in self.uplinks)
        cost = f"{self.cost:,.7g}, for {some(f'{n} × {name}' for name, n in lines.items())}"
        rows = super().figures()
        rows.insert(1, ("Cost", cost if lines else "0"))
        if self.hosts:
            slowest = max(self.hosts, key=lambda host: host.delay)
            shakiest = max(self.hosts, key=lambda host: host.jitter)
            hops = counted(max(len(host.path) for host in self.hosts) - 1, "hop")
            sent, most = sum(host.rate for host in self.hosts), self.settings.max_jitter
            limit = f"of {1e3 * self.settings.max_delay:,.4g} ms"
            allowed = f" of {most:.4g}" if most else ""
            rows += [
                ("Hosts", f"{len(self.hosts):,} send {sent:,.7g} packets/s, over at most {hops}"),
                ("Worst delay", f"{1e3 * slowest.delay:,.4g} {limit}, at host {slowest.id}"),
                ("Worst jitter", f"{shakiest.jitter:.4g}{allowed} s², at host {shakiest.id}"),
            ]
        if self.link_loads:
            link = max(self.link_loads, key=lambda each: each.load / each.capacity)
            share = f"{link.load / link.capacity:.0%} full"
            rows.append(("Busiest link", f"{link.source} → {link.target}, {share}"))
        rows += [("Blocked", str(obstacle)) for obstacle in self.blocked[:5]]
        if len(self.blocked) > 5:
            rows.append(("", f"and {len(self.blocked) - 5:,} more"))
        return rows
