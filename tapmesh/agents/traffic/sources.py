"""Poisson and constant-rate sources."""

from math import inf
from random import Random
from typing import TYPE_CHECKING

from tapmesh.agents.traffic.packet import Packet
from tapmesh.agents.traffic.ports import Sink
from tapmesh.agents.traffic.tables import Feed

if TYPE_CHECKING:
    from tapmesh.agents.traffic.forwarder import Forwarder


class Source:
    """It draws from a generator of its own, so two plans or protocols meet the same packets."""

    def __init__(self, owner: "Forwarder", feed: Feed, place: int, onward: Sink) -> None:
        agent, host = owner.agent, owner.agent.host
        self.feed, self._onward, self._host, self._rules = feed, onward, host, owner.rules
        self._random = Random(f"{host.seed} source {feed.flow} {place} {agent.incarnation}")
        self._rate, self._due = 0.0, inf

    def tune(self, rate: float) -> None:
        """Send at this rate from now on. A constant rate starts at a random phase."""
        if rate == self._rate:
            return
        self._rate, self._due = rate, inf
        if rate:
            self._arm(max(self._host.now, self._rules.start), self._random.random())

    def _arm(self, now: float, phase: float = 1.0) -> None:
        gap = self._random.expovariate(1.0) if self._rules.poisson else phase
        self._due = due = now + gap / self._rate
        if due < self._rules.stop:
            self._host.schedule(due, self._emit, due)

    def _emit(self, due: float) -> None:
        if due == self._due:
            feed = self.feed
            self._host.packets.sent.extend((feed.flow, due))
            self._onward(Packet(feed.flow, feed.label, due, due))
            self._arm(due)
