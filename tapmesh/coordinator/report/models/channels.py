"""A plan of radios and channels: links coloured by channel, and each flow's path."""

from collections import defaultdict
from collections.abc import Iterable

from tapmesh.coordinator.report.view import (
    Arrow,
    Chart,
    Frame,
    GatewayLoad,
    Headline,
    Layer,
    Path,
    RouterCell,
    Series,
    Stroke,
    Table,
    View,
    number,
)
from tapmesh.coordinator.results.channels import ChannelsResult, LogicalLink
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted
from tapmesh.mesh.model import Mesh


def view(scenario: Scenario, result: ChannelsResult) -> View:
    page = View("Radios, channels and paths")
    on: dict[str, list[LogicalLink]] = defaultdict(list)
    for link in sorted(result.logical_links, key=lambda each: each.channel):
        on[name := f"Channel {link.channel}"].append(link)
        page.traffic.append(Stroke(link.source, link.target, link.load + link.reverse_load, name))
    page.groups = list(on)
    radios = {router: _listed(channels) for router, channels in result.radios.items() if channels}
    page.add_facts("Channels", radios.items())
    page.headlines += _headlines(result)
    if result.logical_links:
        page.layers += [
            _bottleneck(result),
            Layer("Channels", [_channel(*each) for each in on.items()]),
            Layer("Radios", [Frame("The channel of each radio that is in use.", routers=radios)]),
        ]
    _add_flows(page, result)
    page.loads = _gateway_loads(scenario.mesh, result)
    page.tables += _tables(result)
    if len(result.search) > 1:
        page.charts.append(_search(result))
    return page


def _listed(channels: Iterable[int]) -> str:
    return ", ".join(map(str, channels))


def _headlines(result: ChannelsResult) -> list[Headline]:
    flows, settings = len(result.flows), result.settings
    carried = flows - len({each.flow for each in result.blocked})
    stretch = f"mean stretch {result.mean_stretch:.2f}" if result.mean_stretch else ""
    channels = len({link.channel for link in result.logical_links})
    lines = [
        Headline("Flows that fit", f"{carried:,} of {flows:,}", stretch),
        Headline(
            "Channels",
            f"{channels} of {settings.channels}",
            f"on {counted(len(result.logical_links), 'logical link')}",
        ),
        Headline(
            "Radios in use",
            f"{sum(map(len, result.radios.values())):,}",
            f"at most {settings.radios} on a router",
        ),
    ]
    if result.min_slack is not None:
        bound = result.upper_bound
        remark = "on the fullest link" if bound is None else f"no plan has over {number(bound)}"
        lines.insert(1, Headline("Least slack", number(result.min_slack), remark))
    return lines


def _bottleneck(result: ChannelsResult) -> Layer:
    least = min(link.slack for link in result.logical_links)
    most = max(least, 0) + 1e-9 * result.settings.link_rate
    area = [(link.source, link.target) for link in result.logical_links if link.slack <= most]
    state = "are full or overloaded" if least < 0 else f"have the least to spare, {number(least)}"
    return Layer("Bottleneck", [Frame(f"The shaded links {state}.", area=area)], shown=least < 0)


def _channel(name: str, links: list[LogicalLink]) -> Frame:
    arrows = [Arrow(e.source, e.target, number(e.load)) for e in links if e.load]
    arrows += [Arrow(e.target, e.source, number(e.reverse_load)) for e in links if e.reverse_load]
    return Frame(f"{name}: {counted(len(links), 'link')}. Numbers are loads.", arrows)


def _add_flows(page: View, result: ChannelsResult) -> None:
    frames = []
    for flow in result.flows:
        if hops := flow.path:
            about = f"{flow.label} at {number(flow.rate)}"
            arrows = [Arrow(hop.source, hop.target, str(hop.channel)) for hop in hops]
            frames.append(Frame(f"{about}. Numbers are channels.", arrows))
            path = Path(
                [hops[0].source, *(hop.target for hop in hops)],
                f"at {number(flow.rate)}, on channels {_listed(hop.channel for hop in hops)}",
            )
            for end in filter(None, (flow.source, flow.target)):
                page.paths.setdefault(end, []).append(path)
    page.layers.append(Layer("Flows", frames))


def _gateway_loads(mesh: Mesh, result: ChannelsResult) -> list[GatewayLoad]:
    """Traffic with the Internet, in both directions."""
    loads = dict.fromkeys(result.gateways, 0.0)
    branches = {
        gateway: {other: 0.0 for other in mesh.neighbours(gateway) if other not in loads}
        for gateway in loads
    }
    for flow in result.flows:
        if flow.path is None or (flow.source and flow.target):
            continue
        gateway = flow.source or flow.target or ""
        if flow.path:
            last, first = flow.path[-1], flow.path[0]
            gateway, branch = (
                (last.target, last.source) if flow.source else (first.source, first.target)
            )
            branches[gateway][branch] = branches[gateway].get(branch, 0) + flow.rate
        loads[gateway] += flow.rate
    return [GatewayLoad(each, loads[each], branches[each]) for each in loads if any(loads.values())]


def _tables(result: ChannelsResult) -> list[Table]:
    blocked = [(result.flows[each.flow].label, each.limit, each.detail) for each in result.blocked]
    links = [
        (RouterCell(e.source), RouterCell(e.target), e.channel, e.load, e.reverse_load, e.slack)
        for e in sorted(result.logical_links, key=lambda each: each.slack)
    ]
    flows = [
        (each.label, each.rate, len(each.path), _listed(hop.channel for hop in each.path))
        for each in sorted(result.flows, key=lambda each: -each.rate)
        if each.path
    ]
    ends = ["From", "To", "Channel", "Load", "Load back", "Slack"]
    return [
        Table("Blocked flows", "And the limit in the way.", ["Flow", "Limit", "Why"], blocked),
        Table(
            "Logical links", "Least slack first. Slack is what a link has to spare.", ends, links
        ),
        Table("Flows", "Largest first.", ["Flow", "Rate", "Hops", "Channels"], flows),
    ]


def _search(result: ChannelsResult) -> Chart:
    steps = list(range(1, len(result.search) + 1))
    series = [
        Series("Best plan", steps, [each.min_slack for each in result.search]),
        Series("With split flows", steps, [each.relaxed_slack for each in result.search]),
    ]
    if result.upper_bound is not None:
        series.append(Series("Upper bound", [1, len(steps)], [result.upper_bound] * 2, "dashed"))
    caption = "Below 0, a link is overloaded."
    return Chart("Slack per iteration", caption, "Iteration", "Least slack", series)
