"""Puts a run together, runs it, and says how it ended."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

from tapmesh.agents.agent import ProtocolError
from tapmesh.agents.host import Host
from tapmesh.agents.medium import Conditions, Medium
from tapmesh.agents.sim import run_sim
from tapmesh.coordinator.events import timeline
from tapmesh.coordinator.results.run import Recovery
from tapmesh.coordinator.running.director import Director
from tapmesh.coordinator.running.monitor import Monitor
from tapmesh.coordinator.running.world import World
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.trace import Trace
from tapmesh.mesh.forest import Scores, score
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import Policy, Protocol


@dataclass(frozen=True)
class Outcome:
    """All that checks may look at."""

    scenario: Scenario
    protocol: type[Protocol]
    mesh: Mesh
    """As it stands at the end, with the gateways that the protocol chose if it places them."""
    monitor: Monitor
    recoveries: list[Recovery]
    converged_at: float | None
    gave_up: str | None
    waits: list[str]
    error: str | None
    """The exception that a protocol raised."""

    @cached_property
    def scores(self) -> Scores:
        return score(self.mesh, self.monitor.parents)


def emulate(
    scenario: Scenario,
    protocol: type[Protocol],
    *,
    provisional: Collection[str] = (),
    keep_trace: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Outcome:
    settings, slowest = scenario.settings, _slowest_frame(scenario)
    host = _host(scenario, protocol, slowest)
    world = World(scenario.mesh, settings.network, host, provisional)
    host.observer = monitor = Monitor(world, Trace(protocol.messages, keep_trace))
    steps = timeline(settings.events, scenario.mesh, settings.seed)
    director = Director(monitor, steps, settings, slowest, progress)
    director.start()
    error, waits = None, []
    try:
        if settings.run.runtime == "sim":
            run_sim(host)
        else:
            from tapmesh.agents.sockets import run_zmq

            run_zmq(host, scenario.mesh.routers, world.pairs(steps), settings.run)
        if director.converged_at is None:
            waits = director.waits()
    except ProtocolError as raised:
        error = str(raised)
    director.recoveries.end(at_rest=False)
    gave_up = director.gave_up
    if director.converged_at is None and not gave_up and not error:
        gave_up = f"it was stopped after a storm of {monitor.messages:,} messages"
    mesh = world.as_it_stands()
    if monitor.roles:
        roles = monitor.roles
        mesh = mesh.with_gateways(id for id, r in mesh.routers.items() if roles.get(id, r.gateway))
    recoveries = director.recoveries.all
    return Outcome(
        scenario, protocol, mesh, monitor, recoveries, director.converged_at, gave_up, waits, error
    )


def _slowest_frame(scenario: Scenario) -> float:
    network = scenario.settings.network
    delays = [network.delay, network.backhaul_delay]
    delays += [link.delay for link in scenario.mesh.links]
    delays += [event.delay for event in scenario.settings.events]
    return max(delay or 0.0 for delay in delays) + network.jitter


def _host(scenario: Scenario, protocol: type[Protocol], slowest: float) -> Host:
    settings = scenario.settings
    network = settings.network
    backhaul = Conditions(
        network.delay if network.backhaul_delay is None else network.backhaul_delay,
        network.jitter,
        network.loss if network.backhaul_loss is None else network.backhaul_loss,
        network.duplicate,
    )
    timeout = network.timeout or 3 * (network.heartbeat or 0) or max(3.0, 8 * slowest)
    return Host(
        protocol,
        Policy(settings.goal, settings.protocol, settings.maintenance, settings.mesh.budget),
        Medium(settings.seed, backhaul),
        seed=settings.seed,
        heartbeat=network.heartbeat or timeout / 3,
        timeout=timeout,
    )
