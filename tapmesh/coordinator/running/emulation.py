"""Puts a run together, runs it, and says how it ended."""

import gc
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial

from tapmesh.agents.commands import Command
from tapmesh.agents.failure import RunFailure
from tapmesh.agents.host import Host, Setup
from tapmesh.agents.sim import run_sim
from tapmesh.agents.stage import Stage
from tapmesh.coordinator.events import Step, timeline
from tapmesh.coordinator.results.run import Recovery
from tapmesh.coordinator.running.director import Director
from tapmesh.coordinator.running.monitor import Monitor
from tapmesh.coordinator.running.world import World, backhaul_conditions
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.trace import Trace
from tapmesh.coordinator.traffic.workload import Workload
from tapmesh.errors import InputError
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
    """Why the run broke off: a protocol's exception, or a worker's end."""

    @property
    def undisturbed(self) -> bool:
        """Whether the mesh stayed as it began, with its gateways able to hear each other."""
        return not self.monitor.disturbed and self.scenario.settings.network.backhaul_loss != 1

    @cached_property
    def scores(self) -> Scores:
        return score(self.mesh, self.monitor.parents)


def emulate(
    scenario: Scenario,
    protocol: type[Protocol],
    *,
    provisional: Collection[str] = (),
    keep_trace: bool = False,
    cluster: str | None = None,
    progress: Callable[[str], None] | None = None,
    traffic: Workload | None = None,
) -> Outcome:
    settings, slowest = scenario.settings, _slowest_frame(scenario)
    setup, steps = (
        _setup(scenario, slowest, traffic),
        timeline(settings.events, scenario.mesh, settings.seed),
    )
    world = World(scenario.mesh, settings.network, provisional)
    error, waits = None, []
    installs = list(traffic.installs()) if traffic else []
    with _staged(scenario, protocol, setup, installs, steps, world, cluster) as (stage, run):
        monitor = Monitor(world, stage, Trace(protocol.messages, keep_trace), setup.timeout)
        if settings.mesh.budget is not None:  # no file says where these are, so the trace does
            monitor.trace.extend([(0.0, "role", each, True) for each in scenario.mesh.gateways])
        director = Director(monitor, steps, settings, slowest, progress, traffic)
        for install in installs:
            stage.perform(install)
        director.start()
        try:
            with _rare_collection():
                run()
            if director.converged_at is None:
                waits = director.waits()
        except RunFailure as failure:
            if isinstance(failure.__cause__, InputError):  # the protocol refuses this scenario
                raise InputError(f"{scenario.source}: {failure.__cause__}") from None
            error = str(failure)
    monitor.read()
    monitor.outage.recount(stage.now)
    director.recoveries.end(at_rest=False)
    gave_up = director.gave_up
    if director.converged_at is None and not gave_up and not error:
        gave_up = f"it was stopped after a storm of {monitor.messages:,} messages"
    mesh, roles = world.as_it_stands(), monitor.roles
    if roles:
        mesh = mesh.with_gateways(id for id, r in mesh.routers.items() if roles.get(id, r.gateway))
    recoveries = director.recoveries.all
    return Outcome(
        scenario, protocol, mesh, monitor, recoveries, director.converged_at, gave_up, waits, error
    )


@contextmanager
def _staged(
    scenario: Scenario,
    protocol: type[Protocol],
    setup: Setup,
    installs: Sequence[Command],
    steps: Sequence[Step],
    world: World,
    cluster: str | None,
) -> Iterator[tuple[Stage, Callable[[], None]]]:
    """The stage of the scenario's runtime, and what runs it until it stops."""
    mesh, settings = scenario.mesh, scenario.settings.run
    if settings.runtime == "sim":
        if cluster:
            raise InputError("--cluster spreads real sockets, so it cannot go with --runtime sim")
        yield (host := Host(protocol, setup)), partial(run_sim, host)
        return
    from tapmesh.agents.sockets.local import routing_ids, run_zmq
    from tapmesh.agents.sockets.switchboard import Wiring

    addresses, pairs = routing_ids(mesh.routers), tuple(world.pairs(steps))
    wiring = Wiring(addresses, tuple(mesh.routers), pairs, settings.driver, settings.time_scale)
    if not cluster and (settings.workers or 1) == 1:
        yield (host := Host(protocol, setup)), partial(run_zmq, host, wiring)
        return
    from tapmesh.coordinator.spread.deployment import deployed

    script = [(0.0, install) for install in installs]
    script += World(mesh, scenario.settings.network, world.provisional).script(steps)
    with deployed(mesh, protocol, setup, wiring, script, settings.workers, cluster) as crew:
        yield crew.mirror, crew.run


@contextmanager
def _rare_collection() -> Iterator[None]:
    """Frames and records die young and in no cycle, so searching them for cycles is waste."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 200_000))
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _slowest_frame(scenario: Scenario) -> float:
    network = scenario.settings.network
    delays = [network.delay, network.backhaul_delay]
    delays += [link.delay for link in scenario.mesh.links]
    delays += [event.delay for event in scenario.settings.events]
    return max(delay or 0.0 for delay in delays) + network.jitter


def _setup(scenario: Scenario, slowest: float, traffic: Workload | None) -> Setup:
    settings = scenario.settings
    network = settings.network
    timeout = network.timeout or 3 * (network.heartbeat or 0) or max(3.0, 8 * slowest)
    return Setup(
        Policy(settings.goal, settings.protocol, settings.maintenance, settings.mesh.budget),
        settings.seed,
        network.heartbeat or timeout / 3,
        timeout,
        backhaul_conditions(network),
        traffic.rules if traffic else None,
    )
