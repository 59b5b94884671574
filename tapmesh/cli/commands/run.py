from pathlib import Path
from typing import Annotated

from typer import Option

from tapmesh.cli import options


def run(
    file: options.File,
    protocol: options.Protocol = None,
    plan: Annotated[
        Path | None,
        Option(metavar="RESULT", help="Send packets over this plan, in place of a protocol."),
    ] = None,
    load: Annotated[
        float | None,
        Option(help="Send packets at this multiple of the demands, or of a schedule's capacity."),
    ] = None,
    runtime: options.Runtime = None,
    driver: Annotated[str | None, Option(help="pyzmq (the default) or aiozmq.")] = None,
    workers: Annotated[int | None, Option(help="Spread the agents over processes.")] = None,
    cluster: options.Cluster = None,
    time_scale: Annotated[float | None, Option(help="Slow the zmq clock by this factor.")] = None,
    deadline: Annotated[float | None, Option(help="Give up after this many seconds.")] = None,
    score: Annotated[
        str | None, Option(metavar="MODEL", help="Score the forest under rounds or sinr.")
    ] = None,
    gateways: options.Gateways = None,
    budget: options.Budget = None,
    fairness: options.Fairness = None,
    seed: options.Seed = None,
    nodes: options.Nodes = None,
    range_: options.Range = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Run the agents and check them."""
    from tapmesh.cli import terminal
    from tapmesh.coordinator.running import launch
    from tapmesh.coordinator.traffic.plans import fitted, load_plan

    planned = load_plan(plan, out) if plan else None
    if planned and seed is None and "seed" in planned.model_fields_set:
        seed = planned.seed  # a generated mesh follows from it
    flags = {
        "run.runtime": runtime,
        "run.driver": driver,
        "run.workers": workers,
        "run.time_scale": time_scale,
        "run.deadline": deadline,
        "run.score": score,
        "traffic.load": load,
        "plan.model": planned and planned.model,
    }
    scenario = options.load(
        file,
        assignments,
        flags,
        gateways=gateways,
        budget=budget,
        fairness=fairness,
        seed=seed,
        nodes=nodes,
        range_=range_,
    )
    with terminal.progress("Starting the agents") as progress:
        result = launch.run(
            scenario,
            protocol,
            plan=planned,
            trace=out is not None,
            cluster=cluster,
            progress=progress,
        )
    terminal.finish(fitted(scenario, planned) if planned else scenario, result, as_json, out)
