import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tapmesh.coordinator.sweep.summary import estimate, estimates


@given(st.lists(st.integers(-99, 99), min_size=2).filter(lambda xs: len(set(xs)) > 1))
def test_the_interval_of_a_mean_is_students(values):
    found = estimate(values, 0.9)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert (found.ci_low, found.ci_high) == pytest.approx(expected, abs=1e-9)


@given(st.lists(st.booleans(), min_size=1))
def test_the_interval_of_a_share_is_wilsons(values):
    found = estimate(values)
    expected = stats.binomtest(sum(values), len(values)).proportion_ci(0.95, "wilson")
    assert (found.ci_low, found.ci_high) == pytest.approx(expected)


def test_one_value_has_no_interval_and_equal_ones_have_no_spread():
    assert estimate([3])[:5] == (1, 3, None, None, None)
    assert estimate([0.1] * 3)[:5] == (3, 0.1, 0.1, 0.1, 0)


def test_a_failed_row_counts_toward_ok_alone():
    rows = [{"ok": True, "flow": 4, "gap": None}, {"ok": False, "flow": 0, "detail": "a loop"}]
    found = {metric: (each.n, each.mean) for metric, each in estimates(rows, 0.95)}
    assert found == {"ok": (2, 0.5), "flow": (1, 4)}
