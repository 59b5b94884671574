"""Means over seeds, and their confidence intervals."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scipy.special import ndtri, stdtrit

from tapmesh.coordinator.sweep.rows import Row, columns_of


class Estimate(NamedTuple):
    n: int
    mean: float
    ci_low: float | None
    ci_high: float | None
    sd: float | None
    min: float
    median: float
    max: float


def estimate(values: Sequence[float], confidence: float = 0.95) -> Estimate:
    """Student's interval for numbers, and Wilson's for the share of truth values that are true."""
    count, numbers = len(values), [float(value) for value in values]
    mean, quantile = statistics.mean(numbers), (1 + confidence) / 2
    spread = statistics.stdev(numbers) if count > 1 else None
    low = high = None
    if all(isinstance(value, bool) for value in values):
        low, high = _wilson_low(mean, count, quantile), 1 - _wilson_low(1 - mean, count, quantile)
    elif spread is not None:
        margin = float(stdtrit(count - 1, quantile)) * spread / math.sqrt(count)
        low, high = mean - margin, mean + margin
    middle = statistics.median(numbers)
    return Estimate(count, mean, low, high, spread, min(numbers), middle, max(numbers))


def _wilson_low(share: float, count: int, quantile: float) -> float:
    pull = float(ndtri(quantile)) ** 2 / count
    margin = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - margin) / (1 + pull) if share else 0.0


def estimates(rows: Sequence[Row], confidence: float) -> Iterator[tuple[str, Estimate]]:
    """A row that failed a check counts toward `ok` alone: its other figures are not sound."""
    sound = [row for row in rows if row["ok"]]
    for metric in columns_of(rows):
        values = [row.get(metric) for row in (rows if metric == "ok" else sound)]
        if numbers := [value for value in values if isinstance(value, int | float)]:
            yield metric, estimate(numbers, confidence)
