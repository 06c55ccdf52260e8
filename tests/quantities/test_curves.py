"""The curves in floats, and their estimates of error, against methods that share no code with them."""

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym.quantities.engines.curves import FloatExponent, Form
from tests.support import MP, agree, ruin_at_integers


def integer_sample(rng, kind):
    if kind == "one large claim":
        return np.append(rng.integers(1, 4, rng.integers(50, 2000)), rng.integers(300, 3000))
    if kind == "few sizes":
        return rng.choice(rng.integers(1, 400, 4), 20)
    claims = np.ceil(
        np.minimum(rng.lognormal(rng.uniform(0, 5), rng.uniform(0.1, 1.5), 10 ** rng.integers(2, 6)), 3000)
    )
    if kind == "heaped":  # half of them are rounded up to a multiple of 10
        claims[::2] = np.ceil(claims[::2] / 10) * 10
    return claims.astype(int)


def check_against_the_recursion(seed, kind):
    """Psi and its slope from the right, on the claims themselves and between them, in a random unit of money."""
    rng = np.random.default_rng(seed)
    claims, loading, unit = (
        integer_sample(rng, kind),
        rng.choice([0.02, 0.1, 0.5, 3]),
        R(rng.choice(["1", "3/8", "1700"])),
    )
    exact = ruin_at_integers(claims, loading, 8000)
    at = np.unique(
        [*rng.choice(claims, 6), claims.max(), 2 * claims.max(), *np.geomspace(1, 8000, 12).astype(int)]
    )
    at = at[exact[at] > 1e-9]
    after = [np.where(claims > u, 1, exact[np.maximum(u - claims, 0)]).mean() for u in at]
    slopes = (exact[at] - after) / ((1 + loading) * claims.mean() * float(unit))
    psi = rs.ruin_probability(
        rs.CramerLundberg(rs.Empirical(claims * float(unit)), 30, loading=loading), method="fft"
    )
    for f, expected, aims in ((psi, exact[at], (1e-2, 2e-7)), (psi.diff(), slopes, (1, 1e-4))):
        for aim in aims:
            values, errors = f.sampled(at * float(unit), aim)
            assert (np.abs(values - expected) <= errors + 1e-10 * np.abs(expected)).all()
            assert (errors <= aim * np.abs(values)).all()


KINDS = ["one large claim", "few sizes", "rounded", "heaped"]


@pytest.mark.parametrize("kind", KINDS)
def test_samples_are_within_their_stated_error(kind):
    check_against_the_recursion(0, kind)


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(1, 13))
def test_many_samples_are_within_their_stated_error(seed, kind):
    check_against_the_recursion(seed, kind)


@pytest.mark.sweep
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [7, 8, 16])
def test_panjers_recursion_is_within_its_stated_error(seed, kind):
    rng = np.random.default_rng(seed)
    claims, loading = integer_sample(rng, kind)[-2000:], rng.choice([0.02, 0.1, 0.5, 3])
    at = np.unique([*rng.choice(claims, 4), *np.geomspace(1, 4000, 8).astype(int)])
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Empirical(3 * claims), loading=loading), method="panjer")
    (values, errors), exact = psi.sampled(3.0 * at, 1e-4), ruin_at_integers(claims, loading, 4000)[at]
    assert ((np.abs(values - exact) <= errors + 1e-11 * exact) | (exact < 1e-9)).all()


@pytest.mark.sweep
def test_the_second_derivative_for_a_sample_solves_the_equation_of_w():
    """c W'' = (lambda + q) W' - lambda E[W'(x - Z)], away from the claims."""
    claims, points = np.random.default_rng(0).lognormal(0, 1.3, 500).round(1), np.array([1.05, 10.05])
    model = rs.CramerLundberg(rs.Empirical(claims), loading=0.1)
    slope = rs.scale_function(model, 0.1).diff()
    expected = (1.1 * slope(points) - slope(points[:, None] - claims).mean(axis=1)) / float(model.premium)
    assert slope.diff()(points) == pytest.approx(expected, rel=2e-5)


@pytest.mark.sweep
def test_a_claim_of_ten_thousand_means():
    claims = np.append(np.ones(19_999, int), 20_000)
    at = np.array([1, 7, 500, 19_999, 20_000, 20_003, 24_000])
    psi = rs.ruin_probability(rs.CramerLundberg(rs.Empirical(claims), loading=0.1))
    assert (np.abs(psi(at) - ruin_at_integers(claims, 0.1, 24_000)[at]) <= psi.error(at) + 1e-11).all()


