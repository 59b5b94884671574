"""The result of planning gateways and a forest. A run's result has the same keys, and more."""

import math
from typing import Literal

from pydantic import Field

from tapmesh.coordinator.results.base import CLOSED_GAP, Entry, Result, percent
from tapmesh.errors import counted, some
from tapmesh.settings.goal import Goal


class IterationBounds(Entry):
    iteration: int
    lower: float
    upper: float | None = None
    step: float | None = None


class Limiting(Entry):
    """Where a missed target is missed by most."""

    index: Literal["branch", "gateway"]
    fairness: float
    target: float
    gateway: str
    branch: str | None = None
    """The neighbour at the far end of the branch that is furthest from an even share."""
    load: float
    """Of that branch, or of the gateway where there is none."""
    even_load: float
    detail: str


class Before(Entry):
    """The plan with today's gateways alone, and what the new ones change."""

    gateways: list[str]
    served_demand: float
    total_flow: float
    newly_served: list[str]
    newly_served_demand: float
    flow_after: float
    """What the routers that today's gateways serve put on the mesh under the new plan."""


class NewGateway(Entry):
    router: str
    name: str | None = None
    cost: float
    routers: int
    """How many it serves, with itself."""
    load: float
    newly_served_demand: float


class FrontierPoint(Entry):
    """The least flow found with both indices at `fairness` or above."""

    fairness: float
    status: Literal["met", "not-reached", "impossible"]
    total_flow: float | None = None
    lower_bound: float | None = None
    branch_fairness: float | None = None
    gateway_fairness: float | None = None
    gateways: list[str] = Field(default_factory=list)


class ForestResult(Result):
    method: str | None = None
    goal: Goal = Field(default_factory=Goal)
    """What the result was made under, as is the budget. `verify` rechecks both."""
    budget: float | None = None
    served_demand: float | None = None
    unserved_demand: float | None = None
    target_status: Literal["met", "not-reached", "impossible"] | None = None
    """Null where there is no fairness target. `impossible` is proven."""
    limiting: list[Limiting] = Field(default_factory=list)
    serves_most: bool = False
    """Proven: no plan within the limits and the budget serves more demand."""
    optimal: bool = False
    """Proven: it serves most, and no plan that does and meets the targets has less flow."""
    new_gateways: list[NewGateway] = Field(default_factory=list)
    before: Before | None = None
    frontier: list[FrontierPoint] = Field(default_factory=list)
    bounds: list[IterationBounds] = Field(default_factory=list)

    def _outcome(self) -> str:
        return self._quality() if self.targets_met else self.shortfall()

    def shortfall(self) -> str:
        """Which fairness target is missed, whether that is proven, and where."""
        where = " ".join(each.detail for each in self.limiting)
        if self.target_status == "impossible":
            return f"The fairness target is proven impossible. {where}".strip()
        return f"The fairness target was not reached, and is not proven impossible. {where}".strip()

    def _quality(self) -> str:
        plan = "The plan meets the fairness target and" if self.target_status else "The plan"
        if self.new_gateways:
            plan = f"{self._advice()} {plan}"
        if self.optimal:
            return f"{plan} is proven optimal."
        if self.gap is None:
            return f"{plan} keeps all limits; its distance from the optimum is unknown."
        if self.serves_most:
            return f"{plan} has a total flow within {percent(self.gap)} of the optimum."
        return (
            f"{plan} has a total flow within {percent(self.gap)} of the least for the demand that "
            "it serves. A plan that serves more is not ruled out."
        )

    def _advice(self) -> str:
        where = some((each.name or each.router for each in self.new_gateways), 4)
        advice = f"Build {counted(len(self.new_gateways), 'new uplink')}, at {where}"
        if before := self.before:
            gains = []
            if before.newly_served_demand:
                gains.append(
                    f"serve a demand of {before.newly_served_demand:,.7g} that has no route today"
                )
            if before.flow_after < before.total_flow * (1 - CLOSED_GAP):
                gains.append(f"cut today's flow by {1 - before.flow_after / before.total_flow:.1%}")
            advice += f", to {' and '.join(gains)}" if gains else ""
        return f"{advice}."

    def figures(self) -> list[tuple[str, str]]:
        rows = super().figures()
        return [rows[0], *self._placement_rows(), *rows[1:], *map(_frontier_row, self.frontier)]

    def _placement_rows(self) -> list[tuple[str, str]]:
        if self.budget is None:
            return []
        cost = sum(each.cost for each in self.new_gateways)
        built = counted(len(self.new_gateways), "new gateway")
        rows = [("Budget", f"{cost:g} of {self.budget:g} spent on {built}")]
        heaviest = sorted(self.new_gateways, key=lambda each: -each.load)
        rows += [("New gateway", self._about(each)) for each in heaviest[:_MOST_LISTED]]
        if rest := heaviest[_MOST_LISTED:]:
            rows.append(("New gateways", some(each.router for each in rest)))
        if before := self.before:
            served = f"{before.served_demand:,.7g} today, {self.served_demand:,.7g} with the plan"
            if before.newly_served:
                served += f" ({counted(len(before.newly_served), 'router')} newly served)"
            flow = f"flow {before.total_flow:,.7g} today, {before.flow_after:,.7g} with the plan"
            if before.total_flow and not math.isclose(before.flow_after, before.total_flow):
                flow += f" ({before.flow_after / before.total_flow - 1:+.1%})"
            rows += [("Demand served", served), ("Today's traffic", flow)]
        return rows

    def _about(self, gateway: NewGateway) -> str:
        name = f" ({gateway.name})" if gateway.name and gateway.name != gateway.router else ""
        text = f"{gateway.router}{name} serves {counted(gateway.routers, 'router')}"
        text += f" with a demand of {gateway.load:,.7g}"
        if self.before and gateway.newly_served_demand:
            text += f", of which {gateway.newly_served_demand:,.7g} is unserved today"
        return text


_MOST_LISTED = 10


def _frontier_row(point: FrontierPoint) -> tuple[str, str]:
    label = f"At fairness {point.fairness:g}" if point.fairness else "With no target"
    if point.total_flow is None:
        return label, "proven impossible" if point.status == "impossible" else "not reached"
    bound = "" if point.lower_bound is None else f" (at least {point.lower_bound:,.7g})"
    return label, f"flow {point.total_flow:,.7g}{bound}"
