"""TiMesh's Figure 2, Table I, Figure 6 and Table II, with packets in place of ns-2."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from tapmesh.coordinator.results.channels import ChannelsResult
from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.studies.evidence import NOTHING, Evidence, average, shown
from tapmesh.coordinator.studies.study import (
    DEFAULT,
    OTHERS,
    PAPER,
    Chart,
    Finding,
    Size,
    Study,
    Trial,
    line,
    planned,
)
from tapmesh.coordinator.sweep.rows import Row, measures
from tapmesh.settings.goal import jain
from tapmesh.solvers.channels.sample import SETTINGS, sample


@dataclass(frozen=True)
class Sizes(Size):
    routers: tuple[int, ...]
    """For Figure 2. The rest use the last."""
    equipment: tuple[tuple[int, int], ...]
    """Radios and channels."""
    stretches: tuple[float, ...]
    iterations: int
    duration: float
    """Seconds of traffic."""


_METHODS = {"ils": PAPER, "clica": OTHERS[0], "hyacinth": OTHERS[1], "auto": DEFAULT}
_SEARCHES = ("ils", "auto")
_UNLIMITED = 100
"""A stretch that no path of these meshes reaches."""
_HEAVY = 240
"""Mbit/s offered in all, in place of TCP: enough to congest links that have no MAC overhead."""
_LOADS = ("light", "heavy")
"""The light one is the paper's 0.5 Mbit/s a flow. A plan is made for the load that it gets."""
_ERRORS = {10: "1.4%", 20: "1.9%", 30: "4%"}
_TABLE_I = {  # Mbit/s, then round trips in ms, of TiMesh, CLICA and Hyacinth
    (3, 6): ("57.9, 51.7, 43.1", "25.5, 36.8, 52.7"),
    (4, 9): ("68.3, 61.5, 48.2", "21.8, 32.7, 49.9"),
    (4, 12): ("92.0, 79.1, 66.4", "11.6, 24.4, 41.0"),
}
_TABLE_II = {"delivery": "0.914, 0.867, 0.712", "delay": "0.903, 0.836, 0.678"}


def _trials(size: Sizes) -> Iterator[Trial]:
    usual = {"routers": size.routers[-1], "radios": 3, "channels": 6, "stretch": 2, "load": "light"}
    cases: list[tuple[str, Row]] = [
        *(("fig2", {"routers": routers}) for routers in size.routers),
        *(("table1", {"radios": r, "channels": c, "load": "heavy"}) for r, c in size.equipment),
        *(("fig6", {"stretch": s, "load": load}) for load, s in product(_LOADS, size.stretches)),
        *(("table2", {"load": load}) for load in _LOADS),
    ]
    for (part, changes), seed in product(cases, size.each_seed):
        for method in _METHODS if part.startswith("table") else _SEARCHES:
            yield Trial(part, usual | changes | {"seed": seed, "method": method}, _plan_and_send)


def _plan_and_send(
    size: Sizes, routers: int, load: str, seed: int, method: str, **equipment: float
) -> Row:
    mesh, flows = sample(routers, seed, _HEAVY / routers if load == "heavy" else 0.5)
    tables = {
        "seed": seed,
        "plan": {"model": "channels", "method": method},
        "plan.iterations": size.iterations if method == "ils" else None,
        "channels": SETTINGS.model_dump() | equipment,
        "flows": [flow.model_dump(exclude_none=True) for flow in flows],
    }
    scenario = Scenario.build(mesh, tables)
    plan = planned(scenario, size, ChannelsResult)
    slacks = [step.min_slack for step in plan.search]
    if method == "ils" and not plan.stopped:  # it ends early once no plan can be better
        slacks += [plan.min_slack or 0.0] * (size.iterations - len(slacks))
    return {
        **measures(plan),
        **_sent(scenario, plan, size.duration),
        "equipment": "{radios} radios, {channels} channels".format(**equipment),
        "curve": [{"iteration": count, "slack": each} for count, each in enumerate(slacks, 1)],
    }


def _sent(scenario: Scenario, plan: ChannelsResult, duration: float) -> Row:
    """Packets of 1,000 bytes at a constant rate, as the paper's UDP, into short queues."""
    traffic = {"arrivals": "constant", "packet_size": 0.008, "queue": 20}
    timing = {"duration": duration, "warmup": duration / 3}
    keys = {"traffic": traffic | timing, "run.runtime": "sim", "network.delay": 0}
    result = launch.run(scenario.changed(keys), plan=plan)
    if not result.ok or (packets := result.traffic) is None:
        raise RuntimeError(f"sending packets over the plan: {result.verdict()}")
    return {
        "delivery_ratio": packets.delivery_ratio,
        "throughput": packets.throughput,
        "delay_ms": packets.delay and 1e3 * packets.delay,
        "delivery_fairness": packets.delivery_fairness,
        "delay_fairness": jain([flow.delay for flow in packets.flows if flow.delay is not None]),
    }


def _best_known(rows: Evidence, method: str) -> Iterator[tuple[Row, float]]:
    """The method's rows, each with the most slack that any method found on its mesh."""
    for row in rows.where(method=method):
        best = max(rows.where(routers=row["routers"], seed=row["seed"]).values("min_slack"))
        if best > 0:
            yield row, best


