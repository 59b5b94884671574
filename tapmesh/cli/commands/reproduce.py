import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from tapmesh.cli import options


def reproduce(
    study: Annotated[
        str, Argument(metavar="STUDY", help="lin-wen, tzeng, gokbayrak, molle or timesh.")
    ],
    quick: Annotated[bool, Option("--quick", help="Small meshes, in about a minute.")] = False,
    only: Annotated[
        str | None, Option(metavar="A,B", help="Some parts of the study, such as fig7.")
    ] = None,
    seeds: Annotated[int | None, Option(help="How many random meshes of each kind.")] = None,
    time_limit: Annotated[float | None, Option(help="Seconds for each plan.")] = None,
    workers: Annotated[int | None, Option(help="Processes to use; all cores.")] = None,
    cluster: options.Cluster = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder to fill or resume; STUDY or STUDY-quick."),
    ] = None,
) -> None:
    """Rerun a paper's experiments beside its published figures."""
    from tapmesh.cli import tables, terminal
    from tapmesh.coordinator.studies import reproduction

    out = out or Path(reproduction.study_name(study) + "-quick" * quick)
    with tables.resumable(out) as progress:
        result = reproduction.reproduce(
            study,
            out,
            quick=quick,
            only=only.split(",") if only else (),
            seeds=seeds,
            time_limit=time_limit,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    for detail in list(result.failures.by("detail"))[:3]:
        terminal.warn(f"a trial failed: {detail}")
    if as_json:
        print(json.dumps(result.to_dict(), indent=1))
    else:
        terminal.say(result.study.paper, "bold")
        terminal.say(f"{result.study.caveat}\n")
        tables.show_table(["", "Published", "The paper's method", "Our default"], result.findings)
        terminal.say(f"\n{result.account()}", "" if result.ok else "bold red")
    if result.resumed:
        tables.aside(f"{out} held {result.resumed:,} of the trials; delete it to run them again.")
    tables.aside(f"Saved {reproduction.ROWS} and {reproduction.PLOTS} in {out}")
    raise Exit(0 if result.ok else 1)
