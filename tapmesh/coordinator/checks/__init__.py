"""The coordinator's verdict on a run. A protocol names the checks that apply to it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from tapmesh.coordinator.checks import forest, progress, twins
from tapmesh.coordinator.results import Check
from tapmesh.coordinator.running.emulation import Outcome
from tapmesh.errors import InputError, did_you_mean
from tapmesh.protocols.interface import Protocol

# A check returns None where it has nothing to say about this run.
_ALWAYS = (progress.converged, forest.no_loops, forest.neighbours)
_BY_NAME: dict[str, Callable[[Outcome], Check | None]] = {
    "served": forest.served,
    "limits": forest.limits,
    "loads": forest.loads,
    "bound": forest.bound,
    "termination": progress.termination,
    "twin": twins.glbr_twin,
    "shortest": twins.shortest,
}


@dataclass
class Verdict:
    checks: list[Check]
    keys: dict[str, Any] = field(default_factory=dict)
    """Result keys that came to light while checking."""


def require_known_checks(protocol: type[Protocol]) -> None:
    known = [*_BY_NAME, "lagrange", "converged", "no-loops", "neighbours"]
    place = f"{protocol.__name__}.checks"
    if isinstance(protocol.checks, str):
        raise InputError(f'{place}: should be a tuple, as in ("{protocol.checks}",)')
    for name in protocol.checks:
        if name not in known:
            raise InputError(f'{place}: no check "{name}"{did_you_mean(str(name), known)}')


def judge(outcome: Outcome) -> Verdict:
    verdict = Verdict([check(outcome) for check in _ALWAYS])
    if outcome.converged_at is None:
        return verdict  # the rest describe a mesh at rest
    for name in outcome.protocol.checks:
        if name == "lagrange":
            checks, verdict.keys = import_module(f"{__name__}.lagrange").audit(outcome)
            verdict.checks += checks
        elif name in _BY_NAME and (check := _BY_NAME[name](outcome)):
            verdict.checks.append(check)
    return verdict
