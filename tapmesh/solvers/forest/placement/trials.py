"""Sites for plans that shortest paths cannot route: try a choice, and learn from how it fares.

A site whose routers needed long detours, or whose gateway missed a target, gets a surcharge, and
swap search then proposes the best choice under the surcharges. All troubled gateways move at once,
and sites that have not been tried look their best, so the search widens by itself.
"""

import math
from itertools import islice

import numpy as np

from tapmesh.mesh.distances import distances
from tapmesh.mesh.forest import Parents, gateway_shares
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import fits, jain, reaches
from tapmesh.solvers.effort import Effort
from tapmesh.solvers.forest.network import Network
from tapmesh.solvers.forest.placement.sites import Choice, Floats, Sites, choice_of, throughput
from tapmesh.solvers.forest.placement.swaps import Swaps
from tapmesh.solvers.forest.plans import Plan, closes
from tapmesh.solvers.forest.problem import Problem
from tapmesh.solvers.forest.search import Search

_MOVES_PER_ARC, _MOST_MOVES = 40, 600_000
_MOVES_IN_ALL, _MOST_TRIALS = 4_000_000, 60
"""Twice the moves are allowed while no plan meets the targets."""
_FIRST_TURNS = 12


class Trials:
    def __init__(self, problem: Problem, sites: Sites, effort: Effort) -> None:
        self.problem, self.sites, self.effort = problem, sites, effort
        self.number = {site: index for index, site in enumerate(sites.ids)}
        self.plans: dict[Choice, Plan] = {}
        self.surcharge = np.zeros(len(sites.ids))
        self.degree = np.array([len(problem.mesh.neighbours(site)) for site in sites.ids])
        self._attempts: dict[Choice, Plan] = {}
        self._islands: dict[tuple[str, ...], tuple[Parents, Parents]] = {}
        self._moves = 0

    def ranked(self) -> list[Plan]:
        return sorted(self.plans.values(), key=lambda plan: plan.rank(self.problem.goal))

    def attempt(self, choice: Choice) -> Plan:
        """Route a choice quickly."""
        if choice not in self.plans:
            built = [self.sites.ids[site] for site in choice]
            mesh = self.problem.mesh.with_gateways([*self.problem.mesh.gateways, *built])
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
        """Try choices, from this one on, until the flow is low enough or the work is done.

        Once the surcharges have taken shape, every other trial is one step from the best so far.
        """
        goal, swaps = self.problem.goal, Swaps(self.sites, self.effort)
        rng = np.random.default_rng(self.problem.seed)
        nudge = 0.01 * (self.sites.outcome(choice)[1] or 1.0) / max(1, len(choice))
        for turn in range(2 * _MOST_TRIALS):
            leader = min(self.plans, key=lambda each: self.plans[each].rank(goal))
            best = self.plans[leader]
            sound = fits(most_served, best.served) and best.scores.meets(goal)
            if (sound and closes(best.flow, enough)) or self._worn_out(swaps, sound):
                return
            self.effort.report(f"Trying choice {len(self.plans)} of sites: flow {best.flow:,.6g}")
            to_beat = best.flow if sound else math.inf
            if turn == 0 and goal.branch_target:
                self.surcharge += 100 * nudge * self._likely_shortfalls(len(choice))
            if not best.scores.meets(goal):  # fewer gateways with fewer branches are easier to even
                self.surcharge += 0.5 * nudge * self.degree
            nudge *= 1.0 if sound else 1.05
            if turn > _FIRST_TURNS and turn % 2:
                near = islice(swaps.neighbours(leader, self.surcharge), 2 * _MOST_TRIALS)
                if step := next(
                    (each for each in near if self._is_worth_trying(each, to_beat)), ()
                ):
                    self.attempt(step)
                continue
            if self._is_worth_trying(choice, to_beat):
                self.attempt(choice)
            if choice in self.plans:
                self._blame(self._attempts[choice], nudge, most_served)
            else:  # surcharges have driven out too many good sites
                self.surcharge *= 0.9
            choice = self._following(choice, swaps, nudge, rng)

    def attempt_plainest(self, choice: Choice) -> None:
        """The last resort for a missed target: on each island that needs a new gateway, a single
        one with the fewest branches. One gateway with one branch is perfectly fair."""
        mesh, built = self.problem.mesh, {self.sites.ids[site] for site in choice}
        plainest, left = [], self.sites.budget - self.sites.cost[list(choice)].sum()
        flow = self.sites.flow.sum(axis=0, where=np.isfinite(self.sites.flow))
        for island in mesh.islands:
            left += sum(mesh.routers[each].gateway_cost for each in island if each in built)
            if built.isdisjoint(island) or any(mesh.routers[each].gateway for each in island):
                continue
            sites = (self.number[each] for each in island if each in self.number)
            affordable = (
                site for site in sites if self.sites.cost[site] <= left + 1e-12 * self.sites.budget
            )
            plainest.append(min(affordable, key=lambda site: (self.degree[site], flow[site])))
            left -= self.sites.cost[plainest[-1]]
        self.attempt(choice_of(plainest))

    def _likely_shortfalls(self, built: int) -> Floats:
        """A guess at each site's shortfall in branch fairness: only a neighbour that leads on,
        beyond the other neighbours, can carry more than its own demand."""
        mesh, shortfalls = self.problem.mesh, []
        load = self.sites.in_reach / max(1, built + len(mesh.gateways))
        for site in self.sites.ids:
            near = mesh.neighbours(site)
            beyond = {each: mesh.neighbours(each).keys() - {site, *near} for each in near}
            leading_on = min(sum(map(bool, beyond.values())), len(set().union(*beyond.values())))
            stubs = sorted(near, key=lambda each: len(beyond[each]))[: len(near) - leading_on]
            loads = [mesh.routers[each].demand for each in stubs]
            loads += [max(0.0, load - sum(loads)) / max(1, leading_on)] * leading_on
            shortfalls.append(max(0.0, self.problem.goal.branch_target - jain(loads)))
        return np.array(shortfalls)

    def _worn_out(self, swaps: Swaps, sound: bool) -> bool:
        moves_left = self._moves < _MOVES_IN_ALL * (1 if sound else 2)
        trials_left = len(self.plans) < _MOST_TRIALS and swaps.steps < swaps.most_steps
        return not (moves_left and trials_left) or self.effort.spent

    def _is_worth_trying(self, choice: Choice, to_beat: float) -> bool:
        return choice not in self.plans and self.sites.outcome(choice)[1] < to_beat

    def _following(
        self, last: Choice, swaps: Swaps, nudge: float, rng: np.random.Generator
    ) -> Choice:
        choice = swaps.descend(last, self.surcharge)
        if choice != last and choice not in self.plans:
            return choice
        if choice:
            self.surcharge[rng.choice(choice)] += nudge
        return swaps.descend(swaps.shaken(choice, rng), self.surcharge)

    def _route(self, island: Mesh) -> tuple[Parents, Parents]:
        """The best forest found, and the one that shows best where the targets are hard to meet."""
        goal = self.problem.goal
        network = Network(island, goal.max_hops)
        search = Search(network, goal, self.problem.seed, self.effort)
        moves = min(_MOST_MOVES, _MOVES_PER_ARC * len(network.tail))
        search.serve_more(moves, 1)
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
