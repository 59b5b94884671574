"""What a router knows of itself, and the few facts of its island that all routers add up."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from tapmesh.relaxation.tally import Tally
from tapmesh.settings.goal import TOLERANCE, Goal


class Role(IntEnum):
    ROUTER = 0
    SITE = 1
    """It may become a gateway within the budget."""
    GATEWAY = 2


@dataclass(frozen=True, slots=True)
class Arc:
    """A link, seen from one end. `cost` is for travel away from that end."""

    neighbour: str
    role: Role
    cost: float
    reverse_cost: float
    capacity: float


@dataclass(frozen=True, slots=True)
class Member:
    id: str
    role: Role
    demand: float
    uplink: float
    gateway_cost: float
    arcs: tuple[Arc, ...]
    """In the order of the neighbours' ids."""

    @property
    def is_gateway(self) -> bool:
        return self.role is Role.GATEWAY

    @property
    def most_load(self) -> float:
        """What it may carry as a gateway. Its own demand is always allowed."""
        return max(self.uplink, self.demand)

    def enrol(self, tally: Tally, by_name: bool) -> None:
        """Add this router to a census. `by_name` also lists it as a source of traffic."""
        tally.add("routers", 1)
        tally.add("demand", self.demand)
        tally.add("longest path", max((arc.cost for arc in self.arcs), default=0.0))
        tally.add("limited links", sum(math.isfinite(arc.capacity) for arc in self.arcs))
        if self.is_gateway:
            tally.add("uplinks", self.uplink, self.id)
        elif by_name and self.demand:
            tally.add("sources", self.demand, self.id)
        if self.role is Role.SITE:
            tally.add("sites", self.gateway_cost, self.id)


class Island:
    """A census, and the goal and budget that apply to it."""

    def __init__(
        self, census: Tally, goal: Goal, budget: float = 0.0, spendable: float = 0.0
    ) -> None:
        self.goal = goal
        self.budget = budget
        self.spendable = spendable
        """The part of the budget that this island's own gateways may cost."""
        self.size = round(census.total("routers"))
        self.demand = census.total("demand")
        self.longest_path = census.total("longest path")
        """No path costs more."""
        self.has_capacities = census.total("limited links") > 0
        self.uplinks = census.each("uplinks")
        """By gateway."""
        self.sites = census.each("sites")
        """What each costs to build."""
        self.sources = census.each("sources")
        """The demand of each router that is no gateway and has any."""
        self.max_hops = min(goal.max_hops or self.size, self.size - 1)
        # A forest passes when it is within the tolerance, so a bound must allow for as much.
        self.branch_target = max(0.0, goal.branch_target - TOLERANCE)
        self.gateway_target = max(0.0, goal.gateway_target - TOLERANCE)

    @cached_property
    def share_weights(self) -> dict[str, float]:
        """By gateway, the factor, at most 1, from its load to what gateway fairness compares."""
        if all(map(math.isfinite, self.uplinks.values())):
            least = min(self.uplinks.values(), default=1.0)
            return {gateway: least / uplink for gateway, uplink in self.uplinks.items()}
        return dict.fromkeys(self.uplinks, 1.0)


def allowance(limit: float) -> float:
    """The most load that `fits` a limit."""
    return limit * (1 + TOLERANCE)
