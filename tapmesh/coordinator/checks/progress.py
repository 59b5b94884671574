"""Did the agents finish, and did they know when?"""

from tapmesh.coordinator.results import Check
from tapmesh.coordinator.results.base import first_few
from tapmesh.coordinator.running.emulation import Outcome


def converged(outcome: Outcome) -> Check:
    if outcome.converged_at is not None:
        return Check.of("converged", [], f"at rest after {outcome.converged_at:.3f} s")
    if outcome.error:
        return Check.of("converged", [outcome.error], "")
    waits = f": {first_few(outcome.waits)}" if outcome.waits else ""
    return Check.of("converged", [f"{outcome.gave_up}{waits}"], "")


def termination(outcome: Outcome) -> Check | None:
    """With no fault to excuse it, no route may change once an island's leader has said `done`."""
    monitor = outcome.monitor
    if not outcome.undisturbed:
        return None
    said = {note.router: note.time for note in reversed(monitor.notes) if note.kind == "done"}
    faults = []
    for island in monitor.world.mesh.islands:
        gateways = [router for router in island if router in monitor.world.gateways]
        done = min((said[each] for each in gateways if each in said), default=None)
        if gateways and done is None:
            faults.append(f"the island of gateway {gateways[0]} never said that it was done")
        elif done is not None:
            faults += [
                f"{router} moved at {moved:.3f} s, after its island said done at {done:.3f} s"
                for router in island
                if (moved := monitor.moved_at.get(router, 0)) > done
            ]
    return Check.of("termination", faults, "the agents knew by themselves when they were done")
