"""As much of a trace as a page can hold, read in one pass, and a word on what is left out."""

import json
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import Any

from tapmesh.coordinator.report.view import Change, Log, Series
from tapmesh.coordinator.trace import Record

MOST_LINES = 50_000
MOST_CHANGES = 150_000
LONGEST_DETAILS = 160
_BINS = 150
_TYPES_CHARTED = 7


class Excerpt:
    def __init__(self, records: Iterable[Record], routers: int) -> None:
        self.changes: list[Change] = []
        self.end = 0.0
        self._sent: Counter[str] = Counter()
        self._received: Counter[str] = Counter()
        self._times: dict[str, list[float]] = defaultdict(list)
        self._parents: dict[str, str | None] = {}
        # Once the log is too long to keep whole, each router keeps its first and last lines.
        self._half = max(1, MOST_LINES // (2 * routers))
        self._lines = 0
        self._all: list[tuple[int, Record]] = []
        self._first: dict[str, list[tuple[int, Record]]] = defaultdict(list)
        self._last: dict[str, deque[tuple[int, Record]]] = defaultdict(
            lambda: deque(maxlen=self._half)
        )
        for record in records:
            self._read(record)

    @property
    def messages(self) -> int:
        return self._sent.total()

    def log(self) -> tuple[Log, list[str]]:
        kept, left_out = dict(self._all), []
        if self._lines > MOST_LINES:
            kept = {n: r for ends in (self._first, self._last) for e in ends.values() for n, r in e}
            left_out.append(
                f"Routers' logs hold {len(kept):,} of {self._lines:,} lines: at least the first "
                f"{self._half:,} and the last {self._half:,} of each router. Counts and charts "
                "cover all messages, and “tapmesh trace DIR --router ID” lists them."
            )
        lines = sorted((_line(kept[place]) for place in sorted(kept)), key=lambda line: line[0])
        return Log(lines, dict(self._sent), dict(self._received)), left_out

    def rates(self, end: float) -> tuple[list[Series], float]:
        """Messages of each type in each interval, and the interval."""
        power = 10.0 ** math.floor(math.log10(max(end, 1e-3) / _BINS))
        width = next(power * step for step in (1, 2, 5, 10) if end <= power * step * _BINS)
        ranked = sorted(self._times.items(), key=lambda each: -len(each[1]))
        if len(ranked) > _TYPES_CHARTED + 1:
            rest = [time for _, times in ranked[_TYPES_CHARTED:] for time in times]
            ranked[_TYPES_CHARTED:] = [("all others", rest)]
        bins = range(int(end / width) + 1)
        middles = [round((each + 0.5) * width, 9) for each in bins]
        series = []
        for name, times in ranked:
            counts = Counter(int(time / width) for time in times)
            series.append(Series(name, middles, [counts[each] for each in bins], "bars"))
        return series, width

    def _read(self, record: Record) -> None:
        kind, time = record["kind"], record["time"]
        self.end = max(self.end, time)
        if kind == "route":
            router, parent = record["router"], record["parent"]
            if parent != self._parents.get(router):
                self._parents[router] = parent
                self.changes.append((time, "parent", router, parent))
        elif kind == "role":
            self.changes.append((time, "gateway", record["router"], record["gateway"]))
        elif kind == "message":
            self._sent[record["router"]] += 1
            self._received[record["to"]] += 1
            self._times[record["type"]].append(time)
            self._keep(record, record["router"], record["to"])
        elif kind in ("link", "timeout", "note"):
            self._keep(record, record["router"])

    def _keep(self, record: Record, *routers: str) -> None:
        self._lines += 1
        line = self._lines, record
        if self._lines <= MOST_LINES:
            self._all.append(line)
        for router in routers:
            first = self._first[router]
            (first if len(first) < self._half else self._last[router]).append(line)


def thinned(changes: Sequence[Change], end: float) -> tuple[Sequence[Change], list[str]]:
    """Of too many changes, only the last of each kind at each router in each interval."""
    kept, intervals = changes, 4096
    while len(kept) > MOST_CHANGES and intervals > 1:
        intervals //= 4
        last = {
            (int(time / (end or 1) * intervals), what, router, _far_end(value)): place
            for place, (time, what, router, value) in enumerate(changes)
        }
        kept = [changes[place] for place in sorted(last.values())]
    if kept is changes:
        return kept, []
    return kept, [
        f"The replay holds {len(kept):,} of {len(changes):,} changes. It is exact every "
        f"{end / intervals:.3g} s and at the end, and may lag in between."
    ]


def _far_end(value: object) -> object:
    return value[0] if isinstance(value, tuple) else None


def _line(record: Record) -> tuple[float, str, str | None, str, str, bool]:
    time, router, wired = record["time"], record["router"], bool(record.get("backhaul"))
    if record["kind"] == "link":
        return time, router, None, f"link {'up' if record['up'] else 'down'}", record["to"], wired
    if record["kind"] == "timeout":
        return time, router, None, "timed out", record["to"], wired
    return time, router, record.get("to"), record["type"], _details(record["fields"]), wired


def _details(fields: Any) -> str:
    if isinstance(fields, dict):
        stated = ((key, value) for key, value in fields.items() if value is not None)
        text = ", ".join(f"{key} {_brief(value)}" for key, value in stated)
    else:
        text = _brief(fields)
    return text if len(text) <= LONGEST_DETAILS else f"{text[: LONGEST_DETAILS - 1]}…"


def _brief(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
