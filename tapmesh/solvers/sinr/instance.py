"""The problem as the solvers see it: numbered routers and links, with traffic counted in slots."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tapmesh.errors import InputError
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import fits
from tapmesh.settings.sinr import SinrSettings
from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.air.radio import Radio
from tapmesh.solvers.program import Floats, Indices

MOST_LINKS = 6000


@dataclass(frozen=True)
class Instance:
    """Only the routers that can be served. Links are directed, and none leaves a built gateway."""

    ids: list[str]
    radio: Radio
    slots: int
    demand: Floats
    """The slots that each router's own traffic fills at service level 1."""
    uplink: Floats
    built: Flags
    cost: Floats
    """Of making each router a new gateway; infinite if it cannot become one."""
    budget: float
    tails: Indices
    heads: Indices

    @cached_property
    def conflicts(self) -> Flags:
        return self.radio.conflicts(self.tails, self.heads)

    @cached_property
    def open_sites(self) -> Flags:
        """The routers that the budget could make gateways."""
        return np.array([fits(cost, self.budget) for cost in self.cost])

    @cached_property
    def leaving(self) -> list[list[int]]:
        return [np.flatnonzero(self.tails == router).tolist() for router in range(len(self.ids))]

    @cached_property
    def _islands(self) -> tuple[Indices, dict[int, float]]:
        return _islands(self.radio, self.built, self.cost)

    @property
    def bare_islands(self) -> int:
        """How many islands have no gateway yet."""
        return len(self._islands[1])

    def counting_gateways(self) -> "Instance":
        """The same, but the budget is a number of new gateways."""
        return replace(self, cost=np.where(np.isfinite(self.cost), 1.0, np.inf))

    def spend(self, order: Iterable[int]) -> Flags:
        """Build at each site in turn, if enough is left to give every island a gateway."""
        island, owed = self._islands[0], dict(self._islands[1])
        gateways, spent = self.built.copy(), 0.0
        for site in order:
            others = sum(cost for each, cost in owed.items() if each != island[site])
            if not gateways[site] and fits(spent + self.cost[site] + others, self.budget):
                gateways[site], spent = True, spent + self.cost[site]
                owed.pop(int(island[site]), None)
        return gateways

    def with_gateways(self, gateways: Flags) -> "Instance":
        settled = replace(self, built=gateways, cost=np.full(len(gateways), np.inf), budget=0.0)
        return settled.with_links(np.flatnonzero(~gateways[self.tails]))

    def with_links(self, links: Indices) -> "Instance":
        return replace(self, tails=self.tails[links], heads=self.heads[links])


def instance_of(
    mesh: Mesh,
    radio: Radio,
    settings: SinrSettings,
    budget: float | None,
    parents: Mapping[str, str] | None = None,
) -> Instance:
    """With `parents`, only the links of that forest may be used."""
    routers, pace = list(mesh.routers.values()), settings.slots / settings.link_rate
    demand = np.array([each.demand for each in routers]) * pace
    stated = np.array([each.uplink for each in routers])
    built = np.array([each.gateway for each in routers])
    open_ = [budget is not None and each.candidate and not each.gateway for each in routers]
    cost = np.where(open_, [each.gateway_cost for each in routers], np.inf)
    served = _served(radio, built, cost, demand, budget or 0.0)
    if parents is not None:
        served = np.flatnonzero([each.gateway or each.id in parents for each in routers])
    ids, radio = [routers[router].id for router in served], radio.among(served)
    tails, heads = np.nonzero(radio.in_range & ~built[served, None])
    if parents is not None:
        kept = [parents[ids[tail]] == ids[head] for tail, head in zip(tails, heads, strict=True)]
        tails, heads = tails[kept], heads[kept]
    if len(tails) > MOST_LINKS:
        raise InputError(
            f"the sinr model takes up to {MOST_LINKS:,} directed links, and this radio makes "
            f"{len(tails):,}; are the positions in metres?"
        )
    return Instance(
        ids=ids,
        radio=radio,
        slots=settings.slots,
        demand=demand[served],
        uplink=np.where(np.isfinite(stated), stated, settings.uplink_rate)[served] * pace,
        built=built[served],
        cost=cost[served],
        budget=budget or 0.0,
        tails=tails,
        heads=heads,
    )


def _islands(radio: Radio, built: Flags, cost: Floats) -> tuple[Indices, dict[int, float]]:
    """Each router's island, and the least cost of a gateway for each island that has none."""
    count, island = connected_components(sparse.csr_array(radio.in_range * 1.0), directed=False)
    bare = [each for each in range(count) if not built[island == each].any()]
    return island.astype(np.intp), {each: float(cost[island == each].min()) for each in bare}


def _served(radio: Radio, built: Flags, cost: Floats, demand: Floats, budget: float) -> Indices:
    """The islands with a gateway, and as the budget allows the others, most demand first."""
    island, bare = _islands(radio, built, cost)
    traffic, spent = np.bincount(island, demand), 0.0
    for each in sorted(bare, key=lambda each: -traffic[each]):
        if traffic[each] and math.isfinite(bare[each]) and fits(spent + bare[each], budget):
            spent += bare.pop(each)
    return np.flatnonzero(~np.isin(island, list(bare)))
