from typing import Annotated

from typer import Option

from tapmesh.cli import options


def plan(
    file: options.File,
    model: Annotated[
        str | None, Option(help="forest (the default), rounds, sinr, qos or channels.")
    ] = None,
    method: Annotated[
        str | None,
        Option(
            help="auto (the default), or for a forest: exact, lagrange-paper, glbr, wba, lid, hd."
        ),
    ] = None,
    time_limit: Annotated[float | None, Option(help="Stop after this many seconds.")] = None,
    frontier: Annotated[
        bool, Option("--frontier", help="List the flow that each level of fairness costs.")
    ] = False,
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
    """Solve centrally, with a proven distance from the optimum."""
    from tapmesh.cli import terminal
    from tapmesh.coordinator import planning

    flags = {
        "plan.model": model,
        "plan.method": method,
        "plan.time_limit": time_limit,
        "plan.frontier": frontier or None,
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
    with terminal.progress("Planning") as progress:
        result = planning.plan(scenario, progress)
    terminal.finish(scenario, result, as_json, out)
