"""Named sums that do not depend on the order or the grouping of their terms."""

import math
from collections.abc import Iterable, Mapping

Terms = dict[str, dict[str, list[float]]]


class Tally:
    """What routers add up together. A sum has a name and, if there is one per router, a key."""

    def __init__(self, terms: Terms | None = None) -> None:
        self._terms: Terms = terms or {}

    def add(self, name: str, amount: float, key: str = "") -> None:
        self._terms.setdefault(name, {}).setdefault(key, []).append(amount)

    def merge(self, packed: Mapping[str, Mapping[str, Iterable[float]]]) -> None:
        for name, sums in packed.items():
            own = self._terms.setdefault(name, {})
            for key, terms in sums.items():
                own.setdefault(key, []).extend(terms)

    def packed(self) -> Terms:
        """The same sums in few terms, to be sent on and merged."""
        return {
            name: {key: _condensed(terms) for key, terms in sums.items()}
            for name, sums in self._terms.items()
        }

    def total(self, name: str, key: str = "") -> float:
        return math.fsum(self._terms.get(name, {}).get(key, ()))

    def each(self, name: str) -> dict[str, float]:
        """The totals by key, in the order of the keys."""
        sums = self._terms.get(name, {})
        return {key: math.fsum(sums[key]) for key in sorted(sums)}


def _condensed(terms: list[float]) -> list[float]:
    """The rounded sum, then what rounding left over, and so on: together, the exact sum."""
    if len(terms) < 3:
        return list(terms)
    rest, parts = list(terms), []
    while part := math.fsum(rest):
        parts.append(part)
        rest.append(-part)
    return parts
