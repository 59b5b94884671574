"""The functions of the Python API. Each takes what its command takes."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from tapmesh.coordinator import planning
from tapmesh.coordinator import verify as verifying
from tapmesh.coordinator.results import Check, Result, load_result
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario, settings_alone
from tapmesh.coordinator.traffic.plans import fitted, load_plan
from tapmesh.errors import did_you_mean
from tapmesh.mesh.formats import from_networkx
from tapmesh.mesh.model import Mesh
from tapmesh.protocols.interface import Protocol

if TYPE_CHECKING:
    import networkx

    from tapmesh.coordinator.stress import StressResult

File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = "Scenario | Mesh | networkx.Graph[Any] | File"


class Options(TypedDict, total=False):
    """Overrides of the scenario, named as the flags are."""

    seed: int
    gateways: Sequence[str | int]
    budget: float
    fairness: float
    runtime: str
    model: str
    method: str
    time_limit: float
    events: Sequence[Mapping[str, Any]]
    settings: Mapping[str, Any]
    """Any scenario key, as `{"network.loss": 0.1}` or `{"network": {"loss": 0.1}}`."""


_TABLES = {
    **dict.fromkeys(("seed", "events"), ""),
    **dict.fromkeys(("gateways", "budget"), "mesh."),
    **dict.fromkeys(("model", "method", "time_limit"), "plan."),
    "fairness": "goal.",
    "runtime": "run.",
}


def load_mesh(file: File, **keys: Any) -> Mesh:
    """A mesh file in any format, or a scenario's mesh. `keys` are those of `[mesh]`."""
    return Scenario.load(Path(file), {"mesh": keys}).mesh


def generate(shape: str, *, seed: int = 1, **keys: Any) -> Mesh:
    """A `grid`, `hex`, `random` or `line` mesh. `keys` are those of `[mesh]`."""
    return Scenario.of({"seed": seed, "mesh": {"generate": shape, **keys}}, "generate").mesh


def scenario(source: Source, **options: Unpack[Options]) -> Scenario:
    """A scenario from a file, a mesh, a networkx graph or another scenario."""
    overrides = _overrides(options)
    if isinstance(source, str | os.PathLike):
        return Scenario.load(Path(source), overrides)
    if isinstance(source, Scenario):
        return source.changed(overrides)
    return Scenario.build(source if isinstance(source, Mesh) else from_networkx(source), overrides)


def run(
    source: Source,
    protocol: str | type[Protocol] | None = None,
    *,
    plan: Result | File | None = None,
    trace: bool = False,
    cluster: str | None = None,
    out: File | None = None,
    **options: Unpack[Options],
) -> RunResult:
    """Run the agents and check them. It blocks, and may be called inside an event loop."""
    folder = None if out is None else Path(out)
    planned = plan if plan is None or isinstance(plan, Result) else load_plan(Path(plan), folder)
    if planned:  # a generated mesh follows from the seed, and what is read from the model
        options = {"seed": planned.seed, "model": planned.model, **options}
    built, trace = scenario(source, **options), trace or out is not None
    result = launch.run(built, protocol, plan=planned, trace=trace, cluster=cluster)
    if out is not None:
        save(out, fitted(built, planned) if planned else built, result)
    return result


def plan(source: Source, *, out: File | None = None, **options: Unpack[Options]) -> Result:
    """Solve centrally."""
    built = scenario(source, **options)
    result = planning.plan(built)
    if out is not None:
        save(out, built, result)
    return result


def verify(source: Source, result: Result | File, **options: Unpack[Options]) -> list[Check]:
    """Recheck a result from the raw constraints."""
    loaded = result if isinstance(result, Result) else load_result(Path(result))
    options = {"seed": loaded.seed, "model": loaded.model, **options}
    return verifying.verify(scenario(source, **options), loaded)


def stress(
    source: "Source | None" = None,
    protocol: str | type[Protocol] | None = None,
    *,
    seeds: int = 100,
    workers: int | None = 1,
    cluster: str | None = None,
    **options: Unpack[Options],
) -> "StressResult":
    """Search random faults for a failure, and shrink it. With no source, each seed draws a mesh."""
    from tapmesh.coordinator.stress import stress as hunt

    base = (
        settings_alone(_overrides(options), "stress")
        if source is None
        else scenario(source, **options)
    )
    return hunt(base, protocol, seeds=seeds, workers=workers, cluster=cluster)


def save(folder: File, scenario: Scenario, result: Result) -> Path:
    """Write what `--out` writes, and return the report's path."""
    from tapmesh.coordinator import output

    return output.save(Path(folder), scenario, result)


def _overrides(options: Mapping[str, Any]) -> dict[str, Any]:
    flags = dict(options)
    settings = flags.pop("settings", {})
    for name in flags.keys() - _TABLES.keys():
        raise TypeError(f'no option "{name}"{did_you_mean(name, [*_TABLES, "settings"])}')
    return {_TABLES[name] + name: value for name, value in flags.items()} | dict(settings)
