import pickle

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import s
from tests.support import REMARK_10, random_model

CLAIMS = rs.Exponential(1)


def test_models_are_values():
    same = rs.CramerLundberg(rs.Erlang(1, 1), 0.5, loading=2, sigma="sqrt(2)")
    assert same == REMARK_10 == pickle.loads(pickle.dumps(same)) and hash(same) == hash(REMARK_10)
    assert same != rs.CramerLundberg(CLAIMS, 0.5, loading=2)
    assert rs.BrownianMotion(1, sigma=2) == rs.CramerLundberg(rs.Erlang(2, 3), 0, premium=1, variance=4)
    assert rs.CramerLundberg(CLAIMS, "a", loading="b", variance=2).subs({"a": 0.5, "b": 2}) == REMARK_10


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("r", [R(2, 3), R(-1, 50)])
def test_esscher_shifts_the_exponent(seed, r):
    model = random_model(seed)
    kappa = model.laplace_exponent
    assert sp.cancel(model.esscher(r).laplace_exponent - kappa.subs(s, s + r) + kappa.subs(s, r)) == 0


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: rs.CramerLundberg(CLAIMS, premium=2, loading=1), "not both"),
        (lambda: rs.CramerLundberg(CLAIMS), "premium or loading"),
        (lambda: rs.CramerLundberg(CLAIMS, premium=2, sigma=1, variance=1), "not both"),
        (lambda: rs.CramerLundberg(CLAIMS, -1, premium=2), "intensity is -1"),
        (lambda: rs.ruin_probability(rs.CramerLundberg(CLAIMS, premium=0)), "premium is 0"),
        (lambda: rs.CramerLundberg(CLAIMS, loading=-1), "above -1"),
        (lambda: rs.CramerLundberg(CLAIMS, premium=2, sigma=-1), "sigma is -1"),
        (lambda: rs.CramerLundberg("Exponential(1)", premium=2), "give a law"),
        (lambda: rs.BrownianMotion(1), "sigma"),
        (lambda: REMARK_10.esscher(-1), "r > -1"),
    ],
)
def test_bad_models_name_the_cause(build, cause):
    with pytest.raises(rs.RuinsymError, match=cause):
        build()


@pytest.mark.parametrize("method", [None, "fft"])
def test_claims_that_never_arrive_leave_brownian_motion(method):
    model = rs.CramerLundberg(rs.Deterministic(1), 0, premium=1, sigma=1)
    assert rs.ruin_probability(model, method=method)(1) == pytest.approx(float(sp.exp(-2)), rel=1e-6)
