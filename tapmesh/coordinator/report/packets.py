"""What became of a run's packets: over time, by flow, and where they were dropped."""

from tapmesh.coordinator.report.view import (
    Cell,
    Chart,
    Frame,
    Headline,
    Layer,
    RouterCell,
    Series,
    Table,
    View,
    number,
)
from tapmesh.coordinator.results.traffic import FlowDelivery, TrafficResult, milliseconds, share
from tapmesh.errors import counted


def show_packets(page: View, traffic: TrafficResult) -> None:
    """Call it once the page has its history, if it is to have one."""
    if traffic.delivery_ratio is None:
        return
    lines = [
        Headline(
            "Delivered", share(traffic.delivery_ratio), f"of {counted(traffic.sent, 'packet')}"
        )
    ]
    if traffic.delay is not None:
        remark = f"jitter {milliseconds(traffic.jitter)}"
        if traffic.predicted_delay is not None:
            remark = f"the plan predicts {milliseconds(traffic.predicted_delay)}"
        lines.append(Headline("Mean delay", milliseconds(traffic.delay), remark))
    page.headlines += lines
    page.charts[:0] = _over_time(traffic, timed=page.history is not None)
    page.tables.append(_flows(traffic))
    page.add_facts("Packets dropped", ((r, f"{n:,}") for r, n in traffic.dropped_at.items()))
    if traffic.dropped:
        causes = ", ".join(f"{count:,} {cause}" for cause, count in traffic.drops.items())
        where = {router: f"{count:,}" for router, count in traffic.dropped_at.items()}
        page.layers.append(Layer("Drops", [Frame(f"Packets dropped: {causes}.", routers=where)]))


def _over_time(traffic: TrafficResult, timed: bool) -> list[Chart]:
    steps = traffic.timeline
    times, width = [each.at for each in steps], (traffic.settings.duration or 0) / len(steps)
    fates = [
        Series("Delivered", times, [each.delivered / width for each in steps]),
        Series("Dropped", times, [each.dropped / width for each in steps]),
    ]
    delays = [Series("Mean delay", times, [_in_ms(each.delay) for each in steps])]
    caption = "By the time at which they were sent."
    return [
        Chart("Packets over time", caption, "Seconds", "Packets per second", fates, timed),
        Chart("Delay over time", caption, "Seconds", "Milliseconds", delays, timed),
    ]


def _flows(traffic: TrafficResult) -> Table:
    predicted = ["Predicted"] if traffic.predicted_delay is not None else []
    columns = ["Flow", "Sent", "Delivered %", "Throughput", "Delay", *predicted, "Jitter", "Drops"]

    def row(flow: FlowDelivery) -> list[Cell]:
        return [
            RouterCell(flow.name) if flow.name == flow.source else flow.name,
            flow.sent,
            None if flow.delivery_ratio is None else 100 * flow.delivery_ratio,
            flow.throughput,
            _in_ms(flow.delay),
            *(_in_ms(flow.predicted_delay) for _ in predicted),
            _in_ms(flow.jitter),
            ", ".join(f"{count:,} {cause}" for cause, count in flow.drops.items()) or None,
        ]

    worst = sorted(traffic.flows, key=lambda f: (-f.dropped / (f.sent or 1), -(f.delay or 0)))
    fairness = f"Jain's index over their throughputs is {number(traffic.fairness, 3)}."
    caption = f"The worst first, with times in milliseconds. {fairness}"
    return Table("Flows", caption, columns, list(map(row, worst)))


def _in_ms(seconds: float | None) -> float | None:
    return None if seconds is None else 1e3 * seconds
