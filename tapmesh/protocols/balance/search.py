"""How the leader picks among the moves on offer. It sees loads and offers, never the mesh.

A search goes through three stages.

1. Explore: tabu search on flow plus a price on unfairness, which rises while a target is missed
   and falls while it is met. It takes the best move even if that is a step back, since a light
   branch often has to take too much before it can pass some on. With no target, only moves that
   cost no flow are allowed.
2. Return: routers that have moved since the best forest seen go back to their parents in it.
3. Polish: only moves that improve on the goal's own order of priorities.

It ends: exploring stops after a fixed number of rounds without a better forest, each router
returns once, and every polishing move is a strict improvement.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from random import Random
from typing import NamedTuple

from tapmesh.protocols.balance.ledger import RESCUE, Books, Offered
from tapmesh.settings.goal import TOLERANCE, Goal

PATIENCE = 50
"""Rounds of exploring without a better forest, while a target is missed."""
PATIENCE_WHEN_MET = 10
TENURE = 4, 8
"""The least and most rounds for which a router that moved stays put."""
FIRST_PRICE = 0.3
"""What a unit of shortfall costs, as a share of the flow."""
PRICE_STEP = 1.3
PRICES = 0.02, 30
"""Past the highest, the price starts again from the lowest, which undoes idle detours."""


class Standing(NamedTuple):
    """How good a forest is, in the goal's order of priorities. Less is better."""

    shortfall: float
    flow: float
    unfairness: float
    mean_unfairness: float

    @property
    def misses(self) -> bool:
        return self.shortfall > 1 + TOLERANCE


