"""Emulate wireless mesh protocols and check them against centralized solvers.

>>> import tapmesh
>>> mesh = tapmesh.generate("grid", routers=25)
>>> tapmesh.run(mesh, gateways=["6", "18"], runtime="sim").total_flow
46.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tapmesh.api import generate, load_mesh, plan, run, save, scenario, stress, verify
    from tapmesh.coordinator.results import Check, Result, load_result
    from tapmesh.coordinator.results.run import RunResult
    from tapmesh.coordinator.scenario import Scenario
    from tapmesh.coordinator.studies import reproduce
    from tapmesh.coordinator.sweep import sweep
    from tapmesh.errors import InputError
    from tapmesh.mesh.formats import from_networkx, to_networkx
    from tapmesh.mesh.model import Link, Mesh, Router
    from tapmesh.protocols.interface import Node, Protocol

__all__ = [
    "Check",
    "InputError",
    "Link",
    "Mesh",
    "Node",
    "Protocol",
    "Result",
    "Router",
    "RunResult",
    "Scenario",
    "from_networkx",
    "generate",
    "load_mesh",
    "load_result",
    "plan",
    "reproduce",
    "run",
    "save",
    "scenario",
    "stress",
    "sweep",
    "to_networkx",
    "verify",
]

_HOMES = (
    "errors",
    "protocols.interface",
    "mesh.model",
    "mesh.formats",
    "api",
    "coordinator.sweep",
    "coordinator.studies",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Names load on first use, lightest module first, so that `tapmesh --help` is quick."""
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"tapmesh.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module 'tapmesh' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
