from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tapmesh.solvers.forest.placement.knapsack import Knapsack

costs = st.sampled_from([0, 0.1, 0.2, 1, 1.05, 1.31, 2.1, 1 / 3])


@given(st.lists(st.tuples(costs, st.integers(0, 9)), min_size=1, max_size=7), st.floats(2.1, 5))
def test_value_is_never_understated_and_is_exact_for_costs_in_cents(items, budget):
    cost, value = np.array(items).T
    choices = np.array(
        [each for each in product((0, 1), repeat=len(items)) if each @ cost <= budget]
    )
    knapsack = Knapsack(cost, budget * (1 + 1e-9))
    assert knapsack.best(value) @ value >= max(choices @ value)
    assert all(knapsack.best_with_each(value) >= (choices.T * (choices @ value)).max(axis=1))
    if 1 / 3 not in cost:
        allowed = [
            each for each in product((0, 1), repeat=len(items)) if each @ cost <= budget + 1e-8
        ]
        assert knapsack.best(value) @ value == pytest.approx(max(allowed @ value))
