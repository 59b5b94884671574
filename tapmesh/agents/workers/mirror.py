"""The coordinator's picture of agents that run in workers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple
from heapq import heappop

from tapmesh.agents.commands import Command
from tapmesh.agents.stage import Counts, Stage, Status
from tapmesh.agents.workers.control import Report


class Mirror(Stage):
    """Its clock is that of the worker furthest behind, so what it shows is whole and in order."""

    def __init__(self, workers: Iterable[bytes]) -> None:
        super().__init__()
        self._reached = dict.fromkeys(workers, -1.0)
        self._counts: dict[bytes, Counts] = {}
        self._statuses: dict[str, Status] = {}
        self._in_flight: dict[bytes, dict[int, int]] = {}
        self._busy = set(self._reached)

    def take(self, worker: bytes, report: Report) -> None:
        self._reached[worker], self._counts[worker] = report.now, report.counts
        self.counts = Counts(*map(sum, zip(*map(astuple, self._counts.values()), strict=True)))
        self.lag, self.active_at = max(self.lag, report.lag), max(self.active_at, report.active_at)
        for record in report.journal:
            self.schedule(record[0], self.journal.append, record)
        self.packets.add(*report.packets)
        self._in_flight[worker] = dict(report.in_flight)
        self._statuses.update(report.statuses or {})
        (self._busy.add if report.statuses is None else self._busy.discard)(worker)

    def catch_up(self) -> None:
        self.advance(min(self._reached.values()))

    def advance(self, now: float) -> None:
        while self.next_due < now and not self.stopped:
            self.now = heappop(self._times)
            for action, given in self._due.pop(self.now):
                action(given)

    def perform(self, command: Command) -> None:
        """The workers have their commands already."""

    def status(self, router: str) -> Status:
        return self._statuses.get(router, Status("its worker to start it"))

    def packets_in_flight(self) -> Counter[int]:
        found: Counter[int] = Counter()
        for each in self._in_flight.values():
            found.update(each)
        return found

    @property
    def in_flux(self) -> bool:
        return bool(self._busy)
