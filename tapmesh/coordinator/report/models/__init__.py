"""What the page shows of each model. Its module has `view(scenario, result) -> View`.

The module `run` is for runs, and takes the trace too. A model with no module gets its verdict,
figures and checks, and its `link_loads` or its forest on the map.
"""

from importlib import import_module
from importlib.util import find_spec

from tapmesh.coordinator.report.traffic import show_forest, show_link_loads
from tapmesh.coordinator.report.view import View
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario


def plan_view(scenario: Scenario, result: Result) -> View:
    if find_spec(name := f"{__name__}.{result.model}"):
        view: View = import_module(name).view(scenario, result)
        return view
    view = View(f"Plan under the {result.model} model")
    mesh = scenario.mesh.with_gateways(result.gateways)
    if link_loads := getattr(result, "link_loads", None):
        show_link_loads(view, mesh, link_loads)
    else:
        show_forest(view, mesh, result.parents)
    return view
