"""From a layout and the `[traffic]` table to what each router is told."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from tapmesh.agents.commands import Install
from tapmesh.agents.traffic.tables import BY_PARENT, Feed, Hop, Outlet, Rules, Table
from tapmesh.coordinator.events import Step, timeline
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic.layout import Arc, Flow, Layout
from tapmesh.errors import InputError
from tapmesh.settings.traffic import TrafficSettings

MOST_PACKETS = 5_000_000
USUAL_SECONDS, PLAN_SECONDS = 10.0, 30.0
"""Near a plan's capacity, queues take long to fill."""
USUAL_RATE, USUAL_MOST = 1_000, 200_000
"""Packets at a load of 1, where the scenario gives no size: in a second, and in all."""
SCHEDULED_LOAD = 0.9
"""A queue that is offered all that it can carry never settles."""


class Workload:
    """The `[traffic]` table's keys are its attributes, with the defaults worked out."""

    def __init__(self, scenario: Scenario, layout: Layout, planned: bool = False) -> None:
        settings = scenario.settings
        self._scenario, self.stated = scenario, settings.traffic or TrafficSettings()
        self.planned = planned
        stated, steps = self.stated, timeline(settings.events, scenario.mesh, settings.seed)
        peaks = self._peak_demands(steps)
        flows = [flow for flow in layout.flows if flow.rate or peaks[flow.ways[0].router]]
        self.layout = layout = replace(layout, flows=flows)

        self.start = (0.0 if planned else 1.0) if stated.start is None else stated.start
        usual_seconds = PLAN_SECONDS if planned else USUAL_SECONDS
        last_event = max((step.at - self.start for step in steps), default=0.0)
        self.duration = stated.duration or max(0.0, last_event) + usual_seconds
        self.stop = self.start + self.duration
        self.warmup = self.duration / 10 if stated.warmup is None else stated.warmup
        self.drain = max(self.duration, usual_seconds) if stated.drain is None else stated.drain
        self.load = stated.load or (1.0 if layout.schedule is None else SCHEDULED_LOAD)
        self.sizes = stated.sizes or ("exponential" if stated.arrivals == "poisson" else "fixed")

        peak = layout.capacity * sum(flow.rate or peaks[flow.ways[0].router] for flow in flows)
        usual = layout.capacity * sum(map(self._usual_rate, flows)) or peak
        each_second = min(USUAL_RATE, USUAL_MOST / self.duration)
        self.packet_size = stated.packet_size or layout.packet_size or usual / each_second or 1.0
        self.frame = self._frame()
        self._refuse_the_impossible(self.load * peak * self.duration / self.packet_size)

    @property
    def settings(self) -> TrafficSettings:
        filled = "load", "sizes", "packet_size", "frame", "start", "duration", "warmup", "drain"
        return self.stated.model_copy(update={key: getattr(self, key) for key in filled})

    @property
    def rules(self) -> Rules:
        layout = self.layout
        slots, rivals = len(layout.schedule or ()), layout.rivals or {}
        number = {arc: index for index, arc in enumerate(rivals)}
        return Rules(
            flows=len(layout.flows),
            start=self.start,
            stop=self.stop,
            poisson=self.stated.arrivals == "poisson",
            exponential=self.sizes == "exponential",
            queue=self.stated.queue,
            most_hops=max(64, len(self._scenario.mesh.routers)),
            slots=slots,
            slot_seconds=self.frame / slots if self.frame else 0.0,
            rivals=tuple(tuple(number[arc] for arc in each) for each in rivals.values()),
        )

    def installs(self) -> Iterator[Install]:
        """Each path gets a label, and each router on it the next hop for that label."""
        layout, size = self.layout, self.packet_size
        feeds: dict[str, list[Feed]] = defaultdict(list)
        next_hops: dict[str, dict[int, Hop]] = defaultdict(dict)
        ends: dict[str, dict[int, bool]] = defaultdict(dict)
        ways = [(index, flow, way) for index, flow in enumerate(layout.flows) for way in flow.ways]
        for label, (index, flow, way) in enumerate(ways):
            if way.arcs is not None:
                for arc in way.arcs:
                    next_hops[arc.source][label] = arc.target, arc.channel
                ends[way.arcs[-1].target if way.arcs else way.router][label] = flow.target is None
            feeds[way.router].append(
                Feed(
                    flow=index,
                    label=BY_PARENT if way.arcs is None else label,
                    rate=self.load * layout.capacity * way.share * (flow.rate or 1) / size,
                    per_demand=flow.rate is None,
                    access_rate=flow.access_rate / size,
                    inbound=flow.source is None,
                )
            )
        outlets = self._outlets()
        for number, id in enumerate(self._scenario.mesh.routers):
            own = tuple(feeds[id]), tuple(outlets[id]), layout.uplinks.get(id, inf) / size
            yield Install(id, Table(number, *own, next_hops[id], ends[id], layout.parents.get(id)))

    def _outlets(self) -> dict[str, list[Outlet]]:
        layout = self.layout
        slots: dict[Arc, list[int]] = defaultdict(list)
        for slot, arcs in enumerate(layout.schedule or ()):
            for arc in dict.fromkeys(arcs):
                slots[arc].append(slot)
        number = {arc: index for index, arc in enumerate(layout.rivals or ())}
        outlets: dict[str, list[Outlet]] = defaultdict(list)
        for arc, rate in layout.rates.items():
            own = tuple(slots[arc]) if arc in slots else None
            hop = arc.target, arc.channel
            outlets[arc.source].append(Outlet(hop, rate / self.packet_size, own, number.get(arc)))
        return outlets

    def _usual_rate(self, flow: Flow) -> float:
        return flow.rate or self._scenario.mesh.routers[flow.ways[0].router].demand

    def _peak_demands(self, steps: Sequence[Step]) -> dict[str, float]:
        peaks = {id: router.demand for id, router in self._scenario.mesh.routers.items()}
        for event in (each for step in steps if step.kind == "demand" for each in step.events):
            if event.router:
                peaks[event.router] = max(peaks[event.router], event.value or 0)
        return peaks

    def _frame(self) -> float | None:
        if not self.layout.schedule or not self.layout.rates:
            return None
        packets = min(len(self.layout.schedule), self.stated.queue / 4)
        return self.stated.frame or packets * self.packet_size / max(self.layout.rates.values())

    def _refuse_the_impossible(self, packets: float) -> None:
        source, deadline = self._scenario.source, self._scenario.settings.run.deadline
        if self.warmup >= self.duration:
            raise InputError(
                f"{source}: traffic.warmup: it leaves nothing of the {self.duration:g} s to measure"
            )
        if deadline is not None and deadline <= self.stop:
            raise InputError(
                f"{source}: run.deadline: it comes before the traffic ends at {self.stop:g} s; "
                "raise it, or shorten traffic.duration"
            )
        if packets > MOST_PACKETS:
            raise InputError(
                f"{source}: traffic: that is up to {packets:.3g} packets, and a run takes "
                f"{MOST_PACKETS:,}; raise packet_size, or lower duration or load"
            )
