"""What planning the `rounds` and `sinr` models has in common."""

import math
from collections.abc import Collection
from typing import Literal

from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import InputError, counted, some
from tapmesh.mesh.model import Link, Mesh
from tapmesh.mesh.sites import sites
from tapmesh.solvers.air.radio import Radio
from tapmesh.solvers.effort import Effort


def radio_of(scenario: Scenario) -> Radio:
    return Radio.of(sites(scenario.mesh, scenario.source), scenario.settings.sinr)


def method_of(scenario: Scenario, methods: Collection[str]) -> str:
    """The method asked for, where `auto` is the first."""
    plan = scenario.settings.plan
    if plan.method not in ("auto", *methods):
        raise InputError(
            f'{scenario.source}: plan.method: {plan.model} has no method "{plan.method}"; '
            f"choose from {', '.join(dict.fromkeys(('auto', *methods)))}"
        )
    return next(iter(methods)) if plan.method == "auto" else plan.method


def stopped(effort: Effort, optimal: bool) -> Literal["time-limit", "interrupt"] | None:
    if optimal or not effort.spent:
        return None
    return "interrupt" if effort.interrupted else "time-limit"


def cautions(scenario: Scenario, model: str, unserved: list[str], radio: Radio | None) -> list[str]:
    """Warnings about routers that are left out, and about input that the model does not use."""
    mesh, settings = scenario.mesh, scenario.settings
    warnings = list(mesh.notes)
    if radio is not None:
        warnings += _changed_links(mesh, radio)
    if unserved:
        way = "by radio " if radio else ""
        warnings.append(
            f"{counted(len(unserved), 'router')} can reach no gateway {way}and "
            f"{'is' if len(unserved) == 1 else 'are'} left out: {some(unserved)}"
        )
    unused = {
        "the goal": settings.goal.model_dump(exclude_none=True),
        "link capacities": any(math.isfinite(link.capacity) for link in mesh.links),
        "uplinks": model == "rounds"
        and any(math.isfinite(router.uplink) for router in mesh.routers.values()),
        "plan.frontier": settings.plan.frontier,
        "plan.iterations": settings.plan.iterations,
    }
    if given := [name for name, stated in unused.items() if stated]:
        warnings.append(f"the {model} model takes no account of {some(given)}")
    return warnings


def out_of_range(mesh: Mesh, radio: Radio, links: Collection[Link]) -> list[str]:
    number = {router: index for index, router in enumerate(mesh.routers)}
    return [
        f"{link.source} – {link.target}"
        for link in links
        if not radio.in_range[number[link.source], number[link.target]]
    ]


def _changed_links(mesh: Mesh, radio: Radio) -> list[str]:
    lost = out_of_range(mesh, radio, mesh.links)
    gained = int(radio.in_range.sum()) // 2 - len(mesh.links) + len(lost)
    changes = [f"adds {counted(gained, 'link')} to those in the file"] if gained else []
    changes += [f"cannot span {some(lost)}"] if lost else []
    if not mesh.links or not changes:
        return []
    return [f"links follow from the radio and positions in metres: it {', and '.join(changes)}"]
