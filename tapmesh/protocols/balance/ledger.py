"""What the gateways know of the forest: branch loads, flow, and the moves on offer."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from tapmesh.settings.goal import jain


class Move(NamedTuple):
    """A router asks to take its whole subtree to another parent."""

    detour: float
    """How much longer its route would be. Negative if shorter."""
    router: str
    parent: str
    old_parent: str
    old_gateway: str
    old_branch: str
    steady: float
    load: float
    shared: tuple[str, ...]
    """Routers with a limit on its present route: they carry its load already."""
    kind: int
    level: int


PLAIN, RETURN, RESCUE = range(3)
"""Kinds of move: any; to a former parent; nearer to a gateway, for a router past the hop limit."""


class Branch(NamedTuple):
    """What a subtree passes up. At a gateway's neighbour that is a whole branch."""

    steady: float = 0.0
    flow: float = 0.0
    moves: tuple[Move, ...] = ()
    """Moves into the subtree that fit: of those alike in origin and load, the shortest."""
    borders: tuple[str, ...] = ()
    """The other gateways whose routers it touches."""
    full: bool = False
    """Whether it turns an unserved router away for lack of capacity."""


class Ledger(NamedTuple):
    """One gateway's brief to the leader."""

    demand: float
    uplink: float
    branches: dict[str, Branch]
    borders: tuple[str, ...]


class Offered(NamedTuple):
    move: Move
    gateway: str
    branch: str

    @property
    def origin(self) -> tuple[str, str]:
        return self.move.old_gateway, self.move.old_branch

    @property
    def destination(self) -> tuple[str, str]:
        return self.gateway, self.branch


class Books:
    """One island's ledgers, and what a move would do to its fairness."""

    def __init__(self, ledgers: Mapping[str, Ledger]) -> None:
        branches = [
            (gateway, name, branch)
            for gateway, ledger in ledgers.items()
            for name, branch in ledger.branches.items()
        ]
        self.loads = {
            gateway: {name: branch.steady for name, branch in ledger.branches.items()}
            for gateway, ledger in ledgers.items()
        }
        self.flow = math.fsum(branch.flow for _, _, branch in branches)
        self.full = {(gateway, name) for gateway, name, branch in branches if branch.full}
        self.offered = sorted(
            Offered(move, gateway, name)
            for gateway, name, branch in branches
            for move in branch.moves
            if move.old_branch in self.loads.get(move.old_gateway, ())
        )
        relative = all(math.isfinite(ledger.uplink) for ledger in ledgers.values())
        self._sizes = {g: ledger.uplink if relative else 1.0 for g, ledger in ledgers.items()}
        self._own = {gateway: ledger.demand for gateway, ledger in ledgers.items()}
        self._totals = {gateway: self._total(gateway) for gateway in ledgers}
        self._indices = {gateway: jain(loads.values()) for gateway, loads in self.loads.items()}
        self.demand = math.fsum([*self._own.values(), *(b.steady for _, _, b in branches)])

    def fairness(self, offered: Offered | None = None) -> tuple[list[float], float]:
        """Each gateway's branch index and the gateway index, now or after a move."""
        indices, totals = self._indices, self._totals
        if offered:
            changed = self._after(offered)
            indices = indices | {g: jain(loads.values()) for g, loads in changed.items()}
            totals = totals | {g: self._total(g, loads) for g, loads in changed.items()}
        return list(indices.values()), jain(totals.values())

    def enter(self, offered: Offered) -> None:
        """Count a move as made."""
        self.flow += offered.move.detour * offered.move.steady
        for gateway, loads in self._after(offered).items():
            self.loads[gateway] = loads
            self._indices[gateway], self._totals[gateway] = (
                jain(loads.values()),
                self._total(gateway),
            )

    def _after(self, offered: Offered) -> dict[str, dict[str, float]]:
        move, gateway, branch = offered
        if offered.origin == offered.destination:
            return {}
        changed = {each: dict(self.loads[each]) for each in (move.old_gateway, gateway)}
        changed[move.old_gateway][move.old_branch] -= move.steady
        changed[gateway][branch] += move.steady
        return changed

    def _total(self, gateway: str, loads: Mapping[str, float] | None = None) -> float:
        branches = (loads or self.loads[gateway]).values()
        return math.fsum([self._own[gateway], *branches]) / self._sizes[gateway]


def islands(ledgers: Mapping[str, Ledger]) -> list[dict[str, Ledger]]:
    """The backhaul outlives a split in the mesh, so gateways are grouped by what they touch."""
    groups, seen = [], set()
    for first in ledgers:
        if first in seen:
            continue
        seen.add(first)
        group = [first]
        for gateway in group:
            fresh = [g for g in ledgers[gateway].borders if g in ledgers and g not in seen]
            seen.update(fresh)
            group += fresh
        groups.append({gateway: ledgers[gateway] for gateway in sorted(group)})
    return groups
