"""The default protocol: GLBR, then moves of routers and subtrees until nothing helps."""

from tapmesh.protocols.balance.protocol import Balance

__all__ = ["Balance"]
