"""Reading `--vary table.key=a,b,c`."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from tapmesh.coordinator.scenario import parse_assignment
from tapmesh.errors import InputError

MOST_SETTINGS = 10_000

_NUMBER = r"\s*(-?\d{1,15}(?:\.\d{1,15})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")
_ITEM = re.compile(r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|\{[^}]*\}|[^,])+""")


def parse_variations(texts: Iterable[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        if not key or not listed:
            raise InputError(f"--vary {text}: write it as table.key=a,b, as in network.loss=0,0.1")
        if key in grid:
            raise InputError(f"--vary {key}: it is varied twice; list all its values at once")
        whole = _value(f"[{listed}]")
        items = [item for item in _ITEM.findall(listed) if item.strip()]
        grid[key] = (
            whole if isinstance(whole, list) else [v for i in items for v in _spread(i, key)]
        )
    return grid


def _value(text: str) -> Any:
    return parse_assignment(f"value={text}")[1]


def _spread(item: str, key: str) -> list[Any]:
    """The values of `first..last:step`, in exact decimals, or else the one value."""
    if not (found := _RANGE.fullmatch(item)):
        return [_value(item)]
    first, last, step = map(Decimal, found.groups("1"))
    if step <= 0 or last < first + step:
        raise InputError(
            f"--vary {key}={item}: a range needs two values or more, upwards, as in 0..0.3:0.1"
        )
    if (last - first) / step >= MOST_SETTINGS:
        raise InputError(f"--vary {key}={item}: that is over the limit of {MOST_SETTINGS:,} values")
    values = (first + index * step for index in range(int((last - first) // step) + 1))
    return [int(value) if value == int(value) else float(value) for value in values]
