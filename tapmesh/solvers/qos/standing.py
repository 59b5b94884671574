"""What a method is asked, and where it stands: its best plan and its bounds."""

import math
from typing import NamedTuple

from tapmesh.errors import counted
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.qos.deployment import Plan
from tapmesh.solvers.qos.problem import Problem

PROVEN = 1e-6
"""A gap this small is rounding."""


class Request(NamedTuple):
    seed: int = 1
    iterations: int | None = None
    gap: float = 0.0


class Standing:
    def __init__(self, problem: Problem, plan: Plan, effort: Effort) -> None:
        self._senders, self._effort = len(problem.senders), effort
        self.plan = plan
        self.bounds: dict[str, float] = {}
        """On the cost of serving everyone: infinite if that is impossible."""
        self.cut_short = False
        """A time limit or an interrupt ended the method."""

    @property
    def complete(self) -> bool:
        return len(self.plan.routers) == self._senders

    @property
    def bound(self) -> float:
        return max(self.bounds.values(), default=0.0)

    @property
    def goal(self) -> float:
        """A cost that cannot be beaten."""
        return self.bound * (1 + PROVEN)

    def within(self, gap: float) -> bool:
        return self.complete and self.plan.cost <= self.goal * (1 + gap)

    def rounded_bounds(self) -> dict[str, float]:
        """With those that differ from the cost only by rounding set to it."""
        cost = self.plan.cost
        return {
            name: cost if math.isclose(bound, cost, rel_tol=PROVEN) else bound
            for name, bound in self.bounds.items()
        }

    def offer(self, plan: Plan) -> None:
        self.plan = min(self.plan, plan, key=lambda each: each.rank)
        self._report()

    def prove(self, name: str, bound: float) -> None:
        if bound > -math.inf:
            self.bounds[name] = max(self.bounds.get(name, 0.0), bound)
        self._report()

    def _report(self) -> None:
        status = f"Cost {self.plan.cost:,.6g} with {counted(len(self.plan.lines), 'gateway')}"
        if not self.complete:
            status += f", {self._senders - len(self.plan.routers):,} not yet served"
        elif 0 < self.bound < math.inf:
            status += (
                f", bound {self.bound:,.6g}, gap {max(0, self.plan.cost / self.bound - 1):.1%}"
            )
        self._effort.report(status)
