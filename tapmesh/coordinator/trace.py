"""What happened in a run, in order: its digest, and the file that `--out` writes."""

import json
import math
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, is_dataclass
from hashlib import blake2b
from pathlib import Path
from typing import Any

from tapmesh.agents.wire import Codec, Malformed, packer, unpack
from tapmesh.errors import InputError
from tapmesh.files import write_file

FORMAT = 1
MOST_MESSAGES = 2_000_000
"""Later messages count in the digest but are not kept. All other records are."""
LONGEST_PAYLOAD = 600
"""Bytes. Of a longer message or note only the size is kept."""

Record = dict[str, Any]

_KEYS = {
    "message": ("router", "to", "backhaul", "type", "fields"),
    "route": ("router", "parent", "load"),
    "role": ("router", "gateway"),
    "link": ("router", "to", "backhaul", "up"),
    "timeout": ("router", "to"),
    "note": ("router", "type", "fields"),
    "event": ("type", "ends", "fields"),
}


class Trace:
    def __init__(self, messages: Sequence[type], keep: bool) -> None:
        self._messages, self._keep = messages, keep
        self._pack = packer()
        self._hash = blake2b(digest_size=16)
        self._chunks: list[bytes] = []
        self._seen = 0
        self.complete = True

    def extend(self, journal: list[tuple[Any, ...]]) -> None:
        self._hash.update(self._pack(journal))
        if self._keep:
            if self._seen >= MOST_MESSAGES:
                journal, self.complete = [each for each in journal if each[1] != "message"], False
            self._seen += len(journal)
            self._chunks.append(zlib.compress(self._pack(list(map(_shortened, journal))), 1))

    def pack(self, fields: Any) -> bytes:
        return self._pack(fields)

    def digest(self) -> str:
        return self._hash.hexdigest()

    def records(self) -> Iterator[Record]:
        codec = Codec(self._messages)
        for chunk in self._chunks:
            for time, kind, *values in unpack(zlib.decompress(chunk)):
                record = {"time": round(time, 6), "kind": kind}
                record.update(zip(_KEYS[kind], values, strict=True))
                if "fields" in record:
                    record["fields"] = _fields(
                        record["fields"], codec if kind == "message" else None
                    )
                yield record

    def save(self, path: Path) -> None:
        header = {"format": FORMAT, "digest": self.digest(), "complete": self.complete}
        encode = json.JSONEncoder(separators=(",", ":")).encode
        write_file(path, "\n".join([encode(header), *map(encode, self.records()), ""]))


def read_trace(
    path: Path, routers: Collection[str] = (), types: Collection[str] = ()
) -> Iterator[Record]:
    """A saved trace's records, or those that involve one of `routers` and are of one of `types`.

    A type is a message's, a note's or an event's, or a kind of record, in any letter case.
    """
    path = path / "trace.jsonl" if path.is_dir() else path
    wanted = {each.lower() for each in types}
    number = 1
    try:
        with path.open(encoding="utf-8-sig") as lines:
            if (version := json.loads(next(lines, ""))["format"]) != FORMAT:
                raise InputError(f"{path}: format {version} needs a newer tapmesh")
            for number, line in enumerate(lines, 2):  # noqa: B007
                record = json.loads(line)
                float(record["time"])
                if wanted and wanted.isdisjoint((record["kind"], record.get("type", "").lower())):
                    continue
                if not routers or any(each in routers for each in _involved(record)):
                    yield record
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: line {number}: no trace record; is the file whole?") from None


def describe(record: Record) -> str:
    """A record on one line."""
    match record:
        case {"kind": "message", "router": router, "to": to}:
            text = f"{router} {'⇒' if record['backhaul'] else '→'} {to}  {record['type']}"
        case {"kind": "route", "router": router, "parent": parent, "load": load}:
            where = f"routes through {parent}" if parent else "has no parent"
            text = f"{router} {where}" + ("" if load is None else f", load {load:g}")
        case {"kind": "link", "router": router, "to": to, "up": up}:
            link = "the backhaul" if record["backhaul"] else "its link"
            text = f"{router} finds {link} to {to} {'up' if up else 'down'}"
        case {"kind": "timeout", "router": router, "to": to}:
            text = f"{router} gives up on {to}"
        case {"kind": "role", "router": router, "gateway": gateway}:
            text = f"{router} is {'a' if gateway else 'no'} gateway"
        case {"kind": "event", "type": kind, "ends": ends}:
            text = f"** {'end of ' if ends else ''}{kind}"
        case _:
            text = f"{record['router']} notes {record['type']}"
    return f"{record['time']:9.4f}  {text} {_spelled(record.get('fields', {}))}".rstrip()


def _spelled(fields: dict[str, Any]) -> str:
    return " ".join(
        f"{key}=({_spelled(value)})" if isinstance(value, dict) else f"{key}={value}"
        for key, value in fields.items()
    )


def _involved(record: Record) -> list[str | None]:
    if record["kind"] != "event":
        return [record["router"], record.get("to")]
    fields = record["fields"]
    return [fields.get("router"), *fields.get("routers", ()), *fields.get("link", ())]


def _shortened(record: tuple[Any, ...]) -> tuple[Any, ...]:
    last = record[-1]
    if type(last) is bytes and len(last) > LONGEST_PAYLOAD and record[1] != "event":
        return (*record[:-1], len(last))
    return record


def _fields(packed: bytes | int, codec: Codec | None) -> Any:
    if isinstance(packed, int):
        return {"bytes": packed}
    try:
        return _plain(codec.decode(packed) if codec else unpack(packed))
    except Malformed:
        return {"bytes": len(packed)}


def _plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if type(value) in (str, int, bool) or value is None:
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if hasattr(value, "_asdict"):
        value = value._asdict()
    elif is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(each) for each in value]
    return value.hex() if isinstance(value, bytes) else str(value)
