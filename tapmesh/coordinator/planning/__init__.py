"""From a scenario to a plan. Each model's module has `plan(scenario, effort) -> Result`."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.solvers.effort import Effort


def plan(scenario: Scenario, progress: Callable[[str], None] | None = None) -> Result:
    """Solve centrally. The time limit or Ctrl-C returns the best plan so far."""
    settings = scenario.settings.plan
    effort = Effort(settings.time_limit, progress)
    with _interruptible(effort):
        result: Result = import_module(f"{__name__}.{settings.model}").plan(scenario, effort)
    return result


@contextmanager
def _interruptible(effort: Effort) -> Iterator[None]:
    """The first Ctrl-C ends the search, and a second one the program."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def on_interrupt(*_: object) -> None:
        if effort.interrupted:
            raise KeyboardInterrupt
        effort.interrupt()

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
