from math import dist

import pytest

from tapmesh.mesh.model import Mesh, Router
from tapmesh.mesh.positions import positions

DEGREE = 111_195  # metres along a great circle


def placed(*places):
    return positions(Mesh([Router(str(n), lat=a, lon=b) for n, (a, b) in enumerate(places)], []))


@pytest.mark.parametrize(("west", "east"), [(10, 10.02), (179.99, -179.99)])
def test_latitude_and_longitude_become_metres_east_and_north(west, east):
    corner, right, above = placed((60, west), (60, east), (60.01, west)).points.values()
    assert right[0] - corner[0] == pytest.approx(DEGREE / 100, rel=1e-3)
    assert above[1] - corner[1] == pytest.approx(DEGREE / 100, rel=1e-3)


def test_a_far_off_router_is_named_and_distorts_no_other():
    found = placed(*((50, 8 + n / 1000) for n in range(6)), (-33, 151), (None, None))
    assert (found.far_off, found.missing, found.geographic) == (("6",), ("7",), True)
    assert dist(found.points["0"], found.points["1"]) == pytest.approx(71.47, rel=1e-3)


def test_x_and_y_stay_as_they_are():
    found = positions(Mesh([Router("a", x=3, y=4), Router("b")], []))
    assert (found.points, found.missing, found.geographic) == ({"a": (3, 4)}, ("b",), False)
