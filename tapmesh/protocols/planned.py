"""What runs in place of a protocol under a plan."""

from tapmesh.protocols.interface import Protocol


class Planned(Protocol):
    """It says nothing and mends nothing: the routes are in the data plane already."""
