"""One ordinary model of each kind, every public quantity, and every member of a result.

A new kind of model or a new quantity gets a line here. `refusals.py` lists the cells that have no answer.
"""

import pickle
import warnings
from functools import cache, lru_cache

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scipy import stats

import ruinsym as rs
from ruinsym import CramerLundberg, Erlang, Exponential, LevyProcess

Q, U = sp.Rational(1, 20), 2  # the discount rate and the initial surplus
VALUES = {"mu": 1, "lambda": 1, "c": sp.Rational(3, 2), "q": Q}

# Claims have a mean near 1 and arrive about once in a unit of time.
MODELS = {
    "symbols": lambda: CramerLundberg(Exponential("mu"), "lambda", premium="c"),
    "rational": lambda: CramerLundberg(Erlang(3, 3), premium="3/2"),
    "perturbed": lambda: CramerLundberg(
        rs.HyperExponential(["1/3", "2/3"], [1, 4]), 2, premium="3/2", sigma="1/2"
    ),
    "Brownian": lambda: rs.BrownianMotion("1/2", sigma=1),
    "gamma": lambda: CramerLundberg(rs.Gamma("5/2", rate="5/2"), loading="1/2"),
    "uniform": lambda: CramerLundberg(rs.Uniform(0, 2), loading="1/2"),
    "Lomax": lambda: CramerLundberg(rs.Lomax("13/2", "11/2"), loading="1/2"),
    "discrete": lambda: CramerLundberg(rs.Discrete([1, 2, 5], ["7/10", "1/5", "1/10"]), loading="1/2"),
    "sample": lambda: CramerLundberg(
        rs.Empirical(np.random.default_rng(0).gamma(2, 0.5, 200).round(3)), loading=0.5
    ),
    "SciPy": lambda: CramerLundberg(stats.truncnorm(-2, np.inf, 1, 0.5), premium=1.5),
    "Lévy": lambda: LevyProcess(rs.GammaJumps(1, 1), loading="1/2"),
    "tempered": lambda: LevyProcess(rs.TemperedStableJumps(1, 2, "3/2"), drift="1/2"),
    "stable": lambda: CramerLundberg(Exponential(1), premium="3/2", stable=rs.Stable("3/2", "1/2")),
    "exponent": lambda: LevyProcess.from_exponent("gamma(s + 3/2)/gamma(s)"),
    "renewal": lambda: rs.SparreAndersen(Erlang(2, 2), Erlang(2, 2), premium="3/2"),
    "two-sided": lambda: rs.TwoSided(Exponential(1), gains=Exponential(2), premium=1),
    "dual": lambda: rs.DualModel(Exponential(1), expenses="2/3"),
    "layers": lambda: rs.Layered([2], [model("rational"), model("rational").varied("premium", "5/4")]),
    "regimes": lambda: rs.MarkovModulated(
        [["-1/4", "1/4"], ["3/4", "-3/4"]],
        [
            CramerLundberg(Exponential(1), premium=2),
            CramerLundberg(Erlang(2, 3), 2, premium=1, variance="1/4"),
        ],
    ),
    "walk": lambda: rs.SparreAndersen(rs.Gamma("5/2", rate="5/2"), rs.Uniform(0, 2), premium="3/2"),
    "periods": lambda: rs.DiscreteTime({0: "1/2", 1: "7/20", 3: "3/20"}, premium=1),
}


def _policy(found, *levels):
    return [found.value, *(getattr(found, name) for name in levels)]


def _bands(m):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "one barrier is taken to be best")  # which a grid cannot prove
        return _policy(rs.optimal_bands(m, Q), "boundaries")


def _law(found):
    return [found.survival, found.density, found.total]


def _axes():
    return Figure().subplots()


def _drawn(axes):
    return [np.size(axes.lines) + np.size(axes.collections) > 0]


