"""Runs seeds until one fails."""

import shlex
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tapmesh.coordinator.checks import judge
from tapmesh.coordinator.output import save, scenario_file
from tapmesh.coordinator.pool import in_parallel
from tapmesh.coordinator.results import Check
from tapmesh.coordinator.running.emulation import emulate
from tapmesh.coordinator.running.launch import choose_protocol, run, with_placed_gateways
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.stress.draw import draw
from tapmesh.coordinator.stress.shrink import shrink
from tapmesh.errors import InputError
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import Protocol
from tapmesh.settings.scenario import Settings

Chosen = str | type[Protocol] | None


@dataclass(frozen=True)
class Failure:
    seed: int
    check: Check
    """As it fails in `scenario`."""
    scenario: Scenario
    """Shrunk."""
    original: Scenario
    protocol: Chosen

    def save(self, folder: Path) -> str:
        """Write both scenarios and the shrunk run, and return the command that repeats it."""
        result = run(self.scenario, self.protocol, trace=True)
        save(folder, self.scenario, result)
        original = self.original.changed({"protocol.name": result.protocol})
        original.save(folder, "original", "original-mesh")
        own = ["--protocol", result.protocol] if ":" in result.protocol else []
        return shlex.join(["tapmesh", "run", str(scenario_file(folder)), *own])


@dataclass(frozen=True)
class StressResult:
    protocol: str
    first_seed: int
    seeds: int
    """How many were run. The search stops at the first that fails."""
    events: int
    messages: int
    failure: Failure | None

    @property
    def ok(self) -> bool:
        return self.failure is None

    def summary(self) -> dict[str, Any]:
        failure = self.failure and {
            "seed": self.failure.seed,
            "check": self.failure.check.name,
            "detail": self.failure.check.detail,
            "routers": len(self.failure.scenario.mesh.routers),
            "events": len(self.failure.scenario.settings.events),
        }
        return {"format": 1, "ok": self.ok, **vars(self), "failure": failure}


class _Trial(NamedTuple):
    failed: list[Check]
    events: int
    messages: int


@dataclass(frozen=True)
class _Job:
    mesh: Mesh | None
    settings: Settings
    source: str
    chosen: Chosen

    @property
    def protocol(self) -> tuple[str, type[Protocol]]:
        return choose_protocol(self.settings, self.source, self.chosen)

    def scenario(self, seed: int) -> Scenario:
        return draw(self.mesh, self.settings, self.protocol[1], seed)

    def trial(self, scenario: Scenario) -> _Trial:
        protocol = self.protocol[1]
        placed, provisional, _ = with_placed_gateways(scenario, protocol)
        outcome = emulate(placed, protocol, provisional=provisional)
        # Where a broken rule also keeps the run from ending, the rule is the better clue.
        failed = [check for check in judge(outcome).checks if not check.ok]
        failed.sort(key=lambda check: check.name == "converged")
        return _Trial(failed, len(scenario.settings.events), outcome.monitor.messages)

    def __call__(self, seed: int) -> _Trial:
        return self.trial(self.scenario(seed))


def stress(
    base: Scenario | Settings | None = None,
    protocol: Chosen = None,
    *,
    seeds: int = 100,
    workers: int | None = 1,
    cluster: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> StressResult:
    """Try `seeds` seeds, from the base's own. Without a scenario, each seed draws a mesh too.

    `workers=None` uses every core; the calling script then needs a `__main__` guard.
    """
    if seeds < 1 or (workers is not None and workers < 1):
        raise InputError("stress: seeds and workers must be at least 1")
    job = _job(base, protocol)
    name, first = job.protocol[0], job.settings.seed
    events = messages = done = 0
    with closing(in_parallel(job, range(first, first + seeds), workers, cluster)) as trials:
        for done, trial in enumerate(trials, 1):
            events, messages = events + trial.events, messages + trial.messages
            if progress:
                progress(f"{done:,} of {seeds:,} seeds · {events:,} events · {messages:,} messages")
            if trial.failed:
                break
    failure = _shrunk(job, first + done - 1, trial.failed[0], progress) if trial.failed else None
    return StressResult(name, first, done, events, messages, failure)


def _job(base: Scenario | Settings | None, chosen: Chosen) -> _Job:
    if not isinstance(base, Scenario):
        return _Job(None, base or Settings(), "stress", chosen)
    base.require_gateways()
    protocol = choose_protocol(base.settings, base.source, chosen)[1]
    placed, provisional, _ = with_placed_gateways(base, protocol)
    if provisional:  # the agents spend the budget, in every run
        return _Job(base.mesh, base.settings, base.source, chosen)
    spent = base.settings.model_copy(update={"mesh": Settings().mesh})
    return _Job(placed.mesh, spent, base.source, chosen)


def _shrunk(job: _Job, seed: int, check: Check, progress: Callable[[str], None] | None) -> Failure:
    def same_failure(scenario: Scenario) -> Check | None:
        return next((each for each in job.trial(scenario).failed if each.name == check.name), None)

    original = job.scenario(seed)
    small = shrink(original, lambda scenario: same_failure(scenario) is not None, progress)
    return Failure(seed, same_failure(small) or check, small, original, job.chosen)
