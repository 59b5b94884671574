"""The `zmq` runtime: one ZeroMQ socket for each agent, on asyncio, in wall-clock time."""
