import pickle
import warnings

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import approx
from ruinsym.approx.scale.methods import SCALE_METHODS, approximate_scale
from tests.support import EXAMPLE_2, EXAMPLE_3, EXAMPLE_4, agree, as_printed, random_model, symbols

s = rs.s
c, lam, q, m1, m2, m3 = symbols("c lambda q m_1 m_2 m_3")
GENERAL = rs.CramerLundberg(rs.Moments.symbolic(3), lam, premium=c)
GAMMA = rs.CramerLundberg(rs.Gamma("5/2", rate=2), loading="1/2")
LOMAX = rs.CramerLundberg(rs.Lomax("3/2", 1), premium="9/4")
IGNORE_GROWTH = pytest.mark.filterwarnings("ignore::ruinsym.errors.RuinsymWarning")


@pytest.mark.parametrize(
    "initial_values, mean, premium, cost",
    [
        (2, m1, c, lam * m1),
        (1, m2 / (2 * m1), c, lam * m1),
        (0, m3 / (3 * m2), c + lam * (3 * m2**2 / (2 * m3) - m1), 3 * lam * m2**2 / (2 * m3)),
    ],
)
def test_proposition_1(initial_values, mean, premium, cost):
    """Equations 22 to 24, each the scale function of exponential claims."""
    expected = (s + 1 / mean) / (premium * s**2 + s * ((premium - cost) / mean - q) - q / mean)
    assert sp.cancel(approx.scale_pade(GENERAL, q, 2, initial_values).transform - expected) == 0


def test_remark_5():
    phi = symbols("Phi")
    a = (q - c * phi) / (c - lam * m1 - q / phi)
    expected = (s + a) / (c * (s + a * q / (c * phi)) * (s - phi))
    assert sp.cancel(approx.tijms_pade(GENERAL, q, 1, phi=phi).transform - expected) == 0


@pytest.mark.parametrize(
    "example, remainder, first_order, exponent, terms, error",
    [
        (
            EXAMPLE_2,
            72 * (57 * s + 97) / (55 * (6 * s + 5) * (6 * s + 11)),
            R(677448, 55),
            R(5335, 6177),
            31,
            "5.2e-16",
        ),
        (
            EXAMPLE_3,
            9 / (11 * (6 * s + 11)) + 27 / (34 * (6 * s + 17)) + 27 / (10 * (6 * s + 5)),
            R(4639156488, 935),
            R(7505245, 8004369),
            41,
            "3.6e-14",
        ),
        (
            EXAMPLE_4,
            216 * (261 * s**2 + 1155 * s + 1202) / (187 * (6 * s + 5) * (6 * s + 11) * (6 * s + 17)),
            R(312077664, 187),
            R(1123870, 1278399),
            41,
            "2.0e-14",
        ),
    ],
)
def test_examples_2_to_4(example, remainder, first_order, exponent, terms, error):
    assert sp.cancel(approx.esscher_remainder(*example) - remainder) == 0
    exact, series = rs.scale_function(*example), approx.laguerre_weeks(*example, terms)
    first = exact.terms[0].coefficient / s - approx.esscher_pade(*example, 1).transform.subs(s, s + R(1, 3))
    assert sp.cancel(first - first_order / (exponent.q * s + exponent.p)) == 0
    assert series.exponent == exponent and all(b.is_Rational for b in series.coefficients)
    points = [R(k, 4) for k in range(1, 41)]
    assert as_printed(max(abs(series.evalf(u) / exact.evalf(u) - 1) for u in points), error)


def test_the_tijms_barrier_of_example_4():
    best = rs.optimal_barrier(*EXAMPLE_4, scale=approx.tijms_pade(*EXAMPLE_4, 2))
    assert as_printed(best.level, "0.876897772063")


def test_tijms_of_order_2_is_exact_on_example_2_from_two_moments():
    model, rate = EXAMPLE_2
    moments = rs.CramerLundberg(rs.Moments([model.claims.moment(k) for k in (1, 2)]), "29/48", premium="1/2")
    exact = rs.scale_function(model, rate)
    assert (
        approx.tijms_pade(moments, rate, 2, phi="1/3").expr
        == approx.tijms_pade(model, rate, 2).expr
        == exact.expr
    )


