"""Short ways to run agents in tests."""

import tapmesh
from tapmesh.coordinator.running.emulation import emulate


def simulate(mesh, protocol="glbr", events=(), trace=False, **tables):
    """`simulate(mesh, "glbr", [event("crash", 1, router="a")], network={"loss": 0.3})`."""
    return tapmesh.run(mesh, protocol, runtime="sim", events=events, trace=trace, settings=tables)


def outcome(mesh, protocol, events=(), **tables):
    return emulate(tapmesh.scenario(mesh, runtime="sim", events=events, settings=tables), protocol)


def event(kind, at, **keys):
    return {"kind": kind, "at": at, **keys}


def failed(result):
    return {check.name: check.detail for check in result.checks if not check.ok}


def moves(result, after=0.0):
    """Each change of parent in the trace, as (time, router, parent)."""
    parents, changes = {}, []
    for record in result.trace.records():
        if record["kind"] == "route" and parents.get(record["router"]) != record["parent"]:
            parents[record["router"]] = record["parent"]
            changes.append((record["time"], record["router"], record["parent"]))
    return [change for change in changes if change[0] >= after]


NOISY = {"loss": 0.3, "jitter": 0.01, "duplicate": 0.05}
