"""Discrete time, and renewal arrivals and gains with any laws."""

import pickle
from itertools import accumulate, product
from math import prod

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats
from sympy import Rational, S

import ruinsym as rs
from ruinsym import DiscreteTime, SparreAndersen
from ruinsym import finite_time_ruin_probability as by_horizon
from ruinsym.models.increment import Increment
from ruinsym.quantities.walks.ruin import in_floats

LOSSES = {0: S.Half, 1: Rational(3, 10), 3: Rational(1, 5)}
WIDER = {0: 0.4, 1: 0.2, 2: 0.1, 3: 0.1, 5: 0.2}
YEARLY, GAMBLER = DiscreteTime(LOSSES, premium=1), DiscreteTime({0: "1 - p", 2: "p"}, premium=1)
GAMMA = rs.Gamma("5/2", rate="5/2")
UNITS = [S.One, Rational(7, 10), sp.sqrt(2) * 10**9]
SLOW = pytest.mark.sweep


def scaled(losses, premium, unit, **options):
    return DiscreteTime({value * unit: p for value, p in losses.items()}, premium=premium * unit, **options)


@pytest.mark.parametrize("unit", UNITS)
def test_values_by_recursion_and_enumeration_in_any_unit(unit):
    model = scaled(LOSSES, 1, unit)
    psi = rs.ruin_probability(model)
    assert psi([k * unit for k in range(4)]) == pytest.approx([0.8, 0.72, 0.608, 0.5312], rel=1e-13)
    assert psi.at(3 * unit) == Rational(332, 625) and psi((3 - Rational(1, 10**30)) * unit) == pytest.approx(
        0.608
    )
    assert by_horizon(model, 3).at(2 * unit) == Rational(13, 125)
    assert by_horizon(model, 12)(2 * unit) == pytest.approx(0.325699455556, abs=1e-12)
    assert by_horizon(model, 4).at(unit) == Rational(1707, 5000)
    assert by_horizon(scaled(LOSSES, 1, unit, interest=0.1), 4).at(unit) == Rational(1657, 5000)
    assert rs.ruin_probability(scaled(WIDER, 2, unit))([0, 5 * unit]) == pytest.approx(
        [0.73593013, 0.35735649], abs=5e-9
    )


@pytest.mark.parametrize("unit", UNITS[:2] + [pytest.param(UNITS[2], marks=SLOW)])
def test_renewal_values_in_any_unit(unit):
    psi = rs.ruin_probability(
        SparreAndersen(rs.Erlang(2, 2 / unit), rs.Deterministic(1), premium=5 * unit / 4)
    )
    assert [float(-term.rate * unit) for term in psi.terms] == pytest.approx(
        [0.7427404070061, 2.436260536009], abs=1e-12
    )
    assert psi([0, 2 * unit]) == pytest.approx([0.5476227144778, 0.1285428320981], abs=1e-13)
    model = SparreAndersen(rs.Exponential(1 / unit), rs.Lomax(3, 2), premium=3 * unit / 2)
    assert float(rs.adjustment_coefficient(model) * unit) == pytest.approx(0.2359213091791, abs=1e-13)
    assert rs.ruin_probability(model)(2 * unit) == pytest.approx(0.4766717810296, abs=1e-13)
    model = SparreAndersen(rs.Gamma("5/2", scale=unit), rs.Erlang(2, 2), premium=3 * unit)
    assert rs.ruin_probability(model)([0, 5 * unit]) == pytest.approx(
        [0.7673175603202, 0.3762225036153], abs=1e-8
    )
    model = rs.TwoSided(rs.Gamma("5/2", scale=2 * unit / 5), gains=rs.Exponential(1 / unit), gain_intensity=2)
    assert float(rs.adjustment_coefficient(model) * unit) == pytest.approx(0.428358, abs=5e-7)
    year = rs.aggregate_claims(rs.CramerLundberg(rs.Exponential(1 / unit), loading=1), 1)
    assert 1 - year.survival_at(2 * unit) == pytest.approx(0.8174152250696, abs=1e-11)


