"""The keys that the `rounds` and `sinr` results share: routes, and a frame of slots."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from pydantic import Field

from tapmesh.coordinator.results.base import Entry, Result
from tapmesh.errors import counted

Hop = tuple[str, str]
"""A link in one direction: its sender, then its receiver."""


class Route(Entry):
    path: list[str] = Field(min_length=2)
    """From a router to a gateway."""
    rate: float
    """The part of that router's demand that takes this path."""


class LinkLoad(Entry):
    source: str
    target: str
    load: float


class AirResult(Result):
    """Rates and loads are at the stated demand; the air carries some multiple of them."""

    method: str = "auto"
    budget: float | None = None
    optimal: bool = False
    routes: list[Route] = Field(default_factory=list)
    link_loads: list[LinkLoad] = Field(default_factory=list)
    schedule: list[list[Hop]] = Field(default_factory=list)
    """For each slot of the frame, the links that send."""

    def _sends(self, multiple: float) -> str:
        served = "served " if self.unserved else ""
        return f"Every {served}router can send {multiple:.4g} times its demand"

    def _frame(self) -> str:
        busy = [len(slot) for slot in self.schedule if slot]
        reuse = f", in which {sum(busy) / len(busy):.2f} links send on average" if busy else ""
        return counted(len(self.schedule), "slot") + reuse


def loads_of(routes: Iterable[Route]) -> list[LinkLoad]:
    loads: dict[Hop, float] = defaultdict(float)
    for route in routes:
        for hop in pairwise(route.path):
            loads[hop] += route.rate
    return [LinkLoad(source=a, target=b, load=load) for (a, b), load in loads.items()]