def test_a_value_does_not_depend_on_the_other_points():
    model = rs.CramerLundberg(rs.Empirical(np.random.default_rng(2).lognormal(0, 1.5, 3000)), loading=0.1)
    points = np.linspace(1, 900, 40)
    assert rs.ruin_probability(model)(points)[7] == pytest.approx(
        rs.ruin_probability(model)(points[7]), rel=1e-14
    )


SMOOTH = [
    rs.CramerLundberg(rs.Gamma(400.5, scale=5), 10, loading=2),
    rs.CramerLundberg(rs.Gamma(0.05, scale=1e5), 300, loading=0.001, sigma=2000),
    rs.CramerLundberg(rs.Lomax(1.2, 1000), 100, loading=0.2),
    rs.CramerLundberg(rs.HyperExponential([0.9999, 0.0001], [1, 1e-4]), loading=0.1, sigma=0.01),
    rs.LevyProcess(rs.GammaJumps(1, 1), loading=0.1),
    rs.LevyProcess(rs.TemperedStableJumps(1, 2, "19/10"), drift="1/2"),
]


@pytest.mark.parametrize("model", SMOOTH, ids=range(len(SMOOTH)))
def test_laws_with_a_formula_for_the_transform(model):
    points, q = model.unit * np.array([0.97, 31]), R(1, 50)
    for quantity in (
        lambda **how: rs.ruin_probability(model, **how),
        lambda **how: rs.scale_function(model, q, **how).diff(),
        lambda **how: rs.second_scale_function(model, q, **how),
    ):
        f, other = quantity(method="fft"), quantity()
        assert (np.abs(f(points) - other(points)) <= f.error(points) + other.error(points)).all()


@pytest.mark.parametrize("q", [R(1, 1000), R(1, 10), R(1, 2)])
def test_the_growing_term_cancels_for_a_heavy_tail(q):
    model, points = rs.CramerLundberg(rs.Pareto(1.5, 1), loading=0.2), [R(7, 10), R(5, 2)]
    scale, second = rs.scale_function(model, q), rs.second_scale_function(model, q)
    root, f = rs.phi(model, q), second - q / rs.phi(model, q) * scale
    for u in points:
        exact = second.evalf(u, 16) - q / root.evalf(16) * scale.evalf(u, 16)
        assert abs(f(float(u)) - exact) <= f.error(float(u)) + 1e-14


@pytest.mark.parametrize(
    ("claims", "tail", "cuts"),
    [
        (rs.LogNormal(0, "1/1000"), lambda t: MP.erfc(1000 * MP.log(t) / MP.sqrt(2)) / 2, [0.99, 1, 1.01]),
        (rs.Pareto("1/2", 1), lambda t: min(1, t**-0.5), [1]),
        (rs.Weibull("1/4", 1), lambda t: MP.exp(-(t**0.25)), [1]),
    ],
)
def test_capped_claims_against_quadrature(claims, tail, cuts):
    law, z = rs.Capped(claims, 3), MP.mpc(1, 5)
    with MP.workdps(20):
        transform = 1 - z * MP.quad(lambda t: MP.exp(-z * t) * tail(t), [0, *cuts, 3])
        second, excess = MP.quad(lambda t: 2 * t * tail(t), [0, *cuts, 3]), MP.quad(tail, [0.5, *cuts, 3])
    assert abs(law.transform_at(z, 64) - transform) < 1e-17
    assert agree(law.moment(2).evalf(20), second, 17)
    assert law.stop_loss([0.5, 3]) == pytest.approx([float(excess), 0], rel=1e-12)


@pytest.mark.sweep
def test_a_perturbed_capped_law_far_out_meets_its_asymptotic():
    model = rs.CramerLundberg(rs.Capped(rs.Pareto(1.3, 1000), 220_000), 300, loading=0.05, sigma=3200)
    assert rs.ruin_probability(model)(4_010_000) == pytest.approx(
        rs.cramer_lundberg_asymptotic(model)(4_010_000), rel=1e-9
    )


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(16))
def test_errors_at_and_beside_kinks_against_the_sum_over_delays(seed):
    rng = np.random.default_rng(seed)
    a, gap = (R(int(v), 7) for v in rng.integers(5, 60, 2))
    claims = [rs.Deterministic(a), rs.Uniform(a, a + gap), rs.Pareto(2.5, a), rs.Empirical([a, a + gap])][
        seed % 4
    ]
    model = rs.CramerLundberg(claims, loading=rng.choice([0.05, 2]), sigma=rng.choice([0, 0.003, 0.1, 2]))
    points = [a * R(999, 1000), a, a * R(100_001, 100_000), a + gap, 2 * a]
    for quantity in (
        lambda **how: rs.ruin_probability(model, **how),
        lambda **how: rs.scale_function(model, R(1, 20), **how).diff(),
    ):
        exact = np.array([float(quantity().evalf(u, 13)) for u in points])
        for aim in (1e-1, 1e-4):
            values, errors = quantity(method="fft").sampled(np.array(points, float), aim)
            assert (np.abs(values - exact) <= errors + 1e-12 * np.abs(exact)).all()


