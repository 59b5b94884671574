"""Every combination of the varied settings, checked before any is run."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any

from tapmesh.coordinator.planning import unread_keys
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.sweep.rows import Row, attempt, measures, plan_within
from tapmesh.coordinator.sweep.values import MOST_SETTINGS
from tapmesh.errors import InputError
from tapmesh.mesh.formats import write_nodelink
from tapmesh.mesh.hosts import read_hosts
from tapmesh.mesh.model import Mesh
from tapmesh.settings.scenario import Settings
from tapmesh.settings.table import fold_key

_SOCKET_KEYS = {"driver", "time_scale", "workers"}
_RUN_TABLES = ("run", "protocol", "maintenance", "network", "traffic")
_MODEL_TABLES = {"sinr": {"sinr", "rounds"}} | {n: {n} for n in ("rounds", "qos", "channels")}
"""The models that read each."""


@dataclass(frozen=True)
class Setting:
    """One combination. It holds its mesh, so workers read no file but a protocol's."""

    values: dict[str, Any]
    scenario: Scenario
    plans: bool
    protocol: str | None

    def row(self, seed: int) -> Row:
        return attempt(lambda: measures(self._result(seed)))

    def _result(self, seed: int) -> Result:
        settings = self.scenario.settings.model_copy(update={"seed": seed})
        scenario = replace(self.scenario, settings=settings)
        if settings.mesh.generate:
            scenario = Scenario.of(_tables(settings), scenario.source)
        if self.plans:
            return plan_within(scenario, settings.plan.time_limit)
        return launch.run(scenario, self.protocol)


def settings_of(
    base: Scenario | Path,
    vary: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any],
    plans: bool,
    protocol: str | None,
) -> list[Setting]:
    fixed = {key: value for key, value in overrides.items() if value is not None}
    grid = _grid(vary, [*fixed, *(["protocol.name"] if protocol else [])])
    meshes: dict[str, Mesh] = {}
    settings = []
    for chosen in product(*grid.values()):
        values = dict(zip(grid, chosen, strict=True))
        keys = fixed | values
        scenario = Scenario.load(base, keys) if isinstance(base, Path) else base.changed(keys)
        mesh = meshes.setdefault(_digest(scenario.mesh), scenario.mesh)
        scenario = replace(scenario, mesh=mesh, settings=_with_hosts(scenario.settings))
        named = scenario.settings.protocol.name if "protocol.name" in grid else protocol
        settings.append(Setting(values, scenario if plans else _simulated(scenario), plans, named))
    for key in [*grid, *(["protocol.name"] if protocol else [])]:
        _require_effect(key, [each.scenario.settings for each in settings], plans)
    _vet(settings)
    return settings


def purpose(settings: Sequence[Setting]) -> dict[str, Any]:
    """All that decides what a row holds, but for the seed. Where the files lie does not."""
    digest = cache(_digest)
    first, paths = settings[0], {"mesh": {"file", "nodes"}, "seed": True}
    return {
        "the command": "plan" if first.plans else "run",
        "the varied keys or their values": _digest([each.values for each in settings]),
        "the first seed": first.scenario.settings.seed,
        "the mesh": _digest([digest(each.scenario.mesh) for each in settings]),
        "the settings": _digest([_tables(each.scenario.settings, paths) for each in settings]),
        "the protocol or its code": _digest([_code(each.protocol) for each in settings]),
    }


def _grid(vary: Mapping[str, Sequence[Any]], fixed: Sequence[str]) -> dict[str, Sequence[Any]]:
    grid: dict[str, Sequence[Any]] = {}
    for given, values in vary.items():
        key = fold_key(given)
        key = "protocol.name" if key == "protocol" else key
        if key == "seed":
            raise InputError("--vary seed: give --seeds N, and --seed for the first")
        if key in [*grid, *map(fold_key, fixed)]:
            raise InputError(f"--vary {key}: it is also set elsewhere in the command; keep one")
        if isinstance(values, str) or not len(values):
            raise InputError(f"--vary {key}: give a list of values")
        grid[key] = values
    if (count := math.prod(map(len, grid.values()))) > MOST_SETTINGS:
        raise InputError(f"--vary: {count:,} combinations are over the limit of {MOST_SETTINGS:,}")
    for key, values in grid.items():
        if twice := [value for at, value in enumerate(values) if value in values[:at]]:
            raise InputError(f"--vary {key}: {twice[0]} is listed twice")
    return grid


def _with_hosts(settings: Settings) -> Settings:
    """With the hosts of `qos.file` listed in its place."""
    if settings.qos.file is None:
        return settings
    listed = {"file": None, "hosts": read_hosts(Path(settings.qos.file))}
    return settings.model_copy(update={"qos": settings.qos.model_copy(update=listed)})


def _simulated(scenario: Scenario) -> Scenario:
    """Runs that share cores would disturb each other's clocks, so the default here is `sim`."""
    run = scenario.settings.run
    if run.model_fields_set & {"runtime", *_SOCKET_KEYS}:
        return scenario
    run = run.model_copy(update={"runtime": "sim"})
    return replace(scenario, settings=scenario.settings.model_copy(update={"run": run}))


def _require_effect(key: str, settings: Sequence[Settings], plans: bool) -> None:
    table, _, name = key.partition(".")
    models = {each.plan.model if plans else each.run.score for each in settings}
    if plans and table in _RUN_TABLES:
        raise InputError(f"{key} has no effect on a plan; give --command run")
    if not plans and table == "plan" and name != "time_limit":
        raise InputError(f"{key} has no effect on a run; give --command plan")
    unread = plans and all(key in unread_keys(each) for each in settings)
    if unread or (table in _MODEL_TABLES and not models & _MODEL_TABLES[table]):
        raise InputError(f"{key} has no effect without --model {table}")
    if table == "run" and name in _SOCKET_KEYS and all(s.run.runtime == "sim" for s in settings):
        raise InputError(f"{key} has no effect on the sim runtime")


def _vet(settings: Sequence[Setting]) -> None:
    """Only a model knows what it needs, so each of its methods gets a plan with no time."""
    rehearsed = set()
    for each in settings:
        scenario, plan = each.scenario, each.scenario.settings.plan
        if not each.plans or plan.model in ("forest", "rounds"):
            scenario.require_gateways()
        if not each.plans:
            launch.choose_protocol(scenario.settings, scenario.source, each.protocol)
        elif (plan.model, plan.method) not in rehearsed:
            rehearsed.add((plan.model, plan.method))
            try:
                plan_within(scenario, 0)
            except InputError:
                raise
            except Exception:  # the rows will record it
                continue


def _tables(settings: Settings, exclude: Any = None) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude=exclude, exclude_unset=True, exclude_none=True)


def _code(protocol: str | None) -> str | None:
    file, _, name = (protocol or "").rpartition(":")
    with suppress(OSError):
        return f"{sha256(Path(file).read_bytes()).hexdigest()}:{name}"
    return protocol


def _digest(content: Any) -> str:
    if isinstance(content, Mesh):
        content = [write_nodelink(content), content.budget]
    return sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
