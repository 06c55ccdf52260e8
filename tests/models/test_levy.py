"""Lévy processes with infinitely many small jumps, against published values and identities."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import approx, s, x
from tests.support import MP, agree, as_printed

Levy = rs.LevyProcess
GAMMA = Levy(rs.GammaJumps(1, 1), loading="1/10")
INVERSE = Levy(rs.InverseGaussianJumps(1, 1), loading="1/5")
TEMPERED = Levy(rs.TemperedStableJumps(1, 2, "3/2"), drift="1/2")
NOISY = Levy(rs.TemperedStableJumps(1, 2, "2/3"), loading="1/2", sigma=1)
HALF = sp.S.Half

# From Talbot's and de Hoog's inversions: kappa; Psi(1), Psi(10); q; Phi_q; W_q(1), W_q(10); b*.
TABLE = [
    (GAMMA, "11*s/10 - log(1 + s)", "1/100",
     "0.7395190343709 0.150992638996 0.07394076165011 2.637214811321 11.96946231015 6.76245512"),
    (INVERSE, "6*s/5 + 1 - sqrt(1 + 2*s)", "1/100",
     "0.5361291446146 0.04150801387424 0.04512653667602 2.349686310697 6.365809789608 9.46200191"),
    (TEMPERED, "s/2 + 4*sqrt(pi)/3*((2 + s)**(3/2) - 2**(3/2) - 3*s/sqrt(2))", "1/10",
     "0.4406853328199 0.0005446793795667 0.1659482482914 1.156286103847 7.468266811765 3.07245562"),
]  # fmt: skip


@pytest.mark.parametrize(("model", "exponent", "q", "printed"), TABLE, ids=["gamma", "inverse", "tempered"])
def test_published_values(model, exponent, q, printed):
    assert (
        Levy.from_exponent(exponent) == model == Levy(rs.JumpDensity(model.jumps.density), drift=model.drift)
    )
    psi, scale, barrier = (
        rs.ruin_probability(model),
        rs.scale_function(model, q),
        rs.optimal_barrier(model, q),
    )
    values = [psi.evalf(1, 18), psi.evalf(10, 18), rs.phi(model, q).evalf(18)]
    values += [scale.evalf(1, 18), scale.evalf(10, 18), barrier.level.evalf(12)]
    assert all(as_printed(value, text) for value, text in zip(values, printed.split(), strict=True))
    assert barrier.is_optimal and psi.tolerance <= 1e-10
    assert pickle.loads(pickle.dumps(scale))(10) == pytest.approx(float(values[4]), rel=1e-10)


def test_the_stable_process():
    scale = rs.scale_function(Levy.from_exponent("s**(3/2)"), "1/10")
    assert as_printed(scale.evalf(1, 18), "1.179247271578") and as_printed(
        scale.evalf(10, 18), "12.31710147735"
    )
    perturbed = rs.CramerLundberg(rs.Exponential(1), premium="6/5", stable=rs.Stable("3/2", 1))
    assert Levy.from_exponent(perturbed.laplace_exponent) == perturbed


@pytest.mark.parametrize(
    ("claims", "density"),
    [
        (rs.Exponential("mu"), "lambda*mu*exp(-mu*x)"),
        (rs.Erlang(2, 3), "9*lambda*x*exp(-3*x)"),
        (rs.MatrixExponential("2/((s + 1)*(s**2 + 2*s + 2))"), "2*lambda*exp(-x)*(1 - cos(x))"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is assumed not to be negative")
def test_three_spellings_of_a_compound_poisson_model_give_the_same_formulas(claims, density):
    plain = rs.CramerLundberg(claims, "lambda", premium="c", variance=2)
    recovered = Levy.from_exponent(plain.laplace_exponent)
    assert isinstance(recovered, rs.CramerLundberg) and recovered.claims == claims
    quantities = [rs.ruin_probability, approx.de_vylder, approx.renyi, lambda m: rs.scale_function(m, "q")]
    for model in (Levy(rs.JumpDensity(density), premium="c", variance=2), recovered):
        assert model == plain and hash(model) == hash(plain)
        assert all(f(model).expr == f(plain).expr for f in quantities)


@pytest.mark.parametrize("claims", [rs.Gamma("5/2", rate=2), rs.Lomax(3, 2)])
def test_other_claim_laws_are_found_in_a_density(claims):
    assert Levy(rs.JumpDensity(3 * claims.density), premium=5) == rs.CramerLundberg(claims, 3, premium=5)


@pytest.mark.parametrize("claims", [rs.InverseGaussian(1, 2), rs.Uniform(0, 2)])
def test_an_exponent_of_no_family_is_assumed_and_evaluated(claims):
    plain = rs.CramerLundberg(claims, premium="6/5")
    with pytest.warns(rs.RuinsymWarning, match="is assumed to be a Laplace exponent"):
        model = Levy.from_exponent(plain.laplace_exponent)
    assert (model.drift, model.intensity, model.abscissa) == (plain.drift, 1, plain.abscissa)
    assert rs.ruin_probability(model)(3) == pytest.approx(rs.ruin_probability(plain)(3), rel=1e-10)
    assert agree(rs.adjustment_coefficient(model).evalf(25), rs.adjustment_coefficient(plain).evalf(25), 24)
    assert approx.two_point_ramsay(model).equals(approx.two_point_ramsay(plain))


def test_an_exponent_with_a_known_inverse():
    """1/(s sqrt(s + 1)) is the transform of erf(sqrt(x))."""
    with pytest.warns(rs.RuinsymWarning):
        model = Levy.from_exponent("s*sqrt(s + 1)")
    assert agree(rs.ruin_probability(model).evalf(2, 25), MP.erfc(MP.sqrt(2)), 24)
    with pytest.raises(rs.RuinsymError, match="finite only up to r = 1"):
        rs.adjustment_coefficient(model)


@pytest.mark.parametrize(
    ("model", "starts"),
    [
        (GAMMA, [sp.Rational(10, 11), sp.oo]),
        (TEMPERED, [0, sp.oo]),
        (Levy(rs.GammaJumps(1, 1), premium=3, variance=1), [0, 2, -12, sp.oo]),
        (Levy(TEMPERED.jumps, drift=1, variance=1), [0, 2, -sp.oo]),
    ],
)
def test_the_behaviour_at_zero(model, starts):
    order, scale = len(starts) - 1, rs.scale_function(model, 1)
    assert rs.scale_derivatives_at_zero(model, 1, order) == starts
    for k, start in enumerate(starts):
        f = scale.diff(k) if k else scale
        near, nearer = (float(f.evalf(sp.Rational(1, 10**digits), 5)) for digits in (10, 20))
        assert f(0) == pytest.approx(float(start), rel=1e-15)
        assert nearer == pytest.approx(float(start), abs=1e-4) if k < order else nearer / near > 1.2
    assert math.copysign(math.inf, nearer) == float(starts[-1])
    assert rs.ruin_probability(model)(0) == pytest.approx(float(1 - model.drift * starts[0]), rel=1e-15)
    assert rs.ruin_derivatives_at_zero(model, order)[-1] == -starts[-1]
    with pytest.raises(rs.RuinsymError, match=f"derivative {order} of W_q is infinite"):
        rs.scale_derivatives_at_zero(model, 1, order + 1)


@pytest.mark.parametrize("model", [GAMMA, TEMPERED, NOISY], ids=["gamma", "tempered", "noisy"])
def test_quantities_against_de_hoog(model):
    kappa, q = (
        sp.lambdify(s, model.laplace_exponent, [{"log": MP.log, "gamma": MP.gamma, "sqrt": MP.sqrt}]),
        0.125,
    )
    root, half = MP.findroot(lambda z: kappa(z) - q, 0.5), float(model.variance) / 2

    def inverse(transform):
        with MP.workdps(15):
            return pytest.approx(float(MP.invertlaplace(transform, 2, method="dehoog")), rel=1e-9, abs=1e-14)

    def exponential_penalty(z, theta):
        return ((kappa(z) - kappa(theta)) / (z - theta) - (q - kappa(theta)) / (root - theta)) / (
            kappa(z) - q
        )

    assert rs.ruin_probability(model, "creep")(2) == (inverse(lambda z: half * z / kappa(z)) if half else 0)
    assert rs.second_scale_function(model, q)(2) == inverse(lambda z: kappa(z) / (z * (kappa(z) - q)))
    assert rs.ruin_time_transform(model, q)(2) == inverse(lambda z: exponential_penalty(z, 0))
    assert rs.gerber_shiu(model, q, "exp(-x)")(2) == inverse(lambda z: exponential_penalty(z, 1))
    assert abs(kappa(-MP.mpf(str(rs.adjustment_coefficient(model).evalf(25))))) < 1e-14
    factors = rs.wiener_hopf(model, q)
    assert float((factors.positive * factors.negative).subs(s, 2)) == pytest.approx(float(q / (q - kappa(2))))


@pytest.mark.parametrize("model", [GAMMA, TEMPERED], ids=["gamma", "tempered"])
def test_capital_bounds_and_lattices_agree_with_the_inversion(model):
    psi = rs.ruin_probability(model)
    assert psi(float(rs.required_capital(model, "1/100"))) == pytest.approx(0.01, rel=1e-9)
    bounds = rs.ruin_bounds(model, "1/200", 3)
    assert psi(3) - 0.01 < bounds.lower(3) < psi(3) < bounds.upper(3) < psi(3) + 0.01
    assert rs.ruin_probability(model, method="fft")(3) == pytest.approx(psi(3), rel=1e-6)


@pytest.mark.parametrize("alpha", [0, HALF, 1, sp.Rational(19, 10)])
def test_tails_in_floats(alpha):
    jumps = rs.TemperedStableJumps(3, 2, alpha) if alpha else rs.GammaJumps(3, 2)
    points = np.array([1e-6, 0.3, 20])
    for values, formula in (
        (jumps.tail_at(points), jumps.tail),
        (jumps.stop_loss(points), jumps.stop_loss_expr),
    ):
        assert values == pytest.approx(
            [float(formula.subs(x, sp.Rational(u)).evalf(30)) for u in points], rel=1e-12, abs=0
        )
    assert float((jumps.tail.diff(x) + jumps.density).subs(x, 1)) == pytest.approx(0, abs=1e-14)


def test_approximations_print_in_levy_moments():
    model = Levy(rs.JumpMoments.symbolic(4), drift="p")
    n1, n2, n3, _, p = (*model.jumps.moments, model.drift)
    rate = 6 * p * n2 / (3 * n2**2 + 2 * p * n3)
    assert sp.simplify(approx.de_vylder(model).expr - rate * n2 / (2 * p) * sp.exp(-rate * x)) == 0
    assert (
        sp.simplify(approx.renyi(model).expr - n1 / (p + n1) * sp.exp(-2 * p * n1 * x / (n2 * (p + n1)))) == 0
    )
    assert r"\nu_{4}" in approx.ramsay(model).latex()
    values = {f"nu_{k}": math.factorial(k - 1) for k in range(1, 5)} | {"p": "1/10"}
    for f in (approx.ramsay, lambda m: approx.scale_pade(m, "1/10", 2, initial_values=1)):
        assert f(model).subs(values).equals(f(GAMMA))


def test_the_equilibrium_level_has_a_limit_for_unbounded_variation():
    rest = [TEMPERED.jumps.moment(k) for k in (2, 3, 4)]
    limit, near = (
        approx.ramsay(Levy(rs.JumpMoments([first, *rest]), drift=HALF)) for first in (sp.oo, 10**9)
    )
    assert limit.equals(approx.ramsay(TEMPERED)) and limit(0) == pytest.approx(1)
    assert limit(1) == pytest.approx(near(1), rel=1e-8)


@pytest.mark.parametrize("model", [GAMMA, TEMPERED], ids=["gamma", "tempered"])
def test_approximations_are_close(model):
    psi, scale = rs.ruin_probability(model)(5), rs.scale_function(model, "1/10")(5)
    for f in (approx.pade(model, 3, "equilibrium"), approx.pade(model, 3, "aggregate"), approx.tijms(model)):
        assert f(5) == pytest.approx(psi, rel=2e-4)
    assert approx.laguerre(model, 41)(5) == pytest.approx(psi, rel=2e-3)
    for f, size in (
        (approx.scale_pade, 4),
        (approx.tijms_pade, 3),
        (approx.esscher_pade, 3),
        (approx.laguerre_weeks, 20),
    ):
        assert f(model, "1/10", size)(5) == pytest.approx(scale, rel=1e-4)
    assert approx.pade_laguerre(model, "1/10", 2, 10)(5) == pytest.approx(scale, rel=3e-4)


def test_symbols_in_named_jumps():
    a, b, alpha, c = sp.symbols("a b alpha c", positive=True)
    model = Levy(rs.TemperedStableJumps(a, b, alpha), drift="p")
    values = {"a": 1, "b": 2, "alpha": "3/2", "p": "1/2"}
    assert approx.de_vylder(model).subs(values).equals(approx.de_vylder(TEMPERED))
    assert Levy(rs.JumpDensity(a * sp.exp(-b * x) / x ** (1 + alpha)), drift="p") == model
    assert Levy.from_exponent(c * s + a * ((b / (b + s)) ** alpha - 1)).claims == rs.Gamma(alpha, rate=b)
    assert rs.JumpDensity("a*exp(-b*x**2)/x").moment(2) == a / (2 * b)


def test_a_numerical_density_gives_the_exponent_to_thirty_digits():
    """The integral of (exp(-sy) - 1) exp(-y^2) is a function of erfc."""
    jumps, z = rs.JumpDensity("exp(-x**2)"), MP.mpc(-1, 30)
    exact = MP.sqrt(MP.pi) / 2 * (MP.exp(z * z / 4) * MP.erfc(z / 2) - 1)
    assert abs(jumps.exponent_at(z, 110) / exact - 1) < 1e-30
    assert agree(jumps.moment(3).evalf(30), HALF, 29)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("jumps", "same"),
    [
        (TEMPERED.jumps, sp.exp(-2 * x) / x ** sp.Rational(5, 2)),
        (rs.GammaJumps(1, 1), sp.exp(-x) / x),
        (rs.TemperedStableJumps(1, 0, "7/4"), x ** sp.Rational(-11, 4)),
    ],
)
def test_numerical_densities_match_the_named_ones(jumps, same):
    disguised = rs.JumpDensity(sp.Piecewise((same, x > 0), (0, True)))
    named, numerical = (Levy(measure, drift=1) for measure in (jumps, disguised))
    assert named != numerical
    for f in (rs.ruin_probability, lambda m: rs.scale_function(m, "1/10")):
        assert f(numerical)([0, 3]) == pytest.approx(f(named)([0, 3]), rel=1e-10)
    assert [float(c) for c in numerical.taylor_at(MP.mpf(0.3), 6, 64)] == pytest.approx(
        [float(c) for c in named.taylor_at(MP.mpf(0.3), 6, 64)], rel=1e-15
    )
    assert float(numerical.esscher(1).drift) == pytest.approx(float(named.esscher(1).drift), rel=1e-14)


@pytest.mark.sweep
def test_a_piecewise_density_matches_its_claim_law():
    model = Levy(rs.JumpDensity(sp.Piecewise((HALF, x < 2), (0, True))), premium="6/5")
    plain = rs.CramerLundberg(rs.Uniform(0, 2), premium="6/5")
    assert rs.ruin_probability(model)([1, 2, 5]) == pytest.approx(
        rs.ruin_probability(plain)([1, 2, 5]), rel=1e-6
    )


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore:.*is assumed to be")
def test_an_exponent_with_gamma_functions():
    """Gamma(s + 1)/Gamma(s + 3/2) is the transform of exp(-x)/sqrt(pi (1 - exp(-x)))."""
    model = Levy.from_exponent(s * sp.gamma(s + 3 * HALF) / sp.gamma(s + 1))
    assert rs.ruin_probability(model)(1) == pytest.approx(1 - math.sqrt(1 - math.exp(-1)), rel=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.JumpDensity("exp(-x)/x**3"), "not integrable at 0"),
        (lambda: rs.JumpDensity("1/x"), "not integrable at infinity"),
        (lambda: rs.JumpDensity("exp(x)"), "does not decay"),
        (lambda: rs.JumpDensity("exp(-x)*cos(x)"), "negative at x"),
        (lambda: rs.JumpDensity("exp(-x)*log(x)"), "no Lévy density: at x"),
        (lambda: rs.JumpDensity("exp(-s)"), "expression in x"),
        (lambda: rs.JumpMoments([1, 2, 3]), "no Lévy measure has"),
        (lambda: rs.TemperedStableJumps(1, 1, 2), "between 0 and 2"),
        (lambda: rs.TemperedStableJumps(1, 0, 1), "no premium and no drift"),
        (lambda: Levy(TEMPERED.jumps, premium=1), "unbounded variation.*give drift"),
        (lambda: Levy(TEMPERED.jumps, loading=1), "unbounded variation.*give drift"),
        (lambda: Levy(rs.TemperedStableJumps(1, 0, "1/2"), drift=1), "infinite mean"),
        (lambda: Levy(GAMMA.jumps, drift=-2), "premium is -1"),
        (lambda: Levy(GAMMA.jumps, premium=2, drift=1), "one of premium, loading and drift"),
        (lambda: Levy(rs.Exponential(1), premium=2), "belongs in CramerLundberg"),
        (lambda: Levy.from_exponent("s**2 + 1"), r"kappa\(0\) is 1"),
        (lambda: Levy.from_exponent("s - s**2"), "not convex"),
        (lambda: Levy.from_exponent("2*s + log(1 + s)"), "not convex"),
        (lambda: Levy.from_exponent("s**(5/2)"), "faster than"),
        (lambda: Levy.from_exponent("s + s**2 + sin(s)**3"), "order 3 has the wrong sign"),
        (lambda: Levy.from_exponent("2*s + 3/(s + 1) - 4/(s + 2) - 1"), "negative at x"),
        (lambda: Levy.from_exponent("-s - log(1 + s)"), "never rise"),
        (lambda: approx.two_point_ramsay(GAMMA), "needs a finite intensity"),
        (lambda: approx.pade(TEMPERED, 2), "finite intensity"),
        (lambda: approx.scale_pade(GAMMA, 1, 2, initial_values=2), "no finite intensity"),
        (lambda: approx.ramsay(Levy(rs.JumpMoments.symbolic(3), drift=1)), "nu_4 .* is not given"),
        (lambda: rs.ruin_probability(Levy(rs.JumpMoments([1, 2]), drift=1)), "moments alone"),
        (lambda: rs.simulate(GAMMA, 1), "finite intensity"),
        (lambda: rs.proportional_reinsurance(GAMMA, "1/2", "1/10"), "claim law"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


def test_the_commands(command):
    by_jumps = command("ruin", "--jumps", "GammaJumps(1, 1)", "--loading", 0.1, "--at", 10)
    assert "0.150992638996" in by_jumps.out
    assert command("ruin", "--laplace-exponent", "11*s/10 - log(1 + s)", "--at", 10) == by_jumps
    assert (
        "3.07245562"
        in command("dividends", "--jumps", "TemperedStableJumps(1, 2, 3/2)", "--drift", 0.5, "--q", 0.1).out
    )
    assert "nu_2" in command("approx", "renyi", "--jumps", "JumpMoments([nu_1, nu_2])", "--premium", "c").out
    assert "not both" in command("ruin", "--laplace-exponent", "s**2", "--sigma", 1).err
    assert "not both" in command("ruin", "--jumps", "GammaJumps(1, 1)", "--claims", "Exponential(1)").err
    assert "goes with --jumps" in command("ruin", "--claims", "Exponential(1)", "--drift", 1).err


@pytest.mark.parametrize(("alpha", "drift"), [("1/10", "1/100"), ("1/2", 100), (1, 5), ("199/100", 1)])
def test_float_values_keep_within_their_error(alpha, drift):
    model, points = Levy(rs.TemperedStableJumps(1, 2, alpha), drift=drift), [2.0**-17, 0.75, 24]
    for f in (rs.ruin_probability(model), rs.scale_function(model, "1/10").diff()):
        for u, value, error in zip(points, f(points), f.error(points), strict=True):
            assert abs(value - f.evalf(sp.Rational(u), 18)) <= error <= 1e-10 * max(value, 1e-12)


def test_a_finite_horizon_by_seals_formula():
    """The claims up to t are Gamma(t), and survival from 0 is E[(1 - S_t/(ct))+]."""

    def from_zero(t):
        below = (MP.gammainc(t + k, 0, 1.1 * t, regularized=True) for k in (0, 1))
        return next(below) - next(below) / 1.1 if t else 1

    def density(t):
        return (1 + 1.1 * t) ** (t - 1) * MP.exp(-1 - 1.1 * t) * MP.rgamma(t)

    with MP.workdps(12):
        returns = 1.1 * MP.quad(lambda t: from_zero(2 - t) * density(t), [0, 2])
        expected = [float(1 - from_zero(2)), float(1 - MP.gammainc(2, 0, 3.2, regularized=True) + returns)]
    assert rs.finite_time_ruin_probability(GAMMA, 2)([0, 1]) == pytest.approx(expected, rel=1e-6)
    assert rs.finite_time_ruin_probability(TEMPERED, 300)([0, 1]) == pytest.approx(
        [1, 0.44068533282], rel=1e-6
    )


def test_an_exponent_is_continuous_in_alpha_past_the_working_precision():
    near = rs.TemperedStableJumps(1, 2, 1 + sp.Rational(1, 10**60))
    value = near.exponent_at(MP.mpf(2), 53)
    assert float(value) == pytest.approx(float(4 * sp.log(2) - 2), rel=1e-14)
    assert near.has_fast_tails
