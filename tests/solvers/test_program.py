import numpy as np
import pytest

from tapmesh.solvers.effort import Effort
from tapmesh.solvers.program import Program


def knapsack(least=0, most=7):
    program = Program()
    taken = program.variables(4, cost=[-10, -13, -7, -8], upper=1, integer=True)
    program.require((np.array([[3, 4, 2, 3]]), taken), lower=least, upper=most)
    return program


@pytest.mark.parametrize("solve", [Program.solve, Program.solve_apart])
def test_the_optimum_and_infeasibility_are_proven_here_or_apart(solve):
    outcome = solve(knapsack(), Effort(), lambda cost, bound: None)
    assert outcome.values == pytest.approx([1, 1, 0, 0])
    assert (outcome.bound, outcome.finished) == (pytest.approx(-23), True)
    outcome = solve(knapsack(least=6.2, most=6.8), Effort(), lambda cost, bound: None)
    assert (outcome.values, outcome.bound, outcome.finished) == (None, np.inf, True)


def test_a_program_solved_apart_keeps_its_best_point_when_it_is_ended():
    """Splitting numbers into equal halves in several ways at once defeats branching."""
    weights = np.random.default_rng(1).integers(100, size=(6, 50))
    program, effort = Program(), Effort()
    taken, short = program.variables(50, upper=1, integer=True), program.variables(6, cost=1)
    half = weights.sum(axis=1) // 2
    program.require((weights, taken), (1, short), lower=half, upper=half)
    outcome = program.solve_apart(effort, lambda cost, _: cost < np.inf and effort.interrupt())
    assert not outcome.finished
    assert weights @ outcome.values[taken] + outcome.values[short] == pytest.approx(half)
