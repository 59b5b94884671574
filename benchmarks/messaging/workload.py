"""On a 10×10 grid, each agent sends every neighbour a small message for each round, and goes on
to the next round when it has heard from all of them."""

import time
from collections.abc import Callable
from typing import NamedTuple

SIDE = 10
NEIGHBOURS = [
    [
        y * SIDE + x
        for x, y in ((col - 1, row), (col + 1, row), (col, row - 1), (col, row + 1))
        if 0 <= x < SIDE and 0 <= y < SIDE
    ]
    for row in range(SIDE)
    for col in range(SIDE)
]
PER_ROUND = sum(map(len, NEIGHBOURS))


class Rate(NamedTuple):
    wall: float
    cpu: float


class Rounds:
    """One agent's part, whatever carries its messages."""

    def __init__(self, neighbours: int, rounds: int, broadcast: Callable[[int], None]) -> None:
        self.round, self._rounds, self._neighbours = 0, rounds, neighbours
        self._heard = [0] * (rounds + 1)
        self._broadcast = broadcast

    def hear(self, number: int) -> None:
        self._heard[number] += 1
        while self._heard[self.round] == self._neighbours:
            self.round += 1
            self._broadcast(self.round)


class Stopwatch:
    """Runs from the first agent's first message until the last agent is through."""

    def __init__(self, rounds: int) -> None:
        self.rounds, self._left = rounds, len(NEIGHBOURS)
        self._began: Rate | None = None
        self.rate: Rate | None = None

    def goes_on(self, number: int) -> bool:
        """Whether an agent that has reached this round is to send."""
        self._began = self._began or Rate(time.perf_counter(), time.process_time())
        if number < self.rounds:
            return True
        self._left -= 1
        if not self._left:
            messages, (wall, cpu) = self.rounds * PER_ROUND, self._began
            self.rate = Rate(
                messages / (time.perf_counter() - wall), messages / (time.process_time() - cpu)
            )
        return False
