import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from tapmesh.cli import options


def stress(
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE]", help="A scenario or mesh. Without one, each seed draws a mesh."),
    ] = None,
    seeds: Annotated[int, Option(help="How many fault schedules to try.")] = 100,
    protocol: options.Protocol = None,
    workers: Annotated[int | None, Option(help="Processes to use; all cores.")] = None,
    cluster: options.Cluster = None,
    gateways: options.Gateways = None,
    budget: options.Budget = None,
    fairness: options.Fairness = None,
    seed: Annotated[int | None, Option(help="The first seed; 1.")] = None,
    nodes: options.Nodes = None,
    range_: options.Range = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", callback=options.writable, help="Where to save a failure; failure-SEED."
        ),
    ] = None,
) -> None:
    """Search random faults for a protocol bug, and shrink it."""
    from tapmesh.cli import terminal
    from tapmesh.coordinator import stress as hunt
    from tapmesh.coordinator.scenario import settings_alone
    from tapmesh.errors import counted
    from tapmesh.files import write_file

    overrides = options.overrides(
        assignments,
        gateways=gateways,
        budget=budget,
        fairness=fairness,
        seed=seed,
        nodes=nodes,
        range_=range_,
    )
    base = options.load(file, None, overrides) if file else settings_alone(overrides, "stress")
    with terminal.progress("Starting") as progress:
        result = hunt.stress(
            base, protocol, seeds=seeds, workers=workers, cluster=cluster, progress=progress
        )
        summary, failure = result.summary(), result.failure
        if failure:
            out = out or Path(f"failure-{failure.seed}")
            summary["failure"]["command"] = failure.save(out)
    text = json.dumps(summary, indent=1) + "\n"
    if out:
        write_file(out / "stress.json", text)
    if as_json:
        print(text, end="")
    elif failure:
        small = summary["failure"]
        terminal.say(f"Seed {failure.seed} fails the check {failure.check.name}.", "bold red")
        terminal.say(failure.check.detail)
        size = f"{counted(small['routers'], 'router')} and {counted(small['events'], 'event')}"
        terminal.say(f"\nShrunk to {size}. Repeat it with:\n\n  {small['command']}")
    else:
        tried = f"{counted(result.events, 'event')}, {counted(result.messages, 'message')}"
        passed = f"{result.protocol} passed {counted(result.seeds, 'seed')} ({tried})."
        terminal.say(passed, "bold green")
    raise Exit(0 if result.ok else 1)