class Search:
    def __init__(self, goal: Goal, rng: Random) -> None:
        self._targets = goal.branch_target, goal.gateway_target
        self._rng = rng
        self._round = 0
        self._branches: list[list[str]] = []
        self._demand = 0.0
        """With the branches, what is being balanced. If either changes, the search starts over."""
        self._settled_for = 1.0
        """The shortfall at which the last exploration ended."""
        self._tried: set[tuple[str, str]] = set()
        self._exploring = False
        self._begin(explore=False)

    def next_moves(self, books: Books) -> list[Offered]:
        """Moves that touch no branch twice, so that all can be made at once."""
        self._round += 1
        branches = [list(loads) for loads in books.loads.values()]
        if branches != self._branches or not math.isclose(books.demand, self._demand):
            self._begin(explore=self._exploring or not self._branches)
            self._branches, self._demand = branches, books.demand
        if rescue := self._make_room(books):
            return [rescue]
        if not self._exploring and not self._way_back:
            self._exploring = self._standing(books).shortfall > self._settled_for + TOLERANCE
        moves = self._explore(books) if self._exploring else []
        return moves or self._return(books) or self._polish(books)

    def _begin(self, explore: bool) -> None:
        self._exploring = explore
        self._best: Standing | None = None
        self._way_back: dict[str, str] = {}
        self._tabu: dict[str, int] = {}
        self._idle, self._price = 0, FIRST_PRICE

    def _standing(self, books: Books, offered: Offered | None = None) -> Standing:
        branches, gateways = books.fairness(offered)
        branch_target, gateway_target = self._targets
        shortfall = max(0, branch_target - min(branches)) + max(0, gateway_target - gateways)
        flow = books.flow + (offered.move.detour * offered.move.steady if offered else 0)
        # Scores are compared relative to their size, so those that may be 0 start from 1.
        unfairness = 3 - min(branches) - gateways, 2 - math.fsum(branches) / len(branches)
        return Standing(1 + shortfall, flow, *unfairness)

    def _make_room(self, books: Books) -> Offered | None:
        """Serving comes first. Each such move is tried once, since it may not be enough."""
        for offered in books.offered:
            move = offered.move
            relieves = offered.origin in books.full and offered.destination not in books.full
            untried = (move.router, move.parent) not in self._tried
            if untried and (move.kind == RESCUE or (move.load and relieves)):
                self._tried.add((move.router, move.parent))
                return offered
        return None

    def _explore(self, books: Books) -> list[Offered]:
        standing, aimed = self._standing(books), any(self._targets)
        if self._best is None or _better(standing, self._best):
            self._best, self._way_back, self._idle = standing, {}, 0
        else:
            self._idle += 1
        self._price *= PRICE_STEP if standing.misses else 1 / PRICE_STEP
        if not PRICES[0] <= self._price <= PRICES[1]:
            self._price = PRICES[0]
        allowed = [
            each
            for each in books.offered
            if (aimed or each.move.detour <= 0)
            and self._tabu.get(each.move.router, 0) < self._round
        ]
        patience = PATIENCE if self._best.misses else PATIENCE_WHEN_MET
        if self._idle >= patience or not allowed:
            self._exploring, self._settled_for, self._best = False, self._best.shortfall, None
            return []
        self._rng.shuffle(allowed)
        cost = partial(self._priced, books)
        moves = _improving(books, allowed, cost) or [min(self._ways_out(books, allowed), key=cost)]
        for move, _, _ in moves:
            self._tabu[move.router] = self._round + self._rng.randint(*TENURE)
            self._way_back.setdefault(move.router, move.old_parent)
        return moves

    def _priced(self, books: Books, offered: Offered | None) -> tuple[float]:
        """The flow after a move plus the price of its shortfall, as a multiple of the flow now.

        With no target it aims at perfect fairness, at a price too low to buy any flow.
        """
        aimed = any(self._targets)
        branch_aim, gateway_aim = self._targets if aimed else (1.0, 1.0)
        branches, gateways = books.fairness(offered)
        short = max(0, gateway_aim - gateways) + sum(max(0, branch_aim - b) for b in branches)
        extra = offered.move.detour * offered.move.steady if offered else 0
        return (1 + extra / (books.flow or 1.0) + (self._price if aimed else 1e-6) * short,)

    def _ways_out(self, books: Books, allowed: list[Offered]) -> list[Offered]:
        """Where to step back when no move improves: at the least fair gateway, if it misses its
        target. Every other round the move must change branch. Those within a branch change no
        load, but change which subtrees can leave it next."""
        index, worst = min(zip(books.fairness()[0], books.loads, strict=True))
        if index < self._targets[0]:
            allowed = [e for e in allowed if worst in (e.gateway, e.move.old_gateway)] or allowed
        across = [each for each in allowed if each.origin != each.destination]
        return across if across and self._round % 2 else allowed

    def _return(self, books: Books) -> list[Offered]:
        back = [
            each
            for each in books.offered
            if self._way_back.get(each.move.router) == each.move.parent
        ]
        latest_first = {router: -index for index, router in enumerate(self._way_back)}
        moves = _apart(
            sorted(back, key=lambda each: latest_first[each.move.router]), lambda _: True
        )
        for each in moves:
            del self._way_back[each.move.router]
        if not moves:
            self._way_back.clear()
        return moves

    def _polish(self, books: Books) -> list[Offered]:
        def cost(offered: Offered | None) -> tuple[float, ...]:
            # A router with no load still shortens its route, for those who may come after it.
            return *self._standing(books, offered), offered.move.detour if offered else 0.0

        return _improving(books, books.offered, cost)


def _better(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    for mine, theirs in zip(one, other, strict=True):
        if not math.isclose(mine, theirs, rel_tol=1e-11):
            return mine < theirs
    return False


def _improving(
    books: Books, offered: Iterable[Offered], cost: Callable[[Offered | None], tuple[float, ...]]
) -> list[Offered]:
    """Best first, as many as still improve once those before them are made."""
    now = cost(None)
    gains = [(after, each) for each in offered if _better(after := cost(each), now)]

    def take(each: Offered) -> bool:
        if not _better(cost(each), cost(None)):
            return False
        books.enter(each)
        return True

    return _apart((each for _, each in sorted(gains, key=lambda gain: gain[0])), take)


def _apart(offered: Iterable[Offered], take: Callable[[Offered], bool]) -> list[Offered]:
    moves: list[Offered] = []
    used: set[tuple[str, str]] = set()
    for each in offered:
        touched = {each.origin, each.destination}
        if used.isdisjoint(touched) and take(each):
            used |= touched
            moves.append(each)
    return moves
