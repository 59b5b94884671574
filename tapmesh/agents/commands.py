"""All that the coordinator can do to agents. None of it tells a router about another's fate."""

from typing import NamedTuple

from tapmesh.agents.traffic.tables import Table
from tapmesh.protocols.interface import LinkFacts


class Boot(NamedTuple):
    """All that a router is told about the mesh."""

    router: str
    demand: float
    gateway: bool
    uplink: float
    candidate: bool
    gateway_cost: float
    links: dict[str, LinkFacts]
    peers: tuple[str, ...]
    provisional: bool = False
    incarnation: int = 0
    """How often it has booted before: the one thing that outlives a crash."""


class Crash(NamedTuple):
    router: str


class Pause(NamedTuple):
    router: str


class Resume(NamedTuple):
    router: str


class SetDemand(NamedTuple):
    router: str
    demand: float


class SetUplink(NamedTuple):
    router: str
    peers: tuple[str, ...] | None
    """None takes the uplink away."""


class Conditions(NamedTuple):
    """What becomes of frames on one direction of a link. A link that is down has a loss of 1."""

    delay: float
    jitter: float
    loss: float
    duplicate: float


class SetConditions(NamedTuple):
    """For frames that this router sends. It goes to the medium, and the agent never sees it."""

    router: str
    to: str
    backhaul: bool
    conditions: Conditions


class Install(NamedTuple):
    """The router's part in the traffic, before it first boots. Its protocol never sees it."""

    router: str
    table: Table


Command = Boot | Crash | Pause | Resume | SetDemand | SetUplink | SetConditions | Install
