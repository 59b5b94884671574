"""The link layer: one end of one link.

Between an `up` and the next `down`, messages arrive once each and in order. If either end gives
up, the other sees `down` before it sees any later message.

A session is a pair of epochs, one from each end. Every frame carries the sender's epoch and
echoes the receiver's, and counts only if that echo is current. So a link that works one way is
down at both ends, and frames from before a crash or a timeout do nothing. An end takes a new epoch
when it gives up. Epochs start from the router's incarnation, so they rise across restarts too.

Silence starts a run of probes, and the link is down only when all go unanswered. Counting probes,
not seconds, keeps both random loss and a stalled process from looking like a failure.
"""

from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING

from tapmesh.agents.wire import BACKHAUL, PROBE, VERSION, Frame

if TYPE_CHECKING:
    from tapmesh.agents.agent import Agent

PROBES = 32
"""At 30% loss each way, all of them go unanswered less than once in 10⁹ runs."""
SUSPICION = 1.5
"""Heartbeats of silence before probing starts."""
ACK_DELAY = 0.005
"""How long an acknowledgement waits for a frame to ride on, on top of two turns of the runtime."""
BATCH_BYTES = 1 << 16
WINDOW = 1 << 16
"""How far ahead of the next message an early one may be and still be kept."""

_FIRST_ROUND_TRIP = 0.02
_BACKOFF = 1.3  # gentle, since a radio loses frames without congestion
UNRELIABLE = -1