def test_the_gambler_in_symbols():
    psi, (p,) = rs.ruin_probability(GAMBLER), GAMBLER.free_symbols
    assert psi.text() == "(p/(1 - p))**(floor(x) + 1)" and psi.subs({"p": "1/3"}).at(3) == Rational(1, 16)
    assert sp.simplify(sp.exp(rs.adjustment_coefficient(GAMBLER)) - (1 - p) / p) == 0
    assert rs.ruin_probability(GAMBLER.varied("ruin_at_zero", True)).at(0) == 2 * p
    assert sp.expand(by_horizon(GAMBLER, 3).at(0) - p - (1 - p) * p**2) == 0
    assert rs.ruin_time_transform(GAMBLER, "q").latex().startswith("z^{1 + ")


LATTICES = [
    ({0: 0.7, 4: 0.3}, 3),
    ({1: 0.6, 5: 0.4}, 3),  # the steps have a wider span than the losses
    ({0: "9/16", 1: "1/16", 2: "1/4", 3: "3/32", 4: "1/32"}, 1.5),
    (rs.Mixture([0.5, 0.5], [rs.Geometric(0.4, step=2), rs.Deterministic(1)]), 3),
    (stats.nbinom(2, 0.5), 3),
    (stats.geom(0.5), 3),
]


@pytest.mark.parametrize(("losses", "premium"), LATTICES)
@pytest.mark.parametrize(("q", "at_zero"), [(0, False), pytest.param("1/10", True, marks=SLOW)])
def test_powers_of_roots_agree_with_the_fft_and_with_one_step(losses, premium, q, at_zero):
    model, points = DiscreteTime(losses, premium=premium, ruin_at_zero=at_zero), np.arange(0, 12, 0.5)
    psi, numerical = rs.ruin_time_transform(model, q), in_floats(Increment(model, S(q)))
    assert psi.is_exact and (np.abs(psi(points) - numerical(points)) <= numerical.error(points) + 1e-14).all()
    assert float(psi.expr.subs(rs.x, Rational(7, 2))) == pytest.approx(psi(3.5), rel=1e-12)
    assert float(psi.decimal(8).subs(rs.x, 2)) == pytest.approx(psi(2), rel=1e-6)
    values, masses = np.array(model.claims.atoms(S(300)), float).T
    after = points[:, None] + premium - values
    later = np.where((after == 0) & at_zero, 1, psi(after))
    assert np.exp(-float(S(q))) * later @ masses == pytest.approx(psi(points), rel=1e-11)


@pytest.mark.parametrize(("loss", "premium"), [(6, 5), pytest.param(7, 3, marks=SLOW)])
def test_a_formula_holds_where_real_parts_change_their_order(loss, premium):
    p = rs.symbols("p")
    model = DiscreteTime({0: 1 - p, loss: p}, premium=premium)
    psi, rate = rs.ruin_probability(model).expr, rs.adjustment_coefficient(model)
    for value in (Rational(1, 100), Rational(9 * premium, 10 * loss)):
        at, fixed = {p: value, rs.x: S.One}, model.subs({p: value})
        assert complex(psi.xreplace(at)) == pytest.approx(in_floats(Increment(fixed))(1), rel=1e-8)
        assert complex(rate.xreplace(at)) == pytest.approx(float(rs.adjustment_coefficient(fixed)))


def test_a_repeated_root():
    """The ladder heights P(loss > k)/P(loss = 0) make Q = (s - 7/8)(s + 1/8)^2."""
    model = DiscreteTime({0: "512/832", 2: "216/832", 3: "97/832", 4: "7/832"}, premium=1)
    psi = rs.ruin_probability(model)
    assert psi.text().count("(-1/8)**") == 2
    right = in_floats(Increment(model))(range(6))
    assert [float(psi.expr.subs(rs.x, k)) for k in range(6)] == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize(
    ("interest", "at_zero"), [(0, True), (S.Half, False), (S.Half, True), (-Rational(1, 5), False)]
)
def test_a_horizon_by_enumeration(interest, at_zero):
    psi = by_horizon(DiscreteTime(LOSSES, premium=1, interest=interest, ruin_at_zero=at_zero), 4)

    def is_ruined(u, path):
        _, *levels = accumulate(path, lambda level, loss: (level + 1) * (1 + interest) - loss, initial=u)
        return min(levels) < 0 or (at_zero and min(levels) == 0)

    for u in (S.Zero, Rational(1, 3), S.One, S(2)):
        right = sum(prod(map(LOSSES.get, path)) for path in product(LOSSES, repeat=4) if is_ruined(u, path))
        assert psi.at(u) == right and psi(float(u)) == pytest.approx(float(right), rel=1e-15)
        assert not psi.has_formula or psi.expr.subs(rs.x, u) == right


