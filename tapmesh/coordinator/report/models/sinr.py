"""A plan under SINR: the schedule with its powers, and the search for the fewest gateways."""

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
from tapmesh.coordinator.results.sinr import SinrResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted


def view(scenario: Scenario, result: SinrResult) -> View:
    page = View("Gateways, slots and powers under SINR")
    show_routes(page, scenario.mesh, result)
    page.headlines += _headlines(scenario, result)
    powers = {router: f"{power:.3g}" for router, power in result.powers.items()}
    limit = f"{result.settings.max_power:g}"
    page.add_facts("Power", ((router, f"{power} of {limit}") for router, power in powers.items()))
    slots = [[Arrow(a, b, powers.get(a, "")) for a, b in slot] for slot in result.schedule]
    page.layers.append(schedule(slots, " Numbers are the senders' powers."))
    if powers:
        caption = f"The power that each router sends with; the most is {limit}."
        page.layers.append(Layer("Powers", [Frame(caption, routers=powers)]))
    if len(result.trials) > 1:
        page.charts.append(_trials(result))
    return page


def _headlines(scenario: Scenario, result: SinrResult) -> list[Headline]:
    new = len(set(result.gateways).difference(scenario.mesh.gateways))
    busy = counted(sum(map(bool, result.schedule)), "slot")
    lines = [
        Headline("Service level", f"{number(result.service_level)} ×", "each router's demand"),
        Headline("Gateways", f"{len(result.gateways):,}", f"{new:,} of them new" if new else ""),
        Headline("Schedule", busy, f"in use, of {result.settings.slots:,}"),
    ]
    if result.upper_bound is not None:
        bound = Headline("Upper bound", f"{number(result.upper_bound)} ×", "no plan gives more")
        lines.insert(1, bound)
    return lines


def _trials(result: SinrResult) -> Chart:
    trials = sorted(result.trials, key=lambda each: each.new_gateways)
    counts = [each.new_gateways for each in trials]
    series = [
        Series("Best found", counts, [each.service_level for each in trials], "points"),
        Series("Upper bound", counts, [each.upper_bound for each in trials], "dashed"),
    ]
    caption = "At a service level of 1 all demand is met."
    return Chart("What more gateways give", caption, "New gateways", "Service level", series)