# Each gives results, numbers, expressions in s, or lists of these.
QUANTITIES = {
    "ruin_probability": rs.ruin_probability,
    "finite_time_ruin_probability": lambda m: rs.finite_time_ruin_probability(m, 3),
    "parisian_ruin_probability": lambda m: rs.parisian_ruin_probability(m, Exponential(1)),
    "ruin_probability_with_tax": lambda m: rs.ruin_probability_with_tax(m, "1/5"),
    "ruin_sensitivity": lambda m: rs.ruin_sensitivity(m, "drift" if "drift" in m.arguments else "premium"),
    "ruin_derivatives_at_zero": lambda m: rs.ruin_derivatives_at_zero(m, 1),
    "ruin_bounds": lambda m: [bound(POINT) for bound in rs.ruin_bounds(m, "1/16", 4)],
    "grandell_segerdahl": rs.grandell_segerdahl,
    "pollaczek_khinchine": rs.pollaczek_khinchine,
    "aggregate_loss_moments": lambda m: rs.aggregate_loss_moments(m, 2),
    "perturbation_ladder": rs.perturbation_ladder,
    "adjustment_coefficient": rs.adjustment_coefficient,
    "lundberg_bound": rs.lundberg_bound,
    "cramer_lundberg_asymptotic": rs.cramer_lundberg_asymptotic,
    "heavy_tail_asymptotic": rs.heavy_tail_asymptotic,
    "lundberg_roots": lambda m: rs.lundberg_roots(m, Q),
    "phi": lambda m: rs.phi(m, Q),
    "wiener_hopf": lambda m: rs.wiener_hopf(m, Q),
    "scale_function": lambda m: rs.scale_function(m, Q),
    "second_scale_function": lambda m: rs.second_scale_function(m, Q),
    "scale_derivatives_at_zero": lambda m: rs.scale_derivatives_at_zero(m, Q, 1),
    "exit_probabilities": lambda m: rs.exit_probabilities(m, 4, Q),
    "potential_density": lambda m: rs.potential_density(m, Q, 1),
    "drawdown_transform": lambda m: rs.drawdown_transform(m, Q),
    "ruin_time_transform": lambda m: rs.ruin_time_transform(m, Q),
    "ruin_time_moment": rs.ruin_time_moment,
    "gerber_shiu": lambda m: rs.gerber_shiu(m, Q, "exp(-deficit)"),
    "deficit_at_ruin": lambda m: _law(rs.deficit_at_ruin(m, 1)),
    "surplus_before_ruin": lambda m: _law(rs.surplus_before_ruin(m, 1)),
    "value_function": lambda m: rs.value_function(m, Q, reward=1, upper=4),
    "dividend_value": lambda m: rs.dividend_value(m, Q, 3),
    "barrier_function": lambda m: rs.barrier_function(m, Q),
    "optimal_barrier": lambda m: _policy(rs.optimal_barrier(m, Q), "level"),
    "threshold_value": lambda m: rs.threshold_value(m, Q, "1/4", 1),
    "optimal_threshold": lambda m: _policy(rs.optimal_threshold(m, Q, "1/4"), "level"),
    "impulse_value": lambda m: rs.impulse_value(m, Q, "1/2", 1, 4),
    "optimal_impulse": lambda m: _policy(rs.optimal_impulse(m, Q, "1/2"), "lower", "upper"),
    "optimal_bands": _bands,
    "required_capital": lambda m: rs.required_capital(m, "1/20"),
    "tail_value_at_ruin": lambda m: rs.tail_value_at_ruin(m, "1/20"),
    "required_loading": lambda m: rs.required_loading(m, 4, "1/20"),
    "proportional_reinsurance": lambda m: rs.ruin_probability(rs.proportional_reinsurance(m, "4/5", "7/10")),
    "excess_of_loss_reinsurance": lambda m: rs.ruin_probability(
        rs.excess_of_loss_reinsurance(m, "3/2", "7/10")
    ),
    "adjustment_curve": lambda m: rs.adjustment_curve(m, "proportional", "7/10").at("4/5"),
    "optimal_retention": lambda m: rs.optimal_retention(m, "proportional", "7/10").retention,
    "aggregate_claims": lambda m: rs.aggregate_claims(m, 2).moment(2),
    "simulate": lambda m: rs.simulate(m, U, horizon=3, paths=500).ruin_probability().value,
    "sample_paths": lambda m: rs.sample_paths(m, U, 3, paths=2)[0][1],
    "bootstrap": lambda m: rs.bootstrap(m, lambda again: rs.ruin_probability(again)(U), resamples=40).high,
    "compare": lambda m: [len(str(rs.compare(m, [U], ["de_vylder", "renyi", "diffusion"])))],
    "plot_causes": lambda m: _drawn(rs.plot_causes(m, ax=_axes())),
    "plot_dividends": lambda m: _drawn(rs.plot_dividends(m, Q, ax=_axes())),
    "plot_paths": lambda m: _drawn(rs.plot_paths(m, U, 3, paths=2, ax=_axes())),
    "plot_roots": lambda m: _drawn(rs.plot_roots(m, Q, ax=_axes())),
}

