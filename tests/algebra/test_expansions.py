"""Series and limits, against published terms, values at tiny distances, and results derived in another way."""

import pickle
import random
from itertools import product

import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import CramerLundberg as CL
from ruinsym import Erlang, Exponential, RuinsymError, approx, x
from ruinsym import adjustment_coefficient as R
from ruinsym import ruin_probability as psi
from ruinsym import ruin_time_transform as tau
from ruinsym import scale_function as W
from ruinsym.algebra.expansions.approach import approaching
from ruinsym.algebra.expansions.orthant import Orthant
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.roots import Root

b, c, lam, mu, q, sigma, t, theta = sp.symbols("b c lambda mu q sigma t theta", positive=True)
oo, E3, GAMMA = sp.oo, Erlang(3, 1), rs.Gamma("5/2", scale=1)
STEP = sp.Rational(1, 10**12)


def assert_order(found, exact, symbol, terms, at=0):
    """The remainder is of the order that the series claims, at x = 3/2."""
    assert found.getO() == sp.Order((1 / symbol if at == oo else symbol - at) ** terms, (symbol, at))
    value = 1 / STEP if at == oo else at + STEP
    near = found.removeO().xreplace({symbol: value}).xreplace({x: sp.Rational(3, 2)}).evalf(80)
    assert abs(near - exact(value)) < 10**5 * STEP**terms


def assert_series(f, symbol, terms, at=0):
    assert_order(
        f.series(symbol, terms, at), lambda v: f.subs({symbol: v}).evalf("3/2", 80), symbol, terms, at
    )


def assert_sympy_series(expr, symbol, terms, at=0):
    found = sp.series(expr, symbol, at, terms)
    assert_order(
        found, lambda v: expr.xreplace({symbol: v, x: sp.Rational(3, 2)}).evalf(80), symbol, terms, at
    )


def test_the_adjustment_coefficient_in_heavy_traffic():
    assert sp.series(R(CL(E3, loading=theta)), theta, 0, 3) == theta / 2 - 5 * theta**2 / 12 + sp.O(theta**3)
    assert_sympy_series(R(CL(E3, loading=theta)), theta, 5)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_heavy_traffic_in_symbols_agrees_with_the_moments(order):
    model = CL(Erlang(order, mu), lam, loading=theta)
    m1, m2, m3 = (model.claims.moment(k) for k in (1, 2, 3))
    expected = 2 * m1 / m2 * theta - 4 * m1**2 * m3 / (3 * m2**3) * theta**2
    assert sp.expand(sp.series(R(model), theta, 0, 3).removeO() - expected) == 0
    assert_sympy_series(R(model).xreplace({mu: sp.Rational(3, 7)}), theta, 3)


def test_the_diffusion_limit():
    model = CL(Erlang(3, mu), lam, loading=theta)
    m1, m2 = (model.claims.moment(k) for k in (1, 2))
    assert sp.limit(psi(model).at(b / theta), theta, 0) == sp.exp(-2 * m1 * b / m2)


def test_sympy_expands_a_piecewise_formula():
    assert_sympy_series(rs.exit_probabilities(CL(E3, loading=theta), 2).down.expr, theta, 2)


@pytest.mark.parametrize(
    ("model", "level", "symbol", "at"),
    [
        (CL(E3, premium=4), q, q, 0),
        (CL(E3, premium=3), q, q, 0),  # a double root splits
        (CL(E3, premium=2), q, q, 0),  # Phi_q is not the root that tends to 0
        (CL(E3, premium=4), q, q, oo),
        (CL(Erlang(4, 1), lam, premium=1), 1, lam, 0),  # four roots meet, in a cross
        (CL(E3, premium=4, sigma=sigma), 1, sigma, 0),  # one runs off
    ],
)
def test_every_root_keeps_its_number(model, level, symbol, at):
    for root in rs.lundberg_roots(model, level):
        assert_sympy_series(root, symbol, 1, at)


def test_roots_that_share_leading_terms_are_told_apart():
    z = sp.Symbol("z")
    roots = [1 + t + 2 * t**2, 1 + t - t**2, 1 - t, -1 / t]
    coefficients = sp.Poly(t * sp.prod(z - root for root in roots), z).all_coeffs()
    assert [sp.series(Root(coefficients, k), t, 0, 3).removeO() for k in range(4)] == roots
    assert sp.limit((Root(coefficients, 1) - 1) / t, t, 0, "-") == -1


