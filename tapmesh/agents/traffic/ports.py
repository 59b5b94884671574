"""Finite first-in first-out queues, and the three ways in which one gets to send."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from math import ceil, log
from typing import TYPE_CHECKING

from tapmesh.agents.traffic.packet import Fate, Packet

if TYPE_CHECKING:
    from tapmesh.agents.traffic.forwarder import Forwarder

Sink = Callable[[Packet], None]


class Port:
    """Sends whenever it has a packet. That one stays at the head of the queue until it is out."""

    def __init__(self, owner: "Forwarder", rate: float, onward: Sink) -> None:
        self.queue: deque[Packet] = deque()
        self._owner, self._agent, self._onward = owner, owner.agent, onward
        self._limit, self._mean = owner.rules.queue, 1 / rate
        self._draw = owner.draw if owner.rules.exponential else None
        self._schedule = owner.agent.host.schedule
        self._free_at = 0.0
        owner.queues.append(self.queue)

    def offer(self, packet: Packet) -> None:
        queue = self.queue
        if len(queue) >= self._limit:
            self._owner.end(packet, Fate.QUEUE_FULL)
            return
        queue.append(packet)
        if len(queue) == 1:
            self._ready(max(packet.time, self._free_at))

    def go_on(self, now: float) -> None:
        """Turn to the packet at the head, as soon as the router runs."""
        if self._agent.running:
            self._ready(max(now, self.queue[0].time))
        else:
            self._agent.postpone(lambda: self._ready(self._agent.now))

    def send(self, now: float) -> None:
        seconds = -log(1 - self._draw()) * self._mean if self._draw else self._mean
        done = self._done_at(now, seconds)
        self._schedule(done, self._finish, done)

    _ready = send

    def _done_at(self, now: float, seconds: float) -> float:
        return now + seconds

    def _finish(self, now: float) -> None:
        queue = self.queue
        if not queue:  # a crash has emptied it
            return
        packet = queue.popleft()
        packet.time = self._free_at = now
        if queue:
            self.go_on(now)
        self._onward(packet)


class SlottedPort(Port):
    """Sends in its own slots alone. A packet that does not fit goes on in the next of them."""

    def __init__(self, owner: "Forwarder", rate: float, onward: Sink, slots: Sequence[int]) -> None:
        super().__init__(owner, rate, onward)
        self._slots, self._frame, self._slot = slots, owner.rules.slots, owner.rules.slot_seconds

    def _done_at(self, now: float, seconds: float) -> float:
        slots = self._slots
        frames, offset = divmod(now / self._slot, self._frame)
        begun = bisect_right(slots, offset)
        passed = begun - 1 + min(1.0, offset - slots[begun - 1]) if begun else 0.0
        needed = passed + seconds / self._slot  # of its own slots, since this frame began
        whole = ceil(needed - 1e-9) - 1
        further, last = divmod(whole, len(slots))
        done = (frames + further) * self._frame + slots[last] + needed - whole
        return max(now, done * self._slot)


class Air:
    """Ideal carrier sense: a link sends when no rival does, and the longest waiter goes first."""

    def __init__(self, rivals: Sequence[Sequence[int]]) -> None:
        self._rivals = [sum(1 << other for other in each) for each in rivals]
        self._sending = 0
        self._waiting: dict[int, SharedPort] = {}

    def request(self, port: "SharedPort", now: float) -> None:
        if self._sending & self._rivals[port.number]:
            self._waiting[port.number] = port
        else:
            self._sending |= 1 << port.number
            port.send(now)

    def release(self, number: int, now: float) -> None:
        self._sending ^= 1 << number
        for other in [each for each in self._waiting if not self._sending & self._rivals[each]]:
            if not self._sending & self._rivals[other]:
                self._waiting.pop(other).go_on(now)


class SharedPort(Port):
    """Sends when the air around it is free."""

    def __init__(
        self, owner: "Forwarder", rate: float, onward: Sink, air: Air, number: int
    ) -> None:
        super().__init__(owner, rate, onward)
        self._air, self.number = air, number

    def _ready(self, now: float) -> None:
        self._air.request(self, now)

    def _finish(self, now: float) -> None:
        self._air.release(self.number, now)
        super()._finish(now)
