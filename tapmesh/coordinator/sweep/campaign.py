"""Runs what a sweep's folder still lacks, and writes its tables."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.sweep.grid import Setting, purpose, settings_of
from tapmesh.coordinator.sweep.journal import Journal, open_journal
from tapmesh.coordinator.sweep.rows import FAILED, FORMAT, Row, table_text
from tapmesh.coordinator.sweep.summary import Estimate, estimates
from tapmesh.errors import InputError
from tapmesh.files import write_file

ROWS, SUMMARY = "rows.csv", "summary.csv"
MOST_ROWS = 1_000_000
_REFRESH_SECONDS = 5.0


@dataclass(frozen=True)
class SweepResult:
    groups: list[tuple[dict[str, Any], dict[int, Row]]]
    """Each combination of the varied keys, with its rows by seed."""
    confidence: float
    resumed: int
    """How many rows the folder held already."""

    @cached_property
    def rows(self) -> list[Row]:
        return [
            {**values, "seed": seed, **row}
            for values, rows in self.groups
            for seed, row in rows.items()
        ]

    @cached_property
    def estimates(self) -> list[dict[str, Estimate]]:
        """For each group, by metric."""
        return [dict(estimates([*rows.values()], self.confidence)) for _, rows in self.groups]

    @property
    def summary(self) -> list[Row]:
        return [
            {**values, "metric": metric, **each._asdict(), "confidence": self.confidence}
            for (values, _), found in zip(self.groups, self.estimates, strict=True)
            for metric, each in found.items()
        ]

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row["status"] in FAILED]

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def exit_status(self) -> int:
        return 1 if self.failures else 3 if any(r["status"] != "ok" for r in self.rows) else 0

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "ok": self.ok,
            "targets_met": all(row.get("targets_met", False) for row in self.rows),
            "varied": list(self.groups[0][0]),
            "counts": Counter(row["status"] for row in self.rows),
            "resumed": self.resumed,
            "summary": self.summary,
            "rows": self.rows,
        }

    def save(self, folder: Path) -> None:
        if summary := self.summary:
            write_file(folder / ROWS, table_text(self.rows, list(self.groups[0][0])))
            write_file(folder / SUMMARY, table_text(summary, list(summary[0])))


def sweep(
    base: Scenario | str | Path,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    seeds: int = 10,
    command: str = "run",
    protocol: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    retry: bool = False,
    confidence: float = 0.95,
    workers: int | None = 1,
    cluster: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> SweepResult:
    """Run, or plan, every combination in `vary` on `seeds` seeds, from the scenario's own.

    Given a file, a generated mesh is drawn afresh for each seed. With `out`, the rows outlast an
    interruption, and the same call goes on from them; `retry` also repeats those that failed.
    `workers=None` uses every core; the calling script then needs a `__main__` guard.
    """
    if seeds < 1 or (workers is not None and workers < 1):
        raise InputError("sweep: seeds and workers must be at least 1")
    if command not in ("run", "plan"):
        raise InputError(f"--command {command}: give run or plan")
    if not 0 < confidence < 1:
        raise InputError(f"--confidence {confidence:g}: give a share between 0 and 1, as in 0.95")
    source = base if isinstance(base, Scenario) else Path(base)
    settings = settings_of(source, vary or {}, overrides or {}, command == "plan", protocol)
    if (total := len(settings) * seeds) > MOST_ROWS:
        raise InputError(f"--seeds {seeds}: {total:,} rows are over the limit of {MOST_ROWS:,}")
    first = settings[0].scenario.settings.seed
    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(TemporaryDirectory()))
        journal = stack.enter_context(open_journal(folder))
        journal.dedicate(purpose(settings), (ROWS, SUMMARY))
        campaign = _Campaign(settings, range(first, first + seeds), journal, folder, confidence)
        return campaign.finish(retry, workers, cluster, progress or (lambda _: None))


@dataclass
class _Campaign:
    settings: list[Setting]
    seeds: range
    journal: Journal
    folder: Path
    confidence: float
    resumed: int = 0
    _stale_at: float = 0.0

    def finish(
        self, retry: bool, workers: int | None, cluster: str | None, progress: Callable[[str], None]
    ) -> SweepResult:
        missing = self._missing(retry)
        total = len(self.settings) * len(self.seeds)
        self.resumed = total - len(missing)

        def on_row(status: str) -> None:
            progress(status)
            if time.monotonic() > self._stale_at:
                self._save()

        jobs = ((_name(at, seed), partial(self.settings[at].row, seed)) for at, seed in missing)
        try:
            self.journal.complete(jobs, len(missing), total, "rows", workers, cluster, on_row)
        finally:
            result = self._save()
        return result

    def _missing(self, retry: bool) -> list[tuple[int, int]]:
        """Seed by seed, so that an unfinished sweep has covered the settings evenly."""
        done = self.journal.done
        wanted = [(at, seed) for seed in self.seeds for at in range(len(self.settings))]
        if done.keys() - {_name(*each) for each in wanted}:
            raise InputError(
                f"{self.folder}: it holds rows of more than {len(self.seeds):,} seeds, which would "
                "be lost; raise --seeds, or give another --out"
            )
        kept = {name for name, row in done.items() if row["ok"] or not retry}
        return [each for each in wanted if _name(*each) not in kept]

    def _save(self) -> SweepResult:
        """The tables follow the journal, but take no more than a twentieth of the time."""
        began, done = time.monotonic(), self.journal.done
        groups = [
            (each.values, {s: done[name] for s in self.seeds if (name := _name(at, s)) in done})
            for at, each in enumerate(self.settings)
        ]
        result = SweepResult(groups, self.confidence, self.resumed)
        result.save(self.folder)
        self._stale_at = began + max(_REFRESH_SECONDS, 20 * (time.monotonic() - began))
        return result


def _name(setting: int, seed: int) -> str:
    return f"{setting}/{seed}"
