"""From a view to one HTML file, with its data, styles and scripts inside it."""

import math
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tapmesh.coordinator.report.colours import colours
from tapmesh.coordinator.report.layout import layouts
from tapmesh.coordinator.report.view import Layer, View, number
from tapmesh.coordinator.results import Result
from tapmesh.coordinator.scenario import Scenario
from tapmesh.errors import counted
from tapmesh.mesh.model import Mesh
from tapmesh.settings.goal import jain

FORMAT = 1
MOST_ROWS = 300
MOST_ARROWS = 100_000
"""In all the frames of a layer."""

_STYLES = ("theme", "page", "map", "loads")
_SCRIPTS = (
    *("mesh", "forest", "camera", "paint", "map"),
    *("inspector", "timeline", "controls", "charts", "main"),
)


def html(scenario: Scenario, result: Result, view: View) -> str:
    mesh = scenario.mesh
    loads = sorted(view.loads, key=lambda each: -each.load)
    layers = [_shortened(layer, view.left_out) for layer in view.layers if layer.frames]
    if len(loads) > MOST_ROWS:
        view.left_out.append(
            f"Loads are charted for the {MOST_ROWS} busiest of {len(loads):,} gateways."
        )
    view.left_out += [
        f"The table “{each.title}” has the first {MOST_ROWS} of {len(each.rows):,} rows."
        for each in view.tables
        if len(each.rows) > MOST_ROWS
    ]
    data = _data(mesh, result, view, layers)
    scripts = [_asset(f"scripts/{name}.js") for name in _SCRIPTS]
    own = '"use strict";\n' + "\n".join(scripts)
    plotly = _plotly() if view.charts else None
    return (
        _templates()
        .get_template("page.html")
        .render(
            result=result,
            view=view,
            mesh=mesh,
            loads=loads,
            most_rows=MOST_ROWS,
            layers=layers,
            data=data,
            styles="\n".join(_asset(f"styles/{name}.css") for name in _STYLES),
            script=own,
            plotly=plotly,
            allowed=" ".join(_fingerprint(each) for each in (own, plotly) if each),
        )
    )


def _data(mesh: Mesh, result: Result, view: View, layers: list[Layer]) -> dict[str, Any]:
    """What the scripts read. Named tuples arrive as arrays, in the order of their fields."""
    index = {router: place for place, router in enumerate(mesh.routers)}
    changes = view.history.changes if view.history else ()
    gateways = [each.gateway for each in sorted(view.loads, key=lambda each: -each.load)]
    gateways += [*result.gateways, *mesh.gateways]
    gateways += [router for _, what, router, value in changes if what == "gateway" and value]
    vital = [router for layer in layers if layer.shown for router in layer.frames[0].routers]
    return {
        "format": FORMAT,
        "routers": [
            (id, each.name, each.demand, each.gateway, _finite(each.uplink))
            for id, each in mesh.routers.items()
        ],
        "links": [
            (index[e.source], index[e.target], e.cost, e.reverse_cost, _finite(e.capacity))
            for e in mesh.links
        ],
        "layouts": [each._asdict() for each in layouts(mesh, vital)],
        "colours": list(colours(mesh, gateways, view.homes).items()),
        "groups": view.groups,
        "gateways": result.gateways,
        "unserved": result.unserved,
        "history": view.history and view.history._asdict(),
        "events": view.events,
        "rival": view.rival and list(view.rival.parents.items()),
        "log": view.log and [view.log.lines, *(list(each.items()) for each in view.log[1:])],
        "traffic": view.traffic,
        "hosts": view.hosts,
        "homes": [] if view.history else list(view.homes.items()),
        "paths": list(view.paths.items()),
        "facts": list(view.facts.items()),
        "layers": [
            [(f.caption, f.arrows, list(f.routers.items()), f.area) for f in layer.frames]
            for layer in layers
        ],
        "charts": [each._asdict() for each in view.charts],
    }


def _shortened(layer: Layer, left_out: list[str]) -> Layer:
    arrows = 0
    for count, frame in enumerate(layer.frames, 1):
        arrows += len(frame.arrows)
        if arrows > MOST_ARROWS and count < len(layer.frames):
            left_out.append(f"“{layer.name}” shows the first {count:,} of {len(layer.frames):,}.")
            return layer._replace(frames=layer.frames[:count])
    return layer


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _fingerprint(script: str) -> str:
    """The page's security policy runs these scripts alone, and allows no request."""
    return f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'"


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _plotly() -> str:
    return files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=number, counted=counted, jain=jain)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
