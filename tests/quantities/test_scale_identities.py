"""The identities in W and Z, and the dividend problems on them: values, generators, simulation and limits."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from sympy import Rational as R

import ruinsym as rs
from ruinsym import x
from ruinsym.algebra.results.arithmetic import aligned, as_function, assembled
from ruinsym.algebra.results.piecewise import Formula
from tests.support import EXAMPLE_2, EXAMPLE_3, as_printed, symbols

CL, Q = rs.CramerLundberg, R(1, 20)
CLAIMS = rs.HyperExponential(["1/3", "2/3"], [1, 4])
MODELS = [CL(CLAIMS, 2, premium="3/2", variance=v) for v in (0, "1/2")]
PLAIN, NOISY = MODELS
LOEFFEN = CL(rs.Erlang(2, 1), 10, premium="107/5")


def best(policy, *points):
    return [*policy.levels.values(), *(policy.value.evalf(u, 16) for u in points)]


# Computed independently from the formulas, without and with perturbation.
VALUES = {
    "Z": (lambda m: [rs.second_scale_function(m, Q, 1).evalf(1)], "1.34121083934", "1.517120818856"),
    "potential": (lambda m: [rs.potential_density(m, Q, 1).evalf(5)], "0.7924561904043", "0.6728508894546"),
    "barrier": (
        lambda m: best(rs.optimal_barrier(m, Q), 1),
        "4.772848332841 4.709367678264",
        "5.282599585541 4.166756211348",
    ),
    "penalty": (
        lambda m: best(rs.optimal_barrier(m, Q, penalty=2), 1),
        "5.348241823732 3.764757962025",
        "5.904457137038 3.081556318989",
    ),
    "injections": (
        lambda m: best(rs.optimal_barrier(m, Q, injection_cost="3/2"), 1),
        "2.398137379088 7.637906404962",
        "2.922822582129 7.254777197041",
    ),
    "impulse": (
        lambda m: best(rs.optimal_impulse(m, Q, "1/2"), 1),
        "2.435367985476 8.029813408859 4.074967233709",
        "2.823202054051 8.639174165204 3.627502637035",
    ),
    "threshold": (
        lambda m: best(rs.optimal_threshold(m, Q, "1/4"), 1, 10),
        "0.711736112573 2.648762333624 4.900572255898",
        "0.8970181962582 2.245169154958 4.837073701977",
    ),
    "Parisian": (
        lambda m: map(rs.parisian_ruin_probability(m, rs.Exponential(1)).evalf, (0, 1)),
        "0.4557821571692 0.2932434142931",
        "0.5473508189303 0.349622839391",
    ),
    "tax": (
        lambda m: [rs.ruin_probability_with_tax(m, "1/5").evalf(1)],
        "0.4774764588527",
        "0.5730529857248",
    ),
    "drawdown": (lambda m: [rs.drawdown_transform(m, Q).evalf(3)], "0.5724985284349", "0.6555734519313"),
}


@pytest.mark.parametrize("noisy", [0, 1])
@pytest.mark.parametrize("name", VALUES)
def test_values(name, noisy):
    compute, *printed = VALUES[name]
    assert all(as_printed(v, p) for v, p in zip(compute(MODELS[noisy]), printed[noisy].split(), strict=True))


def spliced(first, point, second):
    """The result that is `first` below a positive point, and `second` from there on."""
    f, g = as_function(first), as_function(second)
    rows, breaks = aligned(f, g, Formula([0, 1], [point]))
    return assembled([row[int(row[2])] for row in rows], breaks, f.below)


def generator(model, q, V):
    """(Gamma - q)V, for a V that is linear below zero."""
    rate, claims = model.intensity, model.claims
    below = V.below.subs(x, 0) * claims.survival - V.below.diff(x) * rs.invert(
        (claims.mean - (1 - claims.transform) / rs.s) / rs.s
    )
    jumps = V.convolve(rs.invert(claims.transform)) + below - V
    return model.variance / 2 * V.diff(2) + model.premium * V.diff() + rate * jumps - q * V


def is_zero(number):
    return sp.simplify(number) == 0


@pytest.mark.parametrize(("model", "q"), [EXAMPLE_2, EXAMPLE_3])
@pytest.mark.sweep
def test_values_solve_their_equations_exactly(model, q):
    level, P, k, cost = 2, *symbols("P k beta")
    fined = rs.dividend_value(model, q, level, penalty=P)
    helped = rs.dividend_value(model, q, level, injection_cost=1 + k)
    lumpy = rs.impulse_value(model, q, cost, 1, level)
    for V in (fined, helped, lumpy):
        low = spliced(V, level, 0)._pieces()[0][0].doit()
        assert spliced(generator(model, q, V), level, 0).equals(0)
        assert is_zero(low.subs(x, level) - V.at(level)) and is_zero(V.diff().at(level + 1) - 1)
        assert is_zero(low.diff(x).subs(x, level) - 1) or V is lumpy
        assert model.variance == 0 or is_zero(V.at(0) - V.below.doit().subs(x, 0))
    assert fined.below == -P and is_zero(lumpy.at(level) - lumpy.at(1) - (level - 1 - cost))
    assert is_zero(helped.below.diff(x) - 1 - k) and (
        model.variance == 0 or is_zero(helped.diff().at(0) - 1 - k)
    )


def test_a_threshold_value_solves_its_equation_exactly():
    model, q, rate = CL(rs.Exponential(2), "3/4", premium=1), R(3, 4), R(1, 2)
    V = rs.threshold_value(model, q, rate, 1)
    assert (generator(model, q, V) + spliced(0, 1, rate * (1 - V.diff()))).equals(0)
    assert abs(V.evalf(1, 40) - V.evalf(1 - R(1, 10**45), 40)) < 1e-38 and V(np.inf) == pytest.approx(
        rate / q
    )


def test_z_theta_and_the_potential_density_solve_their_equations():
    model, q = EXAMPLE_3
    theta = symbols("theta")
    Z = rs.second_scale_function(model, q, theta)
    below = sp.Add(
        *(
            w * r / (r + theta) * sp.exp(-r * x)
            for w, r in zip(model.claims.weights, model.claims.rates, strict=True)
        )
    )
    assert (generator(model, q, Z.named("Z", below=0)) + model.intensity * below).equals(0)
    assert rs.second_scale_function(model, q, rs.phi(model, q)).equals(sp.exp(rs.phi(model, q) * x))
    for upper, stopped in (
        (None, rs.ruin_time_transform(model, q)(1)),
        (3, sum(f(1) for f in rs.exit_probabilities(model, 3, q))),
    ):
        r = rs.potential_density(model, q, 1, upper)
        assert float(q) * r.integral()(200) == pytest.approx(1 - stopped, rel=1e-10)


PATHS, END = 20_000, 200


def follow(start, drift, claim=None, end=END):
    """The mean payoff of PLAIN under a control, and its standard error.

    ``drift(level, time, wait)`` and ``claim(level, time)`` each give the new levels and a payoff. NaN ends a path.
    """
    rng = np.random.default_rng(7)
    level, time, paid, alive = (
        np.full(PATHS, float(start)),
        np.zeros(PATHS),
        np.zeros(PATHS),
        np.arange(PATHS),
    )
    while len(alive):
        wait = rng.exponential(0.5, len(alive))
        level, first = drift(level, time, wait, alive)
        time = time + wait
        level = level - rng.exponential(np.where(rng.random(len(alive)) < 1 / 3, 1, 0.25))
        level, second = claim(level, time, alive) if claim else (np.where(level < 0, np.nan, level), 0)
        paid[alive] += first + second
        going = ~np.isnan(level) & (time < end)
        level, time, alive = level[going], time[going], alive[going]
    return paid.mean(), paid.std() / np.sqrt(PATHS)


def paying(barrier, rate):
    def drift(level, time, wait, _):
        free = np.clip((barrier - level) / 1.5, 0, wait)
        return level + 1.5 * wait - rate * (wait - free), rate * 20 * (
            np.exp(-(time + free) / 20) - np.exp(-(time + wait) / 20)
        )

    return drift


def lumps(level, time, wait, _):
    """Pay from 4 down to 1, at a cost of 1/2."""
    first = (4 - level) / 1.5
    count = np.maximum(np.floor((wait - first) / 2) + 1, 0)
    return level + 1.5 * wait - 3 * count, 2.5 * np.exp(-(time + first) / 20) * -np.expm1(
        -count / 10
    ) / -np.expm1(-0.1)


def ruin_costs(level, time, _):
    return np.where(level < 0, np.nan, level), -2 * (level < 0) * np.exp(-time / 20)


def injections(level, time, _):
    return np.maximum(level, 0), 1.5 * np.minimum(level, 0) * np.exp(-time / 20)


@pytest.mark.parametrize(
    ("value", "control"),
    [
        (lambda: rs.dividend_value(PLAIN, Q, 3, penalty=2), (paying(3, 1.5), ruin_costs)),
        (lambda: rs.dividend_value(PLAIN, Q, 3, injection_cost="3/2"), (paying(3, 1.5), injections)),
        (lambda: rs.threshold_value(PLAIN, Q, "1/4", 2), (paying(2, 0.25),)),
        (lambda: rs.impulse_value(PLAIN, Q, "1/2", 1, 4), (lumps,)),
    ],
    ids=["penalty", "injections", "threshold", "impulse"],
)
def test_simulated_dividends_agree(value, control):
    mean, error = follow(1, *control)
    assert abs(value()(1) - mean) < 4 * error < 0.15


def test_simulated_tax_and_drawdown_agree():
    top = np.ones(PATHS)

    def taxed(level, time, wait, alive):
        level = level + 1.5 * wait - 0.2 * np.maximum(level + 1.5 * wait - top[alive], 0)
        top[alive] = np.maximum(top[alive], level)
        return np.where(level > 40, np.nan, level), 0

    mean, error = follow(1, taxed, lambda level, *_: (np.where(level < 0, np.nan, level), level < 0), np.inf)
    assert abs(rs.ruin_probability_with_tax(PLAIN, "1/5")(1) - mean) < 4 * error
    mean, error = follow(3, lambda *a: (paying(3, 1.5)(*a)[0], 0), ruin_costs)
    assert abs(rs.drawdown_transform(PLAIN, Q)(3) + mean / 2) < 2 * error


@pytest.mark.parametrize(("shape", "start"), [(1, 0), (3, 1), (2, -1)])
def test_simulated_parisian_ruin_agrees(shape, start):
    rng = np.random.default_rng(3)
    deadline = rng.gamma(shape, 1 / shape, PATHS) if start < 0 else np.full(PATHS, np.inf)

    def drift(level, time, wait, alive):
        late = (level < 0) & (time + np.minimum(wait, -level / 1.5) > deadline[alive])
        level = level + 1.5 * wait
        deadline[alive[level >= 0]] = np.inf
        return np.where(late | (level > 40), np.nan, level), late

    def claim(level, time, alive):
        fresh = (level < 0) & np.isinf(deadline[alive])
        deadline[alive[fresh]] = time[fresh] + rng.gamma(shape, 1 / shape, fresh.sum())
        return level, 0

    mean, error = follow(start, drift, claim, np.inf)
    assert abs(rs.parisian_ruin_probability(PLAIN, rs.Erlang(shape, shape))(start) - mean) < 4 * error


@pytest.mark.parametrize("model", MODELS)
def test_limits(model):
    plain, psi, tiny = rs.optimal_barrier(model, Q), rs.ruin_probability(model), R(1, 10**15)
    assert (
        rs.optimal_barrier(model, Q, penalty=0).level == plain.level == rs.optimal_impulse(model, Q, 0).upper
    )
    policies = [rs.optimal_barrier(model, Q, penalty=tiny), rs.optimal_impulse(model, Q, tiny)]
    policies.append(rs.optimal_threshold(model, Q, 10**9 if model.variance else model.premium - R(1, 10**9)))
    for policy in policies:
        assert all(abs(float(level - plain.level)) < 1e-4 for level in policy.levels.values())
        assert policy.value([1, 4]) == pytest.approx(plain.value([1, 4]), rel=1e-7)
    assert rs.ruin_probability_with_tax(model, 0).equals(psi)
    for shape in (1, 2):
        assert rs.parisian_ruin_probability(model, rs.Erlang(shape, 10**16))(1) == pytest.approx(
            psi(1), rel=1e-7
        )


@pytest.mark.sweep
def test_symbols():
    model = CL(rs.Exponential("mu"), "lambda", premium="c")
    b, q, r = symbols("b q r")
    values = {"mu": 1, "lambda": 1, "c": 2, "q": Q, "r": R(1, 2), "b": 3}
    plain = {symbols(name): value for name, value in values.items()}
    for f in (
        rs.threshold_value(model, q, r, b),
        rs.dividend_value(model, q, b, injection_cost=1 + r),
        rs.impulse_value(model, q, r, 1, b),
        rs.parisian_ruin_probability(model, rs.Erlang(2, r)),
        rs.potential_density(model, q, r, r + b),
        rs.gerber_shiu(model, 0, "Heaviside(b - surplus)*deficit"),
    ):
        for u in (1, 4):
            assert float(f.expr.xreplace(plain | {x: u})) == pytest.approx(f.subs(values)(u), rel=1e-9)
    general = rs.optimal_threshold(model, q, r)
    assert float(general.level.xreplace(plain)) == pytest.approx(float(general.subs(values).level), rel=1e-12)
    psi = rs.ruin_probability(model)
    assert rs.parisian_ruin_probability(model, rs.Exponential(r)).limit(r, sp.oo).equals(psi)


POLICIES = {
    "penalty": lambda m, scale=None: rs.optimal_barrier(m, Q, scale, penalty=2),
    "injections": lambda m, scale=None: rs.optimal_barrier(m, Q, scale, injection_cost="3/2"),
    "impulse": lambda m, scale=None: rs.optimal_impulse(m, Q, "1/2", scale),
    "threshold": lambda m, scale=None: rs.optimal_threshold(m, Q, "1/4", scale),
}


@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize(
    "scale",
    [
        lambda: rs.approx.scale_pade(NOISY, Q, 4),
        lambda: rs.approx.tijms_pade(NOISY, Q, 3),
        lambda: rs.approx.pade_laguerre(NOISY, Q, 4, 3),
        pytest.param(lambda: rs.scale_function(NOISY, Q, method="talbot"), marks=pytest.mark.sweep),
    ],
    ids=["Pade", "Tijms", "Laguerre", "numerical"],
)
@pytest.mark.sweep
def test_any_scale_function_serves(name, scale):
    exact, found = POLICIES[name](NOISY), POLICIES[name](NOISY, scale())
    assert list(map(float, found.levels.values())) == pytest.approx(
        list(map(float, exact.levels.values())), rel=1e-3
    )
    assert found.value([1, 10]) == pytest.approx(exact.value([1, 10]), rel=1e-3) and found.is_optimal
    assert pickle.loads(pickle.dumps(exact)).value(1) == exact.value(1)


@pytest.mark.parametrize("theta", [0.001, 0.09, 50])
def test_z_theta_from_a_lattice(theta):
    points = [0, 1, 30, 300]
    numerical, exact = (rs.second_scale_function(NOISY, Q, theta, method=m) for m in ("fft", None))
    assert not numerical.is_exact
    assert numerical(points) == pytest.approx(exact(points), rel=1e-6)


def test_levels_at_0_for_numerical_laws():
    """With k*lambda = lambda + q, G starts flat, and for claims of size 1 it stays so up to 1."""
    flat = rs.optimal_barrier(CL(rs.Deterministic(1), premium=2), 1, injection_cost=2)
    assert flat.level == 1 and flat.value(1) == pytest.approx(
        1
    )  # at the barrier 0, V = x + (c - k*lambda*m_1)/q
    assert rs.optimal_barrier(CL(rs.Gamma("3/2", scale=1), 2, loading="1/10"), 2, injection_cost=2).value(
        1
    ) == pytest.approx(1 + (3.3 - 6) / 2)
    best = rs.optimal_threshold(CL(rs.Deterministic(1), premium="3/2"), "1/2", "1/4")
    slower = rs.ruin_time_transform(CL(rs.Deterministic(1), premium="5/4"), "1/2")
    assert best.level == 0 and best.value(1) == pytest.approx((1 - slower(1)) / 2)


def test_small_jumps_give_a_drawdown_at_once():
    drawdown = rs.drawdown_transform(rs.LevyProcess(rs.TemperedStableJumps(1, 2, "1/2"), drift=1), Q)
    assert drawdown([0, 1e-8]) == pytest.approx([1, 1], abs=1e-4)


def test_a_threshold_from_a_lattice():
    best = rs.optimal_threshold(NOISY, Q, "1/4", rs.scale_function(NOISY, Q, method="fft"))
    assert float(best.level) == pytest.approx(0.8970181962582, rel=1e-5)
    points = [1, 10, 40, 5000, np.inf]
    assert best.value(points) == pytest.approx(rs.optimal_threshold(NOISY, Q, "1/4").value(points), rel=1e-6)
    at_once = (rs.threshold_value(NOISY, Q, "1/4", 0, scale)([0.5, 30]) for scale in (best.scale, None))
    assert next(at_once) == pytest.approx(next(at_once), rel=1e-6)


OTHERS = {
    "gamma": CL(rs.Gamma("5/2", rate=5), 2, premium="3/2"),
    "sample": CL(rs.Empirical([0.1, 0.3, 0.35, 1.25]), 2, premium="3/2"),
    "lognormal": CL(rs.LogNormal(-1, "3/4"), 2, premium="3/2", variance="1/4"),
    "tempered stable": rs.LevyProcess(rs.TemperedStableJumps(1, 2, "3/2"), drift="1/2"),
}


@pytest.mark.sweep
@pytest.mark.parametrize("name", POLICIES)
@pytest.mark.parametrize("kind", OTHERS)
def test_no_neighbour_beats_the_best_policy(kind, name):
    model = OTHERS[kind]
    found = POLICIES[name](model)
    levels = [round(float(level), 3) for level in found.levels.values()]
    for step in (-0.3, 0.3):
        moved = [max(level + step, 0) for level in levels]
        other = {
            "penalty": lambda b: rs.dividend_value(model, Q, b, penalty=2),
            "injections": lambda b: rs.dividend_value(model, Q, b, injection_cost="3/2"),
            "impulse": lambda a, b: rs.impulse_value(model, Q, "1/2", a, b),
            "threshold": lambda b: rs.threshold_value(model, Q, "1/4", b),
        }[name](*moved)
        assert 0 <= found.value(0.2) - other(0.2) < 0.1 * abs(other(0.2))


@pytest.mark.parametrize("kind", OTHERS)
@pytest.mark.sweep
def test_identities_for_other_processes(kind):
    model = OTHERS[kind]
    W, root = rs.scale_function(model, Q), float(rs.phi(model, 1))
    nodes, weights = np.polynomial.legendre.leggauss(400)
    y, dy = (nodes + 1) ** 2 / 4, weights * (nodes + 1) / 2
    Z = np.exp(root) * (1 - (1 - float(Q)) * (np.exp(-root * y) * W(y)) @ dy)
    assert rs.second_scale_function(model, Q, rs.phi(model, 1))(1) == pytest.approx(Z, rel=1e-5)
    Z = np.exp(root) * (1 - (np.exp(-root * y) * rs.scale_function(model)(y)) @ dy)
    parisian = rs.parisian_ruin_probability(model, rs.Exponential(1))
    assert parisian(1) == pytest.approx(1 - float(model.drift) * root * Z, rel=1e-4)
    erlang = rs.parisian_ruin_probability(model, rs.Erlang(3, 3))
    assert erlang(0) == pytest.approx(erlang(-1e-9), rel=1e-6)
    drawdown = rs.second_scale_function(model, Q)(3) - float(Q) * W(3) ** 2 / W.diff()(3)
    assert rs.drawdown_transform(model, Q)([0, 3])[1] == pytest.approx(drawdown, rel=1e-6)


def test_the_optimum_is_global_and_may_be_0():
    q, grid = R(1, 10), np.linspace(0, 30, 3001)
    W = rs.scale_function(LOEFFEN, q)
    for penalty, is_zero in (("1/100", True), (5, False)):
        found = rs.optimal_barrier(LOEFFEN, q, penalty=penalty)
        gain = (1 + float(R(penalty) * q) * W(grid)) / W.diff()(grid)
        assert (
            float(found.level) == pytest.approx(grid[gain.argmax()], abs=0.01)
            and (found.level == 0) == is_zero
        )
    for cost in (0.002, 0.2):
        low, high = np.meshgrid(grid[::5], grid[::5], indexing="ij")
        slopes = np.where(high - low > cost, (W(high) - W(low)) / np.maximum(high - low - cost, 1e-9), np.inf)
        found, k = rs.optimal_impulse(LOEFFEN, q, cost), slopes.argmin()
        assert [float(found.lower), float(found.upper)] == pytest.approx(
            [low.flat[k], high.flat[k]], abs=0.05
        )
    assert rs.optimal_barrier(PLAIN, Q, injection_cost=1 + Q / 2).level == 0
    assert rs.optimal_barrier(PLAIN, Q, injection_cost=1 + Q).level > 0
    assert rs.optimal_threshold(PLAIN, Q, "1/10").level == 0


@pytest.mark.parametrize(
    ("policy", "holds"),
    [
        (lambda m: rs.optimal_barrier(m, "1/10", penalty="1/100"), False),
        (lambda m: rs.optimal_barrier(m, "1/10", penalty=5), True),
        (lambda m: rs.optimal_barrier(m, "1/10", injection_cost=2), True),
        (lambda m: rs.optimal_impulse(m, "1/10", "1/10000"), False),
        (lambda m: rs.optimal_impulse(m, "1/10", 1), True),
        (lambda m: rs.optimal_threshold(m, "1/10", 20), False),
        (lambda m: rs.optimal_threshold(m, "1/10", 1), True),
    ],
)
@pytest.mark.sweep
def test_optimality_agrees_with_the_generator(policy, holds):
    found, grid = policy(LOEFFEN), np.linspace(0.013, 40, 400)
    V, verdict = found.value, found.optimality
    gain = generator(LOEFFEN, R(1, 10), V)
    if isinstance(found, rs.Threshold):
        excess = lambda u: gain._rough(u).value + float(found.rate) * np.maximum(1 - V.diff()(u), 0)  # noqa: E731
    else:
        excess = lambda u: gain._rough(u).value  # noqa: E731
    assert verdict.holds is holds is bool(excess(grid).max() < 1e-8)
    assert holds or excess(np.array([float(verdict.witness)]))[0] > 0


PENALTIES = [
    ("x*y", lambda y, z: y * z),
    (lambda y, z: (y < 2) & (z > 1), lambda y, z: (y < 2) * (z > 1)),
    ("Heaviside(surplus + deficit - 3)", lambda y, z: y + z > 3),
    (lambda z: sp.Max(z - 1, 0), lambda y, z: np.maximum(z - 1, 0)),
    ("exp(-surplus)*deficit**2", lambda y, z: np.exp(-y) * z * z),
]


@pytest.mark.parametrize(
    "model",
    [
        CL(rs.Erlang(2, 1), loading="1/2", sigma=1),
        pytest.param(CL(rs.Empirical([1, 2, 3.3, 7]), loading=1), marks=pytest.mark.sweep),
        pytest.param(CL(rs.Gamma("5/2", rate=1), loading=1), marks=pytest.mark.sweep),
    ],
    ids=["rational", "sample", "gamma"],
)
def test_joint_penalties_agree_with_simulation(model):
    run = rs.simulate(model, 1, horizon=150, paths=30_000)
    for penalty, values in PENALTIES:
        mean = run.mean(np.exp(-run.time / 20) * values(run.surplus_before, run.deficit), 0.9999)
        assert mean.covers(rs.gerber_shiu(model, Q, penalty)(1))


def test_joint_penalties_agree_with_the_laws_at_ruin():
    model = CL(rs.Erlang(2, 1), loading="1/2", sigma=1)
    for name, law in (("surplus", rs.surplus_before_ruin), ("deficit", rs.deficit_at_ruin)):
        found = rs.gerber_shiu(model, Q, f"Heaviside({name} - 2)")
        assert found.is_exact and found.has_formula
        assert found([1, 60]) == pytest.approx([law(model, u, Q).survival(2) for u in (1, 60)], rel=1e-11)
    r = rs.potential_density(model, Q, 1)
    large = quad(lambda y: r(y) * model.claims.survival_at(max(y, 3)), 0, 60, points=[1, 3])[0]
    assert rs.gerber_shiu(model, Q, "Heaviside(x + y - 3)")(1) == pytest.approx(large, rel=1e-7)
    rough = OTHERS["tempered stable"]
    parts = (rs.gerber_shiu(rough, 0, f"Heaviside({gap})")(1) for gap in ("1 - surplus", "surplus - 1"))
    assert sum(parts) == pytest.approx(rs.ruin_probability(rough)(1), rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.optimal_barrier(PLAIN, Q, injection_cost=1), "must be above 1"),
        (lambda: rs.optimal_barrier(PLAIN, Q, penalty=-1), "must not be negative"),
        (lambda: rs.optimal_barrier(PLAIN, Q, penalty=1, injection_cost=2), "either penalty or"),
        (lambda: rs.dividend_value(NOISY, Q, 0, injection_cost=2), "without end"),
        (lambda: rs.dividend_value(CL(rs.Lomax(1, 1), premium=2), Q, 1, injection_cost=2), "no finite mean"),
        (lambda: rs.ruin_probability_with_tax(PLAIN, 1), r"lie in \[0, 1\)"),
        (lambda: rs.ruin_probability_with_tax(PLAIN, -0.1), r"lie in \[0, 1\)"),
        (lambda: rs.optimal_threshold(PLAIN, Q, "3/2"), "cannot pay"),
        (lambda: rs.optimal_impulse(PLAIN, Q, -1), "must not be negative"),
        (lambda: rs.impulse_value(PLAIN, Q, 1, 2, 2), "above lower"),
        (lambda: rs.potential_density(PLAIN, Q, 3, 2), "start below"),
        (lambda: rs.parisian_ruin_probability(PLAIN, rs.Uniform(0, 1)), "Erlang"),
        (lambda: rs.parisian_ruin_probability(PLAIN, [2]), "give a law"),
        (lambda: rs.gerber_shiu(PLAIN, Q, "Heaviside(x*y - 1)"), "linear inequality"),
        (lambda: rs.gerber_shiu(PLAIN, Q, "surplus*exp(2*deficit)"), "infinite mean"),
        (lambda: rs.gerber_shiu(PLAIN, Q, "exp(2*surplus)"), "infinite mean"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
