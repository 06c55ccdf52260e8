"""Error bounds and short sums, against closed forms and against numerical inversion on dense grids."""

import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import approx
from ruinsym.errors import PrecisionError, RuinsymWarning
from ruinsym.quantities.bands import truth
from ruinsym.quantities.bands.ladder import ladder

GAMMA = rs.Gamma("5/2", scale=1)


def loaded(claims, **others):
    return rs.CramerLundberg(claims, **{"loading": "1/5"} | others)


def seen(f, model, q=None, cause="any"):
    """The largest error on a dense grid, and the numerical method's own error there."""
    exact = rs.ruin_probability(model, cause) if q is None else rs.scale_function(model, q)
    rate = 0 if q is None else float(rs.phi(model, q))
    points = model.unit * np.union1d(np.geomspace(1e-6, 1, 600), np.linspace(0, 8, 4001))
    errors, doubt = [], 0
    while len(points) and points[0] < 1e9 * model.unit:
        values, own = exact.sampled(points, 1e-9)
        damping = np.exp(-rate * points)
        errors.append((np.abs(f.sampled(points, 1e-9).value - values) * damping).max())
        doubt, last = max(doubt, (own * damping).max()), points[-1]
        points = last * np.geomspace(1, 4, 150)[1:]
        if max(values[-1], f(last)) < max(errors) / 4 or rate * last > 30:
            break
    return max(errors), doubt + 1e-15


def assert_unbroken(f, model, q=None, cause="any", is_proved=True):
    bound, (error, doubt) = f.error_bound(), seen(f, model, q, cause)
    assert bound.is_proved == is_proved and bound.upper <= 2 * bound.lower
    assert 0.97 * bound.lower - doubt <= error <= bound.upper + doubt  # a grid may miss the very peak
    return bound


def assert_falls(f):
    assert f.admissibility.nonnegative.holds and f.admissibility.nonincreasing.holds
    values = f(np.append(0, np.geomspace(1e-8, 1e8, 400)))
    assert values[0] <= 1 + 1e-15 and values.min() >= 0 and np.diff(values).max() <= 1e-14


@pytest.mark.parametrize(
    ("claims", "tolerance", "most"),
    [
        (GAMMA, 1e-8, 12),
        (rs.Weibull("1/2", 1), 1e-8, 32),
        (rs.Lomax("5/2", 1), 1e-8, 36),
        (rs.LogNormal(0, 1), 1e-6, 25),
        pytest.param(
            rs.HyperExponential([Fraction(1, 100)] * 100, range(1, 101)), 1e-10, 25, marks=pytest.mark.sweep
        ),
        (rs.Empirical(np.random.default_rng(0).pareto(1.4, 2000).round(3) + 1), 1e-3, 15),
    ],
    ids=["gamma", "weibull", "lomax", "lognormal", "mixture", "sample"],
)
def test_few_terms_meet_the_tolerance_with_a_proof(claims, tolerance, most):
    f = approx.exponential_sum(model := loaded(claims), tolerance)
    assert f.order <= most and assert_unbroken(f, model).upper <= tolerance
    assert_falls(f)


def test_a_bound_with_a_known_value():
    # Psi = exp(-x/2)/2 and the diffusion is exp(-x), so the error is largest at 0.
    model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    bound = approx.diffusion(model).error_bound()
    assert bound.lower <= 0.5 <= bound.upper < 0.52 and bound.is_proved
    assert approx.renyi(model).error_bound() == (0, 0, True)
    assert approx.gamma_de_vylder(loaded(GAMMA)).error_bound() == (0, 0, True)


@pytest.mark.parametrize(
    ("variance", "q", "cause"), [(0, None, "any"), (1, None, "creep"), (1, sp.S.Half, "any")]
)
def test_the_proof_by_residuals_holds_a_closed_form(variance, q, cause):
    target = truth.Truth(loaded(rs.Erlang(6, 2), variance=variance), q, cause)
    band, points = truth._proved(target, 5), np.linspace(0, 40, 4001)
    exact = target.function(points) * np.exp(-float(target.root) * points)
    assert band.is_proved and np.abs(band(points) - exact).max() <= band.error < 2e-5


