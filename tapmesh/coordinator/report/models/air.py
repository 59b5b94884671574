"""What the `rounds` and `sinr` reports share: split routes, and a frame of slots."""

from collections import Counter
from collections.abc import Sequence

from tapmesh.coordinator.report.traffic import show_link_loads
from tapmesh.coordinator.report.view import (
    Arrow,
    Frame,
    Layer,
    Path,
    RouterCell,
    Table,
    View,
    number,
)
from tapmesh.coordinator.results.air import AirResult
from tapmesh.errors import counted
from tapmesh.mesh.model import Mesh


def show_routes(page: View, mesh: Mesh, result: AirResult) -> None:
    show_link_loads(page, mesh.with_gateways(result.gateways), result.link_loads)
    for route in sorted(result.routes, key=lambda each: -each.rate):
        path = Path(route.path, f"carries {number(route.rate)}")
        page.paths.setdefault(route.path[0], []).append(path)
    slots = Counter(hop for slot in result.schedule for hop in slot)
    rows = [
        (RouterCell(e.source), RouterCell(e.target), e.load, slots[e.source, e.target])
        for e in sorted(result.link_loads, key=lambda each: -each.load)
    ]
    caption = f"At the stated demand. The frame has {counted(len(result.schedule), 'slot')}."
    page.tables.append(Table("Busiest links", caption, ["From", "To", "Load", "Slots"], rows))
    if new := [router for router in result.gateways if not mesh.routers[router].gateway]:
        frame = Frame("The ringed routers get an uplink.", routers=dict.fromkeys(new, ""))
        page.layers.append(Layer("New gateways", [frame]))


def schedule(slots: Sequence[Sequence[Arrow]], remark: str = "") -> Layer:
    frames = [
        Frame(f"Slot {place}: {counted(len(arrows), 'link')} on the air.{remark}", arrows)
        for place, arrows in enumerate(slots, 1)
    ]
    return Layer("Schedule", frames)