@pytest.mark.parametrize("initial_values", [0, 1, 2])
@pytest.mark.parametrize("example, order", [(EXAMPLE_2, 3), (EXAMPLE_3, 4), (EXAMPLE_3, 5)])
def test_enough_moments_give_the_exact_function(example, order, initial_values):
    model, rate = example
    claims = rs.Moments([model.claims.moment(k) for k in range(1, 2 * order - initial_values)])
    known = rs.CramerLundberg(claims, model.intensity, premium=model.premium, variance=model.variance)
    assert approx.scale_pade(known, rate, order, initial_values) == rs.scale_function(model, rate)


@IGNORE_GROWTH
@pytest.mark.parametrize("initial_values", [0, 1, 2])
@pytest.mark.parametrize("sigma", [0, 1])
def test_each_matches_what_it_claims_to(sigma, initial_values):
    model, rate = rs.CramerLundberg(rs.Erlang(6, 5), loading="1/2", sigma=sigma), R(1, 10)
    true, phi = 1 / (model.laplace_exponent - rate), rs.phi(model, rate).evalf(60)
    starts = rs.scale_derivatives_at_zero(model, rate, 1)[:initial_values]
    for method, centre, matched in [
        (approx.scale_pade, 0, 6),
        (approx.tijms_pade, 0, 7),
        (approx.esscher_pade, phi, 6),
    ]:
        W = method(model, rate, 3, initial_values)
        assert [W.diff(k)(0) for k in range(initial_values)] == pytest.approx(list(map(float, starts)))
        gaps = [
            (W.transform - true).subs(s, sp.Rational(centre) + R(1, 10**k)).evalf(20, maxn=300)
            for k in (4, 5)
        ]
        assert round(float(sp.log(abs(gaps[0] / gaps[1]), 10))) == matched - initial_values


@pytest.mark.parametrize("seed", range(6))
def test_laguerre_converges_for_an_irrational_phi(seed):
    model = random_model(seed, perturbed=False)
    W, points = (
        approx.laguerre_weeks(model, "1/7", 60, "optimal"),
        np.array([0, 0.1, 1, 20]) * model.claims.unit,
    )
    assert W(points) == pytest.approx(rs.scale_function(model, "1/7")(points), rel=1e-7)
    assert not W.expr.has(sp.Float)


def test_the_optimal_exponent_beats_the_default():
    exact = rs.scale_function(*EXAMPLE_4).evalf("1/10")
    errors = [
        abs(approx.laguerre_weeks(*EXAMPLE_4, 20, e).evalf("1/10") - exact)
        for e in ("moments", "1.138", "optimal")
    ]
    assert errors[0] > 10 * errors[1] > 100 * errors[2]


def test_coefficients_are_exact_for_a_rational_phi_and_an_algebraic_transform():
    model = rs.CramerLundberg(rs.Gamma("1/2", rate=1), premium=1)  # kappa(3) = 5/2
    W = approx.laguerre_weeks(model, "5/2", 12, exponent=5)
    assert W.phi == 3 and all(b.is_Rational for b in W.coefficients)
    assert W(1) == pytest.approx(rs.scale_function(model, "5/2")(1), rel=1e-3)


def test_two_stages():
    for example in (EXAMPLE_4, (GAMMA, "1/10")):
        assert agree(
            approx.pade_laguerre(*example, 1, 8).evalf(1), approx.laguerre_weeks(*example, 8).evalf(1), 28
        )
    exact = rs.scale_function(*EXAMPLE_4)(1)
    errors = [abs(approx.pade_laguerre(*EXAMPLE_4, 2, terms)(1) - exact) for terms in (4, 16, 30)]
    assert errors[0] > errors[1] > errors[2] and errors[2] < 1e-9


def test_heavy_tails():
    errors = [abs(approx.esscher_pade(LOMAX, "1/10", n, 2)(5) - 1.10898031723) for n in (2, 4, 16)]
    assert errors[0] > errors[1] > errors[2] and errors[2] < 1e-6
    assert approx.laguerre_weeks(LOMAX, "1/10", 40, "optimal")(5) == pytest.approx(1.10898031723, rel=1e-5)


def test_without_discounting_pade_is_the_ruin_approximation():
    W = approx.scale_pade(GAMMA, 0, 2)
    assert sp.expand(1 - GAMMA.drift * W.expr - approx.de_vylder(GAMMA).expr) == 0
    assert approx.tijms_pade(GAMMA, 0, 1, 0) == W and W.admissibility.dominant_root.holds


