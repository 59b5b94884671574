"""The mesh that a scenario's events leave behind, worked out with no agents running."""

from tapmesh.coordinator.events import timeline
from tapmesh.coordinator.running.world import World
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh


def final_mesh(scenario: Scenario) -> Mesh:
    settings = scenario.settings
    if not settings.events:
        return scenario.mesh
    world = World(scenario.mesh, settings.network)
    world.script(timeline(settings.events, scenario.mesh, settings.seed))
    return world.as_it_stands()
