from typing import Annotated

from typer import Option

from tapmesh.cli import options


def run(
    file: options.File,
    protocol: options.Protocol = None,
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

    flags = {
        "run.runtime": runtime,
        "run.driver": driver,
        "run.workers": workers,
        "run.time_scale": time_scale,
        "run.deadline": deadline,
        "run.score": score,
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
            scenario, protocol, trace=out is not None, cluster=cluster, progress=progress
        )
    terminal.finish(scenario, result, as_json, out)