@pytest.mark.parametrize(
    ("make", "symbol", "terms", "at"),
    [
        (lambda: psi(CL(E3, loading=theta)), theta, 3, 0),
        (lambda: psi(CL(E3, loading=theta)), theta, 3, oo),
        (lambda: psi(CL(E3, loading=theta)), theta, 2, 1),
        (lambda: psi(CL(E3, lam, premium=1)), lam, 3, 0),
        (lambda: psi(CL(E3, premium=4, sigma=sigma), "creep"), sigma, 4, 0),
        (lambda: tau(CL(E3, premium=4), q), q, 2, 0),
        (lambda: tau(CL(E3, premium=3), q), q, 2, 0),
        (lambda: tau(CL(Erlang(2, 1), premium=1), q), q, 2, 0),
        (lambda: psi(rs.SparreAndersen(Erlang(2, 1), Erlang(2, 1), loading=theta)), theta, 2, 0),
        (lambda: approx.de_vylder(CL(GAMMA, loading=theta)), theta, 3, 0),
        (lambda: rs.exit_probabilities(CL(Erlang(2, 1), loading=theta), 2).down, theta, 2, 0),
    ],
)
def test_a_series_in_a_parameter_has_the_remainder_that_it_claims(make, symbol, terms, at):
    assert_series(make(), symbol, terms, at)


def test_a_left_coefficient_follows_its_roots():
    assert_sympy_series(LeftCoefficient([1, 3, 1 + t, -2, -t], 2, 1), t, 2)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_limits_in_symbols_are_the_results_of_the_limiting_model(order):
    plain, perturbed = (CL(Erlang(order, mu), lam, premium=c, sigma=v) for v in (0, sigma))
    assert psi(perturbed).limit(sigma, 0) == psi(plain)
    assert W(plain, q).limit("q", 0) == W(plain)
    assert tau(plain, q).limit(q, 0) == psi(plain)
    assert psi(plain).limit(lam, c * mu / order).expr == 1  # from below, where there is net profit
    assert psi(plain).limit(x, "oo") == 0
    assert sp.simplify(W(plain).limit(x, oo) * plain.drift) == 1


def test_a_limit_takes_values_through_its_recipe():
    model = CL(Exponential(1), premium=c)
    limit = pickle.loads(pickle.dumps(tau(model, q).limit(q, 0)))
    assert limit.subs({c: 2}).expr == sp.exp(-x / 2) / 2
    assert limit.subs({c: "1/2"}).expr == limit.subs({c: 1}).expr == 1
    assert limit.subs({q: 5}) == limit
    assert W(model).limit(c, "1/2") == W(CL(Exponential(1), premium="1/2"))


def test_a_far_barrier():
    model = CL(E3, premium=4)
    assert rs.exit_probabilities(model, b).up.limit(b, oo) == 1 - psi(model)
    assert rs.exit_probabilities(model, b, 1).down.limit(b, oo).equals(tau(model, 1))
    scale = W(model, 1)
    assert (scale / scale(b)).limit(b, oo).expr == 0
    assert float((scale.diff() / scale).limit(x, oo)) == pytest.approx(float(rs.phi(model, 1)), rel=1e-14)
    assert scale.limit(x, oo) == oo
    payout = rs.dividend_value(CL(Exponential(mu), lam, premium=c), q, b).limit(b, 0)
    assert payout.expr == x + c / (lam + q)  # all is paid out until the first claim


def test_a_limit_holds_for_positive_x_and_keeps_impulses():
    assert rs.invert(t / (rs.s + t)).limit(t, oo).expr == 0
    assert rs.invert((rs.s + t) / (rs.s + 1)).limit(t, 0) == rs.invert("s/(s + 1)")
    assert rs.invert(1 / (rs.s**2 + t)).limit(t, 0).expr == x