def test_a_horizon_for_unbounded_losses_is_exact_too():
    psi = by_horizon(DiscreteTime(rs.Geometric("1/2"), premium=2), 2)
    assert psi.at(40) == S.Half**43 + 43 * S.Half**46 and psi(1) == pytest.approx(1 / 16 + 4 / 128)


@pytest.mark.parametrize("at_zero", [False, True])
def test_unbounded_losses_with_interest_have_floats_at_a_jump(at_zero):
    """From 2 the surplus is 6 before the first loss, and 3 (8 - k)/2 before the second if the first is k."""
    psi = by_horizon(DiscreteTime(rs.Geometric("1/2"), premium=2, interest=0.5, ruin_at_zero=at_zero), 2)

    def ruin(surplus):
        return 0.5 ** (np.ceil(surplus) if at_zero else np.floor(surplus) + 1)

    right = ruin(6) + sum(0.5 ** (k + 1) * ruin(1.5 * (8 - k)) for k in range(7 - at_zero))
    assert psi(2) == pytest.approx(right, rel=1e-14)


@SLOW
def test_the_end_of_a_stair_is_no_solution():
    psi = rs.ruin_probability(YEARLY)
    assert psi.solve(0.7) == []
    for f, level in ((psi, 0.72), (1 - psi, 0.2)):
        with pytest.raises(rs.RuinsymError, match="whole interval"):
            f.solve(level)


def test_the_table_period_by_period():
    steps = rs.derivation(by_horizon(YEARLY, 3)).steps
    assert [step.right[2] for step in steps[1:4]] == [0, Rational(1, 25), Rational(13, 125)]
    assert "Period 3" in rs.derivation(by_horizon(YEARLY, 3)).latex()


def test_past_its_size_a_horizon_says_that_it_is_in_floats():
    model = DiscreteTime(dict.fromkeys(range(2000), "1/2000"), premium=1100)
    with pytest.warns(rs.RuinsymWarning, match="in floats"):
        psi = by_horizon(model, 2)
    assert not psi.is_exact and abs(psi(1000) - 798 * 799 / 2 / 2000**2) <= psi.error(1000) < 1e-12


@SLOW
def test_interest_in_floats():
    model = DiscreteTime(LOSSES, premium=1, interest=0.1)
    with pytest.warns(rs.RuinsymWarning, match="in floats"):
        assert rs.simulate(model, 1, 25).ruin_probability(confidence=0.999).covers(by_horizon(model, 25)(1))


def test_continuous_losses_with_interest():
    """Exponential losses: the first period ruins with e^-a, for a = (u + c) g, and the second by one integral."""
    u, c, g = np.array([0, 1, 5]), 1.2, 1.5
    a = (u + c) * g
    right = np.exp(-a) + np.exp(-c * g) * (np.exp(-a) - np.exp(-g * a)) / (g - 1)
    psi = by_horizon(DiscreteTime(stats.expon(), premium=c, interest=g - 1), 2)
    assert (np.abs(psi(u) - right) <= psi.error(u)).all()


@pytest.mark.parametrize("at_zero", [False, True])
def test_capital_loading_and_tail_value_on_a_lattice(at_zero):
    model = DiscreteTime(LOSSES, premium=1, ruin_at_zero=at_zero)
    assert (
        rs.required_capital(model, "332/625") == 3 + at_zero
        and rs.required_capital(model, 0.53) == 4 + at_zero
    )
    assert rs.required_capital(model, "13/125", 3) == 2 + at_zero
    area = rs.ruin_probability(YEARLY)(range(3, 400)).sum()
    assert float(rs.tail_value_at_ruin(model, "332/625")) == pytest.approx(3 + area / 0.5312, rel=1e-12)
    assert in_floats(Increment(YEARLY), "area")(3) == pytest.approx(area, rel=1e-10)
    premium = (1 + rs.required_loading(model, 2, 0.1, 6)) * model.cost
    assert premium.q <= 6
    at, below = (
        by_horizon(DiscreteTime(LOSSES, premium=c), 6)(2) for c in (premium, premium - Rational(1, 1000))
    )
    assert at <= 0.1 < below


