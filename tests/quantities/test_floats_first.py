"""Values from the state-space form in floats, against intervals from the exact polynomial."""

import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.algebra.precision.enclosures import midpoint
from ruinsym.algebra.results.floats_first import FloatsFirst
from tests.support import random_phase_type


def random_model(seed):
    rng = random.Random(seed)
    n, unit = rng.randint(4, 12), Fraction(10) ** rng.choice([-9, 0, 0, 6])
    weights = [rng.randint(1, 10 ** rng.randint(1, 6)) for _ in range(n)]
    spread = [
        unit * Fraction(rng.randint(1, 999), 7) * 10 ** rng.randint(0, rng.choice([0, 5])) for _ in range(n)
    ]
    claims = [
        lambda: rs.HyperExponential([Fraction(w, sum(weights)) for w in weights], spread),
        lambda: rs.Erlang(n, unit * Fraction(10, 3)),
        lambda: rs.Coxian(spread, [Fraction(rng.randint(1, 9), 9) for _ in range(n - 1)]),
        lambda: random_phase_type(seed, n),
        lambda: rs.Mixture(["1/3", "2/3"], [rs.Erlang(n, spread[0]), rs.HypoExponential(spread[1:4])]),
    ][seed % 5]()
    loading, variance = rng.choice(["1/10000", "1/5", "1/5", 30]), rng.choice([0, 0, 1, sp.Rational(1, 1000)])
    return rs.CramerLundberg(claims, "7/3", loading=loading, variance=variance * claims.mean**2)


def results(model):
    causes = ["any", "creep", "jump"] if model.variance else ["any"]
    scales = [
        rs.scale_function(model, 0),
        rs.scale_function(model, "1/9"),
        rs.second_scale_function(model, "1/9"),
    ]
    return [*(rs.ruin_probability(model, cause) for cause in causes), *scales]


def served(seed):
    """How many results of a model had terms in floats, once their bounds are known to hold."""
    model, count = random_model(seed), 0
    points = model.unit * np.array([1e-6, 0.1, 1, 7, 40])
    for f in results(model):
        assert f(0) == pytest.approx(float(rs.ClosedForm(f.rational).at(0)), rel=1e-15, abs=0)
        if f._first is not None:
            count += 1
            for point, value, error, _ in zip(points, *f._first.measured(points), strict=True):
                assert abs(midpoint(f.enclosure(sp.Rational(point), 160)) - value) <= error, (
                    seed,
                    f.name,
                    point,
                )
    return count


def test_the_bounds_hold():
    assert sum(map(served, range(5))) >= 15


@pytest.mark.sweep
def test_the_bounds_hold_on_many_models():
    assert sum(map(served, range(5, 60))) >= 150


def test_values_need_no_polynomial():
    claims = rs.HyperExponential([Fraction(1, 200)] * 200, range(1, 201))
    psi = rs.ruin_probability(rs.CramerLundberg(claims, loading="1/5"))
    points = np.linspace(0, 100, 50)
    assert psi(0) == 5 / 6 and (psi.error(points) < 1e-12 * psi(points)).all()
    assert "rational" not in vars(psi) and "rational" not in vars(claims)


@pytest.mark.parametrize(
    "model",
    [
        rs.CramerLundberg(rs.Erlang(4, 4), premium=1),  # 0 is a double root
        rs.CramerLundberg(rs.HyperExponential(["1/4"] * 4, [1] * 4), premium=2),  # three phases too many
        rs.CramerLundberg(rs.HyperExponential(["1/4"] * 4, [1, 2, 3, 10**400]), premium=2),
        rs.CramerLundberg(rs.Erlang(4, 4), premium=-1, sigma=1),
    ],
)
def test_what_floats_cannot_do_is_done_exactly(model):
    W = rs.scale_function(model, 0)
    assert W([1e-9, 2]) == pytest.approx([float(W.evalf(u, 20)) for u in (1e-9, 2)], rel=1e-12, abs=0)


def test_it_is_a_closed_form_like_any_other():
    model = rs.CramerLundberg(rs.Erlang(4, 4), premium=2)
    psi = rs.ruin_probability(model)
    assert isinstance(psi, FloatsFirst) and psi == rs.invert(1 / rs.s - 1 / model.laplace_exponent)
    assert psi(np.inf) == 0 and psi(-1) == 1 and psi.at(0) == sp.S.Half
    for f in (psi, psi.named("g"), 2 * psi):
        again = pickle.loads(pickle.dumps(f))
        assert again == f and again.name == f.name and again(3) == pytest.approx(f(3), rel=1e-14)
    assert "Pollaczek" in rs.derivation(psi).latex()
