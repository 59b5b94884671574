"""The thesis's Lagrangean relaxation (§3.2): seven subproblems, each solved exactly.

Prices are named for the constraints that they relax. Each row is divided by its natural size, and
by the root of the number of rows like it, so that no family swamps the step; the dual optimum is
the same.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tapmesh.solvers.program import Floats
from tapmesh.solvers.qos.problem import LENIENCE, Problem

Prices = dict[str, Floats]


@dataclass(frozen=True)
class Relaxed:
    """The subproblems' answers at some prices."""

    bound: float
    excess: Prices
    """By how much they break each relaxed row: a subgradient."""
    opened: Floats
    """By router, 1 for a gateway."""
    association: Floats
    """By sender and router, the coefficient in SUB 7; infinite out of range."""


class Relaxation:
    def __init__(self, problem: Problem) -> None:
        self._problem, size = problem, len(problem.ids)
        self._tails, self._heads = np.array(problem.tails, int), np.array(problem.heads, int)
        self._capacity, self._total = np.array(problem.capacity), float(problem.rates.sum())
        self._air = np.minimum(problem.air, self._total)
        self._nodal = np.minimum(problem.nodal, self._total)
        self._offers = np.zeros((2, size, max(map(len, problem.lines))))
        self._offers[1] = np.inf
        for router, lines in enumerate(problem.lines):
            for k, line in enumerate(lines):
                self._offers[:, router, k] = min(line.capacity * LENIENCE, self._total), line.cost
        self._fixed = np.isin(np.arange(size), list(problem.fixed))
        self._access = np.zeros((len(problem.senders), size))
        self._in_range = np.zeros(self._access.shape, bool)
        for index, sender in enumerate(problem.senders):
            self._access[index, list(sender.access)] = list(sender.access.values())
            self._in_range[index, list(sender.access)] = True
        self._routed = self._in_range[problem.rates == 0].any(axis=0) * 1.0
        """By router, 1 if it needs a path."""
        slowest = min(problem.max_delay, problem.max_jitter**0.5)
        self._slowest = np.maximum(slowest, 1 / self._capacity)
        self._max_jitter = min(problem.max_jitter, problem.max_delay**2)  # true of any plan

    def start(self) -> tuple[Prices, dict[str, float]]:
        """Prices of 0, and the weight of each family's rows in a step."""
        size, arcs, hosts = len(self._problem.ids), len(self._heads), self._access.shape
        air, most = float(self._air.max()) or 1.0, float((self._air + self._nodal).max()) or 1.0
        families: dict[str, tuple[tuple[int, ...], float]] = {
            "supply": ((1,), self._total or 1.0),  # IP 1
            "open": ((size, size), 1),  # IP 3, by source and gateway
            "reach": ((size, size), 1),  # IP 5
            "use": ((size, arcs), 1),  # IP 7, by source and arc
            "leave": ((size,), size),  # IP 8
            "stay": ((size,), size),  # IP 9
            "air": ((size,), air),  # IP 13
            "send": ((size,), air),  # IP 14
            "reserve": ((size, arcs), air),  # IP 17
            "release": ((size, arcs), air),  # IP 18
            "flow": ((arcs,), float(self._capacity.max(initial=1))),  # IP 19
            "wire": ((size,), most),  # IP 23
            "delay": (hosts, self._problem.max_delay * size),  # IP 24
            "jitter": (hosts, self._max_jitter * size),  # IP 25
        }
        prices = {name: np.zeros(shape) for name, (shape, _) in families.items()}
        return prices, {n: 1 / (s * s * max(1, prices[n].size)) for n, (_, s) in families.items()}

    def solve(self, prices: Prices) -> Relaxed:
        problem, size, everyone = self._problem, len(self._problem.ids), len(self._routed)
        opened, wire, cost = self._gateways(prices)
        egress = np.eye(size)[(prices["open"] + prices["reach"]).argmin(axis=1)]  # SUB 2
        ends, on_path = self._paths(prices)
        sent = self._sent(prices)
        reserved = self._reserved(prices)
        used, waits = self._links(prices)
        association = self._association(prices)
        joined = np.eye(size)[association.argmin(axis=1)]
        routed, taken_in, leaving = self._routed[:, None], problem.rates @ joined, used.sum(axis=0)
        out = np.bincount(self._tails, leaving, size)
        relayed = np.bincount(self._heads, reserved.sum(axis=0), size)
        excess = {
            "supply": np.array([self._total - wire.sum()]),
            "open": routed * egress - opened,
            "reach": routed * (egress - ends),
            "use": routed * on_path - used,
            "leave": self._routed * (1 - opened - out),
            "stay": out - everyone * (1 - opened),
            "air": taken_in - self._air,
            "send": taken_in - sent,
            "reserve": sent[:, None] - self._air[:, None] * (1 - used) - reserved,
            "release": reserved - sent[:, None],
            "flow": reserved.sum(axis=0) - (self._capacity - 1 / waits),
            "wire": relayed + sent - (self._air + self._nodal) * (1 - opened) - wire,
            "delay": used @ waits + joined * self._access - problem.max_delay,
            "jitter": used @ waits**2 + joined * self._access**2 - self._max_jitter,
        }
        bound = cost + sum(float(np.vdot(prices[name], excess[name])) for name in prices)
        return Relaxed(bound, excess, opened, association)

    def tolls(self, prices: Prices) -> Floats:
        """SUB 3's arc weights, scaled so that the greatest equals the delay of an idle link."""
        return np.asarray(prices["use"] / (prices["use"].max(initial=0) or 1.0) / self._capacity)

    def _gateways(self, prices: Prices) -> tuple[Floats, Floats, float]:
        """SUB 1: each router takes its best line, if that pays."""
        capacity, cost = self._offers
        routers = np.arange(len(cost))
        by_line = cost - capacity * (prices["supply"] + prices["wire"])[:, None]
        best = by_line.argmin(axis=1)
        coefficient = (
            by_line[routers, best]
            - prices["open"].sum(axis=0)
            - prices["leave"] * self._routed
            + prices["stay"] * len(routers)
            + prices["wire"] * (self._air + self._nodal)
        )
        opened = (coefficient < 0) | self._fixed
        return opened * 1.0, capacity[routers, best] * opened, cost[routers, best][opened].sum()

    def _paths(self, prices: Prices) -> tuple[Floats, Floats]:
        """SUB 3: one path for each source, found at once in as many copies of the mesh."""
        size = len(self._routed)
        sources = np.arange(size)
        first = sources[:, None] * size
        arcs = (first + self._tails).ravel(), (first + self._heads).ravel()
        copies = csr_array((prices["use"].ravel(), arcs), (size**2, size**2))
        lengths, before, _ = dijkstra(
            copies, indices=sources * (size + 1), min_only=True, return_predecessors=True
        )
        ends = (lengths.reshape(size, size) - prices["reach"]).argmin(axis=1)
        entered_from = np.full(size**2, -1)
        here: NDArray[Any] = sources * size + ends
        while len(here := here[before[here] >= 0]):
            entered_from[here] = before[here] % size
            here = before[here]
        on_path = entered_from.reshape(size, size)[:, self._heads] == self._tails
        return np.eye(size)[ends], on_path * 1.0

    def _sent(self, prices: Prices) -> Floats:
        """SUB 4: every router that gains sends all it can, and the cheapest make up the rest."""
        coefficient = (prices["reserve"] - prices["release"]).sum(axis=1)
        coefficient += prices["wire"] - prices["send"]
        return np.where(coefficient < 0, self._air, fill(coefficient, self._air, self._total))

    def _reserved(self, prices: Prices) -> Floats:
        """SUB 5: each router's nodal capacity goes to the reservations that gain most."""
        coefficient = prices["release"] - prices["reserve"]
        coefficient += prices["flow"] + prices["wire"][self._heads]
        reserved = np.zeros(coefficient.shape)
        sources, arcs = np.nonzero(coefficient < 0)
        heads = self._heads[arcs]
        for router in np.unique(heads):
            into = sources[heads == router], arcs[heads == router]
            reserved[into] = fill(
                coefficient[into], self._capacity[into[1]], float(self._nodal[router])
            )
        return reserved

    def _links(self, prices: Prices) -> tuple[Floats, Floats]:
        """SUB 6: who uses each arc, and its delay."""
        base = prices["reserve"] * self._air[:, None] - prices["use"]
        base += (prices["stay"] - prices["leave"] * self._routed)[self._tails]
        per_delay, per_jitter = prices["delay"].sum(axis=0), prices["jitter"].sum(axis=0)
        used, waits = share_arcs(
            base, per_delay, per_jitter, prices["flow"], 1 / self._capacity, self._slowest
        )
        return used.astype(float), waits

    def _association(self, prices: Prices) -> Floats:
        """SUB 7's coefficients: each sender takes the router with the least."""
        coefficient = self._problem.rates[:, None] * (prices["air"] + prices["send"])
        coefficient += prices["delay"] * self._access + prices["jitter"] * self._access**2
        return np.where(self._in_range, coefficient, np.inf)


