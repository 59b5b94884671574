"""The `zmq` runtime: one ZeroMQ socket for each agent, on asyncio, in wall-clock time."""

from tapmesh.agents.sockets.runtime import run_zmq

__all__ = ["run_zmq"]
