"""Layers without rational laws, against the exact solver and identities in W_q."""

import pickle

import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym import CramerLundberg as CL
from ruinsym import x
from ruinsym.quantities.at_ruin.severity_sums import LayeredSeverity
from ruinsym.quantities.solver import value

R = sp.Rational
LOMAX = CL(rs.Lomax("5/2", "3/2"), premium="3/2")
SAMPLE = rs.Empirical(np.random.default_rng(0).pareto(2.5, 1000).round(4) + 0.2)
OMEGA = sp.Piecewise((2, x < -1), (R(1, 2), x < 0), (0, True))
POINTS = np.array([-2.5, -0.5, 0, 0.37, 1, 2, 2.9, 3, 7.3])


def three_layers(variance):
    premiums = ("2", "4/5", "6/5")
    return rs.Layered([1, "22/7"], [CL(rs.Erlang(2, 2), premium=c, variance=variance) for c in premiums])


def two_layers(model, less="1/4", level=2):
    return rs.Layered([level], [model, model.varied("premium", model.premium - R(less))])


PROBLEMS = {
    "ruin": {"at_ruin": 1},
    "penalty": {"q": "1/10", "at_ruin": "x**2 + exp(-x)"},
    "indicator": {"at_ruin": sp.Piecewise((1, x > R(1, 3)), (0, True)), "lower": -1},
    "exit": {"q": sp.Piecewise((1, x < 2), (0, True)), "upper": 5, "at_upper": 1, "lower": "1/5"},
    "barrier": {"q": "1/20", "barrier": 3, "reward": "cos(x)", "at_ruin": -2},
    "growing reward": {"q": "1/2", "reward": "x**2"},
    "bankruptcy": {"q": OMEGA, "reward": OMEGA, "lower": -sp.oo},
    "time in the red": {"reward": sp.Piecewise((1 - x, x < 0), (0, True)), "lower": -sp.oo},
    "no bottom": {"q": 1, "reward": "exp(x/9)*x", "lower": -sp.oo, "barrier": 4},
    "wide": {"q": 2, "reward": 1, "upper": 300, "at_upper": 5},
}


@pytest.mark.parametrize(
    ("name", "variance"),
    [
        ("barrier", 0),
        ("bankruptcy", 0),
        *(pytest.param(name, "1/4" if name != "wide" else 0, marks=pytest.mark.sweep) for name in PROBLEMS),
    ],
)
def test_the_lattice_agrees_with_the_exact_solver(name, variance, monkeypatch):
    exact = rs.value_function(model := three_layers(variance), **PROBLEMS[name])
    points = np.append(POINTS, [299.0] * (name == "wide"))
    monkeypatch.setattr(value, "stated", value.lattice_problem)
    monkeypatch.setattr(value, "result", value.on_lattice)
    found = rs.value_function(model, **PROBLEMS[name])
    assert not found.is_exact and found(points) == pytest.approx(exact(points), rel=1e-6, abs=1e-12)
    assert found.diff()(2.5) == pytest.approx(exact.diff()(2.5), rel=1e-6, abs=1e-10)


def test_the_published_value():
    psi = rs.ruin_probability(two_layers(LOMAX))
    assert psi(1) == pytest.approx(0.655475701, rel=1e-7) == pickle.loads(pickle.dumps(psi))(1)
    assert (psi(-1), psi(np.inf)) == (1, 0) and "numerically" in repr(psi)


