"""report.html: one offline page for a run or a plan.

A module in `models` turns a result into a `View`, and `page` turns any view into the page.
"""

from collections.abc import Iterable

from tapmesh.coordinator.report.models import plan_view
from tapmesh.coordinator.report.page import html
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.trace import Record
from tapmesh.coordinator.verify.conditions import after_events


def render(scenario: Scenario, result: Result, records: Iterable[Record] | None = None) -> str:
    """The page. A run is replayed from `records`, or else from the trace that it kept."""
    if not isinstance(result, RunResult):
        scenario = after_events(scenario)
        return html(scenario, result, plan_view(scenario, result))
    from tapmesh.coordinator.report.models import run

    if records is None and result.trace:
        records = result.trace.records()
    return html(scenario, result, run.view(scenario, result, records))
