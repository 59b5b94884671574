"""The workload as a tapmesh protocol, with all that a run does: wire format, journal and digest."""

from typing import NamedTuple

from benchmarks.messaging.workload import NEIGHBOURS, Rounds, Stopwatch
from tapmesh.coordinator.running.emulation import emulate
from tapmesh.coordinator.scenario import Scenario
from tapmesh.protocols.interface import Protocol


class Tick(NamedTuple):
    round: int


def tapmesh(runtime: str, reliable: bool, watch: Stopwatch) -> None:
    class Lockstep(Protocol):
        messages = (Tick,)

        def on_start(self) -> None:
            self.rounds = Rounds(len(self.node.neighbours), watch.rounds, self.broadcast)
            self.broadcast(0)

        def on_message(self, sender: str, message: Tick) -> None:
            self.rounds.hear(message.round)

        def broadcast(self, number: int) -> None:
            if watch.goes_on(number):
                tick = Tick(number)
                for neighbour in self.node.neighbours:
                    self.node.send(neighbour, tick, reliable)

        def waiting_for(self) -> str | None:
            return "its last round" if self.rounds.round < watch.rounds else None

    scenario = Scenario.of(
        {
            "mesh": {"generate": "grid", "routers": len(NEIGHBOURS)},
            "run": {"runtime": runtime},
            # As for the peers: a millisecond of virtual time, and no delay added to real sockets.
            "network": {"delay": 0.001 if runtime == "sim" else 0},
        }
    )
    emulate(scenario, Lockstep)
