"""From a scenario to a plan. Each model's module has `plan(scenario, effort) -> Result`.

A plan is for the mesh that the scenario's events leave behind.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from tapmesh.coordinator.replay import final_mesh
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError, some
from tapmesh.settings.scenario import Settings
from tapmesh.settings.sinr import RadioSettings
from tapmesh.solvers.effort import Effort


def plan(scenario: Scenario, progress: Callable[[str], None] | None = None) -> Result:
    """Solve centrally. The time limit or Ctrl-C returns the best plan so far."""
    settings = scenario.settings.plan
    effort = Effort(settings.time_limit, progress)
    if not (left := final_mesh(scenario)).routers:
        raise InputError(f"{scenario.source}: events: they leave no router to plan for")
    with _interruptible(effort):
        result: Result = import_module(f"{__name__}.{settings.model}").plan(scenario, effort)
    if (named := scenario.settings.mesh.gateways) is not None:
        result.named_gateways = list(named)
    if unread := unread_keys(scenario.settings):
        result.warnings.append(f"the {settings.model} model does not read {some(unread)}")
    if _by_radio(scenario.settings) and len(left.links) < len(
        scenario.mesh.part(left.routers).links
    ):
        result.warnings.append("links follow from the radio, so those that events cut may be used")
    return result


def _by_radio(settings: Settings) -> bool:
    model = settings.plan.model
    return model == "sinr" or (model == "rounds" and settings.rounds.interference == "sinr")


def unread_keys(settings: Settings) -> list[str]:
    """What is stated for other models. It is no error, so that one scenario can serve several."""
    model = settings.plan.model
    shared = RadioSettings.model_fields if _by_radio(settings) else {}
    keys = [
        f"{name}.{key}"
        for name in ("rounds", "sinr", "qos", "channels")
        for key in getattr(settings, name).model_dump(exclude_unset=True)
        if name != model and key not in shared
    ]
    return keys + ["[[flows]]"] * bool(settings.flows and model != "channels")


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
