"""A scenario: a mesh and its settings, read from files or built in code."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from tapmesh.coordinator.events import resolve_events
from tapmesh.errors import InputError
from tapmesh.files import parse_toml, read_text, write_file
from tapmesh.mesh.formats import read_mesh, write_nodelink
from tapmesh.mesh.model import Mesh
from tapmesh.settings.scenario import Settings
from tapmesh.settings.table import fold_key, validate


@dataclass(frozen=True)
class Scenario:
    mesh: Mesh
    """With the gateways that the settings name."""
    settings: Settings
    source: str = "scenario"
    """What error messages call it."""

    @classmethod
    def build(cls, mesh: Mesh, overrides: Mapping[str, Any] | None = None) -> "Scenario":
        """A scenario on a mesh in memory. Keys are a file's: `{"goal.fairness": 0.9}`."""
        return cls(mesh, Settings()).changed(overrides or {})

    @classmethod
    def load(cls, path: str | Path, overrides: Mapping[str, Any] | None = None) -> "Scenario":
        """Read a scenario (`.toml`) or any mesh file. Overrides of None are skipped."""
        path = Path(path)
        if path.suffix.lower() == ".toml":
            tables = _anchored(parse_toml(read_text(path), str(path)), path.parent)
        else:
            tables = {"mesh": {"file": str(path)}}
        return cls.of(_overridden(tables, overrides or {}), str(path))

    @classmethod
    def of(cls, tables: Mapping[str, Any], source: str = "scenario") -> "Scenario":
        """A scenario from the tables that a file would hold."""
        settings = validate(Settings, _overridden({}, tables), source)
        return cls(_mesh_of(settings, source), settings, source)._resolved()

    def changed(self, overrides: Mapping[str, Any]) -> "Scenario":
        """The same mesh with some settings replaced."""
        tables = _overridden(self._tables(), overrides)
        settings = validate(Settings, tables, self.source)
        if settings.mesh.file or settings.mesh.generate:
            raise InputError(f"{self.source}: mesh: this scenario has its mesh already")
        return Scenario(self.mesh, settings, self.source)._resolved()

    def require_gateways(self) -> None:
        if not self.mesh.gateways and self.settings.mesh.budget is None:
            example = ",".join(list(self.mesh.routers)[:2])
            raise InputError(
                f"{self.source}: the mesh has no gateways; name some, as in --gateways {example}, "
                "or have them placed, as in --budget 2"
            )

    def save(self, folder: Path, name: str = "scenario", mesh_name: str = "mesh") -> Path:
        """Write the scenario and its mesh so that they stand alone, and return the former."""
        tables = {"format": 1, "seed": self.settings.seed, **self._tables()}
        tables["mesh"] = {"file": f"{mesh_name}.json", **tables["mesh"]}
        write_file(folder / f"{mesh_name}.json", write_nodelink(self.mesh))
        write_file(folder / f"{name}.toml", tomli_w.dumps(tables))
        return folder / f"{name}.toml"

    def _tables(self) -> dict[str, Any]:
        """The stated settings, less those that `self.mesh` already embodies."""
        tables = self.settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        budget = self.settings.mesh.budget
        return {**tables, "mesh": {} if budget is None else {"budget": budget}}

    def _resolved(self) -> "Scenario":
        mesh, gateways = self.mesh, self.settings.mesh.gateways
        events = resolve_events(self.settings.events, mesh, self.source)
        settings = self.settings.model_copy(update={"events": events}) if events else self.settings
        if settings.mesh.budget is None and mesh.budget is not None and gateways is None:
            stated = settings.mesh.model_copy(update={"budget": mesh.budget})
            settings = settings.model_copy(update={"mesh": stated})
        if gateways is not None:
            mesh.require(gateways, f"{self.source}: mesh.gateways")
            mesh = mesh.with_gateways(gateways)
        return Scenario(mesh, settings, self.source)


def settings_alone(overrides: Mapping[str, Any], source: str) -> Settings:
    """Settings for meshes that are yet to be drawn, so they cannot name a router."""
    settings = validate(Settings, _overridden({}, overrides), source)
    if settings.mesh.model_fields_set or settings.events:
        raise InputError(f"{source}: mesh settings and events need a FILE to apply to")
    return settings


def parse_assignment(text: str) -> tuple[str, Any]:
    """`table.key=value`, where the value is TOML, or else plain text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write it as table.key=value, as in network.loss=0.1")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value.strip()


def _mesh_of(settings: Settings, source: str) -> Mesh:
    origin = settings.mesh
    if origin.file:
        return read_mesh(Path(origin.file), origin, needs_links=settings.plan.model != "sinr")
    if origin.generate:
        from tapmesh.mesh.generators import generate

        return generate(origin.generate, origin, settings.seed)
    raise InputError(f'{source}: mesh: give file = "…" or generate = "grid"')


def _anchored(value: Any, folder: Path, key: str = "") -> Any:
    """The tables with their keys folded, and the paths in them taken as relative to `folder`."""
    if isinstance(value, dict):
        folded = {fold_key(k): _anchored(v, folder, fold_key(k)) for k, v in value.items()}
        return folded if len(folded) == len(value) else value  # validation names the clash
    if isinstance(value, list):
        return [_anchored(each, folder) for each in value]
    return str(folder / value) if key in ("file", "nodes") and isinstance(value, str) else value


def _overridden(tables: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    for path, value in overrides.items():
        if isinstance(value, Mapping) and value:
            _overridden(tables, {f"{path}.{key}": inner for key, inner in value.items()})
        elif value is not None and (value != {} or fold_key(path) == "traffic"):
            _assign(tables, path, value)
    return tables


def _assign(tables: dict[str, Any], path: str, value: Any) -> None:
    *outer, last = [
        int(part) if part.isdecimal() else fold_key(part)
        for part in re.split(r"[.\[]", path.replace("]", ""))
    ]
    table: Any = tables
    try:
        for part in outer:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
        table[last] = value
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{path}: the scenario has no such table to set a key in") from None
    if path == "goal.fairness":  # it stands for both targets, whatever the file says of each
        table.pop("branch_fairness", None)
        table.pop("gateway_fairness", None)
