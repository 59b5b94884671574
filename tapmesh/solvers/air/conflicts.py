"""Sets of links, and the conflict graph as one bit mask for each link."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tapmesh.solvers.effort import Effort

Flags = NDArray[np.bool_]
LinkSet = tuple[int, ...]
"""Links by their index, in ascending order."""


def masks(matrix: Flags) -> list[int]:
    """Each row as an integer whose bit i is the row's entry i."""
    packed = np.packbits(matrix, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def members(mask: int) -> Iterator[int]:
    while mask:
        yield lowest(mask)
        mask &= mask - 1


def clique(conflicts: Sequence[int], order: Iterable[int]) -> LinkSet:
    """Links that all conflict with each other, taken greedily in this order."""
    chosen, open_ = [], -1
    for link in order:
        if open_ >> link & 1:
            chosen.append(link)
            open_ &= conflicts[link] & ~(1 << link)
    return tuple(sorted(chosen))


def clique_cover(conflicts: Sequence[int], effort: Effort) -> list[LinkSet]:
    """Maximal cliques that between them hold every conflicting pair, unless the effort is spent."""
    others = [mask & ~(1 << link) for link, mask in enumerate(conflicts)]
    uncovered, cliques = list(others), []
    for link in range(len(others)):
        while uncovered[link] and not effort.spent:
            chosen, open_ = 1 << link, others[link]
            while open_:
                added = lowest(open_ & uncovered[link] or open_)
                chosen |= 1 << added
                open_ &= others[added]
            cliques.append(tuple(members(chosen)))
            for member in cliques[-1]:
                uncovered[member] &= ~chosen
    return cliques


def spread_out(counts: Mapping[LinkSet, int]) -> list[LinkSet]:
    """Each set as often as it is counted, at even intervals, which keeps queues short."""
    turns = [((turn + 0.5) / n, each) for each, n in counts.items() for turn in range(n)]
    return [each for _, each in sorted(turns)]


def incidence(sets: Sequence[Sequence[int]], width: int) -> Any:
    """A sparse matrix with one row for each set, and a 1 for each of its members."""
    starts = np.cumsum([0, *map(len, sets)])
    columns = np.fromiter(chain.from_iterable(sets), np.intp)
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(sets), width))