def test_proofs_that_do_not_meet_raise():
    first, second = approx.ErrorBound(1.0, 2.0, True), approx.ErrorBound(3.0, 4.0, True)
    assert first & approx.ErrorBound(1.5, 4.0, True) == (1.5, 2.0, True)
    with pytest.raises(rs.RuinsymError, match="contradict"):
        first & second


def test_phi_and_the_drift_are_proved_whatever_root_is_offered():
    model, q = loaded(GAMMA, variance="1/4"), sp.Rational(1, 10)
    root = rs.phi(model, q).evalf(30)
    slope = model.laplace_exponent.diff(rs.s).subs(rs.s, root)
    for miss in (0, 1e-9, -1e-4):
        found = ladder(model, q, float(root) * (1 + miss), 1024.0, 1e-10)
        assert abs(miss) <= found.doubt < 3 * abs(miss) + 1e-9
        assert float(found.drift.a) < slope < float(found.drift.b)


def test_a_mean_from_a_quadrature_leaves_an_estimate():
    assert not truth.Truth(loaded(rs.Capped(rs.Lomax(1, 1), 3))).is_provable
    assert truth.Truth(loaded(rs.Capped(rs.Lomax(2, 1), 3))).is_provable


@pytest.mark.sweep
def test_narrow_and_capped_claims():
    assert_unbroken(approx.de_vylder(model := loaded(rs.Gamma("10000.3", rate=10000))), model)
    model = rs.CramerLundberg(rs.Capped(rs.Lomax(8, 1), "5/4"), loading="31/10", variance="19/10000")
    f = approx.light_traffic(model)
    assert_unbroken(f, model, is_proved=False)
    # Its transform says that it is the stop-loss premium over c, averaged over an Erlang(2) delay, past a thin layer.
    nodes, weights = np.polynomial.laguerre.laggauss(20)
    delayed = model.jumps.stop_loss(0.5 - nodes * float(model.variance / 2 / model.premium))
    assert f(0.5) == pytest.approx(weights * nodes @ delayed / float(model.premium), rel=1e-6)


def test_an_error_far_below_floats():
    model = loaded(rs.HyperExponential([Fraction(1, 16)] * 16, range(1, 17)))
    f, psi = approx.pade(model, 15), rs.ruin_probability(model)
    error = max(abs(f.evalf(u, 45) - psi.evalf(u, 45)) for u in (sp.Rational(k, 50) for k in range(25)))
    bound = f.error_bound()
    assert 0.8 * bound.lower <= error <= bound.upper <= 2 * bound.lower < 1e-18 and bound.is_proved


@pytest.mark.parametrize("name", ["ramsay", "beekman_bowers", "laguerre", "gamma_de_vylder"])
def test_each_kind_of_approximation(name):
    assert_unbroken(approx.METHODS[name](model := loaded(rs.Uniform(0, 1))), model)


def test_the_parts_by_cause():
    model = loaded(rs.Lomax(6, 5), sigma=1)
    for cause in ("creep", "jump"):
        assert_unbroken(approx.pade(model, 2, cause=cause), model, cause=cause)


def test_the_scale_function_is_measured_without_its_growth():
    model = loaded(rs.Uniform(0, 1))
    for f in (approx.tijms_pade(model, "1/10", 2), approx.laguerre_weeks(model, "1/10", 8)):
        assert_unbroken(f, model, "1/10")
    assert approx.scale_pade(loaded(GAMMA), "1/10", 3).error_bound() == (math.inf, math.inf, True)
    # With too low a rate the scaled approximation tends to 0, and W_q to 1/kappa'(Phi_q) = 224/55.
    claims = rs.HyperExponential(["8/29", "21/29"], [1, 2])
    slow = approx.tijms_pade(rs.CramerLundberg(claims, "29/48", premium="1/2"), "1/16", 2, phi="0.3333")
    assert slow.error_bound().lower <= 224 / 55 <= slow.error_bound().upper < 4.3


def test_without_a_proof_it_says_so():
    model = rs.LevyProcess(rs.TemperedStableJumps(1, 1, "3/2"), drift=1)
    f = approx.exponential_sum(model, 1e-3)
    assert "an estimate" in repr(assert_unbroken(f, model, is_proved=False)) and "estimated" in repr(f)
    assert f.at(0) == 1


