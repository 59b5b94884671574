"""A run: the agents' forest through time, beside the planner's."""

from collections.abc import Iterable

from tapmesh.coordinator.report.excerpt import Excerpt, thinned
from tapmesh.coordinator.report.faults import Faults, faults
from tapmesh.coordinator.report.models.forest import describe_forest
from tapmesh.coordinator.report.models.packets import describe_packets
from tapmesh.coordinator.report.traffic import show_forest, show_link_loads
from tapmesh.coordinator.report.view import (
    Arrow,
    Cell,
    Change,
    Chart,
    Frame,
    Headline,
    History,
    Layer,
    Rival,
    Table,
    TimeCell,
    View,
    number,
)
from tapmesh.coordinator.results.run import PlannerForest, Recovery, RunResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.trace import Record
from tapmesh.errors import counted

MOST_EVENTS = 2_000

_FAILURES = {
    "converged": "The mesh never came to rest.",
    "no-loops": "Routes ran in a loop.",
    "neighbours": "A route used a link that does not exist.",
    "served": "Routers that could be served have no route.",
    "limits": "The routes break a limit.",
    "loads": "The agents are wrong about their loads.",
}


def view(scenario: Scenario, result: RunResult, records: Iterable[Record] | None) -> View:
    wire = "over ZeroMQ" if result.runtime == "zmq" else "in virtual time"
    what = f"the {result.plan} plan" if result.plan else result.protocol
    page, world = View(f"Run of {what} {wire}"), faults(scenario, result)
    page.events = world.events[:MOST_EVENTS]
    if len(world.events) > MOST_EVENTS:
        page.left_out.append(f"Only the first {MOST_EVENTS:,} events are marked.")
    if result.total_flow is None:
        _add_plan(page, world, result)
    else:
        _add_forest(page, world, result)
        _add_replay(page, scenario, world, result, records)
    if failed := [_FAILURES[e.name] for e in result.checks if not e.ok and e.name in _FAILURES]:
        page.verdict = f"{failed[0]} {result.verdict()}"
    if result.traffic:
        describe_packets(page, result.traffic)
    if result.recoveries:
        page.tables.insert(0, _recoveries(result))
        page.figures = result.model_copy(update={"recoveries": []}).figures()
    if result.waiting:
        caption = "When the run ended. Those who know of a cause come first."
        rows = [[each] for each in result.waiting]
        page.tables.insert(0, Table("Who was still waiting", caption, ["Router and cause"], rows))
    return page


def _add_plan(page: View, world: Faults, result: RunResult) -> None:
    """A plan whose routes are no forest."""
    if link_loads := getattr(result, "link_loads", None):
        show_link_loads(page, world.mesh, link_loads)
        page.loads = []  # that chart counts the routers' demands, which these plans do not carry
    else:
        page.left_out.append("The plan's routes and schedule are in the plan's own report.")


def _add_forest(page: View, world: Faults, result: RunResult) -> None:
    planner = result.planner
    show_forest(page, world.mesh, result.parents, planner.parents if planner else None)
    describe_forest(page, world.mesh, result)
    if not result.plan:
        page.headlines.append(_pace(result))
    if planner:
        _add_planner(page, result, planner)


def _add_replay(
    page: View,
    scenario: Scenario,
    world: Faults,
    result: RunResult,
    records: Iterable[Record] | None,
) -> None:
    if records is None:
        routes: list[Change] = [(0.0, "parent", *each) for each in result.parents.items()]
        page.history = History([*world.changes, *routes])
        page.left_out.append("There is no trace of this run, so no replay and no messages.")
    else:
        _add_trace(page, result, world, Excerpt(records, len(scenario.mesh.routers)))


def _pace(result: RunResult) -> Headline:
    messages = counted(result.messages.sent, "message")
    if result.converged_at is None:
        return Headline("Came to rest", "never", f"it ended after {messages}")
    times = [each.time for each, _ in _steps(result) if each.time is not None]
    if not times:
        return Headline("Came to rest", f"{result.converged_at:.3g} s", f"after {messages}")
    return Headline("Slowest recovery", f"{max(times):.3g} s", f"of {counted(len(times), 'event')}")


def _add_planner(page: View, result: RunResult, planner: PlannerForest) -> None:
    summary = f"flow {number(planner.total_flow)}"
    page.rival = Rival(
        planner.parents, summary if planner.targets_met else f"{summary}, off target"
    )
    if planner.gap is not None and result.ok:
        side = (
            f"{abs(planner.gap):.1%} {'more' if planner.gap > 0 else 'less'} flow on the mesh than"
        )
        amount = side if abs(planner.gap) >= 5e-4 else "as much flow on the mesh as"
        page.advice = f"{page.advice} The agents' routes put {amount} the planner's.".strip()
    own = [
        Arrow(*each) for each in result.parents.items() if each[1] != planner.parents.get(each[0])
    ]
    if own:
        caption = f"Next hops that differ from the planner's at the end of the run: {len(own):,}."
        page.layers.append(Layer("Differences", [Frame(caption, own)]))


def _add_trace(page: View, result: RunResult, world: Faults, excerpt: Excerpt) -> None:
    times = [each.time for each in world.events]
    times += [each.at for each in result.traffic.timeline] if result.traffic else []
    end = max(excerpt.end, result.converged_at or 0, *times)
    every = sorted([*world.changes, *excerpt.changes], key=lambda change: change[0])
    changes, thinning = thinned(every, end)
    page.history = History(changes, end)
    page.log, cuts = excerpt.log()
    page.left_out += thinning + cuts
    if excerpt.messages < result.messages.sent:
        page.left_out.append(
            f"The trace holds only the first {excerpt.messages:,} of the run's "
            f"{result.messages.sent:,} messages, so logs and the chart end early."
        )
    series, width = excerpt.rates(end)
    if series:
        caption = "By type, without heartbeats and resends. Click to move the replay."
        chart = Chart("Messages over time", caption, "Seconds", f"Messages per {width:g} s", series)
        page.charts.insert(0, chart._replace(timed=True))


def _steps(result: RunResult) -> list[tuple[Recovery, str]]:
    steps = [(each, each.kind) for each in result.recoveries]
    steps += [(each.ending, f"end of {each.kind}") for each in result.recoveries if each.ending]
    return sorted(steps, key=lambda step: step[0].at)


def _recoveries(result: RunResult) -> Table:
    rows: list[list[Cell]] = [
        [
            TimeCell(each.at),
            f"{kind} {each.subject}{' *' if each.overlapped else ''}",
            "never" if each.time is None else round(each.time, 3),
            each.messages,
            each.parent_changes,
            each.unrouted_demand_seconds,
        ]
        for each, kind in _steps(result)
    ]
    caption = "What each event cost. Outage is demand × seconds without a route."
    if any(each.overlapped for each, _ in _steps(result)):
        caption += " Events marked * overlap, and share their costs."
    columns = ["At", "Event", "Seconds to settle", "Messages", "Routers moved", "Outage"]
    return Table("Events and recovery", caption, columns, rows)
