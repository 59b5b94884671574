"""What a given forest carries when radios share the air, beside the most that the model allows."""

from typing import Literal

from pydantic import Field, computed_field

from tapmesh.coordinator.results.base import Entry


class Score(Entry):
    """Throughputs are multiples of every served router's demand, and null if there is none."""

    model: Literal["rounds", "sinr"]
    throughput: float | None = None
    throughput_bound: float | None = None
    """The most that the forest could carry, if `throughput` is not proven to be that."""
    best: float | None = None
    """With the same gateways and free routing."""
    best_bound: float | None = None
    """The most that any routing could carry, if `best` is not proven to be that."""
    warnings: list[str] = Field(default_factory=list)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def share(self) -> float | None:
        return self.throughput / self.best if self.best and self.throughput is not None else None

    def figures(self) -> list[tuple[str, str]]:
        label = f"Forest under {self.model}"
        if self.throughput is None or self.best is None:
            return [(label, "it has no traffic to send over the air")]
        rows = [
            (label, _carried(self.throughput, self.throughput_bound)),
            (f"Best under {self.model}", _carried(self.best, self.best_bound)),
        ]
        if self.share is not None:
            found = "" if self.best_bound is None else " found"
            rows.append(("Share", f"the forest carries {self.share:.1%} of the best{found}"))
        return rows


def _carried(throughput: float, bound: float | None) -> str:
    limit = "proven optimal" if bound is None else f"at most {bound:.4g} is possible"
    return f"{throughput:.4g} times the demand ({limit})"