# The results whose members are tried, as functions of a model and a discount rate.
RESULTS = {
    "ruin_probability": lambda m, q: rs.ruin_probability(m),
    "dividend_value": lambda m, q: rs.dividend_value(m, q, 3),
    "finite_time_ruin_probability": lambda m, q: rs.finite_time_ruin_probability(m, 60 * q),
}
POINT = 1.625  # away from every kink of the models


def _near(value, tolerance=1e-5):
    return pytest.approx(value, rel=tolerance)


def _solve(f, again):
    if f(POINT) == f(POINT + 0.125):  # a staircase, which takes a value on a whole step or nowhere
        assert f.solve((f(POINT) + f(POINT + 1)) / 2) == []
    else:
        assert [float(root) for root in f.solve(f(POINT))] == [_near(POINT, 1e-4)]


def _diff(f, again):
    assert f.diff()(POINT) == _near((f(POINT + 2**-7) - f(POINT - 2**-7)) * 2**6, 2e-2)


def _integral(f, again):
    points = np.linspace(1.5, 1.75, 3)
    assert np.diff(f.integral()(points[::2]))[0] == _near(f(points) @ [1, 4, 1] / 24, 1e-3)


def _definite(f, again):
    points = np.linspace(1.5, 1.75, 3)
    assert float(f.integral("3/2", "7/4")) == _near(f(points) @ [1, 4, 1] / 24, 1e-3)


def _dickson_hipp(f, again):
    points, weights = np.polynomial.laguerre.laggauss(8)
    assert f.dickson_hipp(32)(POINT) == _near(f(POINT + points[:5] / 32) @ weights[:5] / 32, 1e-3)


def _product(f, again):
    assert (f * f.shift("1/2") / (1 + f))(POINT) == _near(f(POINT) * f(POINT - 0.5) / (1 + f(POINT)))


def _plot(f, again):
    places, values = rs.plot(f, ax=_axes()).lines[0].get_data()
    assert len(places) > 20 and np.nanmax(values) > 0 and values[5] == _near(f(places[5]), 1e-3)


def _to_code(f, again):
    exec(rs.to_code(f, "python", "found"), space := {})
    assert space["found"](POINT) == _near(f(POINT))


def _subs(f, again):
    assert again(rs.symbols("q")).subs(VALUES)(POINT) == _near(f(POINT))


def _pickle(f, again):
    assert pickle.loads(pickle.dumps(f))(POINT) == _near(f(POINT))


# Each checks one member of a result `f` against its plain values. `again` builds the result for another rate.
MEMBERS = {
    check.__name__[1:]: check
    for check in (
        _solve,
        _diff,
        _integral,
        _definite,
        _dickson_hipp,
        _product,
        _plot,
        _to_code,
        _subs,
        _pickle,
    )
}

NAMES = [*QUANTITIES, *(f"{name}.{member}" for name in RESULTS for member in MEMBERS)]
CELLS = [(kind, name) for kind in MODELS for name in NAMES]


@cache
def model(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.RuinsymWarning)  # that floats, or an exponent, are taken on trust
        return MODELS[kind]()


def numbers(found):
    """All that a quantity gave, as a flat list of complex floats: results at `POINT`, and transforms at s = 1/64."""
    if isinstance(found, rs.Function):
        return [complex((found.subs(VALUES) if found.free_symbols else found)(POINT))]
    if hasattr(found, "shape") and callable(found):  # the scale matrix
        return numbers(found(POINT))
    if isinstance(found, sp.Expr):
        values = {v: VALUES.get(v.name, sp.Rational(1, 64)) for v in found.free_symbols}
        found = found.subs(values)
        return [complex(found if found.is_infinite else float(found) if found.is_real else sp.N(found, 6))]
    return [v for part in found for v in numbers(part)] if np.iterable(found) else [complex(found)]


def run(kind, name):
    """Work out one of the `CELLS`."""
    (run_member if "." in name else run_quantity)(kind, *name.split("."))


def run_quantity(kind, name):
    """In symbols a quantity must agree with the same request in numbers."""
    found = numbers(QUANTITIES[name](model(kind)))
    assert found and not np.isnan(found).any()
    if model(kind).free_symbols:
        assert found == _near(numbers(QUANTITIES[name](model(kind).subs(VALUES))))


def run_member(kind, name, member):
    """Try one member of one result."""
    MEMBERS[member](_result(kind, name), lambda q: RESULTS[name](model(kind), q))


@lru_cache(maxsize=1)
def _result(kind, name):
    f = RESULTS[name](model(kind), Q)
    return f.subs(VALUES) if f.free_symbols else f