@SLOW
@pytest.mark.parametrize(
    ("model", "u"),
    [
        (DiscreteTime(WIDER, premium=2), 1.5),
        (DiscreteTime(rs.Geometric(0.5), premium=2, ruin_at_zero=True), 0),
        (DiscreteTime(dict.fromkeys(np.arange(200) / 50, "1/200"), premium=2.3), 1),
        (DiscreteTime(rs.Erlang(2, 1), premium=2.5), 1),
        (DiscreteTime(rs.Uniform(0, 4), premium=2.3), 1),
    ],
)
def test_the_deficit_by_simulation(model, u):
    law, run = rs.deficit_at_ruin(model, u, "1/20"), rs.simulate(model, u, paths=20_000)
    for amount in (0, 0.5, 1):
        assert run.mean(np.exp(-run.time / 20) * (run.deficit > amount + 1e-9), 0.999).covers(
            law.survival(amount)
        )
    assert run.mean(np.exp(-run.time / 20) * (run.deficit == 0), 0.999).covers(law.atom)
    assert rs.deficit_at_ruin(model, u, conditional=True).total == 1


@pytest.mark.parametrize("at_zero", [False, pytest.param(True, marks=SLOW)])
def test_exits_and_dividends_solve_their_equations(at_zero):
    model = scaled(LOSSES, 1, Rational(1, 2), ruin_at_zero=at_zero)
    (up, down), value = rs.exit_probabilities(model, 2, "1/10"), rs.dividend_value(model, "1/10", 2)
    points, masses = np.arange(0, 2, 0.25), np.exp(-0.1) * np.array([0.5, 0.3, 0.2])
    after = points[:, None] + 0.5 - np.array([0, 0.5, 1.5])
    for f in (up, down, value):
        assert np.where((after == 0) & at_zero, float(f.below), f(after)) @ masses == pytest.approx(
            f(points), rel=1e-11
        )
    assert value([2.5, 2, 1]) @ masses == pytest.approx(value(2), rel=1e-11)


def test_scale_functions_and_the_best_barrier():
    W, Z = rs.scale_function(YEARLY), rs.second_scale_function(YEARLY, "1/10", 1)
    assert W.at(0) == 2 and 1 - YEARLY.drift * W.at(3) == Rational(332, 625)
    assert Z(0) == pytest.approx(1) and np.exp(-0.1) * Z([2, 1, -1]) @ [0.5, 0.3, 0.2] == pytest.approx(Z(1))
    best = rs.optimal_barrier(model := DiscreteTime({0: 0.7, 2: 0.3}, premium=1), "1/100")
    values = [rs.dividend_value(model, "1/100", b)(0) for b in range(12)]
    assert best.level == np.argmax(values) > 0 and best.value(0) == pytest.approx(max(values))


@SLOW
@pytest.mark.parametrize("at_zero", [False, True])
def test_a_poisson_number_of_claims_has_exits_and_a_barrier(at_zero):
    """Against the linear system of one period, on the states 0 to 5."""
    counts = rs.aggregate_claims(rs.CramerLundberg(rs.Deterministic(1), 0.6, premium=1), 1)
    model, v, states = DiscreteTime(counts, premium=1, ruin_at_zero=at_zero), np.exp(-0.02), np.arange(6)
    moves = v * stats.poisson(0.6).pmf(states[:, None] + 1 - np.arange(7))
    moves[:, 0] *= not at_zero
    up, down = rs.exit_probabilities(model, 6, 0.02)
    for f, paid in ((up, moves[:, 6]), (down, v - moves.sum(axis=1))):
        assert f(states) == pytest.approx(np.linalg.solve(np.eye(6) - moves[:, :6], paid), rel=1e-10)
    moves[:, 5] += moves[:, 6]
    right = np.linalg.solve(np.eye(6) - moves[:, :6], moves[:, 6])
    assert rs.dividend_value(model, 0.02, 5)(states) == pytest.approx(right, rel=1e-10)
    values = [rs.dividend_value(model, 0.02, b)(0) for b in range(9)]
    assert rs.optimal_barrier(model, 0.02).level == np.argmax(values) > 0


CLAIMS = [
    GAMMA,
    rs.Deterministic(1),
    rs.Gamma(0.5, scale=2),
    rs.LogNormal(0, 1),
    rs.Lomax(1.5, 1),
    rs.Pareto(3, 0.7),
]
CLAIMS += [rs.Capped(rs.Exponential(1), 2), rs.Empirical(np.random.default_rng(1).pareto(2, 300).round(6))]