def _errors(rows: Evidence) -> Evidence:
    return Evidence(
        row | point | {"error": 1 - point["slack"] / best}
        for row, best in _best_known(rows, "ils")
        for point in row["curve"]
    )


def _findings(rows: Evidence) -> Iterator[Finding]:
    for routers, group in rows.where(part="fig2").by("routers").items():
        steps, ours = _errors(group).by("iteration"), group.where(method="auto")
        last = max(steps, default=0)
        error = f"{average(steps[last].values('error'))} after {last}" if steps else NOTHING
        behind = average(1 - row["min_slack"] / best for row, best in _best_known(group, "auto"))
        proof = f"{behind}; proven within {average(ours.values('gap'))}"
        published = f"{_ERRORS[routers]} after 50" if routers in _ERRORS else NOTHING
        yield Finding(f"Figure 2, {routers} routers: error", published, error, proof)
    for name, group in rows.where(part="table1").by("equipment").items():
        rates, delays = _TABLE_I.get((group[0]["radios"], group[0]["channels"]), [NOTHING] * 2)
        yield Finding(f"Table I, {name}: Mbit/s", rates, *_rivals(group, "throughput", ".1f"))
        yield Finding(f"Table I, {name}: ms", delays, *_rivals(group, "delay_ms", ".1f"))
    for load, runs in rows.where(part="fig6").by("load").items():
        for stretch, group in runs.by("stretch").items():
            published = "1.19" if (load, stretch) == ("light", _UNLIMITED) else NOTHING
            outcomes = (_stretch_and_delivery(group.where(method=method)) for method in _SEARCHES)
            subject = f"Figure 6, {load} load, limit {_limit(stretch)}: stretch"
            yield Finding(subject, published, *outcomes)
    for (of, indices), load in product(_TABLE_II.items(), _LOADS):
        found = _rivals(rows.where(part="table2", load=load), f"{of}_fairness", ".3f")
        published = indices if load == "light" else NOTHING
        yield Finding(f"Table II, {load} load: fairness of {of}", published, *found)


def _rivals(rows: Evidence, key: str, style: str) -> tuple[str, str]:
    *theirs, ours = (shown(rows.where(method=method).mean(key), style) for method in _METHODS)
    return ", ".join(theirs) if rows else NOTHING, ours


def _stretch_and_delivery(rows: Evidence) -> str:
    delivered = average(rows.values("delivery_ratio"), ".0%")
    stretch = shown(rows.mean("mean_stretch"), ".2f")
    return f"{stretch}; {delivered} delivered" if rows else NOTHING


def _limit(stretch: float) -> str:
    return "none" if stretch == _UNLIMITED else f"{stretch:g}"


def _charts(rows: Evidence) -> Iterator[Chart]:
    errors = _errors(rows.where(part="fig2")).by("routers")
    yield Chart(
        "Figure 2: error of the search",
        "Iteration",
        "(Best − slack) / best",
        [
            line(f"{routers} routers", points, "iteration", "error", colour)
            for colour, (routers, points) in enumerate(errors.items())
        ],
        "From the best plan known. It is above 1 while a link is overloaded.",
    )
    limited = Evidence(row | {"limit": _limit(row["stretch"])} for row in rows.where(part="fig6"))
    equipped = rows.where(part="table1")
    yield _bars("Table I: throughput, heavy load", equipped, "equipment", "throughput", "Mbit/s")
    yield _bars("Table I: delay one way, heavy load", equipped, "equipment", "delay_ms", "ms")
    for load, group in limited.by("load").items():
        yield _bars(f"Figure 6: stretch, {load} load", group, "limit", "mean_stretch", "Mean")
        yield _bars(f"Figure 6: delivery, {load} load", group, "limit", "delivery_ratio", "Share")
    indices = Evidence(
        row | {"index": f"{of}, {row['load']} load", "fairness": row[f"{of}_fairness"]}
        for of, row in product(_TABLE_II, rows.where(part="table2"))
    )
    yield _bars("Table II: fairness among flows", indices, "index", "fairness", "Jain's index")


def _bars(title: str, rows: Evidence, x: str, y: str, unit: str) -> Chart:
    series = [line(each, rows.where(method=each), x, y, hue) for each, hue in _METHODS.items()]
    return Chart(title, "Limit on stretch" if x == "limit" else "", unit, series, bars=True)


STUDY = Study(
    paper="Mohsenian-Rad and Wong, Joint Logical Topology Design, Interface Assignment, Channel "
    "Allocation, and Routing for Multi-Channel Wireless Mesh Networks",
    caveat="The paper ran 802.11 and TCP in ns-2. Here links share airtime with no collisions, a "
    f"heavy load of {_HEAVY} Mbit/s stands in for TCP, and delay is one way, so only orderings "
    "compare. Three figures in a cell are those of TiMesh (ils), CLICA and Hyacinth.",
    full=Sizes(10, 300, (10, 20, 30), (*_TABLE_I,), (1, 1.5, 2, 2.5, 3, _UNLIMITED), 50, 2),
    quick=Sizes(1, 10, (10,), (*_TABLE_I,), (1, 2, _UNLIMITED), iterations=50, duration=0.3),
    trials=_trials,
    findings=_findings,
    charts=_charts,
)
