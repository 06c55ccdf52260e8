"""Ruin probabilities and scale functions for claims without a rational transform."""

import json
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from tests.support import MP, agree, as_printed, random_model


def model(claims, intensity=1, **options):
    law = rs.parse_claims(claims) if isinstance(claims, str) else claims
    return rs.CramerLundberg(
        law, intensity, **(options if "premium" in options else {"loading": "1/5"} | options)
    )


def best(f, points):
    """What a named method gives, also short of its tolerance."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RuinsymWarning)
        return f(points)


SAMPLE = rs.Empirical(np.random.default_rng(5).lognormal(0, 1, 500).round(3))
LAWS = [
    "Gamma(1/2, scale=2)",
    "Gamma(7/2, rate=3)",
    "Uniform(1/2, 3/2)",
    "Deterministic(1)",
    "Lomax(5/2, 2)",
    "Pareto(3, 1)",
    "LogNormal(0, 1)",
    "Weibull(1/2, 1)",
    "Weibull(3, 1)",
    "InverseGaussian(1, 2)",
    "Empirical([1, 3/2, 4])",
    "Mixture([1/2, 1/2], [Deterministic(1), Lomax(3, 1)])",
]


@pytest.mark.parametrize(
    ("case", "printed"),
    [
        (model("Gamma(1/100, scale=100)", loading=0.1), {300: "0.521143083562", 3000: "0.00468448288635"}),
        (model("Gamma(1/2, scale=1/2)"), {1: "0.527634985596", 5: "0.0923264579181", 10: "0.0104606855136"}),
        (model("Gamma(3, scale=1)"), {1: "0.781190855012", 5: "0.560382365446", 10: "0.364711163922"}),
        (
            model("Uniform(0, 1)"),
            {0.5: "0.676166395630", 1: "0.518047163018", 2: "0.307388239976", 5: "0.0638968839880"},
        ),
        (
            model("Deterministic(1)"),
            {0.5: "0.747183867269", 1: "0.616504018185", 2.5: "0.366676438605", 10: "0.0257338125970"},
        ),
        (model("LogNormal(0, 1)"), {1: "0.750835", 10: "0.371443", 50: "0.027925"}),
        (
            model("Gamma(1/10, scale=10)", loading=0.1, sigma=1),
            {5: "0.84062", 10: "0.776427", 50: "0.424387"},
        ),
        (
            model("Gamma(5/2, scale=2/5)", 10, loading=0.1, sigma=1),
            {0.5: "0.871774", 1: "0.821664", 5: "0.500476"},
        ),
        (
            model("Exponential(1)", premium="6/5", stable=rs.Stable("3/2", 1)),
            {1: "0.871175657287", 10: "0.612850652483", 100: "0.264301104319"},
        ),
    ],
)
def test_reference_ruin_probabilities(case, printed):
    psi = rs.ruin_probability(case)
    assert all(as_printed(psi(u), figure) for u, figure in printed.items())


@pytest.mark.parametrize(
    ("sigma", "root", "printed"),
    [
        (0, "0.0954378615748", ["0.610719196934", "1.10898031723", "1.89425889417"]),
        (1, "0.09223080362", ["0.534514806702", "1.01597951669", "1.72255916054"]),
    ],
)
def test_reference_scale_function_for_lomax_claims(sigma, root, printed):
    case = model("Lomax(3/2, 1)", premium="9/4", sigma=sigma)
    assert as_printed(rs.phi(case, 0.1), root)
    assert all(map(as_printed, rs.scale_function(case, 0.1)([1, 5, 10]), printed))


@pytest.mark.parametrize(
    ("claims", "sigma"),
    [(law, 0) for law in [*LAWS, SAMPLE]] + [(law, "1/2") for law in [*LAWS[::2], SAMPLE]],
    ids=str,
)
def test_independent_methods_agree_within_their_estimates_and_the_bounds(claims, sigma):
    case, points = model(claims, sigma=sigma), np.array([1.3, 1.9])
    psi, bounds = rs.ruin_probability(case), rs.ruin_bounds(case, 0.01, 2)
    assert (psi.error(points) <= psi.tolerance * psi(points)).all()
    for method in (None, "fft", "panjer"):
        other = rs.ruin_probability(case, method=method) if method else psi
        values = best(other, points)
        assert (np.abs(values - psi(points)) <= other.error(points) + psi.error(points)).all()
        assert values == pytest.approx(psi(points), rel=1e-6)
        assert (bounds.lower(points) <= values).all() and (values <= bounds.upper(points)).all()


@pytest.mark.parametrize(
    "claims", ["LogNormal(0, 1)", "Weibull(1/2, 1)", "Weibull(3, 1)", "Empirical([1, 3/2, 4])"]
)
@pytest.mark.sweep
def test_the_lattice_and_the_transform_agree_for_laws_that_default_to_the_lattice(claims):
    psi, other = (rs.ruin_probability(model(claims), method=method) for method in (None, "euler"))
    assert abs(psi(3.7) - other(3.7)) <= psi.error(3.7) + other.error(3.7) < 1e-6


@pytest.mark.parametrize("method", ["talbot", "euler", "scaled", "fft", "panjer"])
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.sweep
def test_every_method_reproduces_closed_forms(seed, method):
    case = random_model(seed, perturbed=seed > 1)
    points = float(case.claims.mean) * np.array([0, 1.1, 1.9])
    quantities = [
        lambda **how: rs.ruin_probability(case, **how),
        lambda **how: rs.ruin_probability(case, "jump", **how).integral(),
        lambda **how: rs.ruin_probability(case, "creep", **how),
        lambda **how: rs.scale_function(case, "1/10", **how).diff(),
        lambda **how: rs.scale_function(case, **how).diff(2),
        lambda **how: rs.second_scale_function(case, "1/10", **how),
    ]
    for quantity in quantities:
        exact, f = quantity()(points), quantity(method=method)
        assert (np.abs(best(f, points) - exact) <= f.error(points) + 1e-12 * np.abs(exact)).all()
        assert best(f, points) == pytest.approx(exact, rel=1e-4 if method in ("fft", "panjer") else 1e-10)


@pytest.mark.parametrize(
    ("claims", "options", "points"),
    [
        ("Erlang(3, 1)", {"loading": "1e-9"}, [1, 1e9, 5e10]),
        ("Erlang(2, 1/1000000)", {"loading": 1000, "sigma": "1e-6"}, [1e-21, 1, 3e8]),
        ("HyperExponential([1/2, 1/2], [1e-6, 1e6])", {"sigma": "1e-3"}, [1e-12, 1e-6, 1e8]),
        ("Erlang(40, 40)", {"loading": 1000}, [0.9, 12, 40]),
    ],
)
def test_hard_models_against_closed_forms(claims, options, points):
    case = model(claims, **options)
    for cause in ("any", "creep"):
        numerical = rs.ruin_probability(case, cause, method="euler")
        assert numerical(points) == pytest.approx(rs.ruin_probability(case, cause)(points), rel=1e-10, abs=0)
    for q in ("1e-12", 1000):
        numerical, exact = (rs.scale_function(case, q, method=method).diff() for method in ("euler", None))
        assert agree(numerical.evalf(points[1], 15), exact.evalf(points[1], 20), 14)


@pytest.mark.parametrize(
    "law", ["Gamma(3/2, scale={})", "Pareto(3, {})", "Uniform(0, {})", "Weibull(1/2, {})"]
)
def test_units_of_money_and_time_change_nothing(law):
    plain = rs.ruin_probability(model(law.format(1), sigma="1/3"))
    scaled = rs.ruin_probability(model(law.format(10**7), 100, sigma=R(10**8, 3)))
    assert scaled([1e7, 2e7]) == pytest.approx(plain([1, 2]), rel=plain.tolerance)


@pytest.mark.parametrize(
    "claims", ["Gamma(5/2, rate=1)", "Deterministic(1)", "InverseGaussian(1, 2)", SAMPLE]
)
@pytest.mark.parametrize("cause", ["any", "creep"])
def test_far_tails_meet_the_cramer_lundberg_asymptotic(claims, cause):
    case = model(claims, sigma=1)
    far = 200 / float(rs.adjustment_coefficient(case))
    psi = rs.ruin_probability(case, cause)
    assert psi(far) == pytest.approx(
        rs.cramer_lundberg_asymptotic(case, cause)(far), rel=psi.tolerance, abs=0
    )
    assert psi([-1, 0, np.inf]).tolist() == [cause == "any", 1, 0]


@pytest.mark.parametrize(
    ("case", "far"),
    [
        (model("Lomax(5/2, 1)"), 1e9),
        (model("Pareto(3/2, 1)", sigma=1), 1e13),
        (model("Weibull(1/2, 1)", loading=1000), 400),
        (model("Lomax(3/2, 1)", stable=rs.Stable("3/2", 2)), 1e13),
        (model("Erlang(2, 1)", stable=rs.Stable("5/4", 1)), 1e25),
    ],
)
def test_heavy_tails_meet_their_asymptotic(case, far):
    assert rs.ruin_probability(case)(far) == pytest.approx(
        rs.heavy_tail_asymptotic(case)(far), rel=5e-4, abs=0
    )


def test_many_points_at_once_equal_single_points():
    psi, points = rs.ruin_probability(model("Uniform(0, 1)")), np.linspace(0.6, 1.7, 1500)
    assert psi(points)[::111] == pytest.approx([float(psi.evalf(u, 15)) for u in points[::111]], rel=1e-12)


def test_roots_refine_themselves():
    case = model("Deterministic(1)", premium=2)
    root = rs.adjustment_coefficient(case)
    assert agree(root, -MP.lambertw(-MP.exp(-0.5) / 2, -1).real - 0.5, 55)
    assert agree(rs.phi(case, 1), MP.lambertw(-MP.exp(-1) / 2) + 1, 55)
    assert root == pickle.loads(pickle.dumps(root)) != rs.phi(case, 1)
    assert 1 < root < 2 and float(root + rs.phi(case, 1)) == pytest.approx(2.0244702556)
    assert rs.phi(model("Lomax(1/2, 1)", premium=100), 0) > 0  # an infinite mean outweighs any premium
    edge = rs.adjustment_coefficient(model("Gamma(1/100, rate=1)", loading=1000))
    assert agree(sp.N(1 - edge, 20, maxn=400), (1 + MP.mpf("10.01")) ** -100, 15)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (model("LogNormal(0, 1)"), "heavy-tailed"),
        (model("Mixture([1/2, 1/2], [Exponential(1), Weibull(1/2, 1)])"), "heavy-tailed"),
        (model("InverseGaussian(1, 1)", loading=3), "finite only up to r = 1/2"),
        (model("Exponential(1)", stable=rs.Stable(1.5, 1)), "stable perturbation"),
        (model("Lomax(1/2, 1)", premium=1), "no net profit"),
    ],
)
def test_a_missing_adjustment_coefficient_says_why(case, reason):
    with pytest.raises(rs.RuinsymError, match=reason):
        rs.adjustment_coefficient(case)


def test_stable_perturbation():
    assert model("Erlang(2, 1)", stable=rs.Stable(2, 3)) == model("Erlang(2, 1)", variance=18)
    near = rs.ruin_probability(model("Erlang(2, 1)", stable=rs.Stable("2 - 1e-12", 3)))
    assert near([0, 1, 9]) == pytest.approx(
        rs.ruin_probability(model("Erlang(2, 1)", variance=18))([0, 1, 9]), rel=1e-9
    )
    alone = model("Exponential(1)", 0, premium=2, stable=rs.Stable("3/2", 1))
    for f in (rs.ruin_probability(alone), rs.perturbation_ladder(alone)):
        assert agree(f.evalf(3, 40), MP.exp(12) * MP.erfc(2 * MP.sqrt(3)), 39)
    assert agree(rs.perturbation_ladder(alone).expr.subs(rs.x, 1).evalf(20), MP.exp(4) * MP.erfc(2), 15)


def test_without_net_profit():
    case = model("Gamma(1/2, rate=1)", loading="-1/2", sigma=1)
    with pytest.warns(rs.RuinsymWarning, match="no net profit"):
        total, jump, creep = (rs.ruin_probability(case, cause) for cause in ("any", "jump", "creep"))
    assert total.expr == 1 and jump(2) + creep(2) == pytest.approx(1, rel=1e-10)
    scale = rs.scale_function(case)
    assert creep(2) == pytest.approx((scale.diff()(2) - float(rs.phi(case, 0)) * scale(2)) / 2, rel=1e-9)


def test_the_function_interface():
    case = model("Lomax(a, 1)", premium=3)
    symbolic = rs.scale_function(case, "q")
    assert symbolic.transform == 1 / (case.laplace_exponent - rs.exact("q"))
    f = symbolic.subs({"a": 2, "q": 1})
    assert f.diff().integral()(2) == pytest.approx(f(2) - 1 / 3, rel=1e-10)
    assert f.diff(2)(0) == pytest.approx(f.diff(2)(1e-13), rel=1e-9)
    assert f.integral()(2) + 1 == pytest.approx(
        rs.second_scale_function(case.subs({"a": 2}), 1)(2), rel=1e-10
    )
    assert repr(f) == "W_q(x), numerically by Talbot's contour"
    with mpmath.workdps(3), ThreadPoolExecutor(3) as pool:
        copy = pickle.loads(pickle.dumps(f))
        assert list(pool.map(copy.evalf, [1, 2, 3] * 2)) == [f.evalf(u) for u in [1, 2, 3] * 2]


def test_zero_claims_only_thin_the_arrivals():
    thinned, plain = model("Empirical([0, 2])", 2, premium=3), model("Deterministic(2)", premium=3)
    slopes = [rs.scale_function(case, "1/10").diff()([0, 1, 2, 3]) for case in (thinned, plain)]
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-6)


class Capped(rs.Claims):
    """min(Z, 1) for a unit exponential Z: a law with no more than the required members."""

    abscissa, kinks = -sp.oo, np.array([1.0])
    transform = (1 + rs.s * sp.exp(-1 - rs.s)) / (1 + rs.s)
    density, survival = None, sp.Piecewise((sp.exp(-rs.x), rs.x < 1), (0, True))

    def __init__(self):
        self._freeze()

    def _moment(self, k):
        return k * sp.lowergamma(k, 1)

    def _transform_at(self, z, bits):
        return (1 + z * z.context.exp(-1 - z)) / (1 + z)

    def _survival_at(self, points):
        return np.exp(-points) * (points < 1)


def test_a_new_law_needs_no_change_to_the_methods():
    case, points = model(Capped()), np.array([0.5, 1, 4])
    bounds, values = rs.ruin_bounds(case, 0.001, 4), rs.ruin_probability(case)(points)
    assert (bounds.lower(points) <= values).all() and (values <= bounds.upper(points)).all()
    assert abs(case.laplace_exponent.subs(rs.s, -rs.adjustment_coefficient(case).evalf(30)).evalf(30)) < 1e-28


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.ruin_probability(model("Uniform(0, 1)"), method="talbot"), "delay"),
        (lambda: rs.ruin_probability(model("Gamma(5/2, rate=1)"), method="talbot")(1e5), "cannot enclose"),
        (lambda: rs.ruin_probability(model("Exponential(1)"), method="gaver"), "choose from"),
        (lambda: rs.scale_function(model("Lomax(1, 1)", premium=1), method="fft"), "finite mean"),
        (lambda: rs.ruin_probability(model("Lomax(3, 1)")).expr, "approx.pade"),
        (lambda: rs.ruin_probability(model("Lomax(3, b)"))(1), "symbols b"),
        (lambda: rs.ruin_probability(model("Lomax(3, 1)")).evalf(1, 5000), r"at most \d+ digits"),
        (lambda: rs.ruin_probability(model(SAMPLE)).evalf(2, 30), r"given to \d+ digits only"),
        (lambda: rs.ruin_probability(model("Moments([1, 3])")), "moments alone"),
        (lambda: rs.scale_function(model("Lomax(3, 1)"), 1)(1e4), "too large for a float"),
        (lambda: rs.scale_function(model("Gamma(1/2, rate=1)")).diff(2).evalf(0, 5), "infinite"),
        (lambda: rs.heavy_tail_asymptotic(model("Weibull(2, 1)")), "not subexponential"),
        (lambda: rs.Stable(1, 1), "above 1"),
        (lambda: model("Exponential(1)", stable=1.5), r"Stable\(alpha, scale\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_a_named_method_warns_when_it_falls_short():
    psi = rs.ruin_probability(model("Deterministic(1)"), method="scaled")
    with pytest.warns(rs.RuinsymWarning, match="estimated error"):
        assert 1e-5 < abs(psi(1) - 0.616504018185) < psi.error(1)


def test_the_command_prints_safe_digits_and_errors(command):
    options = ("ruin", "--claims", "LogNormal(0, 1)", "--loading", "0.2")
    header, row = command(*options, "--at", 10, "--format", "csv").out.split()
    assert header == "x,Psi_error,Psi" and row.startswith("10,") and row.endswith(",0.371443")
    found = json.loads(command(*options, "--at", "0:20:0.1", "--format", "json").out)["Psi"]
    assert (found["method"], found["values"][10], len(found["errors"])) == ("fft", 0.750835, 201)
    assert "add --at" in command(*options).err
    assert "alpha and the scale" in command(*options, "--stable", "1.5").err


@pytest.mark.parametrize("claims", [rs.Weibull(3, 1), rs.Gamma("sqrt(2)", rate=1)], ids=str)
def test_an_irrational_drift_leaves_the_limits_at_infinity(claims):
    risk = rs.CramerLundberg(claims, premium=2)
    assert rs.ruin_probability(risk)(np.inf) == 0
    assert rs.scale_function(risk, 0)(np.inf) == pytest.approx(1 / (2 - float(claims.mean)))
