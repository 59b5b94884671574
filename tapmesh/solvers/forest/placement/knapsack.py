"""The most value that a budget can buy, never understated."""

import numpy as np
from numpy.typing import NDArray

from tapmesh.solvers.forest.placement.sites import Floats, Indices

_MOST_CELLS, _MANY = 4096, 15


class Knapsack:
    """Costs are rounded down to a grid, which can only let more in.

    Nothing is lost where costs are equal, or have few enough decimals to lie on the grid.
    """

    def __init__(self, cost: Floats, budget: float) -> None:
        budget = min(budget, float(cost.sum())) or 1.0
        units = [float(cost.max()), *(10.0**power for power in range(15, -10, -1))]
        whole = (
            unit
            for unit in units
            if unit * _MOST_CELLS >= budget
            and np.allclose(cost, unit * np.rint(cost / unit), 1e-13, 0)
        )
        unit = next(whole, budget / _MOST_CELLS)
        self.weight = np.floor(cost / unit + 1e-9).astype(np.intp)
        self.room = int(budget / unit + 1e-9 * (len(cost) + 1))

    def best(self, value: Floats) -> Floats:
        """How much to take of each item. Where many fit, the last may be a fraction, which
        overstates little and saves filling a table."""
        items = np.flatnonzero(value > 0)
        items = items[np.argsort(self.weight[items] / value[items], kind="stable")]
        weight, worth, taken = self.weight[items], value[items], np.zeros(len(value))
        fitting = int(np.searchsorted(np.cumsum(weight), self.room, side="right"))
        spare = self.room - int(weight[:fitting].sum())
        if fitting == len(items) or spare == 0 or fitting > _MANY:
            taken[items[:fitting]] = 1.0
            taken[items[fitting : fitting + 1]] = spare / weight[fitting : fitting + 1]
            return taken

        # Items far from the margin of the fractional answer are settled without the table.
        rate = worth[fitting] / weight[fitting]
        surplus, doubt = worth - rate * weight, rate * (spare + 1e-6)
        taken[items[surplus > doubt]] = 1.0
        undecided, room = items[np.abs(surplus) <= doubt], self.room - int(self.weight @ taken)
        _, improves = self._table(undecided, value, room)
        for item, at in zip(undecided[::-1], improves[::-1], strict=True):
            if room >= self.weight[item] and at[room - self.weight[item]]:
                taken[item] = 1.0
                room -= self.weight[item]
        return taken

    def best_with_each(self, value: Floats) -> Floats:
        """For each item, no choice that includes it is worth more."""
        most, _ = self._table(np.flatnonzero(value > 0), value, self.room)
        return np.asarray(np.minimum(most[-1], value + most[self.room - self.weight]))

    def _table(
        self, items: Indices, value: Floats, room: int
    ) -> tuple[Floats, list[NDArray[np.bool_]]]:
        """The most value for each amount of room, and on top of which amounts each item helped."""
        most, improves = np.zeros(room + 1), []
        for weight, worth in zip(self.weight[items].tolist(), value[items].tolist(), strict=True):
            with_item = most[: max(0, room + 1 - weight)] + worth
            improves.append(with_item > most[weight:])
            np.maximum(most[weight:], with_item, out=most[weight:])
        return most, improves