class Channel:
    def __init__(self, agent: "Agent", peer: str, backhaul: bool) -> None:
        self._agent, self._host = agent, agent.host
        self.peer, self.backhaul = peer, backhaul
        self._path = agent.host.path(agent.id, peer, backhaul)
        self._flags = BACKHAUL if backhaul else 0
        self._epoch = (agent.incarnation << 32) + 1
        self._their_epoch = 0
        self._round_trip, self._spread = _FIRST_ROUND_TRIP, 0.0
        self._patience, self._measure_at = _FIRST_ROUND_TRIP + 2 * ACK_DELAY, 0.0
        self._armed = self._beat_at = self._probe_at = inf
        self._probes = 0
        self._reset()

    def _reset(self) -> None:
        self.up = False
        self.outbox: list[bytes] = []
        self._unacked: list[bytes] = []
        self._early: dict[int, bytes] = {}
        self._acked = self._received = self._echo = 0
        self._their_clock = 0.0
        self._ack_at = self._resend_at = inf

    @property
    def busy(self) -> bool:
        return bool(self._unacked)

    def open(self) -> None:
        self._probes, self._probe_at = 0, self._host.now
        self._arm(self._probe_at)

    def close(self) -> None:
        """End the session and fall silent until opened again."""
        self._epoch += 1
        self._beat_at = self._probe_at = inf
        self._end_session()

    def flush(self) -> None:
        """Send the outbox, in as few frames as it fits in."""
        bodies, self.outbox = self.outbox, []
        unacked = self._unacked
        if bodies and not unacked:
            self._resend_at = self._host.now + self._patience
            self._arm(self._resend_at)
        first = self._acked + len(unacked)
        unacked += bodies
        if len(bodies) == 1:
            self.transmit(first, bodies)
            return
        while count := _batch_size(bodies):
            self.transmit(first, bodies[:count])
            first, bodies = first + count, bodies[count:]

    def receive(self, frame: Frame) -> Sequence[bytes]:
        """Take a frame, and return the messages that it completes."""
        _, flags, epoch, echo, clock, echoed_clock, received, first, bodies = frame
        if not (self.up and epoch == self._their_epoch and echo == self._epoch):
            if not self._negotiate(epoch, echo):
                return ()
            flags |= PROBE
        host = self._host
        now = host.now
        self._probes = 0
        self._probe_at = now + SUSPICION * host.heartbeat
        if 0 < (acked := received - self._acked) <= len(self._unacked):
            del self._unacked[:acked]
            self._acked = received
            if now >= self._measure_at:
                self._measure(now - echoed_clock)
            self._resend_at = now + self._patience if self._unacked else inf
            if self._resend_at < self._armed:
                self._arm(self._resend_at)
        if first != UNRELIABLE and bodies:
            self._their_clock = clock
            if first == self._received and not self._early:
                self._received += len(bodies)
            else:
                bodies = self._reorder(first, bodies)
            if self._ack_at == inf:
                self._ack_at = due = now + ACK_DELAY + 2 * host.turn
                if due < self._armed:
                    self._arm(due)
        if flags & PROBE:
            self.transmit()
        return bodies

    def _negotiate(self, epoch: int, echo: int) -> bool:
        """Handle a frame from outside the session. Returns whether it began a new one."""
        if epoch < self._their_epoch:
            return False
        if epoch > self._their_epoch:
            self._their_epoch = epoch
            if self.up:
                self._end_session()
        if self.up:  # a greeting that was overtaken
            return False
        self._echo = epoch
        if echo == self._epoch:
            self.up = True
            self._arm(self._host.now + self._host.heartbeat)
            self._agent.channel_changed(self)
            return True
        if self._probe_at == inf:
            self.open()
        else:
            self.transmit()
        return False

    def _end_session(self) -> None:
        self._reset()
        self._agent.channel_changed(self)

    def _reorder(self, first: int, bodies: Sequence[bytes]) -> Sequence[bytes]:
        early = self._early
        for number, body in enumerate(bodies, first):
            if 0 <= number - self._received < WINDOW:
                early[number] = body
        ready = []
        while self._received in early:
            ready.append(early.pop(self._received))
            self._received += 1
        return ready

    def _measure(self, round_trip: float) -> None:
        """Smoothed as in RFC 6298, but quicker to resend, since loss here is no congestion."""
        error = max(round_trip, 0.0) - self._round_trip
        self._round_trip += error / 8
        self._spread += (abs(error) - self._spread) / 4
        self._patience = self._round_trip + 2 * (self._spread + ACK_DELAY + self._host.turn)
        self._measure_at = self._host.now + self._round_trip + ACK_DELAY

    def transmit(self, first: int = 0, bodies: Sequence[bytes] = (), flags: int = 0) -> None:
        host = self._host
        now = host.now
        self._ack_at = inf
        self._beat_at = now + host.heartbeat
        frame = (
            VERSION,
            self._flags | flags,
            self._epoch,
            self._echo,
            now,
            self._their_clock,
            self._received,
            first,
            bodies,
        )
        host.transmit(self._path, frame)

    def _arm(self, when: float) -> None:
        """One timer serves all four deadlines. It is moved only to bring it forward."""
        if when < self._armed:
            self._armed = when
            self._host.schedule(when, self._wake, when)

    def _wake(self, armed: float) -> None:
        if armed != self._armed:
            return
        if not self._agent.running:
            self._agent.postpone(self._wake, armed)
            return
        host = self._host
        self._armed, now = inf, host.now
        if now >= self._probe_at:
            self._probe()
        if now >= self._resend_at:
            batch = self._unacked[: _batch_size(self._unacked)]
            host.counts.retransmitted += len(batch)
            self.transmit(self._acked, batch)
            longest = max(host.heartbeat / 4, 2 * self._round_trip + 2 * ACK_DELAY)
            self._patience = min(self._patience * _BACKOFF, longest)
            self._resend_at, self._measure_at = now + self._patience, 0.0
        if now >= self._ack_at or now >= self._beat_at:
            self.transmit()
        self._arm(min(self._ack_at, self._resend_at, self._beat_at, self._probe_at))

    def _probe(self) -> None:
        host = self._host
        if self._probes < PROBES:
            self._probes += 1
            self._probe_at = host.now + (host.timeout - SUSPICION * host.heartbeat) / PROBES
            self.transmit(flags=PROBE)
            return
        if self.up:
            self._agent.record("timeout", self.peer)
        self.close()
        self.transmit()


def _batch_size(bodies: list[bytes]) -> int:
    """How many of these go in one frame."""
    size = 0
    for count, body in enumerate(bodies):
        size += len(body)
        if count and size > BATCH_BYTES:
            return count
    return len(bodies)