def test_series_in_x():
    model = CL(E3, premium=4, sigma=1)
    known = rs.ruin_derivatives_at_zero(model, 3)
    expected = sum(value * x**k / sp.factorial(k) for k, value in enumerate(known)) + sp.O(x**4)
    assert psi(model).series(x, 4) == sp.series(psi(model).expr, x, 0, 4) == expected
    assert psi(model, method="talbot").series(x, 4) == expected
    lattice = psi(CL(rs.Deterministic(1), premium=2))  # 1 - exp(x/2)/2 up to the first claim size
    assert lattice.series(x, 3) == sp.series(1 - sp.exp(x / 2) / 2, x, 0, 3)
    for f in (approx.laguerre(CL(GAMMA, loading=1), 4), approx.beekman_bowers(CL(GAMMA, loading=1))):
        assert_order(f.series(x, 2, 1), lambda v, f=f: f.evalf(v, 40), x, 2, 1)
        assert f.limit(x, oo) == 0


def test_numerical_results_give_what_can_be_known():
    family, model = psi(CL(GAMMA, loading=theta)), CL(GAMMA, loading=1)
    assert family.limit(x, 0) == 1 / (1 + theta)
    assert (1 - family).limit(theta, 1)(1) == pytest.approx(1 - psi(model)(1), rel=1e-10)
    assert (psi(model).limit(x, oo), W(model).limit(x, oo)) == (0, 1 / model.drift)
    assert rs.exit_probabilities(model, b).up.limit(b, oo)(2) == pytest.approx(1 - psi(model)(2), rel=1e-9)
    assert rs.exit_probabilities(model, b, 1).down.limit(b, oo)(2) == pytest.approx(
        tau(model, 1)(2), rel=1e-9
    )
    scaled = W(model, 1) * sp.exp(-rs.phi(model, 1) * x)
    assert float(scaled.limit(x, oo)) == pytest.approx(scaled(60), rel=1e-9)


@pytest.mark.filterwarnings("ignore:the model has no net profit")
@pytest.mark.parametrize("cause", ["creep", "jump"])
def test_the_share_of_a_cause_in_certain_ruin(cause):
    f = psi(CL(GAMMA, loading="-1/2", sigma=1), cause)
    assert float(f.limit(x, oo)) == pytest.approx(f(200), rel=1e-9)


def test_sympy_sees_the_cancellation_between_different_roots():
    model = CL(E3, premium=4)
    slope = sp.limit((W(model, q).expr - W(model).expr) / q, q, 0)
    assert float(slope.subs(x, 1)) == pytest.approx(W(model).convolve(W(model))(1), rel=1e-12)
    constant = sp.limit(psi(model).expr * sp.exp(R(model) * x), x, oo)
    assert float(constant) == pytest.approx(float(psi(model).evalf(300) * sp.exp(300 * R(model))), rel=1e-12)
    assert float(sp.limit(sp.log(psi(model).expr) / x, x, oo)) == pytest.approx(-float(R(model)), rel=1e-14)


def test_sympy_keeps_what_is_its_own():
    root = R(CL(GAMMA, loading=1))
    assert sp.limit(root * x * sp.log(x), x, 0) == 0
    assert sp.series(sp.exp(-root * x), x, 0, 2) == 1 - root * x + sp.O(x**2)
    assert sp.series(sp.tan(x), n=4) == x + x**3 / 3 + sp.O(x**4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sp.series(rs.phi(CL(E3, premium=c), q), q, 0, 2), "depends on the values"),
        (lambda: psi(CL(E3, lam, premium=1)).limit(lam, oo), "assumes that"),
        (lambda: W(CL(E3, premium=4), q).limit(q, oo), "unbounded"),
        (lambda: W(CL(E3, premium=4), 1).series(x, 2, oo), "grows exponentially"),
        (lambda: rs.invert("1/(s**2 + 1)").limit(x, oo), "oscillates"),
        (lambda: rs.invert(t / (rs.s**2 + t**2)).limit(t, oo), "oscillates"),
        (lambda: psi(CL(GAMMA, loading=theta)).series(theta, 2), "numerical"),
        (lambda: psi(CL(GAMMA, loading=theta)).limit(theta, oo), "finite value"),
        (lambda: psi(CL(GAMMA, loading=1)).series(x, 6), "derivatives at 0"),
        (lambda: (x * psi(CL(rs.Pareto("3/2", 1), loading=1)) ** 2).limit(x, oo), "rate of convergence"),
        (lambda: psi(CL(E3, loading=theta)).limit("thta", 0), "holds no symbol"),
        (lambda: psi(CL(E3, loading=theta)).limit(theta, -1), "not negative"),
        (lambda: psi(CL(E3, loading=theta)).limit(theta, 2 * theta), "itself"),
        (lambda: psi(CL(E3, loading=theta)).series(theta, 0), "terms"),
    ],
)
def test_what_is_not_known_is_refused(call, message):
    with pytest.raises(RuinsymError, match=message):
        call()


