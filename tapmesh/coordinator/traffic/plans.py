"""Each model's plan as flows and links, and whether it belongs to the scenario's mesh."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from tapmesh.coordinator.results import Result, load_result
from tapmesh.coordinator.results.rounds import RoundsResult
from tapmesh.coordinator.results.run import RunResult
from tapmesh.coordinator.results.sinr import SinrResult
from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.traffic import models
from tapmesh.coordinator.traffic.layout import Arc, Layout
from tapmesh.coordinator.verify import verify
from tapmesh.errors import InputError, some
from tapmesh.mesh.model import Link, Mesh


def load_plan(path: Path, out: Path | None = None) -> Result:
    """A plan, or the result of a protocol's run, whose forest serves as one.

    `out` is the folder in which its run will be saved.
    """
    plan = load_result(path)
    if out and path.resolve() in (out.resolve(), (out / "result.json").resolve()):
        raise InputError(
            f"--out {out}: the run would replace the plan that it follows; "
            f"choose another folder, such as {out / 'run'}"
        )
    if isinstance(plan, RunResult) and plan.plan:
        raise InputError(f"{path}: this is a run of a plan; name the plan itself")
    return plan


def fitted(scenario: Scenario, plan: Result) -> Scenario:
    """The scenario with the plan's gateways and, where links follow from a radio, its links."""
    mesh, place = scenario.mesh, _mismatch(scenario)
    mesh.require(plan.gateways, place)
    if isinstance(plan, SinrResult) or (isinstance(plan, RoundsResult) and plan.radio):
        pairs = {(min(hop), max(hop)) for route in plan.routes for hop in pairwise(route.path)}
        mesh.require(sorted({router for pair in pairs for router in pair}), place)
        more = [Link(*pair) for pair in sorted(pairs) if pair[1] not in mesh.neighbours(pair[0])]
        mesh = Mesh(mesh.routers.values(), [*mesh.links, *more], mesh.notes)
    origin = scenario.settings.mesh.model_copy(update={"gateways": None, "budget": None})
    settings = scenario.settings.model_copy(update={"mesh": origin})
    if plan.model == "qos" and "delay" not in settings.network.model_fields_set:
        instant = settings.network.model_copy(update={"delay": 0.0})  # as the plan assumes
        settings = settings.model_copy(update={"network": instant})
    return replace(scenario, mesh=mesh.with_gateways(plan.gateways), settings=settings)


def layout_of(scenario: Scenario, plan: Result, cluster: str | None = None) -> Layout:
    """For a scenario that has been `fitted` to the plan."""
    mesh, place, run = scenario.mesh, _mismatch(scenario), scenario.settings.run
    if plan.model == "channels" and run.runtime == "zmq" and (cluster or (run.workers or 1) > 1):
        raise InputError(
            "--plan: links share airtime under a channels plan, which takes one process; "
            "use --runtime sim, or leave out --workers and --cluster"
        )
    layout: Layout = import_module(f"{models.__name__}.{plan.model}").layout(scenario, plan)
    ways = [way for flow in layout.flows for way in flow.ways]
    arcs = [*layout.rates, *(Arc(*each) for each in layout.parents.items())]
    arcs += [arc for way in ways for arc in way.arcs or ()]
    mesh.require([*(way.router for way in ways), *(arc.source for arc in arcs)], place)
    for arc in arcs:
        if arc.target not in mesh.neighbours(arc.source):
            raise InputError(f"{place}: it has no link {arc.source} – {arc.target}")
    numbers = [*layout.rates.values(), *(way.share for way in ways)]
    for flow in layout.flows:
        stated = flow.rate, flow.access_rate, flow.predicted_delay, flow.predicted_variance
        numbers += [number for number in stated if number is not None]
    if plan.model != "forest" and min(numbers, default=1) <= 0:
        raise InputError("--plan: it has a rate, a capacity or a prediction that is not positive")
    if layout.capacity <= 0 or not layout.flows:
        raise InputError(f"--plan: this {plan.model} plan carries no traffic")
    return layout


def doubts(scenario: Scenario, plan: Result, layout: Layout) -> Iterator[str]:
    """Packets do not collide, so they cannot show that a schedule or a channel plan is unsound."""
    calm = replace(scenario, settings=scenario.settings.model_copy(update={"events": ()}))
    faults = [check for check in verify(calm, plan) if not check.ok]
    if faults and scenario.settings.events and _holds(scenario, plan):
        yield "the plan is for the mesh that the events leave, and is followed from the start"
    elif faults:
        yield f"the plan fails verify on {scenario.source}: {faults[0].name}: {faults[0].detail}"
    if left_out := [*(f"router {each}" for each in plan.unserved), *layout.left_out]:
        yield f"nothing is sent for those that the plan does not serve: {some(left_out)}"
    stated = {
        "[protocol]": scenario.settings.protocol.model_fields_set - {"name"},
        "[maintenance]": scenario.settings.maintenance.model_fields_set,
        "run.score": scenario.settings.run.score,
    }
    yield from (f"{key} has no effect under a plan" for key, given in stated.items() if given)


def _holds(scenario: Scenario, plan: Result) -> bool:
    try:
        return all(check.ok for check in verify(scenario, plan))
    except InputError:  # as when a host's router has crashed
        return False


def _mismatch(scenario: Scenario) -> str:
    return f"{scenario.source}: the plan is for another mesh"
