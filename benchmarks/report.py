"""What the report of a large run costs, beside the run: python -m benchmarks.report [ROUTERS]."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from tapmesh.coordinator import output
from tapmesh.coordinator.running import launch
from tapmesh.coordinator.scenario import Scenario

MOVES = 20
# Reading a pixel back makes the browser finish drawing, on the thread that is measured.
_DRAW = "page.draw(); page.maps.forEach(m => m.canvas.getContext('2d').getImageData(0, 0, 1, 1))"
_MOVES = {
    "move the slider": "page.timeline.goTo(page.timeline.timeAt(Math.random()))",
    "pan both maps": "page.camera.pan(1, 1)",
}


@contextmanager
def timed(label: str, spent: dict[str, float]) -> Iterator[None]:
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    spent[label] = time.process_time() - cpu
    share, waited = spent[label] / spent["run"], time.perf_counter() - wall
    print(f"{label}: {spent[label]:.1f} s CPU ({share:.2f} × the run), {waited:.1f} s")


def in_browser(report: Path, chromium: str) -> None:
    with sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium).new_page()
        session = tab.context.new_cdp_session(tab)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def cpu() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return float(next(each["value"] for each in metrics if each["name"] == "ThreadTime"))

        tab.goto(report.as_uri(), timeout=0)
        print(f"open the page: {cpu():.1f} s CPU")
        for label, move in _MOVES.items():
            tab.evaluate("page.timeline.goTo(Infinity)")
            before, wall = cpu(), time.perf_counter()
            tab.evaluate(f"for (let i = 0; i < {MOVES}; i++) {{ {move}; {_DRAW} }}")
            used, waited = (cpu() - before) / MOVES, (time.perf_counter() - wall) / MOVES
            print(f"{label}: {1e3 * used:.0f} ms CPU, {1e3 * waited:.0f} ms")


def main(routers: int = 2000) -> None:
    mesh = {"generate": "random", "routers": routers, "gateway_count": max(1, routers // 80)}
    events = [{"at": 8, "kind": "crash", "router": "1"}]
    scenario = Scenario.of({"mesh": mesh, "events": events, "run": {"runtime": "sim"}})
    spent: dict[str, float] = {}
    with timed("run", spent):
        result = launch.run(scenario, "glbr", trace=True)
    with TemporaryDirectory() as folder:
        with timed("save all, with the report", spent):
            output.save(Path(folder), scenario, result)
        with timed("the report alone", spent):
            report = output.rebuild_report(Path(folder))
        print(
            f"{result.messages.sent:,} messages; the page has {report.stat().st_size / 1e6:.1f} MB"
        )
        if chromium := shutil.which("chromium"):
            in_browser(report, chromium)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
