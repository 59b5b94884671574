"""Solve a large mixed-integer program in a process of its own, which can be ended at any moment.

On such a program HiGHS can go minutes without looking at the clock or for Ctrl-C. The process runs
this file, and writes a line of JSON for each better point and bound, so ending it loses nothing.
"""

import json
import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np


def findings(
    highs: Any, options: Mapping[str, float | str], spent: Callable[[], bool]
) -> Iterator[dict[str, Any]]:
    """News of `values` with their `cost`, of the `bound`, and of having `finished`."""
    highs.ensureColwise()
    lp = highs.getLp()
    columns = (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
    matrix = (lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_)
    with TemporaryDirectory() as name:
        model, log = Path(name) / "model.npz", Path(name) / "findings"
        np.savez(model, *columns, *matrix, [int(kind) for kind in lp.integrality_])
        command = [sys.executable, "-P", __file__, str(model), json.dumps(options)]
        with (
            log.open("w") as sink,
            log.open() as source,
            subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=sink, start_new_session=True
            ) as child,
        ):
            try:
                partial, over = "", False
                while not over:
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(0.05)
                    over = child.returncode is not None or spent()
                    *lines, partial = (partial + source.read()).split("\n")
                    yield from map(json.loads, lines)
            finally:
                child.kill()


def _serve(model: str, options: str) -> None:
    bound = -math.inf

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    def say(**news: object) -> None:
        print(json.dumps(news), flush=True)

    def on_point(event: Any) -> None:
        found = event.data_out
        say(values=list(found.mip_solution), cost=found.objective_function_value)

    def on_poll(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound:
            say(bound=(bound := event.data_out.mip_dual_bound))

    threading.Thread(target=end_with_parent, daemon=True).start()
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in json.loads(options).items():
        highs.setOptionValue(name, value)
    arrays = list(np.load(model).values())
    sizes = len(arrays[0]), len(arrays[3]), len(arrays[7])
    highs.passModel(*sizes, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0, *arrays)
    highs.cbMipImprovingSolution.subscribe(on_point)
    highs.cbMipInterrupt.subscribe(on_poll)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        values, bound = highs.getSolution().col_value, highs.getInfo().mip_dual_bound
        say(values=values, cost=bound, bound=bound, finished=True)
    elif highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        say(bound=math.inf, finished=True)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
