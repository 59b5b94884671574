"""A planned forest, and what a run's report shares with it."""

import math

from tapmesh.coordinator.report.traffic import show_forest
from tapmesh.coordinator.report.view import (
    Arrow,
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
from tapmesh.coordinator.results.base import CLOSED_GAP, percent
from tapmesh.coordinator.results.forest import Before, ForestResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import reaches


def view(scenario: Scenario, result: ForestResult) -> View:
    page = View(f"Forest plan, method {result.method}")
    mesh = scenario.mesh.with_gateways(result.gateways)
    show_forest(page, mesh, result.parents)
    describe_forest(page, mesh, result)
    return page


def describe_forest(page: View, mesh: Mesh, result: ForestResult) -> None:
    page.headlines += _headlines(mesh, result)
    if result.new_gateways:
        _add_placement(page, result)
    if result.limiting:
        where = " ".join(each.detail for each in result.limiting)
        page.verdict = result.verdict().replace(f" {where}", "")
        page.advice = f"{where} {page.advice}".strip()
        frames = [
            Frame(
                each.detail,
                [Arrow(each.branch, each.gateway, number(each.load))] if each.branch else [],
                {each.gateway: ""},
            )
            for each in result.limiting
        ]
        page.layers.append(Layer("Missed target", frames))
    if result.unserved:
        _add_unserved(page, mesh, result)
    if result.bounds:
        page.charts.append(_bounds(result))
    if any(each.total_flow is not None for each in result.frontier):
        page.charts.append(_frontier(result))


def closeness(gap: float) -> str:
    return "the least possible" if gap <= CLOSED_GAP else f"within {percent(gap)} of the least"


def _headlines(mesh: Mesh, result: ForestResult) -> list[Headline]:
    routers = len(mesh.routers)
    served = f"{routers - len(result.unserved):,} of {routers:,}"
    lines = [Headline("Routers served", served, f"by {counted(len(result.gateways), 'gateway')}")]
    if result.total_flow is not None:
        remark = "load × cost, over all links" if result.gap is None else closeness(result.gap)
        lines.append(Headline("Total flow", number(result.total_flow), remark))
    for label, index, target in (
        ("Gateway fairness", result.gateway_fairness, result.goal.gateway_target),
        ("Branch fairness", result.branch_fairness, result.goal.branch_target),
    ):
        if index is not None:
            remark = f"the target is {target:g}" if target else "1 is even; no target was set"
            shown = index if reaches(index, target) else math.floor(index * 1000 + 1e-9) / 1000
            lines.append(Headline(label, f"{shown:.3f}", remark))
    return lines


def _add_placement(page: View, result: ForestResult) -> None:
    heaviest = sorted(result.new_gateways, key=lambda each: -each.load)
    if before := result.before:
        page.advice = _gains(before)
    marked = {each.router: each.name or each.router for each in heaviest}
    frame = Frame("The ringed routers get an uplink.", routers=marked)
    page.layers.append(Layer("New gateways", [frame], shown=result.command == "plan"))
    if before and before.newly_served:
        caption = "The ringed routers have no route today, and get one."
        frame = Frame(caption, routers=dict.fromkeys(before.newly_served, ""))
        page.layers.append(Layer("Newly served", [frame]))
    columns = ["Router", "Cost", "Routers served", "Load", *["Unserved today"] * bool(before)]
    rows = [
        (RouterCell(e.router), e.cost, e.routers, e.load, e.newly_served_demand)[: len(columns)]
        for e in heaviest
    ]
    caption = f"What the budget of {number(result.budget or 0)} buys."
    page.tables.append(Table("New gateways", caption, columns, rows))


def _gains(before: Before) -> str:
    gains = []
    if before.newly_served:
        gains.append(f"That gives a route to {counted(len(before.newly_served), 'more router')}.")
    if (today := number(before.total_flow)) != (after := number(before.flow_after)):
        gains.append(f"The flow of those served today goes from {today} to {after}.")
    return " ".join(gains)


def _add_unserved(page: View, mesh: Mesh, result: ForestResult) -> None:
    unserved = set(result.unserved)
    frame = Frame("The ringed routers have no route.", routers=dict.fromkeys(result.unserved, ""))
    page.layers.append(Layer("Unserved", [frame]))
    rows = []
    for island in mesh.islands:
        if left := [router for router in island if router in unserved]:
            wired = any(mesh.routers[router].gateway for router in island)
            cause = "none was found" if wired else "the island has no gateway"
            demand = sum(mesh.routers[router].demand for router in left)
            rows.append((RouterCell(left[0]), len(left), demand, cause))
    rows.sort(key=lambda row: -row[2])
    columns = ["Island of", "Routers", "Demand", "Why there is no route"]
    page.tables.append(Table("Unserved routers", "By island, most demand first.", columns, rows))


def _bounds(result: ForestResult) -> Chart:
    steps = [each.iteration for each in result.bounds]
    series = [
        Series("Upper bound", steps, [each.upper for each in result.bounds]),
        Series("Lower bound", steps, [each.lower for each in result.bounds]),
    ]
    if result.total_flow is not None:
        ends = [steps[0], steps[-1]]
        series.append(Series("Final forest", ends, [result.total_flow] * 2, "dashed"))
    caption = "The least possible flow lies between the two bounds."
    if all(each.upper is None for each in result.bounds):
        caption = "No iteration found a forest that meets the targets, so there is no upper bound."
    return Chart("Bounds per iteration", caption, "Iteration", "Total flow", series)


def _frontier(result: ForestResult) -> Chart:
    levels = [each.fairness for each in result.frontier]
    series = [
        Series("Best found", levels, [each.total_flow for each in result.frontier], "points"),
        Series("Lower bound", levels, [each.lower_bound for each in result.frontier], "dashed"),
    ]
    caption = "The least flow found with both indices at each level or above."
    return Chart("The price of fairness", caption, "Fairness", "Total flow", series)
