"""When a solve ends, and how far from its limit it says it is, on sequences whose limit is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from solvers_adapters.openfoam.solves.convergence import Pace, converge
from solvers_adapters.openfoam.solves.settling import settle, within
from solvers_adapters.openfoam.solves.sources import digits
from solvers_adapters.openfoam.solves.working_copy import Checkpoint
from sqa import Solution


def scripted(error, iterations=20_000):
    """A working copy whose one value is off by `error(iteration)`."""

    def at(n):
        value = np.array([1 + error(n)])
        return Checkpoint(n, {}, Solution(value[:, None], {"u": value}, {"first": value[0]}))

    def advance(start, interval, count):
        return [at(start.iteration + interval * (n + 1)) for n in range(count)]

    return SimpleNamespace(options=SimpleNamespace(iterations=iterations), advance=advance)


def iterate(error, interval=40, iterations=20_000):
    """The outcome, its true error and the error that it declares."""
    outcome = converge(scripted(error, iterations), Checkpoint(0, {}), Pace(interval))
    *earlier, last = (error(checkpoint.iteration) for checkpoint in outcome.checkpoints)
    return outcome, abs(last), outcome.factor * max(abs(each - last) for each in earlier)


@pytest.mark.parametrize("rate", [0.8, 0.99, 0.998])
@pytest.mark.parametrize("interval", [1, 3, 40])
def test_steady_convergence_is_followed_to_the_end(rate, interval):
    outcome, true, declared = iterate(lambda n: rate**n, interval)
    assert outcome.ending == "converged"
    assert true < 2e-8
    assert true <= declared + 1e-15


@pytest.mark.parametrize("period", [2, 4, 5, 10, 33.3])
def test_a_cycle_is_a_stall_whatever_its_period(period):
    outcome, true, declared = iterate(lambda n: 0.9**n + 1e-4 * np.cos(2 * np.pi * n / period))
    assert outcome.ending == "stalled"
    assert outcome.iterations < 2000
    assert true <= declared < 4e-4


def test_a_slow_solve_that_runs_out_of_iterations_declares_what_is_left():
    outcome, true, declared = iterate(lambda n: 0.1 * 0.999**n, iterations=1000)
    assert outcome.ending == "unfinished"
    assert outcome.iterations <= 1000
    assert true <= declared


def settled(error, most=5000):
    """The ending of a solve that starts at 0 and changes by 1, and its true and declared errors."""
    origin = Solution(np.zeros((1, 1)), {"u": np.zeros(1)}, {"first": 0.0})
    outcome = settle(scripted(error), Checkpoint(0, {}), within(0.1, 1e-6, origin), 40, most, 80)
    return outcome, abs(outcome.answer.outputs["first"] - 1), float(outcome.answer.iterative_error["first"])


@pytest.mark.parametrize("rate", [0.8, 0.99, 0.998])
def test_settling_stops_within_a_tenth_of_the_change_and_knows_it(rate):
    outcome, true, declared = settled(lambda n: -(rate**n))
    assert outcome.ending == "converged"
    assert true <= 1.01 * declared <= 0.101
    assert outcome.iterations <= max(120, 4 / (1 - rate))


@pytest.mark.parametrize("period", [2, 7, 33.3, 90])
def test_an_oscillation_is_averaged_and_its_swing_is_the_error(period):
    outcome, true, declared = settled(lambda n: -(0.8**n) + 0.3 * np.cos(2 * np.pi * n / period), 1500)
    assert outcome.ending == "stalled"
    assert true < 0.15
    assert 0.28 < declared < 0.6


def test_settling_keeps_its_budget_and_says_that_it_is_unfinished():
    outcome, true, declared = settled(lambda n: -(0.998**n), most=400)
    assert (outcome.ending, outcome.iterations <= 400) == ("unfinished", True)
    assert declared > true / 2


@given(
    arrays(float, 20, elements=st.floats(-1e9, 1e9).filter(lambda x: x == 0 or abs(x) > 1e-30)).filter(np.any)
)
def test_the_cell_sets_of_a_source_add_up_to_it(source):
    total = sum(worth * cells for worth, cells in digits(source, np.ones(20)))
    assert np.abs(total - source).max() <= 1e-6 * np.abs(source).mean()
