import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tapmesh.relaxation import subproblems

prices = st.sampled_from([0, 0.01, 0.5, 1, 3])
signed = st.sampled_from([-7, -1, -0.1, 0, 0.1, 2])


@given(signed, prices, prices)
def test_no_flow_within_the_capacity_is_cheaper(net_cost, curvature, most):
    flow, value = subproblems.choose_flow(net_cost, curvature, most)
    flows = np.append(np.linspace(0, most, 50), flow)
    values = curvature * flows**2 + net_cost * flows
    assert 0 <= flow <= most
    assert value == pytest.approx(values[-1]) == values.min()


@given(signed, prices, prices, prices, prices)
def test_no_intake_is_cheaper_whichever_way_the_curve_bends(price, branch, share, own, most):
    intake, value = subproblems.choose_intake(price, branch, share, own, most)
    intakes = np.append(np.linspace(0, most, 50), intake)
    values = price * intakes - branch * intakes**2 + share * (own + intakes) ** 2
    assert 0 <= intake <= most
    assert value == pytest.approx(values[-1]) == values.min()


def test_a_site_is_built_when_its_users_would_pay_for_it():
    assert subproblems.choose_to_build(2.0, np.array([1.0, 2.0]), built=False) == (True, -1)
    assert subproblems.choose_to_build(4.0, np.array([1.0, 2.0]), built=False) == (False, 0)


def test_a_label_that_no_link_lowers_keeps_its_fewer_hops():
    offers = np.array([[1.0, 3.0, 2.0], [1.0, 2.0, 2.0]])
    labels, links = subproblems.extend_paths(np.array([1.0, 5.0, np.inf]), offers)
    assert (labels.tolist(), links.tolist()) == ([1, 2, 2], [-1, 1, 0])
