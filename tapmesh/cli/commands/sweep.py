import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from tapmesh.cli import options

if TYPE_CHECKING:
    from tapmesh.coordinator.sweep import SweepResult
    from tapmesh.coordinator.sweep.summary import Estimate

_HEADLINES = (
    *("total_flow", "period", "service_level", "cost", "min_slack"),
    *("traffic.delivery_ratio", "traffic.delay"),
    *("recovery.time", "converged_at", "messages.sent", "gap", "cpu_seconds"),
)


def sweep(
    file: options.File,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="TABLE.KEY=A,B",
            help="A scenario key and its values, or a range such as 0..0.3:0.1. May be repeated.",
        ),
    ] = None,
    seeds: Annotated[int, Option(help="How many seeds for each combination.")] = 10,
    command: Annotated[
        str | None, Option(help="run (the default), or plan, which the next two imply.")
    ] = None,
    model: Annotated[str | None, Option(help="Plan with this model.")] = None,
    method: Annotated[str | None, Option(help="Plan with this method.")] = None,
    time_limit: Annotated[float | None, Option(help="Seconds for each plan.")] = None,
    protocol: options.Protocol = None,
    runtime: Annotated[str | None, Option(help="sim (the default here) or zmq.")] = None,
    workers: Annotated[int | None, Option(help="Processes to use; all cores.")] = None,
    cluster: options.Cluster = None,
    retry: Annotated[bool, Option("--retry", help="Repeat the rows that failed.")] = False,
    confidence: Annotated[float, Option(help="The level of the intervals.")] = 0.95,
    show: Annotated[str | None, Option(metavar="A,B", help="The metrics to print.")] = None,
    gateways: options.Gateways = None,
    budget: options.Budget = None,
    fairness: options.Fairness = None,
    seed: Annotated[int | None, Option(help="The first seed; the scenario's own.")] = None,
    nodes: options.Nodes = None,
    range_: options.Range = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder to fill or resume; sweep-FILE.")
    ] = None,
) -> None:
    """Run a grid of settings and seeds into a CSV; repeat it to resume."""
    from tapmesh.cli import tables, terminal
    from tapmesh.coordinator.sweep import campaign
    from tapmesh.coordinator.sweep.values import parse_variations

    flags = {"plan.model": model, "plan.method": method, "plan.time_limit": time_limit}
    overrides = options.overrides(
        assignments,
        flags | {"run.runtime": runtime},
        gateways=gateways,
        budget=budget,
        fairness=fairness,
        seed=seed,
        nodes=nodes,
        range_=range_,
    )
    command = (command or ("plan" if model or method else "run")).strip().lower()
    out = out or Path(f"sweep-{file.stem}")
    with tables.resumable(out) as progress:
        result = campaign.sweep(
            file,
            parse_variations(vary or []),
            seeds=seeds,
            command=command,
            protocol=protocol,
            overrides=overrides,
            out=out,
            retry=retry,
            confidence=confidence,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    for warning in _warnings(result):
        terminal.warn(warning)
    if as_json:
        print(json.dumps(result.to_dict(), indent=1, default=str))
    else:
        _show(result, show)
        if result.failures:
            _show_failure(result, file, command, {"protocol.name": protocol} | overrides)
    tables.aside(f"Saved {campaign.ROWS} and {campaign.SUMMARY} in {out}")
    raise Exit(result.exit_status)


def _warnings(result: "SweepResult") -> list[str]:
    warned = [row["warnings"] for row in result.rows if row.get("warnings")]
    return [f"{len(warned):,} of the rows carry warnings, as: {each}" for each in warned[:1]]


def _show(result: "SweepResult", show: str | None) -> None:
    from tapmesh.cli import tables, terminal
    from tapmesh.coordinator.sweep.rows import cell
    from tapmesh.errors import counted

    missed = sum(row["status"] == "target-missed" for row in result.rows)
    verdict = f"{len(result.failures):,} failed" if result.failures else "every check passed"
    verdict += f", {missed:,} missed a target" if missed else ""
    earlier = f" ({result.resumed:,} from before)" if result.resumed else ""
    colour = {0: "green", 1: "red", 3: "yellow"}[result.exit_status]
    terminal.say(f"{counted(len(result.rows), 'row')}{earlier}: {verdict}.\n", f"bold {colour}")
    metrics = _metrics(result, show)
    tables.show_table(
        [*result.groups[0][0], "ok", *metrics],
        (
            [
                *(str(cell(value)) for value in values.values()),
                f"{sum(row['ok'] for row in rows.values())}/{len(rows)}",
                *(_interval(found.get(metric)) for metric in metrics),
            ]
            for (values, rows), found in zip(result.groups, result.estimates, strict=True)
        ),
    )
    if len(result.rows) > len(result.groups):
        terminal.say(f"\nMeans over the seeds, with {100 * result.confidence:g}% intervals.")


def _metrics(result: "SweepResult", show: str | None) -> list[str]:
    from tapmesh.cli import terminal
    from tapmesh.errors import did_you_mean

    known = dict.fromkeys(metric for found in result.estimates for metric in found)
    if show is None:
        return [metric for metric in _HEADLINES if metric in known][:3]
    asked = [name.strip().lower() for name in show.split(",")]
    for name in asked:
        if name not in known:
            terminal.warn(f'--show: no row has the metric "{name}"{did_you_mean(name, known)}')
    return [name for name in asked if name in known]


def _interval(found: "Estimate | None") -> str:
    from tapmesh.cli.tables import figure

    if found is None:
        return "–"
    low, high = found.ci_low, found.ci_high
    if low is None or high is None or low == high:
        return figure(found.mean)
    if abs(low + high - 2 * found.mean) > 1e-6 * (high - low):
        return f"{found.mean:.2f} ({low:.2f} to {high:.2f})"
    return f"{figure(found.mean)} ± {figure(high - found.mean, 2)}"


def _show_failure(result: "SweepResult", file: Path, command: str, fixed: dict[str, Any]) -> None:
    from tapmesh.cli import terminal

    row = result.failures[0]
    keys = fixed | {key: row[key] for key in [*result.groups[0][0], "seed"]}
    words = ["tapmesh", command, str(file), "--seed", str(keys.pop("seed"))]
    if protocol := keys.pop("protocol.name"):
        words += ["--protocol", protocol]
    if command == "run":
        keys["run.runtime"] = keys["run.runtime"] or row.get("runtime", "sim")
    for key, value in keys.items():
        if value is not None:
            words += ["--set", f"{key}={_toml(value)}"]
    terminal.say(f"\nThe first failure: {row['detail']}\nRepeat it with:\n\n  {shlex.join(words)}")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)