@pytest.mark.parametrize(
    ("claims", "order"),
    [
        *((rs.Empirical([1, 2, 5]), k) for k in range(3)),
        *((rs.Capped(rs.Exponential(1), 2), k) for k in range(2)),
    ],
)
def test_kinks_that_a_small_brownian_part_blurs(claims, order):
    """A coarse lattice puts the blurred kinks back by their formula, and a fine one resolves them."""
    exponent = FloatExponent(rs.CramerLundberg(claims, loading=0.2, sigma=0.03), sp.Rational(1, 10))
    points = 2 + np.array([-1e-3, 0, 1e-4, 5e-4, 2e-3, 0.5])
    (coarse, *slack), (fine, *noise) = (
        exponent.on_lattice(Form({0: sp.S.One}, order), 0.2, 4.0, size, points) for size in (2**12, 2**19)
    )
    assert (np.abs(coarse - fine) <= sum(slack) + sum(noise)).all()
    assert order == 2 or (sum(slack) < 1e-3 * coarse).all()


def test_creeping_at_a_claim_of_a_large_sample():
    """It is sigma^2 W'/2, and at a claim's size a vanishing Brownian part leaves W' its value from the left."""
    claims = rs.Empirical(np.random.default_rng(0).lognormal(0, 1, 500).round(6))
    model, u = rs.CramerLundberg(claims, loading=0.2, sigma=1e-3), claims.kinks[250]
    slope = rs.scale_function(rs.CramerLundberg(claims, loading=0.2)).diff()(u - 1e-9)
    assert rs.ruin_probability(model, "creep")(u) == pytest.approx(5e-7 * slope, rel=5e-6)


@pytest.mark.sweep
def test_a_value_just_short_of_the_tolerance_comes_with_a_warning():
    claims = rs.Empirical(np.random.default_rng(0).lognormal(0, 1, 300).round(6))
    bend = rs.scale_function(rs.CramerLundberg(claims, loading=0.2), 0.1).diff(2)
    with pytest.warns(rs.RuinsymWarning, match="short of the relative error"):
        value = bend(1.5)
    assert value == pytest.approx(float(bend.evalf(1.5)), rel=1e-2)


@pytest.mark.sweep
def test_a_grid_far_into_a_heavy_tail_ends_in_zeros():
    model, points = rs.CramerLundberg(rs.Weibull("1/2", 1), loading="1/5"), np.geomspace(1e3, 1e7, 9)
    values, tail = rs.ruin_probability(model)(points), rs.heavy_tail_asymptotic(model)(points)
    assert tail[0] < values[0] and values[-1] == 0
    assert np.abs(values - tail)[1:].max() < 1e-18


@pytest.mark.parametrize("claims", [rs.Uniform(0, 2), rs.Weibull(2, 1), rs.Empirical([1, 2, 2, 3])])
def test_discounted_ruin_keeps_its_relative_accuracy_far_out(claims):
    """Without net profit too, it decays at the rate r with kappa(-r) = q."""
    model = rs.CramerLundberg(claims, loading="-1/5")
    near, far = rs.ruin_time_transform(model, 2)([100, 101])
    assert far < 1e-20
    assert float(model.exponent_at(sp.Float(np.log(far / near)), 53)) == pytest.approx(2, rel=1e-5)


def test_a_penalty_at_zero_for_a_slow_transform():
    """From 0 the discounted deficit has the mean lambda/c times the integral of exp(-Phi y) E[max(Z - y, 0)]."""
    model = rs.CramerLundberg(rs.Weibull(2, 1), premium=1)
    nodes, weights = np.polynomial.legendre.leggauss(64)
    y = 4 * (nodes + 1)
    expected = 4 * weights @ (np.exp(-float(rs.phi(model, "1/10")) * y) * model.claims.stop_loss(y))
    assert rs.gerber_shiu(model, "1/10", "x")(0) == pytest.approx(expected, rel=1e-10)
