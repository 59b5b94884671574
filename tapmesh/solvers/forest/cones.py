"""A fairness target as linear rows.

Jain's index of n values with sum S reaches α when α n Σx² ≤ S². Give each value a variable
t ≥ x² / S, and that reads α n Σt ≤ S. The convex x² / S lies above its tangent at any ratio
r = x / S, which is t ≥ 2 r x − r² S. Cuts in one value at a time close in on the cone in far fewer
rounds than tangent planes of the whole cone do.
"""

from collections.abc import Sequence

from tapmesh.settings.goal import TOLERANCE
from tapmesh.solvers.forest.linear import Floats, Rows, Terms, total

Switch = tuple[float, Terms]
"""A constant plus terms in binaries: 1 if a value counts towards n, and otherwise 0 or less."""


class Cone:
    def __init__(
        self,
        program: Rows,
        values: Sequence[int],
        most: float,
        target: float,
        count: int,
        switches: Sequence[Switch] = (),
        first_ratios: Sequence[float] = (1.0,),
    ) -> None:
        """`values` sum to at most `most`, and n is `count` plus the switches that are on.

        The first cuts are at these multiples of an even share.
        """
        self.program, self.values = program, values
        self.sum, squares_sum = program.variable(most), program.variable(most)
        self.squares = [program.variable(most) for _ in values]
        program.row({**total(values), self.sum: -1.0}, 0.0, 0.0)
        program.row({**total(self.squares), squares_sum: -1.0}, 0.0, 0.0)

        counted = [program.variable(most) for _ in switches]
        for copy, (constant, terms) in zip(counted, switches, strict=True):
            off = {binary: -most * value for binary, value in terms.items()}
            program.row({copy: 1.0, squares_sum: -1.0, **off}, lower=most * (constant - 1))
        level = max(0.0, target - TOLERANCE)
        program.row({squares_sum: level * count, **total(counted, level), self.sum: -1.0}, upper=0)

        self.largest_cone = level * (count + len(switches))
        for index in range(len(values)):
            for multiple in first_ratios:
                if multiple <= count + len(switches):
                    self._cut(index, multiple / (count + len(switches)))

    def tighten(self, solution: Floats, precision: float) -> bool:
        """Add tangents where a solution may lie outside the cone. Returns whether any were."""
        values, carried = solution[self.values], solution[self.sum]
        if carried <= precision or self.largest_cone * (values @ values) <= carried**2 * (
            1 + precision
        ):
            return False
        under = (
            values**2 / carried - solution[self.squares] > precision * carried / len(values) ** 2
        )
        for index in under.nonzero()[0].tolist():
            self._cut(index, values[index] / carried)
        return bool(under.any())

    def _cut(self, index: int, ratio: float) -> None:
        if ratio > 1e-4:  # the solver would drop a smaller square, and the cut would be too deep
            terms = {self.squares[index]: 1.0, self.values[index]: -2 * ratio, self.sum: ratio**2}
            self.program.row(terms, lower=0.0)
