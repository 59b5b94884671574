"""Runs a study's trials, and writes its tables and plots."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from tapmesh.coordinator.studies.evidence import NOTHING, Evidence
from tapmesh.coordinator.studies.page import page
from tapmesh.coordinator.studies.study import Finding, Size, Study, Trial
from tapmesh.coordinator.sweep.journal import open_journal
from tapmesh.coordinator.sweep.rows import FORMAT, Row, attempt, table_text
from tapmesh.errors import InputError, counted, did_you_mean, some
from tapmesh.files import write_file

STUDIES = ("lin-wen", "tzeng", "gokbayrak", "molle", "timesh")
ROWS, CURVES, COMPARISON, PLOTS = "rows.csv", "curves.csv", "comparison.csv", "plots.html"
MOST_SEEDS = 1000


@dataclass(frozen=True)
class StudyResult:
    name: str
    study: Study[Any]
    size: Size
    rows: Evidence
    """One for each trial and each part of the paper that it serves."""
    trials: list[Row]
    resumed: int
    """How many of the trials that were asked for the folder held already."""

    @property
    def sound(self) -> Evidence:
        return self.rows.where(ok=True)

    @property
    def failures(self) -> Evidence:
        return self.rows.where(ok=False)

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def findings(self) -> list[Finding]:
        found = self.study.findings(self.sound)
        return [each for each in found if {each.paper_method, each.default} != {NOTHING}]

    def account(self) -> str:
        """How much work stands behind the findings."""
        cpu = sum(row["cpu_seconds"] for row in self.trials)
        stopped = sum(bool(row.get("stopped")) for row in self.trials)
        failed = sum(not row["ok"] for row in self.trials)
        seeds = len(self.rows.by("seed"))
        return (
            f"{counted(len(self.trials), 'trial')} on {counted(seeds, 'seed')}, "
            f"{cpu:,.0f} s of CPU; {stopped:,} stopped at the limit of {self.size.seconds:g} s; "
            + (f"{failed:,} failed and are left out." if failed else "every check passed.")
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "ok": self.ok,
            "study": self.name,
            "paper": self.study.paper,
            "caveat": self.study.caveat,
            "size": asdict(self.size),
            "resumed": self.resumed,
            "comparison": [each._asdict() for each in self.findings],
            "rows": self.rows,
        }


def study_name(name: str) -> str:
    folded = name.strip().lower().replace("_", "-")
    if folded not in STUDIES:
        hint = did_you_mean(folded, STUDIES)
        raise InputError(f'no study "{name}" among {some(STUDIES)}{hint}')
    return folded


def reproduce(
    name: str,
    out: str | Path,
    *,
    quick: bool = False,
    only: Sequence[str] = (),
    seeds: int | None = None,
    time_limit: float | None = None,
    workers: int | None = 1,
    cluster: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> StudyResult:
    """Run the trials that `out` lacks, of the parts in `only` or of all, and report all it has."""
    if any(count is not None and count < 1 for count in (seeds, workers)):
        raise InputError("reproduce: seeds and workers must be at least 1")
    if (seeds or 0) > MOST_SEEDS:
        raise InputError(f"--seeds {seeds}: that is over the limit of {MOST_SEEDS:,}")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit {time_limit:g}: give a number of seconds above 0")
    name, folder = study_name(name), Path(out)
    study: Study[Any] = import_module(f"{__package__}.{name.replace('-', '_')}").STUDY
    size = study.quick if quick else study.full
    size = replace(size, seeds=seeds or size.seeds, seconds=time_limit or size.seconds)
    trials = list(study.trials(size))
    wanted = {_name(each): each for each in _chosen(trials, only)}
    with open_journal(folder) as journal:
        shape = {key: value for key, value in asdict(size).items() if key not in asdict(Size(0, 0))}
        purpose = {"the study": name, "--quick": shape, "the time limit": size.seconds}
        journal.dedicate(purpose, (ROWS, CURVES, COMPARISON, PLOTS))
        done, tell = journal.done, progress or (lambda _: None)
        jobs = [
            (key, partial(attempt, partial(each.work, size, **each.labels)))
            for key, each in wanted.items()
            if not done.get(key, {}).get("ok")
        ]
        journal.complete(jobs, len(jobs), len(wanted), "trials", workers, cluster, tell)
        finished = [each for each in trials if _name(each) in done]
        rows = Evidence(
            {"part": each.part, **each.labels} | done[_name(each)] | each.labels
            for each in finished
        )
        distinct = [done[key] for key in dict.fromkeys(map(_name, finished))]
        result = StudyResult(name, study, size, rows, distinct, len(wanted) - len(jobs))
        _save(result, finished, folder)
    return result


def _name(trial: Trial) -> str:
    return json.dumps(trial.labels, sort_keys=True)


def _chosen(trials: list[Trial], only: Sequence[str]) -> list[Trial]:
    parts = dict.fromkeys(each.part for each in trials)
    asked = [part.strip().lower() for part in only]
    for part in asked:
        if part not in parts:
            raise InputError(f'--only: the study has no part "{part}"; it has {", ".join(parts)}')
    return [each for each in trials if each.part in asked or not asked]


def _save(result: StudyResult, trials: list[Trial], folder: Path) -> None:
    labels = dict.fromkeys(key for each in trials for key in each.labels)
    flat = [{key: value for key, value in row.items() if key != "curve"} for row in result.rows]
    points = [
        {"part": each.part, **each.labels, **point}
        for each, row in zip(trials, result.rows, strict=True)
        for point in row.get("curve", ())
    ]
    write_file(folder / ROWS, table_text(flat, ["part", *labels]))
    if points:
        write_file(folder / CURVES, table_text(points))
    findings = result.findings
    write_file(folder / COMPARISON, table_text([each._asdict() for each in findings]))
    charts = result.study.charts(result.sound)
    write_file(folder / PLOTS, page(result.study, result.account(), findings, charts))