@pytest.mark.parametrize(
    "rate",
    [
        (b - 1) ** 2 - sp.Rational(1, 10000),
        (b - 1) ** 2,
        b + c - sp.Rational(1, 10**30),
        sp.sqrt(b**2 + c) - b - sp.Rational(1, 10**30),
        sp.Abs(b - 10**30) + b - 10**30,
        sp.sqrt(b**2 - 2 * 10**30 * b + 10**60) + b - 10**30,
        -Root([1, 10**15, 10**15, b], 0),
    ],
    ids=str,
)
def test_a_sign_that_fails_for_few_values_is_not_taken(rate):
    with pytest.raises(RuinsymError):
        approaching(q, sp.S.Zero, lambda near: near.limit(sp.exp(-rate / q)), sides=[1])
    with pytest.raises((RuinsymError, NotImplementedError)):
        assert not sp.limit(R(CL(GAMMA, loading=1)) * sp.exp(-((b - 1) ** 2 - STEP) / q), q, 0).has(sp.Limit)


@pytest.mark.parametrize("order", [1, *(pytest.param(n, marks=pytest.mark.sweep) for n in (2, 3))])
def test_signs_in_symbols_follow_from_net_profit(order):
    model = CL(Erlang(order, mu), lam, premium=c)
    scale, values = W(model, q), {c: 4, mu: 1, lam: 1, q: 1}
    assert scale.limit(x, oo) == oo and tau(model, q).limit(x, oo) == 0
    assert float((scale.diff() / scale).limit(x, oo).subs(values)) == pytest.approx(
        float(rs.phi(model.subs(values), 1))
    )
    constant = (psi(model) * sp.exp(R(model) * x)).limit(x, oo).subs(values)
    assert float(constant) == pytest.approx(rs.cramer_lundberg_asymptotic(model.subs(values))(0))


def test_a_sample_decides_neither_the_side_nor_the_order_of_roots():
    with pytest.raises(RuinsymError, match="separate ranges"):
        rs.value_function(rs.BrownianMotion(0, variance=2), (b - 1) ** 2, reward=1)
    first, second = (CL(Exponential(rate), loading=1) for rate in (b, c))
    with pytest.raises(RuinsymError, match="most slowly"):
        rs.cramer_lundberg_asymptotic(rs.MarkovModulated([[-1, 1], [0, 0]], [first, second]))


@pytest.mark.sweep
def test_proved_signs_hold_at_points_far_apart():
    draw, proved = random.Random(1), 0
    for _ in range(25):
        first, second, third = (sum(draw.randint(-1, 4) * v for v in (1, b, c, b * c)) for _ in range(3))
        value = draw.choice(
            [first * second - third, first - sp.sqrt(second), Root([1, first, second, third], 0)]
        )
        if side := Orthant().assuming([c - 2 * b]).side(value):
            proved += 1
            for low, gap in product([STEP, sp.S.One, 1 / STEP], repeat=2):
                assert sp.sign(sp.re(value.xreplace({b: low, c: 2 * low + gap}).evalf(60))) == side, value
    assert proved > 4


@pytest.mark.sweep
def test_certain_ruin_at_a_high_order():
    assert tau(CL(Erlang(14, 1), loading="-1/2"), q).limit(q, 0).expr == 1


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(12))
def test_series_of_random_models(seed):
    draw = random.Random(seed)
    parts = [Erlang(draw.randint(1, 3), rate) for rate in draw.sample(range(1, 7), 2)]
    claims, variance = rs.Mixture(["1/3", "2/3"], parts), seed % 2
    loading = sp.Rational(seed % 3 - 1, 2)
    assert_series(psi(CL(claims, loading=theta, variance=variance)), theta, 2)
    assert_series(psi(CL(claims, lam, premium=1, variance=variance)), lam, 2)
    assert_series(W(CL(claims, loading=loading, sigma=sigma), 1), sigma, 3)
    assert_series(tau(CL(claims, loading=loading, variance=variance), q), q, 1)
    assert_sympy_series(R(CL(claims, loading=theta, variance=variance)), theta, 3)
