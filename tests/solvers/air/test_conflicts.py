from tapmesh.solvers.air.conflicts import clique_cover
from tapmesh.solvers.effort import Effort

CHAIN = [0b011, 0b111, 0b110]


def test_covering_the_conflicts_stops_when_the_time_is_up():
    assert clique_cover(CHAIN, Effort()) == [(0, 1), (1, 2)]
    assert clique_cover(CHAIN, Effort(0)) == []