@pytest.mark.parametrize("claims", [CLAIMS[0], *(pytest.param(law, marks=SLOW) for law in CLAIMS[1:])])
def test_exponential_waits_give_the_cramer_lundberg_values(claims):
    general, plain = (
        SparreAndersen(claims, rs.Exponential(1), loading=0.2),
        rs.CramerLundberg(claims, loading=0.2),
    )
    psi, right, points = rs.ruin_probability(general), rs.ruin_probability(plain), [0, 1, 2, 30]
    assert (np.abs(psi(points) - right(points)) <= psi.error(points) + right.error(points)).all()


@SLOW
@pytest.mark.parametrize("claims", [GAMMA, rs.Lomax(2.5, 1)])
@pytest.mark.parametrize("quantity", [rs.required_capital, rs.tail_value_at_ruin])
def test_and_its_capital(quantity, claims):
    general, plain = (
        SparreAndersen(claims, rs.Exponential(1), loading=0.2),
        rs.CramerLundberg(claims, loading=0.2),
    )
    assert float(quantity(general, 0.005)) == pytest.approx(float(quantity(plain, 0.005)), rel=1e-5)


@SLOW
@pytest.mark.parametrize("cause", ["any", "creep"])
@pytest.mark.parametrize(("premium", "sigma", "q"), [(1, 0.5, 0), (-1, None, "1/10")])
def test_the_general_route_for_gains_gives_the_closed_form(premium, sigma, q, cause):
    model = rs.TwoSided(
        rs.Erlang(2, 2), gains=rs.Exponential(1), gain_intensity=2, premium=premium, sigma=sigma
    )
    psi, points = in_floats(Increment(model, S(q)), cause), [0, 0.5, 5]
    assert (
        np.abs(psi(points) - rs.ruin_time_transform(model, q, cause)(points)) <= psi.error(points) + 1e-14
    ).all()


@SLOW
@pytest.mark.parametrize("seed", range(8))
def test_certified_roots_agree_with_the_factorisation(seed):
    rng = np.random.default_rng(seed)
    parts = [rs.Erlang(int(rng.integers(1, 4)), int(rate)) for rate in rng.choice(9, 2, replace=False) + 1]
    waits = [rs.Deterministic(1), rs.Uniform(0, 2), rs.Lomax(1.5, 1), rs.Gamma(0.3, scale=1)][seed % 4]
    model = SparreAndersen(rs.Mixture([0.3, 0.7], parts), waits, loading=[0.02, 0.3, 3, 1][seed % 4])
    q, points = Rational(seed % 5 == 0, 10), [0, 1, 5]
    psi, numerical = rs.ruin_time_transform(model, q), in_floats(Increment(model, q))
    assert psi.degree == model.claims.rational.degree
    assert (np.abs(psi(points) - numerical(points)) <= numerical.error(points) + 1e-14).all()


def test_a_root_search_that_strays_far_comes_back():
    claims = rs.Mixture(["1/3", "2/3"], [rs.Erlang(2, 1), rs.Exponential(3)])
    model, points = SparreAndersen(claims, rs.Deterministic(1), premium=3), [0, 1, 4]
    psi = rs.ruin_probability(model)
    assert psi.degree == 3
    assert psi(points) == pytest.approx(in_floats(Increment(model, S.Zero))(points), rel=2e-6)


def test_short_periods_tend_to_continuous_time():
    """The gap is of first order in the period, so two of them extrapolate."""
    model = rs.CramerLundberg(rs.Exponential(1), premium=1.2)
    periods = [
        DiscreteTime(rs.aggregate_claims(model, t), premium=1.2 * t)
        for t in (Rational(1, 16), Rational(1, 32))
    ]
    for found, right in (
        ([rs.ruin_probability(m)(2) for m in periods], rs.ruin_probability(model)(2)),
        ([by_horizon(m, n)(2) for m, n in zip(periods, (16, 32), strict=True)], by_horizon(model, 1)(2)),
    ):
        assert found[0] < found[1] < right and 2 * found[1] - found[0] == pytest.approx(right, abs=1e-4)


