import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from tapmesh.cli import options
from tapmesh.errors import counted, some


def verify(
    file: options.File,
    result: Annotated[
        Path, Argument(metavar="RESULT", help="A result.json, or the folder that --out wrote.")
    ],
    gateways: options.Gateways = None,
    budget: options.Budget = None,
    fairness: options.Fairness = None,
    nodes: options.Nodes = None,
    range_: options.Range = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
) -> None:
    """Recheck a saved result from the raw constraints, with no code of the solvers."""
    from tapmesh.cli import terminal
    from tapmesh.coordinator import verify as recheck
    from tapmesh.coordinator.results.forest import ForestResult
    from tapmesh.coordinator.traffic.plans import load_plan
    from tapmesh.coordinator.verify.forest import missed_targets

    saved = load_plan(result)
    scenario = options.load(
        file,
        assignments,
        {"plan.model": saved.model},
        gateways=gateways,
        budget=budget,
        fairness=fairness,
        seed=saved.seed if "seed" in saved.model_fields_set else None,
        nodes=nodes,
        range_=range_,
    )
    if fairness is not None and saved.model != "forest":
        terminal.warn(f"--fairness has no effect on a {saved.model} plan")
    if budget is not None and saved.model in ("qos", "channels"):
        terminal.warn(f"--budget has no effect on a {saved.model} plan")
    checks = recheck.verify(scenario, saved)
    failed = [check.name for check in checks if not check.ok]
    missed = [] if saved.targets_met else ["a target"]
    if isinstance(saved, ForestResult) and not failed:
        missed = [f"a target: {each}" for each in missed_targets(scenario, saved)]

    if as_json:
        outcome = {"format": 1, "ok": not failed, "targets_met": not missed}
        print(json.dumps({**outcome, "checks": [each.model_dump() for each in checks]}, indent=1))
    else:
        if failed:
            terminal.say(f"{counted(len(failed), 'check')} failed: {some(failed)}.", "bold red")
        elif missed:
            terminal.say(f"The result is sound, but it misses {missed[0]}.", "bold yellow")
        else:
            terminal.say("The result is sound.", "bold green")
        terminal.say("")
        terminal.show_checks(checks)
    raise Exit(1 if failed else 3 if missed else 0)
