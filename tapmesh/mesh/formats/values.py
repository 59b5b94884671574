"""What each key of a router or link may hold. A check returns the value or raises `Unfit`."""

import json
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

from tapmesh.settings.table import LARGEST

Record = dict[str, Any]
Check = Callable[[Any], Any]

_YES = {"true", "yes", "y", "1", "1.0", "x", "wahr", "ja", "vrai", "oui"}
_NO = {"false", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non"}


class Unfit(ValueError):
    """A value is not what its place needs. `Draft.reading` adds the file and the place."""


def unfit(wanted: str, value: Any) -> Unfit:
    if value is None:
        return Unfit("is missing")
    shown = json.dumps(value, default=str, skipkeys=True, ensure_ascii=False)
    shown = shown[:40].encode(errors="backslashreplace").decode()
    kinds: dict[type, str] = {dict: "an object", list: "a list"}
    return Unfit(f"should be {wanted}, not {kinds.get(type(value), shown)}")


def between(low: float, high: float, wanted: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        try:
            if not isinstance(value, bool) and low <= (number := float(value)) <= high:
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        raise unfit(wanted, value)

    return check


amount = between(0, LARGEST, f"a number from 0 to {LARGEST:g}")
limit = between(1 / LARGEST, LARGEST, f"a number above 0, up to {LARGEST:g} (or left out)")
share = between(0, 1, "a number from 0 to 1")
coordinate = between(-LARGEST, LARGEST, f"a number within ±{LARGEST:g}")
latitude = between(-90, 90, "a latitude from -90 to 90")
longitude = between(-180, 180, "a longitude from -180 to 180")


def flag(value: Any) -> bool:
    word = str(value).strip().lower()
    if word in _YES or word in _NO:
        return word in _YES
    raise unfit("true or false", value)


def text(value: Any) -> str:
    if isinstance(value, str):
        if value.isascii() or not any("\ud800" <= each <= "\udfff" for each in value):
            return value
        raise unfit("valid Unicode", value)
    if isinstance(value, Integral | float) and not isinstance(value, bool):
        return str(value)
    raise unfit("text", value)


def identifier(value: Any) -> str:
    if isinstance(value, list) and value:  # how networkx saves a tuple, such as a grid's (0, 1)
        value = str(tuple(value))
    if (name := text(value)).strip():
        return name
    raise Unfit("is empty")


def record(value: Any) -> Record:
    if isinstance(value, dict):
        return value
    raise unfit("an object in { }", value)


def items(value: Any) -> list[Any]:
    if isinstance(value, list):
        return value
    raise unfit("a list in [ ]", value)


def field(holder: Mapping[str, Any], key: str, check: Check, default: Any = None) -> Any:
    """The checked value of a key, which must be there unless it has a default."""
    value = holder.get(key)
    if value is None and default is not None:
        return default
    try:
        return check(value)
    except Unfit as error:
        raise Unfit(f"{key}: {error}") from None


ROUTER_KEYS: dict[str, Check] = {
    "id": identifier,
    "demand": amount,
    "gateway": flag,
    "candidate": flag,
    "gateway_cost": amount,
    "uplink": limit,
    "name": text,
    "x": coordinate,
    "y": coordinate,
    "lat": latitude,
    "lon": longitude,
}
LINK_KEYS: dict[str, Check] = {
    "source": identifier,
    "target": identifier,
    "cost": amount,
    "reverse_cost": amount,
    "capacity": amount,
    "delay": amount,
    "loss": share,
}
