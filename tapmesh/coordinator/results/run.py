"""The result of running the agents."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import BaseModel, Field, PrivateAttr

from tapmesh.coordinator.results.air import LinkLoad
from tapmesh.coordinator.results.forest import ForestResult
from tapmesh.coordinator.results.score import Score
from tapmesh.coordinator.results.traffic import TrafficResult
from tapmesh.errors import counted, some

if TYPE_CHECKING:
    from tapmesh.coordinator.trace import Trace

_MOST_EVENTS_SHOWN = 12


class Messages(BaseModel):
    sent: int = 0
    """Protocol messages, each counted once."""
    retransmitted: int = 0
    frames: int = 0
    """All that the link layer sent, with heartbeats and acknowledgements. `bytes` is their size."""
    bytes: int = 0
    lost: int = 0
    """Frames that the scenario's loss and faults took."""
    dropped: int = 0
    """Frames that the runtime lost to a full queue."""
    malformed: int = 0
    by_type: dict[str, int] = Field(default_factory=dict)


class Recovery(BaseModel):
    """What an event cost, from when it happened until the mesh next came to rest."""

    event: int
    """Its place among the scenario's events. A pattern has an entry for each repeat."""
    at: float
    kind: str
    subject: str
    time: float | None = None
    """Seconds until the last route or load changed; null if the mesh never came to rest."""
    messages: int = 0
    parent_changes: int = 0
    """How many routers lost or changed their parent."""
    unrouted_demand_seconds: float | None = 0.0
    """Null under a plan whose routes are no forest."""
    overlapped: bool = False
    """Whether another event shares some of these costs."""
    ending: "Recovery | None" = None
    """The same for the end of the event's duration."""

    def describe(self) -> str:
        if self.time is None:
            return "never came to rest"
        return (
            f"settled in {self.time:.2f} s, {counted(self.messages, 'message')}, "
            f"{counted(self.parent_changes, 'router')} moved, "
            f"{self.unrouted_demand_seconds or 0:,.1f} demand-seconds without a route"
        ) + (" (shared)" if self.overlapped else "")


class PlannerForest(BaseModel):
    """The planner's quick forest for the same mesh and gateways."""

    parents: dict[str, str]
    total_flow: float
    branch_fairness: float
    gateway_fairness: float
    targets_met: bool
    served_demand: float
    gap: float | None
    """The agents' flow over this one, less 1; null unless both serve the same routers."""


class RunResult(ForestResult):
    command: Literal["run"] = "run"
    protocol: str = ""
    runtime: str = ""
    routers: int = 0
    crashed: list[str] = Field(default_factory=list)
    converged_at: float | None = None
    waiting: list[str] = Field(default_factory=list)
    messages: Messages = Field(default_factory=Messages)
    recoveries: list[Recovery] = Field(default_factory=list)
    local_fixes: int = 0
    rebalances: int = 0
    false_failures: int = 0
    lag: float = 0.0
    trace_digest: str = ""
    shortest_path_bound: float | None = None
    shortest_path_gap: float | None = None
    planner: PlannerForest | None = None
    distributed_bound: float | None = None
    iterations: int | None = None
    score: Score | None = None
    plan: str | None = None
    """The model of the plan that stood in for a protocol."""
    link_loads: list[LinkLoad] = Field(default_factory=list)
    """That plan's, where its routes are no forest."""
    traffic: TrafficResult | None = None
    _trace: "Trace | None" = PrivateAttr(None)

    @property
    def trace(self) -> "Trace | None":
        """Present if the run was asked to keep it."""
        return self._trace

    def with_trace(self, trace: "Trace") -> Self:
        self._trace = trace
        return self

    def _outcome(self) -> str:
        packets = f" {self.traffic.summary()}" if self.traffic else ""
        if self.plan:
            return f"The agents followed the {self.plan} plan.{packets}"
        served = self.routers - len(self.unserved)
        who = f"{served:,} of {counted(self.routers, 'router')}"
        if served == self.routers > 1:
            who = f"all {served:,} routers"
        built = f"{self.protocol} found routes for {who}, and every check passed."
        return (built if self.targets_met else f"{built} {self.shortfall()}") + packets

    def figures(self) -> list[tuple[str, str]]:
        rows = super().figures()
        if self.crashed:
            rows.append(("Crashed", some(self.crashed)))
        packets = self.traffic.figures() if self.traffic else []
        if self.plan:
            return rows + packets
        if self.distributed_bound is not None:
            steps = counted(self.iterations or 0, "iteration")
            rows.append(("Agents' own bound", f"{self.distributed_bound:,.7g} after {steps}"))
        if planner := self.planner:
            gap = "" if planner.gap is None else f"; the agents' is {planner.gap:+.2%}"
            missed = "" if planner.targets_met else " (it misses the target)"
            rows.append(("Planner's flow", f"{planner.total_flow:,.7g}{missed}{gap}"))
        rows.append(("Messages", self._messages()))
        if self.local_fixes or self.rebalances:
            fixes = f"{self.local_fixes:,} local, {self.rebalances:,} global"
            rows.append(("Overload fixes", fixes))
        return rows + self._event_rows() + packets + (self.score.figures() if self.score else [])

    def _messages(self) -> str:
        messages = self.messages
        wire = "over ZeroMQ" if self.runtime == "zmq" else "in virtual time"
        text = f"{messages.sent:,} {wire}, {messages.bytes / 1e3:,.0f} kB"
        if messages.lost:
            text += f"; {counted(messages.lost, 'frame')} lost, {messages.retransmitted:,} resent"
        return text

    def _event_rows(self) -> list[tuple[str, str]]:
        steps = [(each, each.kind) for each in self.recoveries]
        steps += [(each.ending, f"end of {each.kind}") for each in self.recoveries if each.ending]
        steps.sort(key=lambda step: step[0].at)
        rows = [
            (f"At {each.at:.4g} s", f"{f'{kind} {each.subject}'.strip()}: {each.describe()}")
            for each, kind in steps[:_MOST_EVENTS_SHOWN]
        ]
        if rest := len(steps) - len(rows):
            rows.append(("Later", f"{counted(rest, 'more event')}; --json lists them all"))
        return rows
