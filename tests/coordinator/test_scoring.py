import pytest

from tapmesh.coordinator.scenario import Scenario
from tapmesh.coordinator.scoring import check_scorable, score_forest
from tapmesh.errors import InputError
from tests.meshes import sketch

RING = Scenario.build(sketch("g-a a-b b-c c-g"))
SQUARE = {"generate": "grid", "routers": 4, "spacing": 900, "gateways": "0"}


def test_a_detour_costs_its_share_of_the_rounds():
    """All four links conflict, so the period is the total flow: 6 the long way round, else 4."""
    score = score_forest(RING, {"c": "b", "b": "a", "a": "g"}, "rounds")
    assert (score.throughput, score.best, score.share) == pytest.approx((1 / 6, 1 / 4, 2 / 3))
    assert score.best_bound is score.throughput_bound is None
    assert "66.7% of the best" in dict(score.figures())["Share"]


def test_a_detour_costs_its_share_of_the_slots():
    scenario = Scenario.of({"mesh": SQUARE, "sinr.slots": 12})
    score = score_forest(scenario, {"2": "3", "3": "1", "1": "0"}, "sinr")
    assert (score.throughput, score.best) == pytest.approx((4, 6))


def test_links_outside_the_forest_still_carry_interference():
    scenario = Scenario.build(sketch("g-a a-b b-h", "g h"))
    assert score_forest(scenario, {"a": "g", "b": "h"}, "rounds").throughput == pytest.approx(1 / 2)


@pytest.mark.parametrize("model", ["rounds", "sinr"])
def test_unserved_routers_send_nothing_on_either_side(model):
    score = score_forest(Scenario.of({"mesh": SQUARE}), {"1": "0", "2": "3", "3": "2"}, model)
    assert score.share == pytest.approx(1)
    assert score.warnings == ["the score leaves out 2 unserved routers"]


def test_a_forest_that_the_radio_cannot_span_scores_nothing():
    scenario = Scenario.of({"mesh": {**SQUARE, "spacing": 1100}})
    score = score_forest(scenario, {"1": "0", "2": "0", "3": "1"}, "sinr")
    assert score.throughput == 0
    assert "1 – 0" in score.warnings[0]


def test_an_empty_forest_has_no_share():
    assert score_forest(RING, {}, "rounds").share is None


def test_missing_positions_are_known_before_a_run():
    with pytest.raises(InputError, match="none for 4 routers"):
        check_scorable(RING, "sinr")
