"""A deployment under delay and jitter limits: uplinks, hosts, their paths and their delays."""

from collections import defaultdict

from tapmesh.coordinator.report.models.forest import closeness
from tapmesh.coordinator.report.traffic import show_link_loads
from tapmesh.coordinator.report.view import (
    Arrow,
    Chart,
    Frame,
    Headline,
    Host,
    Layer,
    Path,
    RouterCell,
    Series,
    Table,
    View,
    number,
)
from tapmesh.coordinator.results.qos import QosResult, ServedHost
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted

_NEARLY_FULL = 0.8


def view(scenario: Scenario, result: QosResult) -> View:
    page = View("Deployment under delay and jitter limits")
    hosts: dict[str, list[ServedHost]] = defaultdict(list)
    for host in result.hosts:
        hosts[host.router].append(host)
        point = None if host.x is None or host.y is None else (host.x, host.y)
        page.hosts.append(Host(host.router, point))
    for each in result.blocked:
        if each.host and each.host.x is not None and each.host.y is not None:
            page.hosts.append(Host(None, (each.host.x, each.host.y)))
    sent = {router: sum(host.rate for host in own) for router, own in hosts.items()}
    show_link_loads(page, scenario.mesh.with_gateways(result.gateways), result.link_loads, sent)
    page.homes |= {router: path[-1] for router, path in result.paths.items()}
    page.paths = {router: [Path(path)] for router, path in result.paths.items() if len(path) > 1}
    page.add_facts("Hosts", ((r, f"{len(hosts[r])}, sending {number(sent[r])}/s") for r in hosts))
    page.add_facts("Worst delay", ((r, _ms(max(h.delay for h in hosts[r]))) for r in hosts))
    page.add_facts("Line", ((e.router, e.configuration or "its own") for e in result.uplinks))
    page.headlines += _headlines(result)
    page.layers += _layers(result)
    page.tables += _tables(result)
    if result.hosts:
        page.charts.append(_delays(result))
    return page


def _ms(seconds: float) -> str:
    return f"{number(1e3 * seconds)} ms"


def _headlines(result: QosResult) -> list[Headline]:
    served = len(result.hosts)
    hosts = served + sum(each.host is not None for each in result.blocked)
    lines = [
        Headline("Cost", number(result.cost), "" if result.gap is None else closeness(result.gap)),
        Headline(
            "Hosts served",
            f"{served:,} of {hosts:,}",
            f"by {counted(len(result.uplinks), 'gateway')}",
        ),
    ]
    if result.hosts:
        limits = result.settings
        delay, jitter = max(h.delay for h in result.hosts), max(h.jitter for h in result.hosts)
        allowed = f"the limit is {limits.max_jitter:.3g} s²" if limits.max_jitter else "no limit"
        lines += [
            Headline("Worst delay", _ms(delay), f"the limit is {_ms(limits.max_delay)}"),
            Headline("Worst jitter", f"{jitter:.3g} s²", allowed),
        ]
    return lines


def _layers(result: QosResult) -> list[Layer]:
    layers = []
    if lines := {each.router: each.configuration or "own uplink" for each in result.uplinks}:
        layers.append(Layer("Lines", [Frame("The line that each gateway leases.", routers=lines)]))
    if full := [
        Arrow(each.source, each.target, f"{each.load / each.capacity:.0%}")
        for each in result.link_loads
        if each.load >= _NEARLY_FULL * each.capacity
    ]:
        layers.append(Layer("Full links", [Frame(f"At least {_NEARLY_FULL:.0%} full.", full)]))
    if blocked := {each.router: "" for each in result.blocked if each.router}:
        frame = Frame("The ringed routers cannot be served.", routers=blocked)
        layers.append(Layer("Blocked", [frame], shown=True))
    return layers


def _tables(result: QosResult) -> list[Table]:
    blocked = [
        (each.host.id if each.host else RouterCell(each.router or ""), each.limit, each.detail)
        for each in result.blocked
    ]
    uplinks = [
        (
            RouterCell(each.router),
            each.configuration or "its own",
            each.load,
            each.capacity,
            each.cost,
        )
        for each in sorted(result.uplinks, key=lambda each: -each.load)
    ]
    hosts = [
        (each.id, RouterCell(each.router), each.rate, len(each.path) - 1, 1e3 * each.delay)
        for each in sorted(result.hosts, key=lambda each: -each.delay)
    ]
    links = [
        (
            RouterCell(each.source),
            RouterCell(each.target),
            each.load,
            each.capacity,
            1e3 * each.delay,
        )
        for each in sorted(result.link_loads, key=lambda each: -each.load / each.capacity)
    ]
    rates = "Rates are in packets per second."
    return [
        Table(
            "Not served", "And the limit that stands in the way.", ["Who", "Limit", "Why"], blocked
        ),
        Table("Uplinks", rates, ["Gateway", "Line", "Load", "Capacity", "Cost"], uplinks),
        Table("Hosts", "Slowest first.", ["Host", "Router", "Rate", "Hops", "Delay, ms"], hosts),
        Table("Links", "Fullest first.", ["From", "To", "Load", "Capacity", "Delay, ms"], links),
    ]


def _delays(result: QosResult) -> Chart:
    delays = sorted(round(1e3 * host.delay, 6) for host in result.hosts)
    series = [
        Series("Predicted mean", list(range(1, len(delays) + 1)), delays),
        Series("Limit", [1, len(delays)], [1e3 * result.settings.max_delay] * 2, "dashed"),
    ]
    caption = "From each host to its gateway."
    return Chart("Delays", caption, "Hosts, quickest first", "Milliseconds", series)