def test_aggregate_claims():
    year = rs.aggregate_claims(rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c"), 2)
    for k in (1, 3):
        assert sp.simplify((-1) ** k * year.transform.diff(rs.s, k).subs(rs.s, 0) - year.moment(k)) == 0
    counts = rs.aggregate_claims(rs.CramerLundberg(rs.Deterministic(0.1), 3, premium=1), 1)
    assert counts.survival_at([0, 0.29, 0.3, 0.7]) == pytest.approx(
        stats.poisson(3).sf([0, 2, 3, 7]), abs=1e-13
    )
    rate = float(rs.adjustment_coefficient(DiscreteTime(counts, premium=0.4)))
    assert 3 * np.expm1(0.1 * rate) == pytest.approx(0.4 * rate)
    three, points = rs.aggregate_claims(DiscreteTime(GAMMA, premium=2), 3), np.array([1, 3, 8])
    assert three.moment(3) == rs.Gamma(7.5, rate=2.5).moment(3)
    assert three.survival_at(points) == pytest.approx(special.gammaincc(7.5, 2.5 * points), abs=1e-10)
    assert three.stop_loss(points) == pytest.approx(rs.Gamma(7.5, rate=2.5).stop_loss(points), abs=1e-9)
    assert three.draw(np.random.default_rng(0), 10_000).mean() == pytest.approx(3, abs=0.04)


def test_the_geometric_law():
    law, theirs = rs.Geometric(0.3, 2, successes=3), stats.nbinom(3, 0.3, loc=2)
    assert DiscreteTime(theirs, loading=1).losses == law and float(law.moment(3)) == pytest.approx(
        theirs.moment(3)
    )
    assert law.survival_at([1, 2, 9.5]) == pytest.approx(theirs.sf([1, 2, 9.5]), rel=1e-13)
    assert [float(law.survival.subs(rs.x, u)) for u in (0, 9.5)] == pytest.approx(theirs.sf([0, 9.5]))
    model, cut = (
        rs.CramerLundberg(z, loading=0.2)
        for z in (law, dict(law.atoms(S(120))[:-1]) | {0: law.survival.subs(rs.x, 119)})
    )
    assert rs.ruin_probability(model)(20) == pytest.approx(rs.ruin_probability(cut)(20), rel=1e-6)


def test_results_pickle():
    for f in (
        rs.ruin_probability(YEARLY),
        by_horizon(YEARLY, 3),
        rs.ruin_probability(DiscreteTime(GAMMA, premium=2)),
    ):
        assert pickle.loads(pickle.dumps(2 * f))(1) == pytest.approx(2 * f(1))


def test_no_net_profit_warns():
    with pytest.warns(rs.RuinsymWarning, match="no net profit"):
        assert rs.ruin_probability(DiscreteTime([0, 2, 2, 4], premium=2))(9) == 1


def test_a_walk_that_stands_still():
    assert rs.ruin_probability(SparreAndersen(rs.Deterministic(2), rs.Deterministic(1), premium=2))(0) == 0
    assert list(rs.ruin_probability(DiscreteTime({2: 1}, premium=2, ruin_at_zero=True))([0, 1])) == [1, 0]


def test_an_atom_at_the_premium_is_not_overlooked():
    """A loss that reaches its cap leaves a surplus of 0 where it was, which is ruin here."""
    psi = rs.ruin_probability(DiscreteTime(rs.Capped(rs.Exponential(1), 1), premium=1, ruin_at_zero=True))
    assert psi(0.5) == 0
    with pytest.raises(rs.RuinsymError, match="estimated error of 0.4"):
        psi(0)


EARNING = DiscreteTime(LOSSES, premium=1, interest=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: by_horizon(YEARLY, 2.5), "whole number"),
        (lambda: rs.simulate(YEARLY, 1, 2.5), "whole number"),
        (lambda: DiscreteTime(LOSSES, premium=1, interest=-1), "above -1"),
        (lambda: DiscreteTime(LOSSES, premium=0), "premium"),
        (lambda: rs.ruin_probability(EARNING), "interest"),
        (lambda: rs.ruin_time_transform(EARNING, 1), "interest"),
        (lambda: rs.adjustment_coefficient(EARNING), "interest"),
        (lambda: rs.scale_function(EARNING), "interest"),
        (lambda: rs.simulate(EARNING, 1), "horizon"),
        (lambda: rs.scale_function(DiscreteTime(WIDER, premium=2)), "one step"),
        (lambda: rs.exit_probabilities(YEARLY, 2.5), "multiple"),
        (lambda: rs.aggregate_claims(SparreAndersen(GAMMA, GAMMA, loading=1), 1), "Poisson"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
