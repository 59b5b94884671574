"""The jobs that a folder has finished. SQLite keeps each whole or not at all, and only once."""

import json
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from tapmesh.coordinator.pool import WorkerLost, in_parallel
from tapmesh.errors import InputError

FORMAT = 1
NAME = "journal.db"

Job = tuple[str, Callable[[], Any]]
"""A name, and the work whose result, in JSON, is kept under it."""

_SCHEMA = "CREATE TABLE IF NOT EXISTS entries (name TEXT PRIMARY KEY, value TEXT NOT NULL)"
_PURPOSE = ""
"""The name of the entry that says what the others are for."""


class Journal:
    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self._folder, self._database = folder, database
        entries = database.execute("SELECT name, value FROM entries")
        self.done: dict[str, Any] = {name: json.loads(value) for name, value in entries}
        self._purpose: dict[str, Any] | None = self.done.pop(_PURPOSE, None)

    def dedicate(self, purpose: Mapping[str, Any], outputs: Iterable[str]) -> None:
        """Refuse a folder that holds other work. Each key of `purpose` is a phrase for people."""
        purpose = json.loads(json.dumps(purpose))
        if self._purpose is None:
            if taken := [name for name in outputs if (self._folder / name).exists()]:
                raise InputError(
                    f"{self._folder}: it holds a {taken[0]} that would be lost; give another --out"
                )
        elif self.done and purpose != self._purpose:
            differs = next(k for k in [*purpose, ""] if purpose.get(k) != self._purpose.get(k))
            raise InputError(
                f"{self._folder}: it holds other work, which differs in {differs or 'kind'}; "
                "give another --out, or delete the folder to start again"
            )
        self._write(_PURPOSE, purpose)

    def complete(
        self,
        jobs: Iterable[Job],
        count: int,
        total: int,
        noun: str,
        workers: int | None,
        cluster: str | None,
        progress: Callable[[str], None],
    ) -> None:
        """Do these last `count` of `total` jobs, and keep each result as it comes."""
        if not count:
            return
        began = time.monotonic()
        progress(f"{total - count:,} of {total:,} {noun}")
        with closing(in_parallel(_do, jobs, workers, cluster, ordered=False)) as results:
            try:
                for finished, (name, value) in enumerate(results, 1):
                    self._write(name, value)
                    self.done[name] = value
                    seconds = (time.monotonic() - began) / finished * (count - finished)
                    left = f"about {timedelta(seconds=round(seconds))} left"
                    progress(f"{total - count + finished:,} of {total:,} {noun} · {left}")
            except WorkerLost as error:
                raise WorkerLost(f"{error}. {how_to_resume(self._folder)}") from None

    def _write(self, name: str, value: Any) -> None:
        self._database.execute("REPLACE INTO entries VALUES (?, ?)", (name, json.dumps(value)))


def how_to_resume(folder: Path) -> str:
    return f"What is finished is kept in {folder}; repeat the command to go on."


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """The folder is locked until the block or the process ends."""
    path = folder / NAME
    if folder.suffix.lower() == ".csv" or folder.is_file():
        raise InputError(f"{folder}: --out names a folder for the tables, not a file")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
            if (found := database.execute("PRAGMA user_version").fetchone()[0]) not in (0, FORMAT):
                raise InputError(f"{path}: it has format {found}; this version reads {FORMAT}")
            database.executescript(f"PRAGMA user_version = {FORMAT}; {_SCHEMA}")
            yield Journal(folder, database)
    except (sqlite3.Error, json.JSONDecodeError) as error:
        if getattr(error, "sqlite_errorname", None) == "SQLITE_BUSY":
            raise InputError(f"{folder}: another tapmesh is at work in this folder") from None
        raise InputError(f"{path}: cannot be used: {error}") from None


def _do(job: Job) -> tuple[str, Any]:
    name, work = job
    return name, work()