def fill(coefficients: Floats, room: Floats, amount: float) -> Floats:
    """The continuous knapsack: `amount` goes to the least coefficients, each up to its room."""
    order = np.argsort(coefficients, kind="stable")
    taken = np.empty(len(order))
    taken[order] = np.clip(amount - (room[order].cumsum() - room[order]), 0, room[order])
    return taken


def share_arcs(
    base: Floats, linear: Floats, square: Floats, price: Floats, least: Floats, most: Floats
) -> tuple[NDArray[np.bool_], Floats]:
    """For each arc, the users and the delay w in [least, most] that minimise SUB 6.

    With flow = capacity − 1/w, that is Σ users (base + linear·w + square·w²) + price/w. Sources
    drop out one by one as w passes their break points, so the users are a prefix in that order.
    For each prefix the function is convex, and Newton's method finds its least point.
    """
    gain, linear, square = np.maximum(-base, 0), linear[:, None], square[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        root = 2 * gain / (linear + np.sqrt(linear**2 + 4 * square * gain))
        order = np.argsort(-np.where(gain > 0, root, 0), axis=0, kind="stable")
        order = order[: (gain > 0).sum(axis=0).max(initial=0)]
        constant, by_wait, by_square = (
            np.vstack([np.zeros(len(price)), each.cumsum(axis=0)])
            for each in (np.take_along_axis(base, order, 0), linear[order, 0], square[order, 0])
        )
        wait = np.fmin(np.fmin(np.sqrt(price / by_wait), np.cbrt(price / (2 * by_square))), most)
    for _ in range(7):  # from at most √2 times the root, which is approached from above
        slope = np.maximum((2 * by_square * wait + by_wait) * wait**2 - price, 0)
        wait -= slope / np.maximum((6 * by_square * wait + 2 * by_wait) * wait, 1e-300)
    wait = np.where(price > 0, np.maximum(wait, least), least)
    users = (constant + (by_wait + by_square * wait) * wait + price / wait).argmin(axis=0)
    used = np.zeros(base.shape, bool)
    np.put_along_axis(used, order, np.arange(len(order))[:, None] < users, axis=0)
    return used, wait[users, np.arange(len(price))]
