"""A bound from a linear program: traffic may split, but links that all conflict share one frame."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull

from tapmesh.solvers.air.conflicts import LinkSet, clique, clique_cover, incidence, masks
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Floats, Program
from tapmesh.solvers.sinr.instance import Instance
from tapmesh.solvers.sinr.plan import BETTER
from tapmesh.solvers.sinr.routing import add_gateways, ends

_MOST_FLOWS = 9000
_MOST_LOADS = 20_000
_PRECISION = 1.005
_LONGEST_STEP = 0.95


class Relaxation:
    """It minimises the frame that level 1 needs, in multiples of the mean demand.

    While gateways are open, each router's traffic is a flow of its own, so that a tenth of a
    gateway takes at most a tenth of it. On a large mesh, nearby routers share a flow.
    """

    def __init__(self, instance: Instance, effort: Effort) -> None:
        """With too little effort it starts from fewer cliques, and is still a relaxation."""
        self.instance, self.unit = instance, float(instance.demand.mean())
        self.conflicts, self.cliques = masks(instance.conflicts), set[LinkSet]()
        self.program = program = Program()
        self.frame = program.variables(1, cost=1)
        self.load, self.time = (program.variables(len(instance.tails)) for _ in range(2))
        self.gateway = add_gateways(program, instance, integer=False)
        self.out, into = ends(instance)
        self.rounding = np.empty(0, np.intp)
        self._add_flows(self.out - into)
        program.require((1, self.load), (-1, self.time), upper=0)
        self._share(clique_cover(self.conflicts, effort))
        program.require((self.out + into, self.time), self._frames(len(instance.ids)), upper=0)

    def tighten(self, reached: float, bound: float, effort: Effort) -> float:
        """Bring `bound` down by bisection; it is `reached` if no higher level is possible."""
        effort.report(f"Bounding: service level {reached:.4g}, at most {bound:.4g}")
        if not self.rounding.size:
            bound = min(bound, self._ceiling(0, effort))
        least = min(1, self.instance.uplink[self.instance.uplink > 0].min(initial=1))
        low = reached * BETTER or least / self.instance.demand.sum() / 2
        if bound < low or self.refutes(low, effort):
            return reached
        while bound > low * _PRECISION and not effort.spent:
            level = max(math.sqrt(low * bound), bound * _LONGEST_STEP)
            if self.refutes(level, effort):
                bound = level
            else:
                low = level
        return bound

    def refutes(self, level: float, effort: Effort) -> bool:
        return self._ceiling(level, effort) < level

    def _add_flows(self, net: Any) -> None:
        instance, program, (routers, links) = self.instance, self.program, net.shape
        group = _groups(instance, _MOST_FLOWS // links if instance.open_sites.any() else 1)
        supply = (group == np.unique(group)[:, None]) * instance.demand / self.unit
        count = len(supply)
        flow, wired = program.variables(count * links), program.variables(count * routers)
        each = sparse.kron(sparse.eye_array(count), net)
        program.require((each, flow), (1, wired), lower=supply.ravel(), upper=supply.ravel())
        totals = np.repeat(supply.sum(axis=1), routers)
        program.require((1, wired), (-totals, np.tile(self.gateway, count)), upper=0)
        program.require((_summed(links, count), flow), (-1, self.load), upper=0)
        frames = -instance.uplink[:, None] / instance.slots
        program.require((_summed(routers, count), wired), (frames, self.frame), upper=0)

    def _frames(self, rows: int) -> tuple[Floats, Any]:
        return -np.ones((rows, 1)), self.frame

    def _share(self, cliques: list[LinkSet]) -> None:
        self.cliques.update(cliques)
        members = incidence(cliques, len(self.time))
        self.program.require((members, self.time), self._frames(len(cliques)), upper=0)

    def _ceiling(self, level: float, effort: Effort) -> float:
        """If this is below `level`, no plan reaches `level`. At level 0, it is itself a bound."""
        if level:
            self._round_up(level)
        best = math.inf
        while (outcome := self.program.solve(effort)).finished:
            if outcome.values is None:
                return 0.0
            if outcome.bound > 0:
                best = self.instance.slots / (outcome.bound * self.unit) * (1 + 1e-6)
            if best < level or not self._separate(outcome.values[self.time], outcome.bound):
                break
        return best

    def _round_up(self, level: float) -> None:
        """A router that is no gateway sends its load on one link, in whole slots."""
        self.program.release(self.rounding)
        traffic = self.instance.demand * level
        own = np.maximum(np.ceil(traffic - 1e-9), 1)
        lines: list[tuple[float, Floats | float]] = [(0, own), *_staircase(self.instance, level)]
        rows = []
        for slope, offset in lines:
            extra = (traffic > 0) * offset / (level * self.unit)
            terms = (self.out, self.time), (-slope * self.out, self.load), (extra, self.gateway)
            rows.append(self.program.require(*terms, lower=extra))
        self.rounding = np.concatenate(rows)

    def _separate(self, time: Floats, frame: float) -> bool:
        """Add cliques that do not fit in the frame, and say whether there were any."""
        order = np.argsort(-time, kind="stable").tolist()
        grown = {clique(self.conflicts, [link, *order]) for link in order if time[link] > 1e-9}
        over = [each for each in grown - self.cliques if time[list(each)].sum() > frame * 1.01]
        if over:
            self._share(sorted(over))
        return bool(over)


def _groups(instance: Instance, most: int) -> Any:
    """Each router's nearest among at most `most` routers that lie far apart."""
    nearness = instance.radio.gain + np.diag(np.full(len(instance.ids), np.inf))
    centres = [0]
    while len(centres) < min(most, len(nearness)):
        centres.append(int(nearness[centres].max(axis=0).argmin()))
    return nearness[centres].argmax(axis=0)


def _staircase(instance: Instance, level: float) -> list[tuple[float, float]]:
    """Lines (slope, offset) under ⌈x⌉ for each load x > 0 that one link could carry.

    There are some only where the demands are multiples of one amount, as whole numbers are.
    """
    traffic = instance.demand[instance.demand > 0] * level
    shares = {share: Fraction(share).limit_denominator(100) for share in traffic / traffic.min()}
    parts = math.lcm(*(fraction.denominator for fraction in shares.values()))
    if parts > _MOST_LOADS or not all(
        math.isclose(*pair, rel_tol=1e-14) for pair in shares.items()
    ):
        return []
    step = traffic.min() / parts
    most = int(instance.slots / step) + 1
    if not parts + 1 < most <= _MOST_LOADS:
        return []
    loads = np.arange(parts, most + 1) * step
    corners = np.c_[loads, np.maximum(np.ceil(loads - 1e-9), 1)]
    lid = [[loads[0], 2 * instance.slots + 2], [loads[-1], 2 * instance.slots + 2]]
    facets = ConvexHull(np.r_[corners, lid]).equations
    lines = [(-a / b, -c / b) for a, b, c in facets if b < -1e-9]
    return [(slope, offset - 1e-9) for slope, offset in lines if offset > 1e-3]


def _summed(size: int, copies: int) -> Any:
    return sparse.hstack([sparse.eye_array(size)] * copies)
