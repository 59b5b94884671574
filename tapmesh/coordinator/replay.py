"""The mesh that a scenario's events leave behind, worked out with no agents running."""

from typing import TYPE_CHECKING, cast

from tapmesh.agents.medium import Conditions, Medium
from tapmesh.coordinator.events import timeline
from tapmesh.coordinator.scenario import Scenario
from tapmesh.mesh.model import Mesh

if TYPE_CHECKING:
    from tapmesh.agents.agent import Briefing
    from tapmesh.agents.host import Host


def final_mesh(scenario: Scenario) -> Mesh:
    settings = scenario.settings
    if not settings.events:
        return scenario.mesh
    from tapmesh.coordinator.running.world import World

    world = World(scenario.mesh, settings.network, cast("Host", _Roll()))
    world.start()
    for step in timeline(settings.events, scenario.mesh, settings.seed):
        world.apply(step)
    return world.as_it_stands()


class _Roll:
    """In place of a host of agents, the roll of the routers that are alive."""

    def __init__(self) -> None:
        self.agents: set[str] = set()
        self.medium = Medium(0, Conditions(0.0, 0.0, 0.0, 0.0))

    def boot(self, briefing: "Briefing") -> None:
        self.agents.add(briefing.id)

    def crash(self, router: str) -> None:
        self.agents.remove(router)

    def pause(self, *_: object) -> None:
        """Like the three below, this changes only what an agent does."""

    resume = set_demand = set_uplink = pause
