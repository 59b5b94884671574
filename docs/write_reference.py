"""Writes the scenario reference from the settings' schema: python -m docs.write_reference"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from tapmesh.settings.events import KINDS
from tapmesh.settings.scenario import Settings
from tapmesh.settings.table import Table

PAGE = Path(__file__).with_name("scenario.md")
MARK = "<!-- The rest is written by: python -m docs.write_reference -->\n"


def page() -> str:
    introduction = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    return introduction + MARK + "\n".join(_section("", Settings)) + "\n"


def _section(path: str, table: type[Table], repeats: bool = False) -> Iterator[str]:
    title = f"`[[{path}]]`" if repeats else f"`[{path}]`" if path else "Top level"
    yield from ("", f"## {title}", "", "| Key | Default | Meaning |", "|---|---|---|")
    table.model_rebuild()
    inner: dict[str, tuple[type[Table], bool]] = {}
    for key, field in table.model_fields.items():
        if tables := [each for each in _parts(field.annotation) if _is_table(each)]:
            inner[key] = tables[0], any(get_origin(p) is tuple for p in _parts(field.annotation))
        else:
            yield f"| `{key}` | {_default(field)} | {_meaning(field)} |"
    if path == "events":
        yield from ("", "| Kind | Needs | May have | Effect |", "|---|---|---|---|")
        for name, kind in KINDS.items():
            needs, takes = (", ".join(f"`{key}`" for key in keys) for keys in kind[1:])
            yield f"| `{name}` | {needs} | {takes} | {kind.meaning} |"
    for key, (each, many) in inner.items():
        yield from _section(f"{path}.{key}".lstrip("."), each, many)


def _parts(annotation: Any) -> list[Any]:
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]


def _is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Table)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, (), {}) else f"`{_toml(value)}`"


def _toml(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


def _meaning(field: FieldInfo) -> str:
    text = " ".join((field.description or "").split()).replace("|", "\\|")
    literals = [each for each in _parts(field.annotation) if get_origin(each) is Literal]
    choices = [f"`{choice}`" for each in literals for choice in get_args(each)]
    unsaid = len(choices) > 1 and not all(choice in text for choice in choices)
    return f"{text} One of {', '.join(choices)}." if unsaid else text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