@pytest.mark.parametrize(
    "model",
    [
        CL(SAMPLE, loading=1),
        CL(rs.Discrete([1, 2, 5], ["7/10", "1/5", "1/10"]), premium="5/2"),
        *(
            pytest.param(model, marks=pytest.mark.sweep)
            for model in (
                CL(SAMPLE, loading=1, variance="1/50"),
                CL(rs.Gamma("1/2", scale=2), premium=2),
                CL(rs.LogNormal(0, 1), premium=3, sigma=1),
                rs.LevyProcess(rs.GammaJumps(1, 1), premium=2),
                rs.LevyProcess(rs.TemperedStableJumps(1, 2, "9/5"), drift=1, sigma="1/2"),
            )
        ),
    ],
    ids=["sample", "discrete", "perturbed sample", "gamma", "lognormal", "gamma jumps", "tempered stable"],
)
def test_identities_in_the_scale_function(model):
    scale, points, delta = rs.scale_function(model), np.array([0.5, 1, 1.9]), 0.25
    expected = 1 - (float(model.drift) - delta) * scale(points) / (1 - delta * scale(2))
    lower = model.varied("drift", model.drift - R(1, 4)) if "drift" in model.arguments else None
    layers = rs.Layered([2], [model, lower]) if lower else two_layers(model)
    assert rs.ruin_probability(layers)(points) == pytest.approx(expected, rel=3e-6)
    points = np.array([1, 2, 6.5])
    same = rs.ruin_time_transform(rs.Layered(["13/7"], [model, model]), "1/5")
    assert same(points) == pytest.approx(rs.ruin_time_transform(model, "1/5")(points), rel=2e-6)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("law", "variance"),
    [(rs.deficit_at_ruin, "1/4"), (rs.surplus_before_ruin, 0)],
    ids=["deficit", "surplus"],
)
def test_the_laws_at_ruin_agree_with_the_exact_solver(law, variance):
    exact, points = law(model := three_layers(variance), 2, "1/10"), np.array([0, 1, 2, 3.5])
    for is_density, f in enumerate((exact.survival, exact.density)):
        found = LayeredSeverity(model, R(2), R(1, 10), R(1), (law is rs.deficit_at_ruin, bool(is_density)))
        assert found(points) == pytest.approx(f(points), rel=1e-6, abs=1e-11)


def test_the_laws_at_ruin_of_a_heavy_tail():
    for law in (rs.deficit_at_ruin, rs.surplus_before_ruin):
        found, plain = law(rs.Layered([2], [LOMAX, LOMAX]), 3, "1/10"), law(LOMAX, 3, "1/10")
        assert found.survival(1.5) == pytest.approx(plain.survival(1.5), rel=2e-6)
        assert found.density(1.5) == pytest.approx(plain.density(1.5), rel=2e-6)
        assert law(two_layers(LOMAX), 1, conditional=True).survival(0) == pytest.approx(1, rel=2e-6)


def test_a_penalty_on_a_heavy_tail():
    found = rs.value_function(LOMAX, "1/10", at_ruin="x")
    assert found(1) == pytest.approx(rs.gerber_shiu(LOMAX, "1/10", "x")(1), rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: rs.ruin_probability(rs.Layered([1], [LOMAX, CL(rs.Lomax(3, 1), premium=2)])),
            "premium only.*fit",
        ),
        (lambda: rs.ruin_probability(rs.MarkovModulated([[-1, 1], [1, -1]], [LOMAX, LOMAX])), "fit"),
        (lambda: rs.value_function(rs.SparreAndersen(LOMAX.claims, rs.Erlang(2, 2), premium=2), 1), "fit"),
        (lambda: rs.value_function(LOMAX, "q", at_ruin=1), "no symbols.*fit"),
        (lambda: rs.value_function(LOMAX, 1, at_ruin="x**3"), "infinite"),
        (lambda: rs.value_function(LOMAX, reward=1), "infinite"),
        (lambda: rs.value_function(LOMAX, "1/10", reward="exp(x)"), "infinite"),
        (lambda: rs.value_function(LOMAX, 1, reward="exp(-x)", lower=-sp.oo), "towards -oo"),
    ],
)
def test_other_cases_are_refused(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()


@pytest.mark.parametrize(("q", "power"), [("1/10", 3), (0, 2)])
def test_a_payment_whose_mean_diverges_like_a_logarithm_is_refused(q, power):
    with pytest.raises(rs.RuinsymError, match="infinite"):
        rs.value_function(CL(rs.Pareto(3, 2), premium=4), q, at_ruin=x**power)


def test_a_reward_that_jumps_at_the_barrier_is_refused():
    with pytest.raises(rs.RuinsymError, match="jump at the barrier"):
        rs.value_function(LOMAX, 1, reward=x >= 2, barrier=2)
