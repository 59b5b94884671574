"""A study's findings and charts, as one HTML file that needs no network."""

from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from tapmesh.coordinator import report
from tapmesh.coordinator.studies.study import PAPER, Chart, Finding, Study
from tapmesh.coordinator.sweep.rows import FORMAT


def page(
    study: Study[Any], account: str, findings: Sequence[Finding], charts: Iterable[Chart]
) -> str:
    drawn = [
        chart._replace(series=series)
        for chart in charts
        if (series := [each for each in chart.series if any(y is not None for y in each.y)])
    ]
    styles = (files(report) / "styles" / f"{name}.css" for name in ("theme", "page"))
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        (files(__package__) / "page.html").read_text("utf-8")
    )
    return template.render(
        format=FORMAT,
        underlay=PAPER,
        study=study,
        account=account,
        findings=findings,
        charts=drawn,
        data=[each._asdict() for each in drawn],
        styles="\n".join(each.read_text("utf-8") for each in styles),
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )
