"""The Lagrangean protocols, in which the routers themselves prove how good their forest is."""

from tapmesh.protocols.lagrange.cone import Lagrange
from tapmesh.protocols.lagrange.paper import LagrangePaper

__all__ = ["Lagrange", "LagrangePaper"]
