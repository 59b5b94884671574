"""Selecting a study's rows, and putting their figures into words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from tapmesh.coordinator.sweep.rows import Row

NOTHING = "–"


class Evidence(list[Row]):
    def where(self, **wanted: Any) -> "Evidence":
        return Evidence(row for row in self if all(row.get(k) == v for k, v in wanted.items()))

    def by(self, key: str) -> dict[Any, "Evidence"]:
        groups: dict[Any, Evidence] = defaultdict(Evidence)
        for row in self:
            groups[row[key]].append(row)
        return dict(groups)

    def values(self, key: str) -> list[float]:
        return [row[key] for row in self if row.get(key) is not None]

    def mean(self, key: str) -> float | None:
        return fmean(values) if (values := self.values(key)) else None

    def curves(self) -> "Evidence":
        """The points of the rows' curves, each with its row's keys."""
        return Evidence(row | point for row in self for point in row.get("curve", ()))

    def beside(self, others: "Evidence", keys: Sequence[str]) -> list[tuple[Row, Row]]:
        """Each row with the other one that agrees with it on the `keys`."""
        twins = {tuple(row[key] for key in keys): row for row in others}
        cases = ((row, tuple(row[key] for key in keys)) for row in self)
        return [(row, twins[case]) for row, case in cases if case in twins]


def shown(value: float | None, style: str = ".3g") -> str:
    return NOTHING if value is None else format(value, style)


def average(values: Iterable[float], style: str = ".1%") -> str:
    listed = list(values)
    return shown(fmean(listed) if listed else None, style)


def span(values: Iterable[float], style: str = ".1%") -> str:
    """`2.0% to 27.0%`."""
    listed = list(values)
    ends = dict.fromkeys(format(pick(listed), style) for pick in (min, max) if listed)
    return " to ".join(ends) or NOTHING


def tally(outcomes: Iterable[object]) -> str:
    """`3 of 4`."""
    listed = list(outcomes)
    return f"{sum(map(bool, listed))} of {len(listed)}" if listed else NOTHING
