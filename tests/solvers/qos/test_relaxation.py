import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tapmesh.solvers.qos.relaxation import Relaxation, fill, share_arcs
from tests.solvers.qos.instances import least_cost, problem_of, scenarios

seeds = st.integers(0, 10**6)


def sparse(rng, shape, scale=1.0):
    return rng.exponential(scale, shape) * (rng.random(shape) < 0.6)


def random_prices(relaxation, rng):
    zeros, weights = relaxation.start()
    scale = rng.choice([0.1, 1, 10])
    return {n: sparse(rng, zeros[n].shape, scale * weights[n] ** 0.5) for n in zeros}


@settings(max_examples=20)
@given(scenarios(), seeds)
def test_no_prices_give_a_bound_above_the_optimum(scenario, seed):
    assume((optimum := least_cost(scenario)) < math.inf)
    relaxation, rng = Relaxation(problem_of(scenario)), np.random.default_rng(seed)
    assert all(
        relaxation.solve(random_prices(relaxation, rng)).bound <= optimum + 1e-9 for _ in range(5)
    )


@settings(max_examples=20)
@given(scenarios(), seeds)
def test_no_answer_to_the_subproblems_beats_the_one_given(scenario, seed):
    """Or one of the seven is inexact. The answers at nearby prices are the closest rivals."""
    assume((problem := problem_of(scenario)).sites)
    relaxation, rng = Relaxation(problem), np.random.default_rng(seed)
    prices = random_prices(relaxation, rng)
    here = relaxation.solve(prices)
    for name in prices:
        moved = prices | {name: random_prices(relaxation, rng)[name]}
        there = relaxation.solve(moved)
        assert (
            here.bound
            <= there.bound + np.vdot(prices[name] - moved[name], there.excess[name]) + 1e-9
        )


@given(seeds)
def test_the_users_and_delay_of_a_link_are_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    base, linear, square = rng.normal(-0.5, 1, (4, 3)), sparse(rng, 4), sparse(rng, 4)
    price, least, most = sparse(rng, 3, 0.3), np.full(3, 0.1), np.full(3, 3.0)

    def value(arc, users, wait):
        return (
            users @ base[:, arc]
            + users @ linear * wait
            + users @ square * wait**2
            + price[arc] / wait
        )

    used, waits = share_arcs(base, linear, square, price, least, most)
    grid = np.linspace(0.1, 3, 2000)
    for arc, wait in enumerate(waits):
        assert 0.1 <= wait <= 3
        best = min(value(arc, np.array(users), grid).min() for users in product((0, 1), repeat=4))
        assert value(arc, used[:, arc], wait) <= best + 1e-12


@settings(max_examples=15)
@given(seeds)
def test_the_knapsack_matches_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    costs, room = rng.normal(size=6), rng.uniform(1, 3, 6)
    best = linprog(costs, A_eq=np.ones((1, 6)), b_eq=[5], bounds=[(0, each) for each in room])
    assert costs @ fill(costs, room, 5) == pytest.approx(best.fun)
