"""A round weighting: the bottleneck area, the rounds and the schedule."""

from tapmesh.coordinator.report.models.air import schedule, show_routes
from tapmesh.coordinator.report.view import (
    Arrow,
    Chart,
    Frame,
    Headline,
    Layer,
    Series,
    View,
    number,
)
from tapmesh.coordinator.results.rounds import RoundsResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted


def view(scenario: Scenario, result: RoundsResult) -> View:
    page = View("Capacity under interference, by round weighting")
    show_routes(page, scenario.mesh, result)
    if result.throughput is None:
        return page
    area = result.bottleneck
    reach = f"within {counted(area.hops, 'hop')} of a gateway"
    page.advice = (
        f"The limit is the air around {counted(len(area.links), 'link')} {reach}: "
        "look there first for more capacity."
    )
    page.headlines += [
        Headline("Throughput", f"{number(result.throughput)} ×", "each router's demand"),
        Headline("Period", number(result.period), f"in {counted(len(result.rounds), 'round')}"),
        Headline("Bottleneck", counted(len(area.links), "link"), reach),
    ]
    if result.schedule_throughput:
        share = f"for {result.schedule_throughput / result.throughput:.1%} of the throughput"
        page.headlines.append(Headline("Schedule", counted(len(result.schedule), "slot"), share))
    bottleneck = Frame("Interference among the shaded links sets the period.", area=area.links)
    rounds = [
        Frame(
            f"These links send together for {each.weight / result.period:.1%} of the period.",
            [Arrow(*hop) for hop in each.links],
        )
        for each in sorted(result.rounds, key=lambda each: -each.weight)
    ]
    page.layers += [
        Layer("Bottleneck", [bottleneck], shown=True),
        Layer("Rounds", rounds),
        schedule([[Arrow(*hop) for hop in slot] for slot in result.schedule]),
    ]
    if result.neighbourhoods:
        page.charts.append(_neighbourhoods(result))
    return page


def _neighbourhoods(result: RoundsResult) -> Chart:
    hops = [each.hops for each in result.neighbourhoods]
    series = [
        Series("Lower bound", hops, [each.lower_bound for each in result.neighbourhoods], "points"),
        Series("Period", hops, [result.period] * len(hops), "dashed"),
    ]
    caption = "The period that the links near the gateways force on their own."
    return Chart("How local the bottleneck is", caption, "Hops from a gateway", "Period", series)