def test_a_horizon_is_measured_against_ruin_by_that_time():
    model, points = rs.CramerLundberg(rs.Exponential(1), premium=2), np.linspace(0, 20, 201)
    f = approx.diffusion(model, horizon=1)
    error = np.abs(f(points) - rs.finite_time_ruin_probability(model, 1)(points)).max()
    bound = f.error_bound()
    assert bound.lower <= error <= bound.upper < 1.25 * bound.lower and not bound.is_proved


@pytest.mark.sweep
@pytest.mark.parametrize(
    "claims", [rs.Gamma("601/2", scale=1), rs.InverseGaussian(1, 500)], ids=["gamma", "inverse"]
)
def test_narrow_laws_whose_formulas_overflow(claims):
    assert assert_unbroken(approx.exponential_sum(model := loaded(claims), 1e-3), model).upper <= 1e-3


def test_an_error_below_the_reach_of_the_proof_warns():
    nearly = loaded(rs.Mixture([1 - Fraction(1, 10**15), Fraction(1, 10**15)], [rs.Exponential(1), GAMMA]))
    with pytest.warns(RuinsymWarning, match="not resolved"):
        bound = approx.renyi(nearly).error_bound()
    assert bound.lower == 0 and bound.upper < 1e-10


def test_the_printed_formula_is_the_one_that_is_proved():
    f = approx.exponential_sum(loaded(GAMMA, sigma="1/3"), 1e-6)
    assert sp.expand(sp.sympify(f.text(), {"x": rs.x}, rational=True) - f.expr) == 0
    numbers = re.findall(r"\d+\.\d+", f.text())
    assert max(map(len, numbers)) <= 10 and all(number in f.latex() for number in numbers)
    assert f.at(0) == 1 and f.order == f.degree and rs.invert(f.transform) == f
    assert pickle.loads(pickle.dumps(f)).error_bound() == f.error_bound()


@pytest.mark.parametrize("sigma", [0, "1/2"])
def test_the_hyperexponential_model_behind_it(sigma):
    f = approx.exponential_sum(model := loaded(rs.Lomax("5/2", 1), sigma=sigma), 1e-5)
    simpler, points = f.model, np.geomspace(1e-3, 1e4, 30)
    assert isinstance(simpler.claims, rs.HyperExponential) and min(simpler.claims.weights) > 0
    assert simpler.is_perturbed == model.is_perturbed and f.admissibility.claim_density.holds
    assert rs.ruin_probability(simpler)(points) == pytest.approx(f(points), rel=1e-11)
    assert rs.scale_function(simpler, "1/10")(3) == pytest.approx(
        rs.scale_function(model, "1/10")(3), rel=1e-3
    )


def test_a_sum_for_the_scale_function_keeps_phi_exact():
    W = approx.exponential_sum(model := loaded(rs.Lomax("3/2", 1), sigma=1), 1e-5, q="1/10")
    assert assert_unbroken(W, model, "1/10").upper <= 1e-5 and W.at(0) == 0
    assert W.text().startswith("exp(Phi_q*x)*(") and r"\Phi_{q} \approx" in W.latex()
    assert W(2000) == pytest.approx(rs.scale_function(model, "1/10")(2000), rel=1e-4)
    assert float(W.expr.subs(rs.x, 2)) == pytest.approx(W(2))
    assert float(W.transform.subs(rs.s, 1)) == pytest.approx(
        1 / float(model.exponent_at(1, 60) - 0.1), rel=1e-4
    )


def test_a_closed_form_is_shortened_or_rounded():
    model = loaded(rs.Erlang(20, 20))
    assert assert_unbroken(f := approx.exponential_sum(model, 1e-4), model).upper <= 1e-4 and f.order <= 7
    small = loaded(rs.Erlang(3, 1))
    f = approx.exponential_sum(small, 1e-25)
    assert f.order == 3 and abs(f.evalf(1, 40) - rs.ruin_probability(small).evalf(1, 40)) < 1e-25
    renewal = rs.SparreAndersen(rs.Erlang(5, 5), rs.Erlang(2, 2), loading="1/5")
    assert assert_unbroken(approx.exponential_sum(renewal, 1e-3), renewal).upper <= 1e-3


