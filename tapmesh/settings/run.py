"""The `[run]` table."""

from typing import Annotated, Literal

from pydantic import Field

from tapmesh.settings.table import AnyCase, Numeric, Positive, Table


class RunSettings(Table):
    """How `tapmesh run` runs the agents."""

    runtime: Annotated[Literal["zmq", "sim"], AnyCase] = "zmq"
    """Real sockets in wall-clock time, or an event heap in virtual time."""
    driver: Annotated[Literal["pyzmq", "aiozmq"], AnyCase] = "pyzmq"
    """The socket driver of the `zmq` runtime."""
    workers: Annotated[int, Field(ge=1, le=4096), Numeric] | None = None
    """Spread the agents of a `zmq` run over this many processes."""
    time_scale: Positive = 1.0
    """Wall-clock seconds for each second of a `zmq` run. Raise it if the machine lags."""
    deadline: Positive | None = None
    """When to give up, in seconds from the start. The default grows with the mesh."""
    settle: Positive = 5.0
    """A protocol that never falls silent has converged once no route changes for this long.
    Unless it is stated, the run also outwaits the protocol's longest timer."""
    score: Annotated[Literal["rounds", "sinr"], AnyCase] | None = None
    """Also report the share of this model's best throughput that the agents' forest reaches."""