@pytest.mark.parametrize("name", SCALE_METHODS)
def test_units_pickling_and_digits(name):
    money, time = 10**6, R(1, 365)
    other = rs.CramerLundberg(rs.Gamma("5/2", rate=R(2, money)), time, loading="1/2")
    W, scaled = approximate_scale(GAMMA, "1/10", name), approximate_scale(other, time / 10, name)
    assert agree(scaled.evalf(2 * money, 50) * money * time, pickle.loads(pickle.dumps(W)).evalf(2, 50), 48)
    assert W.method in repr(W) and all(verdict.holds for verdict in W.admissibility)


@pytest.mark.parametrize("rate", ["1e-12", 1000])
def test_extreme_discount_rates(rate):
    model = rs.CramerLundberg(rs.Erlang(4, 4), loading="1e-3")
    exact = rs.scale_function(model, rate).evalf(2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RuinsymWarning)
        found = [
            approx.tijms_pade(model, rate, 3),
            approx.esscher_pade(model, rate, 3),
            approx.laguerre_weeks(model, rate, 20),
        ]
    assert all(agree(W.evalf(2), exact, 2) for W in found)


def test_subs_derives_again():
    W = approx.scale_pade(GENERAL, q, 2).subs({"m_1": 1, "m_2": 2, "m_3": 6, "c": 2, "lambda": 1, "q": 1})
    assert rs.scale_function(rs.CramerLundberg(rs.Exponential(1), premium=2), 1) == W and W.order == 2


def test_a_spurious_root_warns_and_gives_no_barrier():
    model = rs.CramerLundberg(rs.Erlang(4, 4), loading="1/2", sigma="1/2")
    with pytest.warns(rs.RuinsymWarning, match="spurious"):
        W = approx.esscher_pade(model, "1/10", 2)
    assert W.admissibility.dominant_root.holds is False
    with pytest.raises(rs.RuinsymError, match="gives no barrier"):
        rs.optimal_barrier(model, "1/10", W)


def test_a_negative_dominant_root_warns():
    with pytest.warns(rs.RuinsymWarning, match="not a positive real"):
        W = approx.scale_pade(rs.CramerLundberg(rs.Exponential(1), premium="1/2"), 1, 1)
    assert W.admissibility.dominant_root.holds is False


def test_a_falling_approximation_has_a_witness():
    W = approx.laguerre_weeks(rs.CramerLundberg(rs.Erlang(2, 1), loading=1, sigma=1), 1, 2, exponent=40)
    assert W.admissibility.increasing.holds is False and W.diff()(W.admissibility.increasing.witness) < 0


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: approx.scale_pade(LOMAX, 1, 2), "esscher_pade or fit.shifted_pade"),
        (lambda: approx.scale_pade(GAMMA, 1, 2, 3), "initial_values is 3"),
        (lambda: approx.scale_pade(GAMMA, -1, 2), "q is -1"),
        (lambda: approx.scale_pade(GAMMA, 1, 201), "limit"),
        (lambda: approx.scale_pade(*EXAMPLE_3, 1, 1), "order of 2 or more"),
        (lambda: approx.tijms_pade(GENERAL, q, 1), "give it as phi"),
        (lambda: approx.laguerre_weeks(rs.BrownianMotion("mu", sigma=1), q, 3), "would swell"),
        (lambda: approx.esscher_pade(GAMMA, 1, 31), "limit of 30"),
        (lambda: approx.laguerre_weeks(GAMMA, 1, 5, -1), "exponent"),
        (lambda: approx.laguerre_weeks(GAMMA, 1, 5, "optimum"), "'moments', 'optimal'"),
        (lambda: approx.laguerre_weeks(rs.BrownianMotion(0, sigma=1), 0, 5), "both 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_the_catalogues_keep_their_released_tuples():
    function, arguments, _ = SCALE_METHODS["tijms_pade"]
    assert (function, arguments) == (rs.approx.tijms_pade, {"order": 2, "initial_values": None, "phi": None})
    name, function, _, size, order, fit = rs.approx.METHODS["johnson_taaffe"]
    assert (name, function, size, order, fit.__name__) == (name, rs.approx.from_fit, "moments", 3, name)
