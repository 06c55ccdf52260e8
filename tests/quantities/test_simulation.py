"""The simulator itself. The tests of each quantity compare it with their formulas."""

import numpy as np
import pytest

import ruinsym as rs
from tests.support import REMARK_10

MODEL = rs.CramerLundberg(rs.Exponential(1), premium=2)


def test_a_seed_fixes_the_paths():
    first, again, other = (rs.simulate(REMARK_10, 1, 5, paths=100, seed=seed).time for seed in (3, 3, 4))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_intervals_cover_as_often_as_they_say():
    runs = (rs.simulate(MODEL, 0, paths=200, seed=seed) for seed in range(200))
    assert 0.72 < np.mean([run.ruin_probability(confidence=0.8).covers(0.5) for run in runs]) < 0.88


def test_causes_of_ruin():
    run = rs.simulate(REMARK_10, 1, paths=50_000)
    for cause in ("any", "jump", "creep"):
        assert run.ruin_probability(cause, 0.999).covers(rs.ruin_probability(REMARK_10, cause)(1))


def test_no_ruin_still_has_an_interval():
    estimate = rs.simulate(MODEL, 100, 1, paths=1000).ruin_probability()
    assert estimate.low == estimate.value == 0 and 0.003 < estimate.high < 0.004


@pytest.mark.parametrize("model", [MODEL, REMARK_10])
def test_sample_paths_end_at_ruin_or_at_the_horizon(model):
    paths = rs.sample_paths(model, 1, 10, paths=30)
    assert {ruined for _, _, ruined in paths} == {True, False}
    for times, levels, ruined in paths:
        assert (times[0], levels[0]) == (0, 1) and (np.diff(times) >= 0).all() and (levels[:-1] > 0).all()
        assert levels[-1] <= 0 if ruined else times[-1] == pytest.approx(10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.simulate(MODEL, 1, -1), "horizon is -1"),
        (lambda: rs.simulate(MODEL, 1, 1e9), "limit"),
        (lambda: rs.simulate(MODEL, 1, 1, paths=10**9), "limit"),
        (lambda: rs.simulate(MODEL, 5, upper=4), "above upper"),
        (lambda: rs.simulate(rs.CramerLundberg(rs.Lomax(3, 1), loading=1), 1), "give a horizon"),
        (lambda: rs.simulate(rs.CramerLundberg(rs.Exponential("mu"), loading=1), 1, 1), "mu"),
        (lambda: rs.simulate(MODEL, 1, 1, paths=10).mean([1, 2]), "each path"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
