"""Sites for plans that shortest paths cannot route: try a choice, and learn from how it fares.

A site whose routers needed long detours, or whose gateway missed a target, gets a surcharge, and
swap search then proposes the best choice under the surcharges. All troubled gateways move at once,
and sites that have not been tried look their best, so the search widens by itself.
"""

import math

import numpy as np

from tapmesh.mesh.distances import distances
from tapmesh.mesh.forest import Parents, gateway_shares
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import fits, jain, reaches
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.network import Network
from tapmesh.solvers.forest.placement.sites import Choice, Sites, throughput
from tapmesh.solvers.forest.placement.swaps import Swaps
from tapmesh.solvers.forest.plans import Plan, closes
from tapmesh.solvers.forest.problem import Problem
from tapmesh.solvers.forest.search import Search

_MOVES_PER_ARC, _MOST_MOVES = 40, 600_000
_MOVES_IN_ALL, _MOST_TRIALS = 12_000_000, 40


class Trials:
    def __init__(self, problem: Problem, sites: Sites, effort: Effort) -> None:
        self.problem, self.sites, self.effort = problem, sites, effort
        self.number = {site: index for index, site in enumerate(sites.ids)}
        self.plans: dict[Choice, Plan] = {}
        self.surcharge = np.zeros(len(sites.ids))
        self._attempts: dict[Choice, Plan] = {}
        self._islands: dict[tuple[str, ...], tuple[Parents, Parents]] = {}
        self._moves = 0

    def ranked(self) -> list[Plan]:
        return sorted(self.plans.values(), key=lambda plan: plan.rank(self.problem.goal))

    def mesh_with(self, choice: Choice) -> Mesh:
        mesh = self.problem.mesh
        return mesh.with_gateways([*mesh.gateways, *(self.sites.ids[site] for site in choice)])

    def attempt(self, choice: Choice) -> Plan:
        """Route a choice quickly."""
        if choice not in self.plans:
            mesh = self.mesh_with(choice)
            best: dict[str, str] = {}
            closest: dict[str, str] = {}
            for island in mesh.islands:
                if gateways := tuple(each for each in island if mesh.routers[each].gateway):
                    if gateways not in self._islands:
                        self._islands[gateways] = self._route(mesh.part(island))
                    best |= self._islands[gateways][0]
                    closest |= self._islands[gateways][1]
            self.plans[choice] = Plan(mesh, best).completed(self.problem.goal)
            self._attempts[choice] = Plan(mesh, closest)
        return self.plans[choice]

    def explore(self, choice: Choice, most_served: float, enough: float) -> None:
        """Try choices, from this one on, until the flow is low enough or the work is done."""
        goal, swaps = self.problem.goal, Swaps(self.sites, self.effort)
        rng = np.random.default_rng(self.problem.seed)
        best = self.attempt(choice)
        nudge = 0.01 * (self.sites.outcome(choice)[1] or 1.0) / max(1, len(choice))
        for _ in range(4 * _MOST_TRIALS):
            sound = fits(most_served, best.served) and best.scores.meets(goal)
            worn_out = len(self.plans) >= _MOST_TRIALS or self._moves >= _MOVES_IN_ALL
            worn_out |= swaps.steps >= swaps.most_steps
            if worn_out or self.effort.spent or (sound and closes(best.flow, enough)):
                return
            self.effort.report(f"Trying choice {len(self.plans)} of sites: flow {best.flow:,.6g}")
            if not sound:
                nudge *= 1.15
            if choice in self.plans or not sound or self.sites.outcome(choice)[1] < best.flow:
                best = min(best, self.attempt(choice), key=lambda plan: plan.rank(goal))
                self._blame(self._attempts[choice], nudge, most_served)
            following = swaps.descend(choice, self.surcharge)
            if following == choice or following in self.plans:
                if following:
                    self.surcharge[rng.choice(following)] += nudge
                following = swaps.descend(swaps.shaken(following, rng), self.surcharge)
            choice = following

    def _route(self, island: Mesh) -> tuple[Parents, Parents]:
        """The best forest found, and the one that shows best where the targets are hard to meet."""
        goal = self.problem.goal
        network = Network(island, goal.max_hops)
        search = Search(network, goal, self.problem.seed, self.effort)
        moves = min(_MOST_MOVES, _MOVES_PER_ARC * len(network.tail))
        search.serve_more(moves // 2, 1)
        search.least_flow = network.least_flow() if search.serves_most else 0.0
        search.meet_targets([moves], at_no_cost=closes(search.rank.flow, search.least_flow))
        self._moves += search.moves_made
        closest = search.routes if search.meets_targets else search.latest
        return network.parents(search.routes), network.parents(closest)

    def _blame(self, plan: Plan, nudge: float, most_served: float) -> None:
        mesh, scores, goal = plan.mesh, plan.scores, self.problem.goal
        detours = dict.fromkeys(mesh.gateways, 0.0)
        shortest = distances(mesh)
        for router, parent in plan.parents.items():
            longer = mesh.neighbours(router)[parent].cost + shortest[parent] - shortest[router]
            detours[scores.gateway_of[router]] += scores.loads[router] * longer
        for gateway, loads in scores.branch_loads.items():
            if (site := self.number.get(gateway)) is not None:
                self.surcharge[site] = max(self.surcharge[site], detours[gateway] / 2)
            if not reaches(index := jain(loads.values()), goal.branch_target):
                self._charge(gateway, nudge * (3 + 100 * (goal.branch_target - index)))
                if site is None:  # it cannot move, but a gateway beside it is no branch
                    self._charge(min(loads, key=loads.__getitem__), -5 * nudge)
        for island in mesh.islands:
            shares = gateway_shares(mesh, island, scores.loads)
            new = [gateway for gateway in shares if gateway in self.number]
            if new and not reaches(jain(shares.values()), goal.gateway_target):
                self._charge(min(new, key=shares.__getitem__), 10 * nudge)
        if not fits(most_served, plan.served):
            self._favour_throughput(plan, nudge, most_served)

    def _favour_throughput(self, plan: Plan, nudge: float, most_served: float) -> None:
        """Reward sites that can carry much, and move gateways whose room goes unused."""
        mesh = plan.mesh
        room = {site: min(most_served, throughput(mesh, site)) for site in self.number}
        mean = math.fsum(room.values()) / len(room) or 1.0
        self.surcharge -= 10 * nudge * np.array(list(room.values())) / mean
        for gateway in mesh.gateways:
            if room.get(gateway):
                self._charge(gateway, 30 * nudge * (1 - plan.scores.loads[gateway] / room[gateway]))

    def _charge(self, router: str, amount: float) -> None:
        if router in self.number:
            self.surcharge[self.number[router]] += amount
