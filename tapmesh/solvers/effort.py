"""How long a solver may work, and where it says how it is doing."""

import math
import time
from collections.abc import Callable
from threading import Event


class Effort:
    """A solver polls `spent` often, and returns its best plan so far once that is true."""

    def __init__(
        self, seconds: float | None = None, progress: Callable[[str], None] | None = None
    ) -> None:
        self._ends = time.monotonic() + (math.inf if seconds is None else seconds)
        self._interrupted = Event()
        self._cut_short = Event()
        self._progress = progress

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._ends - time.monotonic())

    @property
    def spent(self) -> bool:
        if self.seconds_left:
            return False
        self._cut_short.set()
        return True

    @property
    def cut_short(self) -> bool:
        """Whether a solver has found this effort, or a portion of it, to be spent."""
        return self._cut_short.is_set()

    @property
    def interrupted(self) -> bool:
        return self._interrupted.is_set()

    def interrupt(self) -> None:
        self._interrupted.set()

    def portion(self, seconds: float) -> "Effort":
        """At most this many of the seconds left, with the same progress and interruption."""
        part = Effort(min(seconds, self.seconds_left), self._progress)
        part._interrupted, part._cut_short = self._interrupted, self._cut_short
        return part

    def report(self, status: str) -> None:
        if self._progress:
            self._progress(status)
