"""The control channel between the coordinator and a worker.

worker       Bound ─────────────── Connected ─────── Report, Report … ────── Report(last)
coordinator          Directory                 Start                    Stop
"""

from typing import Any, NamedTuple

from pydantic import TypeAdapter

from tapmesh.agents import commands
from tapmesh.agents.host import Setup
from tapmesh.agents.sockets.curve import Keys
from tapmesh.agents.sockets.switchboard import Wiring
from tapmesh.agents.stage import Counts, Status
from tapmesh.agents.wire import Codec, packer, unpack

REPORT_EVERY = 0.05

COMMANDS = commands.Command.__args__


class Ticket(NamedTuple):
    """All that a worker needs. It holds the keys, so it travels on the worker's standard input."""

    name: bytes
    coordinator: str
    address: str
    """Where its agents' sockets bind."""
    keys: Keys | None
    protocol: str
    setup: Setup
    wiring: Wiring
    script: tuple[tuple[float, bytes], ...]
    """Its commands with their times, sent ahead so that events come on time."""

    def packed(self) -> bytes:
        return packer()(self)

    @classmethod
    def unpacked(cls, data: bytes) -> "Ticket":
        return TypeAdapter(cls).validate_python(unpack(data))


class Bound(NamedTuple):
    endpoints: dict[str, str]


class Directory(NamedTuple):
    endpoints: dict[str, str]


class Connected(NamedTuple):
    pass


class Start(NamedTuple):
    pass


class Report(NamedTuple):
    now: float
    active_at: float
    lag: float
    counts: Counts
    journal: Any
    statuses: dict[str, Status] | None
    """Those that changed. None while the worker is too busy for them to mean much."""
    packets: tuple[bytes, bytes] = (b"", b"")
    """What is new in its log of packets."""
    in_flight: tuple[tuple[int, int], ...] = ()
    """Flows, each with its count."""


class Stop(NamedTuple):
    pass


class Failed(NamedTuple):
    reason: str
    bad_input: bool


def control_codec() -> Codec:
    return Codec((Bound, Directory, Connected, Start, Report, Stop, Failed), largest=1 << 31)
