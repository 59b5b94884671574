"""What a protocol is, and all that it can know or do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar, NamedTuple

from tapmesh.settings.goal import Goal
from tapmesh.settings.protocol import Maintenance, ProtocolSettings


class LinkFacts(NamedTuple):
    """One of a router's own links. `cost` is for travel away from the router."""

    cost: float
    reverse_cost: float
    capacity: float


@dataclass(frozen=True)
class Policy:
    """What the scenario tells every router alike."""

    goal: Goal
    protocol: ProtocolSettings
    maintenance: Maintenance
    budget: float | None = None


class Node(ABC):
    """A protocol's view of its router. Protocols read the attributes and never set them."""

    id: str
    demand: float
    gateway: bool
    """Whether the router has a working uplink now."""
    provisional: bool
    """Whether that uplink only carries control traffic while the protocol places gateways."""
    uplink: float
    candidate: bool
    gateway_cost: float
    links: Mapping[str, LinkFacts]
    """All of its links by neighbour, whether up or down."""
    neighbours: tuple[str, ...]
    """The neighbours whose links are up, in order of id."""
    peers: tuple[str, ...]
    """The gateways that it reaches over the backhaul, in order of id."""
    policy: Policy

    @property
    def goal(self) -> Goal:
        return self.policy.goal

    @property
    def options(self) -> Mapping[str, Any]:
        """The scenario's `[protocol.options]`."""
        return self.policy.protocol.options

    @property
    @abstractmethod
    def now(self) -> float:
        """Seconds since the run began."""

    @property
    @abstractmethod
    def random(self) -> Random:
        """The router's own generator, seeded from the scenario."""

    @abstractmethod
    def send(self, neighbour: str, message: Any, reliable: bool = True) -> None:
        """Send over a link. It arrives once and in order, or else both ends see the link go down.

        A message for a link that is down is dropped. One for any other router is an error.
        An unreliable message is sent once, and may be lost, repeated or overtaken.
        """

    @abstractmethod
    def send_peer(self, peer: str, message: Any) -> None:
        """Send to a gateway over the backhaul, with the same promise as `send`."""

    @abstractmethod
    def set_timer(self, name: str, seconds: float) -> None:
        """Have `on_timer(name)` called later. It replaces any timer of that name."""

    @abstractmethod
    def cancel_timer(self, name: str) -> None: ...

    @abstractmethod
    def publish(self, parent: str | None, load: float | None = None) -> None:
        """State the router's next hop and, if it knows it, the load that it carries."""

    @abstractmethod
    def publish_role(self, gateway: bool) -> None:
        """In a protocol that places gateways: state whether this router is to be one."""

    @abstractmethod
    def note(self, kind: str, **details: Any) -> None:
        """Put a remark in the trace, for people and checks to read. No agent sees it."""


class Protocol:
    """What one router does. Subclass it, list its messages, and override what it reacts to."""

    messages: ClassVar[tuple[type, ...]] = ()
    """Its message types: named tuples or dataclasses whose fields msgpack can carry."""
    checks: ClassVar[tuple[str, ...]] = ("served", "limits", "loads", "bound")
    """The checks that apply to it, beyond convergence and safety, which apply to all."""
    keeps_limits: ClassVar[bool] = False
    """Whether it heeds capacities and uplinks. If so, `stress` draws meshes that have some."""
    reads: ClassVar[tuple[str, ...]] = ("protocol.options",)
    """Which of `maintenance`, `protocol.iterations` and `protocol.options` it uses, and
    `mesh.budget` if it places gateways itself."""

    def __init__(self, node: Node) -> None:
        self.node = node

    def on_start(self) -> None:
        """The router has booted, and each of its links has come up or timed out."""

    def on_message(self, sender: str, message: Any) -> None: ...

    def on_peer_message(self, sender: str, message: Any) -> None: ...

    def on_timer(self, name: str) -> None: ...

    def on_neighbour_up(self, neighbour: str) -> None:
        """Also called after `on_start` for each link that is up."""

    def on_neighbour_down(self, neighbour: str) -> None:
        """Messages on their way to or from the neighbour may be lost, and none arrives later."""

    def on_peer_up(self, peer: str) -> None: ...

    def on_peer_down(self, peer: str) -> None: ...

    def on_demand(self) -> None:
        """`node.demand` has changed."""

    def on_uplink(self) -> None:
        """`node.gateway` has changed."""

    def on_idle(self) -> None:
        """All that arrived together has been handled: the place to answer it all at once."""

    def waiting_for(self) -> str | None:
        """What keeps the router from being finished, in a few words, or None if it is."""
        return None
