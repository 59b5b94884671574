"""The whole scenario file."""

from typing import Annotated, Literal

from pydantic import Field

from tapmesh.settings.channels import ChannelsSettings
from tapmesh.settings.events import Event
from tapmesh.settings.flows import Flow
from tapmesh.settings.goal import Goal
from tapmesh.settings.mesh import MeshSource
from tapmesh.settings.network import Network
from tapmesh.settings.plan import PlanSettings
from tapmesh.settings.protocol import Maintenance, ProtocolSettings
from tapmesh.settings.qos import QosSettings
from tapmesh.settings.rounds import RoundsSettings
from tapmesh.settings.run import RunSettings
from tapmesh.settings.sinr import SinrSettings
from tapmesh.settings.table import Numeric, Table
from tapmesh.settings.traffic import TrafficSettings


class Settings(Table):
    format: Literal[1] = 1
    """The version of this file format."""
    seed: Annotated[int, Field(ge=0, lt=2**63), Numeric] = 1
    """Every random choice follows from it."""
    mesh: MeshSource = Field(default_factory=MeshSource)
    goal: Goal = Field(default_factory=Goal)
    protocol: ProtocolSettings = Field(default_factory=ProtocolSettings)
    maintenance: Maintenance = Field(default_factory=Maintenance)
    network: Network = Field(default_factory=Network)
    events: tuple[Event, ...] = ()
    run: RunSettings = Field(default_factory=RunSettings)
    traffic: TrafficSettings | None = None
    plan: PlanSettings = Field(default_factory=PlanSettings)
    rounds: RoundsSettings = Field(default_factory=RoundsSettings)
    sinr: SinrSettings = Field(default_factory=SinrSettings)
    qos: QosSettings = Field(default_factory=QosSettings)
    channels: ChannelsSettings = Field(default_factory=ChannelsSettings)
    flows: tuple[Flow, ...] = ()
