"""Hold a forest fixed, and compare what it carries with the best that a model allows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from tapmesh.coordinator.planning import rounds, sinr
from tapmesh.coordinator.planning.air import out_of_range, radio_of
from tapmesh.coordinator.results.score import Score
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError, counted, some
from tapmesh.mesh.forest import score
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import Goal
from tapmesh.settings.mesh import MeshSource
from tapmesh.settings.plan import PlanSettings
from tapmesh.solvers.effort import Effort

Model = Literal["rounds", "sinr"]
_Found = tuple[float, float | None]
"""A throughput, and a bound on it unless it is proven optimal."""


def check_scorable(scenario: Scenario, model: str) -> None:
    """Raise now the input errors that `score_forest` would raise after a run."""
    if model not in _CARRIED:
        raise InputError(f'--score: no model "{model}"; choose from {some(_CARRIED)}')
    if _by_radio(scenario, model):
        radio_of(scenario)


def score_forest(
    scenario: Scenario, parents: Mapping[str, str], model: Model, effort: Effort | None = None
) -> Score:
    """`scenario.mesh` is the mesh as it stands, with the forest's gateways.

    Routers that the forest does not serve send nothing on either side of the comparison.
    """
    check_scorable(scenario, model)
    effort, mesh = effort or Effort(), scenario.mesh
    loads = score(mesh, parents).loads
    forest = {id: parents[id] for id in loads if not mesh.routers[id].gateway}
    if not any(loads[router] for router in forest):
        return Score(model=model)

    warnings, lost = [], []
    if left_out := [router for router in mesh.routers if router not in loads]:
        warnings.append(f"the score leaves out {counted(len(left_out), 'unserved router')}")
    if _by_radio(scenario, model):
        used = [mesh.neighbours(router)[parent] for router, parent in forest.items()]
        lost = out_of_range(mesh, radio_of(scenario), used)
    if lost:
        warnings.append(f"the forest scores 0, as the radio cannot span {some(lost)}")

    if model == "sinr":
        effort = sinr.limited(effort)
    fixed = _fixed(scenario, set(left_out))
    carried = _CARRIED[model]
    own = (0.0, None) if lost else carried(fixed, effort.portion(effort.seconds_left / 3), forest)
    best = carried(fixed, effort, None)
    return Score(
        model=model,
        throughput=own[0],
        throughput_bound=own[1],
        best=max(own[0], best[0]),
        best_bound=best[1],
        warnings=warnings,
    )


def _by_radio(scenario: Scenario, model: str) -> bool:
    return "sinr" in (model, scenario.settings.rounds.interference)


def _fixed(scenario: Scenario, silent: set[str]) -> Scenario:
    """The scenario with its gateways and events settled, and no demand at the silent routers."""
    routers = scenario.mesh.routers.values()
    mesh = Mesh(
        (replace(r, demand=0) if r.id in silent else r for r in routers), scenario.mesh.links
    )
    radio = scenario.settings.sinr.model_copy(update={"fewest_gateways": False})
    tables = {"mesh": MeshSource(), "goal": Goal(), "plan": PlanSettings(), "sinr": radio}
    settings = scenario.settings.model_copy(update={**tables, "events": ()})
    return replace(scenario, mesh=mesh, settings=settings)


def _under_rounds(scenario: Scenario, effort: Effort, forest: Mapping[str, str] | None) -> _Found:
    result = rounds.plan(scenario, effort, forest)
    bound = None if result.optimal or not result.lower_bound else 1 / result.lower_bound
    return result.throughput or 0.0, bound


def _under_sinr(scenario: Scenario, effort: Effort, forest: Mapping[str, str] | None) -> _Found:
    result = sinr.plan(scenario, effort, forest)
    return result.service_level, None if result.optimal else result.upper_bound


_CARRIED = {"rounds": _under_rounds, "sinr": _under_sinr}
