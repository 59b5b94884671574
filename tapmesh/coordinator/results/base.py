"""The keys that every result has."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, computed_field

from tapmesh.errors import counted, some

CLOSED_GAP = 1e-6
"""A gap this small is rounding."""


def first_few(faults: list[str]) -> str:
    rest = f"; and {len(faults) - 3} more" if len(faults) > 3 else ""
    return "; ".join(faults[:3]) + rest


class Entry(BaseModel):
    """A record within a result."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class Check(BaseModel):
    name: str
    ok: bool
    detail: str

    @classmethod
    def of(cls, name: str, faults: list[str], otherwise: str) -> "Check":
        """A check that fails if there are any faults, and names the first few."""
        return cls(name=name, ok=not faults, detail=first_few(faults) or otherwise)


class Result(BaseModel):
    """The mesh as it stands after a run or under a plan. Each kind of result adds its own keys."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    format: Literal[1] = 1
    command: Literal["run", "plan"] = "plan"
    model: str = "forest"
    seed: int = 1
    targets_met: bool = True
    checks: list[Check] = []
    warnings: list[str] = []
    gateways: list[str] = []
    named_gateways: list[str] | None = None
    """Those that the scenario named in place of the mesh file's."""
    parents: dict[str, str] = {}
    unserved: list[str] = []
    total_flow: float | None = None
    branch_fairness: float | None = None
    gateway_fairness: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    stopped: Literal["time-limit", "interrupt"] | None = None
    """What cut a search short."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ok(self) -> bool:
        return all(check.ok for check in self.checks)

    @property
    def exit_status(self) -> int:
        return 1 if not self.ok else 0 if self.targets_met else 3

    def to_json(self) -> str:
        return self.model_dump_json(indent=1) + "\n"

    def verdict(self) -> str:
        """One plain sentence, which opens the summary and the report."""
        if failed := [check.name for check in self.checks if not check.ok]:
            return f"{counted(len(failed), 'check')} failed: {some(failed)}."
        stopped = {None: "", "time-limit": "The time ran out. ", "interrupt": "Interrupted. "}
        return stopped[self.stopped] + self._outcome()

    def _outcome(self) -> str:
        """The verdict on a result that passes its checks."""
        if not self.targets_met:
            return "The result is sound, but it misses a target."
        return "All checks passed."

    def figures(self) -> list[tuple[str, str]]:
        """Labelled figures in plain words, for the summary and the report."""
        rows = [("Gateways", some(self.gateways) or "none")]
        if self.unserved:
            rows.append(("Unserved", f"{len(self.unserved)}: {some(self.unserved)}"))
        if self.total_flow is not None:
            rows.append(("Total flow", f"{self.total_flow:,.7g}"))
        if self.branch_fairness is not None and self.gateway_fairness is not None:
            indices = f"{self.branch_fairness:.3f} over branches, {self.gateway_fairness:.3f}"
            rows.append(("Fairness", f"{indices} over gateways (1 is even)"))
        if self.lower_bound is not None:
            gap = ""
            if self.gap is not None:
                above = f"at most {percent(self.gap)} above the optimum"
                gap = ", so the gap is closed" if self.gap <= CLOSED_GAP else f", so {above}"
            rows.append(("Lower bound", f"{self.lower_bound:,.7g}{gap}"))
        return rows


def percent(gap: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{math.ceil(gap * 10_000 - 1e-6) / 10_000:.2%}"


def relative_gap(value: float, bound: float | None) -> float | None:
    """(value − bound) / bound, where that has a meaning."""
    if bound is None or (bound <= 0 < value):
        return None
    return max(0.0, (value - bound) / bound) if bound else 0.0
