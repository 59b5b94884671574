"""The mesh that a result describes, whatever its model."""

from dataclasses import replace

from tapmesh.coordinator.replay import final_mesh
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh


def after_events(scenario: Scenario) -> Scenario:
    """The scenario on the mesh that its events leave behind."""
    if not scenario.settings.events:
        return scenario
    left = final_mesh(scenario)
    mesh = Mesh(left.routers.values(), left.links, scenario.mesh.notes)
    settings = scenario.settings.model_copy(update={"events": ()})
    return Scenario(mesh, settings, f"{scenario.source}, after its events")


def as_made(scenario: Scenario, result: Result) -> Scenario:
    """After the events, under the seed and the named gateways that the result records.

    Gateways that the scenario names come first. Those that a budget bought are not added.
    """
    mesh, settings, named = scenario.mesh, scenario.settings, result.named_gateways
    if settings.mesh.gateways is None and named is not None:
        mesh = mesh.with_gateways(each for each in named if each in mesh.routers)
        origin = settings.mesh.model_copy(update={"gateways": mesh.gateways})
        settings = settings.model_copy(update={"mesh": origin})
    if "seed" in result.model_fields_set:
        settings = settings.model_copy(update={"seed": result.seed})
    return after_events(replace(scenario, mesh=mesh, settings=settings))
