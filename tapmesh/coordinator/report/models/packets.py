"""What became of a run's packets: when and where they were dropped, and how long they took."""

from tapmesh.coordinator.report.view import (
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


def describe_packets(page: View, traffic: TrafficResult) -> None:
    if traffic.delivery_ratio is None:
        return
    sent = f"of {counted(traffic.sent, 'packet')}"
    page.headlines.append(Headline("Delivered", share(traffic.delivery_ratio), sent))
    if traffic.delay is not None:
        most = f"95% within {milliseconds(traffic.delay_p95)}"
        page.headlines.append(Headline("Mean delay", milliseconds(traffic.delay), most))
    if drops := {router: number(count) for router, count in traffic.dropped_at.items()}:
        frame = Frame("How many packets each ringed router dropped.", routers=drops)
        page.layers.append(Layer("Drops", [frame]))
        page.add_facts("Dropped", ((router, f"{n} packets") for router, n in drops.items()))
    page.charts += _charts(traffic)
    page.tables.append(_flows(traffic))


def _in_milliseconds(seconds: float | None) -> float | None:
    return None if seconds is None else 1e3 * seconds


def _charts(traffic: TrafficResult) -> list[Chart]:
    intervals = traffic.timeline
    times = [each.at for each in intervals]
    fates = [
        Series("Delivered", times, [each.delivered for each in intervals], "bars"),
        Series("Dropped", times, [each.dropped for each in intervals], "bars"),
    ]
    delays = [Series("Mean", times, [_in_milliseconds(each.delay) for each in intervals])]
    if (predicted := _in_milliseconds(traffic.predicted_delay)) is not None:
        delays.append(Series("Predicted at a load of 1", times, [predicted] * len(times), "dashed"))
    caption = "By when the packets were sent."
    return [
        Chart("Packets over time", caption, "Seconds", "Packets", fates, timed=True),
        Chart("Delay over time", caption, "Seconds", "Milliseconds", delays, timed=True),
    ]


def _named(flow: FlowDelivery) -> RouterCell | str:
    return RouterCell(flow.name) if flow.name == flow.source else flow.name


def _flows(traffic: TrafficResult) -> Table:
    worst = sorted(
        (flow for flow in traffic.flows if flow.sent),
        key=lambda flow: (flow.delivered / flow.sent, -(flow.delay or 0)),
    )
    columns = ["Flow", "Sent", "Dropped", "Delay, ms", "Jitter, ms"]
    if traffic.predicted_delay is not None:
        columns.append("Predicted delay, ms")
    rows = [
        (
            _named(e),
            e.sent,
            e.dropped,
            *map(_in_milliseconds, (e.delay, e.jitter, e.predicted_delay)),
        )
        for e in worst
    ]
    caption = "Least delivered first, then slowest."
    return Table("Packets by flow", caption, columns, [row[: len(columns)] for row in rows])
