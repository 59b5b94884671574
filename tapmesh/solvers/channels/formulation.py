"""The rows of TiMesh's program (14) that are about routes and radios, for others to complete.

Only the sum of a logical link's two directions matters to (6), so loads here have no direction.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tapmesh.solvers.air.conflicts import Flags
from tapmesh.solvers.channels.problem import Problem, Route
from tapmesh.solvers.program import Floats, Indices, Program, Term


def steps_of(problem: Problem, usable: Flags | None = None) -> Indices:
    """Rows of (demand, tail, head, link): the steps that some path within the hop limit takes."""
    links = np.arange(len(problem.ends)) if usable is None else np.flatnonzero(usable)
    ends = np.array(problem.ends)[links]
    tails, heads, links = ends.T.ravel(), ends.T[::-1].ravel(), np.tile(links, 2)
    found = []
    for index, demand in enumerate(problem.demands):
        gone, left = np.array(problem.hops_to((demand.start,))), np.array(demand.hops_left)
        on_the_way = (left[tails] > 0) & (gone[heads] > 0)
        on_the_way &= gone[tails] + 1 + left[heads] <= demand.hop_limit
        found.append(np.c_[np.full(len(links), index), tails, heads, links][on_the_way])
    return np.concatenate(found)


def sums(groups: Indices, count: int, weights: ArrayLike = 1.0) -> Any:
    """The matrix that adds up the variables of each of `count` groups."""
    size = len(groups)
    entries = np.full(size, weights, float), (groups, np.arange(size))
    return sparse.csr_array(entries, shape=(count, size))


class Formulation:
    """Variables are arrays of channels × links. Call `keep_flows_whole` or `let_flows_split`."""

    def __init__(
        self,
        problem: Problem,
        channels: int,
        usable: Flags | None = None,
        costs: tuple[ArrayLike, ArrayLike] = (0.0, 0.0),
    ) -> None:
        """Flows keep to the `usable` links. `costs` are for `built` and for `loads`."""
        self.problem, self.channels = problem, channels
        self.program = Program(mip_feasibility_tolerance=1e-8)
        self.steps = steps_of(problem, usable)
        self.shares = self.program.variables(len(self.steps), upper=1)
        """How much of its flow each step carries."""
        links = len(problem.ends)
        self.built = self.block(links, costs[0], integer=True)
        self.loads = self.block(links, costs[1], upper=np.inf)
        pairs, crossing = np.unique(self.steps[:, [0, 3]], axis=0, return_inverse=True)
        self._demand, self._link = pairs.T
        self._rates = np.array([demand.rate for demand in problem.demands])[self._demand]
        self._crossed = sums(crossing.ravel(), len(pairs))
        """For each demand and link, the steps across it in either direction."""
        self._conserve_flows()
        if problem.radios < channels:
            self._limit_radios()

    def block(
        self, width: int, cost: ArrayLike = 0.0, upper: float = 1.0, integer: bool = False
    ) -> Indices:
        added = self.program.variables(self.channels * width, cost, 0, upper, integer)
        return added.reshape(self.channels, width)

    def by_area(self, variables: Indices, factor: float = 1.0) -> Term:
        """Their sum over each area, on each channel."""
        each = sparse.csr_array(self.problem.areas.T * factor)
        return sparse.block_diag([each] * self.channels), variables.ravel()

    def _conserve_flows(self) -> None:
        """(10) and (13). A flow ends wherever it has no hops left."""
        demands, routers = self.problem.demands, len(self.problem.ids)
        demand, tails, heads, _ = self.steps.T
        leaving, entering = (
            sums(demand * routers + end, len(demands) * routers) for end in (tails, heads)
        )
        starts = [index * routers + each.start for index, each in enumerate(demands)]
        rows = np.unique(np.r_[starts, demand * routers + tails, demand * routers + heads])
        rows = rows[np.concatenate([each.hops_left for each in demands])[rows] > 0]
        supply = np.isin(rows, starts)
        self.program.require(((leaving - entering)[rows], self.shares), lower=supply, upper=supply)
        limits = [each.hop_limit for each in demands]
        self.program.require((sums(demand, len(demands)), self.shares), upper=limits)

    def _limit_radios(self) -> None:
        """(3) and (4b)."""
        tuned = self.block(len(self.problem.ids))
        for end in np.array(self.problem.ends).T:
            self.program.require((1, self.built.ravel()), (-1, tuned[:, end].ravel()), upper=0)
        self.program.require(*((1, each) for each in tuned), upper=self.problem.radios)

    def keep_flows_whole(self) -> None:
        """(7) and (8): a flow crosses a link on one channel, or not at all."""
        require, links = self.program.require, len(self.problem.ends)
        self._rides = self.block(len(self._link), integer=True)
        require((self._crossed, self.shares), *((-1, row) for row in self._rides), lower=0, upper=0)
        require((1, self._rides.ravel()), (-1, self.built[:, self._link].ravel()), upper=0)
        for rides, loads in zip(self._rides, self.loads, strict=True):
            require((sums(self._link, links, self._rates), rides), (-1, loads), lower=0, upper=0)

    def let_flows_split(self) -> None:
        """The same with fractions, which need no variable for each flow and channel."""
        require, links = self.program.require, len(self.problem.ends)
        require(
            (self._crossed, self.shares), *((-1, row[self._link]) for row in self.built), upper=0
        )
        carried = sums(self._link, links, self._rates)
        require(
            (carried @ self._crossed, self.shares),
            *((-1, row) for row in self.loads),
            lower=0,
            upper=0,
        )
        most = np.tile(carried.sum(axis=1), self.channels)
        require((1, self.loads.ravel()), (-most, self.built.ravel()), upper=0)

    def routes(self, values: Floats) -> list[Route]:
        """The routes in a solution with whole flows, less any cycles."""
        rides, routes = values[self._rides], []
        for index, demand in enumerate(self.problem.demands):
            taken = np.flatnonzero((self._demand == index) & (rides.max(axis=0) > 0.5))
            prices = np.full(len(self.problem.ends), np.inf)
            prices[self._link[taken]] = 1
            channel = {self._link[each]: int(rides[:, each].argmax()) for each in taken}
            path = self.problem.cheapest_path(demand, prices.tolist())
            assert path is not None
            routes.append(tuple((channel[link], link) for link in path))
        return routes
