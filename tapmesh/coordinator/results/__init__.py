"""Results. The module `run` holds `RunResult`, and each model's module its own, by that pattern."""

from importlib import import_module
from pathlib import Path

from tapmesh.coordinator.results.base import Check, Result
from tapmesh.errors import InputError
from tapmesh.files import parse_json, read_text
from tapmesh.settings.plan import PlanSettings
from tapmesh.settings.table import validate

__all__ = ["Check", "Result", "load_result"]


def load_result(path: str | Path) -> Result:
    """Read a result.json, or the one in a folder that `--out` wrote."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    document = parse_json(read_text(path), str(path))
    if not isinstance(document, dict) or "gateways" not in document:
        raise InputError(f"{path}: this is no result; save one with --out or --json")
    shared = validate(Result, document, str(path))
    model = validate(PlanSettings, {"model": shared.model}, str(path)).model
    kind = "run" if shared.command == "run" else model
    result_class: type[Result] = getattr(
        import_module(f"{__name__}.{kind}"), f"{kind.capitalize()}Result"
    )
    return validate(result_class, document, str(path))
