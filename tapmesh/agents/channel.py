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
"""How long an acknowledgement waits for a frame to ride on."""
BATCH_BYTES = 1 << 16
WINDOW = 1 << 16
"""How far ahead of the next message an early one may be and still be kept."""

_FIRST_ROUND_TRIP = 0.02
_BACKOFF = 1.3  # gentle, since a radio loses frames without congestion
_UNRELIABLE = -1


class Channel:
    __slots__ = (
        *("_ack_at", "_acked", "_agent", "_armed", "_beat_at", "_early", "_echo", "_epoch"),
        *("_flags", "_host", "_patience", "_probe_at", "_probes", "_received", "_resend_at"),
        *("_round_trip", "_spread", "_their_clock", "_their_epoch", "_unacked"),
        *("backhaul", "loose", "outbox", "peer", "up"),
    )

    def __init__(self, agent: "Agent", peer: str, backhaul: bool) -> None:
        self._agent, self._host = agent, agent.host
        self.peer, self.backhaul = peer, backhaul
        self._flags = BACKHAUL if backhaul else 0
        self._epoch = (agent.incarnation << 32) + 1
        self._their_epoch = 0
        self._round_trip, self._spread = _FIRST_ROUND_TRIP, 0.0
        self._armed = self._beat_at = self._probe_at = inf
        self._probes = 0
        self._reset()

    def _reset(self) -> None:
        self.up = False
        self.outbox: list[bytes] = []
        self.loose: list[bytes] = []
        self._unacked: list[bytes] = []
        self._early: dict[int, bytes] = {}
        self._acked = self._received = self._their_clock = self._echo = 0
        self._ack_at = self._resend_at = self._patience = inf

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
        """Send what the agent has queued."""
        if loose := self.loose:
            self.loose = []
            self._transmit_all(_UNRELIABLE, loose)
        if bodies := self.outbox:
            self.outbox = []
            if not self._unacked:
                self._expect_ack()
            first = self._acked + len(self._unacked)
            self._unacked += bodies
            self._transmit_all(first, bodies)

    def receive(self, frame: Frame) -> Sequence[bytes]:
        """Take a frame, and return the messages that it completes."""
        _, flags, epoch, echo, clock, echoed_clock, received, first, bodies = frame
        if not (self.up and epoch == self._their_epoch and echo == self._epoch):
            if not self._negotiate(epoch, echo):
                return ()
            flags |= PROBE
        now = self._host.now
        self._probes, self._probe_at = 0, now + SUSPICION * self._host.heartbeat
        if received > self._acked:
            self._acknowledged(received, now - echoed_clock / 1e6)
        if bodies and first != _UNRELIABLE:
            self._their_clock = clock
            bodies = self._in_order(first, bodies)
            if self._ack_at == inf:
                self._ack_at = now + ACK_DELAY
                self._arm(self._ack_at)
        if flags & PROBE:
            self._transmit()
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
            self._transmit()
        return False

    def _end_session(self) -> None:
        self._reset()
        self._agent.channel_changed(self)

    def _in_order(self, first: int, bodies: Sequence[bytes]) -> Sequence[bytes]:
        early = self._early
        if first == self._received and not early:
            self._received += len(bodies)
            return bodies
        for number, body in enumerate(bodies, first):
            if 0 <= number - self._received < WINDOW:
                early[number] = body
        ready = []
        while self._received in early:
            ready.append(early.pop(self._received))
            self._received += 1
        return ready

    def _acknowledged(self, received: int, round_trip: float) -> None:
        if received > self._acked + len(self._unacked):
            return
        del self._unacked[: received - self._acked]
        self._acked = received
        error = max(round_trip, 0.0) - self._round_trip  # smoothed as in RFC 6298
        self._round_trip += error / 8
        self._spread += (abs(error) - self._spread) / 4
        if self._unacked:
            self._expect_ack()
        else:
            self._resend_at = inf

    def _expect_ack(self) -> None:
        self._patience = self._round_trip + 2 * self._spread + 2 * ACK_DELAY
        self._resend_at = self._host.now + self._patience
        self._arm(self._resend_at)

    def _transmit_all(self, first: int, bodies: list[bytes]) -> None:
        while bodies:
            count = _batch_size(bodies)
            self._transmit(first, bodies[:count])
            bodies = bodies[count:]
            first += count if first != _UNRELIABLE else 0

    def _transmit(self, first: int = 0, bodies: Sequence[bytes] = (), flags: int = 0) -> None:
        host = self._host
        self._ack_at, self._beat_at = inf, host.now + host.heartbeat
        frame = (
            VERSION,
            self._flags | flags,
            self._epoch,
            self._echo,
            int(host.now * 1e6),
            self._their_clock,
            self._received,
            first,
            bodies,
        )
        host.transmit(self._agent.id, self.peer, self.backhaul, frame)

    def _arm(self, when: float) -> None:
        """One timer serves all four deadlines. It is moved only to bring it forward."""
        if when < self._armed:
            self._armed = when
            self._host.schedule(when, self._wake, when, self._agent)

    def _wake(self, armed: float) -> None:
        if armed != self._armed:
            return
        host = self._host
        self._armed, now = inf, host.now
        if now >= self._probe_at:
            self._probe()
        if now >= self._resend_at:
            batch = self._unacked[: _batch_size(self._unacked)]
            host.counts.retransmitted += len(batch)
            self._transmit(self._acked, batch)
            longest = max(host.heartbeat / 4, 2 * self._round_trip + 2 * ACK_DELAY)
            self._patience = min(self._patience * _BACKOFF, longest)
            self._resend_at = now + self._patience
        if now >= self._ack_at or now >= self._beat_at:
            self._transmit()
        self._arm(min(self._ack_at, self._resend_at, self._beat_at, self._probe_at))

    def _probe(self) -> None:
        host = self._host
        if self._probes < PROBES:
            self._probes += 1
            self._probe_at = host.now + (host.timeout - SUSPICION * host.heartbeat) / PROBES
            self._transmit(flags=PROBE)
            return
        if self.up:
            host.observer.timed_out(self._agent.id, self.peer)
        self.close()
        self._transmit()


def _batch_size(bodies: list[bytes]) -> int:
    """How many of these go in one frame."""
    size = 0
    for count, body in enumerate(bodies):
        size += len(body)
        if count and size > BATCH_BYTES:
            return count
    return len(bodies)