@pytest.mark.sweep
def test_a_tolerance_out_of_reach_names_the_best():
    with pytest.raises(PrecisionError, match="out of reach") as caught:
        approx.exponential_sum(model := loaded(rs.Deterministic(1)), 1e-7)
    best = float(re.search(r"best reached is ([^,]+),", str(caught.value))[1])
    assert best < 1e-3 and assert_unbroken(approx.exponential_sum(model, best), model).upper <= best


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: approx.de_vylder(loaded(rs.Moments([1, 3, 15]))).error_bound(), "needs a law"),
        (lambda: approx.exponential_sum(loaded(rs.Moments([1, 3])), 1e-3), "needs a law"),
        (lambda: approx.renyi(loaded(rs.Exponential("mu"))).error_bound(), "symbols mu"),
        (lambda: approx.exponential_sum(loaded(GAMMA), 0), "tolerance is 0"),
        (lambda: approx.exponential_sum(loaded(GAMMA), 1e-300), "tolerance is outside"),
        (lambda: approx.exponential_sum(loaded(GAMMA), 1e-3, q=-1), "q is -1"),
        (lambda: approx.exponential_sum(loaded(GAMMA, loading=0), 1e-3), "no net profit"),
        (lambda: approx.exponential_sum(loaded(GAMMA, loading=0), 1e-3, q=0), "both 0"),
        (lambda: approx.exponential_sum(GAMMA, 1e-3), "model is Gamma"),
        (lambda: rs.ruin_probability(loaded(rs.LogNormal(0, 1))).expr, "approx.exponential_sum"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def random_model(seed):
    rng = np.random.default_rng(seed)

    def number(low, high):
        return Fraction(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    laws = [
        lambda: rs.Gamma(number(0.2, 8), scale=number(0.01, 100)),
        lambda: rs.Weibull(number(0.4, 3), number(0.1, 10)),
        lambda: rs.Lomax(number(2.2, 7), number(0.1, 10)),
        lambda: rs.LogNormal(number(0.1, 3), number(0.3, 1.4)),
        lambda: rs.InverseGaussian(number(0.5, 2), number(0.3, 5)),
        lambda: rs.Burr(number(1.5, 3), number(1.5, 3), number(0.5, 2)),
        lambda: rs.Pareto(number(2.5, 5), number(0.5, 3)),
        lambda: rs.Uniform(number(0.1, 1), number(2, 4)),
        lambda: rs.Empirical(rng.lognormal(0, 1, 60).round(2)),
        lambda: rs.Mixture(["1/3", "2/3"], [rs.Erlang(3, number(0.5, 5)), rs.Lomax(4, number(0.5, 5))]),
        lambda: rs.Coxian([number(0.5, 2), number(2, 5), number(5, 20)], ["1/2", "3/4"]),
    ]
    terms = {"loading": number(0.03, 3), "sigma": number(0.1, 2) * int(rng.random() < 0.4)}
    if (kind := seed % (len(laws) + 2)) < len(laws):
        return rs.CramerLundberg(laws[kind](), number(0.2, 5), **terms)
    rates = number(0.5, 2), number(0.5, 2)
    return rs.LevyProcess(
        rs.GammaJumps(*rates) if kind % 2 else rs.TemperedStableJumps(*rates, "1/4"), **terms
    )


@pytest.mark.parametrize("seed", [0, 8, *(pytest.param(k, marks=pytest.mark.sweep) for k in range(13, 39))])
def test_no_bound_is_broken_on_random_models(seed):
    model, rng = random_model(seed), np.random.default_rng(seed + 1000)
    q = Fraction(int(rng.integers(1, 30)), 100) if seed % 3 == 2 else None
    tolerance = 2e-3 if len(model.jumps.kinks) else 10.0 ** -int(rng.integers(3, 8))
    f = approx.exponential_sum(model, tolerance, q)
    assert assert_unbroken(f, model, q).upper <= tolerance
    if q is None:
        assert_falls(f)
        assert_unbroken(approx.renyi(model), model)
