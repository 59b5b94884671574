import math

from hypothesis import given
from hypothesis import strategies as st

from tapmesh.relaxation.tally import Tally


@given(st.lists(st.lists(st.floats(-1e30, 1e30), max_size=6), max_size=6))
def test_a_sum_passed_from_router_to_router_is_the_exact_one(groups):
    carried = Tally()
    for group in reversed(groups):
        here = Tally()
        for amount in group:
            here.add("value", amount)
        here.merge(carried.packed())
        carried = here
    assert carried.total("value") == math.fsum(each for group in groups for each in group)


def test_totals_come_in_the_order_of_their_keys():
    tally = Tally()
    for key in "bab":
        tally.add("loads", 1, key)
    assert list(tally.each("loads").items()) == [("a", 1), ("b", 2)]
