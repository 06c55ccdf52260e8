import math
import pickle
import random

import pytest
import sympy as sp
from sympy import Rational as R

import ruinsym as rs
from ruinsym import fit, s, x
from tests.support import MP, agree, random_model, symbols, to_mp

UNIFORM = rs.Moments([R(1, k + 1) for k in range(1, 10)])
LADDER = UNIFORM.equilibrium()


def moments(law, count):
    """From the transform, not from the law's own series."""
    series = law.rational.series(count + 1)
    return [(-1) ** k * math.factorial(k) * series[k] for k in range(1, count + 1)]


def matches(law, target, count, digits=None):
    pairs = [(m, target.moment(k + 1)) for k, m in enumerate(moments(law, count))]
    return all(agree(a, b, digits) if digits else sp.expand(a - b) == 0 for a, b in pairs)


def random_moments(seed):
    rng = random.Random(seed)
    n2 = 1 + R(rng.randint(8, 100), 100) ** 2 * rng.choice([1, 1, 4]) + R(1, 20)
    n3 = n2 * (1 + R(rng.randint(8, 120), 100))
    unit = R(10) ** rng.randint(-6, 6)
    return rs.Moments([unit, n2 * unit**2, n2 * n3 * unit**3]), n2, n3


def test_pade_of_the_uniform_law():
    assert fit.pade(UNIFORM, 2).transform == 12 / (s**2 + 6 * s + 12)
    assert sp.cancel(fit.pade(LADDER, 2).transform - 4 * (s + 15) / (3 * (s**2 + 8 * s + 20))) == 0
    verdict = fit.pade(UNIFORM, 2).nonnegative
    assert verdict.holds is False and fit.pade(UNIFORM, 2).density.subs(x, verdict.witness) < 0


@pytest.mark.parametrize("seed", range(12))
def test_pade_is_exact_from_the_order_of_the_claims(seed):
    claims = random_model(seed).claims
    assert fit.pade(claims, claims.rational.degree) == claims == fit.pade(claims, claims.rational.degree + 2)


def test_pade_in_symbols():
    general = rs.Moments.symbolic(3)
    assert [sp.cancel(m) for m in moments(fit.pade(general, 2), 3)] == list(general.moments)


def test_pade_warns_of_a_growing_term():
    with pytest.warns(rs.RuinsymWarning, match="does not decay"):
        fit.pade(rs.Moments([1, 3, 10]), 2)


def test_gamma():
    m1, m2 = symbols("m_1 m_2")
    law = fit.gamma(rs.Moments.symbolic(2))
    assert [sp.cancel(law.moment(k)) for k in (1, 2)] == [m1, m2]
    assert fit.gamma(rs.Gamma("5/2", rate=3)) == rs.Gamma("5/2", rate=3)
    assert fit.gamma(UNIFORM) == rs.Erlang(3, 6)


def test_johnson_taaffe_indices_of_example_5():
    assert [fit.johnson_taaffe_index(law) for law in (UNIFORM, LADDER)] == [7, 4]
    assert [fit.johnson_taaffe(law).index for law in (UNIFORM, LADDER)] == [7, 4]


@pytest.mark.parametrize(
    ("target", "count", "shape"),
    [(UNIFORM, 1, 1), (UNIFORM, 3, 8), (UNIFORM, 5, 34), (LADDER, 3, 5), (LADDER, 5, 17), (LADDER, 7, 49)],
)
def test_johnson_taaffe_has_the_least_shape(target, count, shape):
    law = fit.johnson_taaffe(target, count)
    assert law.shape == shape and matches(law, target, count)
    parts = [(to_mp(w), to_mp(b)) for w, b in zip(law.weights, law.rates, strict=True)]
    assert all(w > 0 and b > 0 for w, b in parts)
    assert agree(sum(w * (b / (b + 3)) ** shape for w, b in parts), law.rational(sp.Integer(3)), 40)
    if shape > 1:
        with pytest.raises(rs.RuinsymError, match="raise the shape"):
            fit.johnson_taaffe(target, count, shape=shape - 1)


def test_more_moments_bring_the_ruin_probability_closer():
    fits = [fit.johnson_taaffe(UNIFORM, count) for count in (3, 5)]
    errors = [
        abs(rs.ruin_probability(rs.CramerLundberg(law, loading="1/5"))(5) - 0.0638968839880) for law in fits
    ]
    assert 100 * errors[1] < errors[0] < 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_the_index_of_three_moments_has_its_explicit_form(seed):
    target, n2, n3 = random_moments(seed)
    assert fit.johnson_taaffe_index(target) == max(
        1, sp.ceiling(max(1 / (n2 - 1), (2 * n2 - n3) / (n3 - n2)))
    )
    assert matches(fit.johnson_taaffe(target), target, 3)


def test_johnson_taaffe_recovers_erlang_mixtures():
    mixture = rs.Mixture(["1/3", "2/3"], [rs.Erlang(2, 1), rs.Erlang(2, 2)])
    assert fit.johnson_taaffe(mixture, 5) == mixture
    assert fit.johnson_taaffe(rs.Erlang(4, "pi"), 7) == rs.Erlang(4, "pi")
    law = fit.johnson_taaffe(mixture, 5)
    assert sp.expand(law.density - mixture.density) == 0 == sp.expand(law.survival - mixture.survival)
    assert pickle.loads(pickle.dumps(law)) == law


def test_johnson_taaffe_in_symbols():
    law = fit.johnson_taaffe(rs.Moments.symbolic(3), shape=2)
    assert [sp.cancel(m) for m in moments(law, 3)] == list(symbols("m_1 m_2 m_3"))
    assert law.subs({"m_1": 1, "m_2": 3, "m_3": 20}) == fit.johnson_taaffe(rs.Moments([1, 3, 20]), shape=2)


def test_minimal_acyclic_orders():
    targets = [UNIFORM, LADDER, rs.Moments([10, 125, 8400]), rs.Exponential("mu"), rs.Erlang(5, "mu")]
    laws = [fit.minimal_acyclic(target) for target in targets]
    assert [len(law.rates) for law in laws] == [9, 6, 6, 1, 5]
    assert all(matches(law, target, 3) for law, target in zip(laws, targets, strict=True))


def within_bounds(n, n2, n3):
    """The bounds of Bobbio, Horváth and Telek on the normalised moments of an acyclic law of order n."""
    n2, n3 = to_mp(n2), to_mp(n3)
    if n < 2 or n2 * n < n + 1:
        return False
    low, high = n2 * (n + 1) / n, MP.inf
    if n2 * (n + 1) < n + 4:
        p = (n + 1) * (n2 - 2) / (3 * n2 * (n - 1)) * (-2 * MP.sqrt((n + 1) / (4 * n + 4 - 3 * n * n2)) - 1)
        a = (n2 - 2) / (p * (1 - n2) + MP.sqrt(p**2 + p * n * (n2 - 2) / (n - 1)))
        low = ((3 + a) * (n - 1) + 2 * a) / ((n - 1) * (1 + a * p))
        low -= 2 * a * (n + 1) / (2 * (n - 1) + a * p * (n * a + 2 * n - 2))
    if n2 * (n - 1) <= n:
        root = MP.sqrt(1 + n * (n2 - 2) / (n - 1))
        high = (2 * (n - 2) * (n * n2 - n - 1) * root + (n + 2) * (3 * n * n2 - 2 * n - 2)) / (n**2 * n2)
    return low + 1e-40 < n3 <= high


@pytest.mark.parametrize("seed", range(30))
def test_minimal_acyclic_meets_the_published_bounds(seed):
    target, n2, n3 = random_moments(seed)
    law = fit.minimal_acyclic(target, digits=30 if seed % 5 else None)
    assert len(law.rates) == next(n for n in range(1, 99) if within_bounds(n, n2, n3))
    assert matches(law, target, 3, 25)


@pytest.mark.parametrize("method", [fit.johnson_taaffe, fit.minimal_acyclic, lambda law: fit.pade(law, 3)])
@pytest.mark.parametrize("law", [rs.LogNormal(0, 1), rs.Weibull("3/2", 10**6)])
def test_transcendental_moments_keep_fifty_digits(method, law):
    assert matches(method(law), law, 3, 48)


def test_indices_of_example_5():
    (theta,) = symbols("theta,")
    found = fit.compare_indices(UNIFORM)
    assert found.equilibrium == 4
    assert (
        sp.cancel(found.aggregate - 4 * (9 * theta**2 + 15 * theta + 10) / (9 * theta**2 + 60 * theta + 40))
        == 0
    )
    for shape in (2, 3):
        assert sp.simplify(found.aggregate.subs(theta, found.largest_loading(shape))) == shape
    assert found.largest_loading(4) == sp.oo and found.largest_loading(1) == 0


def test_the_aggregate_index_lies_between_1_and_that_of_the_equilibrium_law():
    general = rs.Moments.symbolic(4)
    found = fit.compare_indices(general)
    l1, l2, l3 = rs.aggregate_loss_moments(rs.CramerLundberg(general, loading="theta"), 3)
    e1, e2, e3 = general.equilibrium().moments
    eta, a, y = l1 * l3 / l2**2, e1 * e3 / e2**2, symbols("theta") * e2 / e1**2
    weight = (y / (y + 2)) ** 2
    assert sp.cancel(eta - (a * y**2 + 6 * y + 6) / (y + 2) ** 2) == 0
    assert sp.cancel(eta - weight * a - (1 - weight) * R(3, 2)) == 0
    assert sp.cancel(found.aggregate - (2 - eta) / (eta - 1)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit.pade(rs.Moments([1, 3]), 2), "needs 3 moments.*m_3.*fit.gamma"),
        (lambda: fit.pade(rs.Lomax("3/2", 1), 2), "moment 2 .* infinite.*shifted_pade"),
        (lambda: fit.pade(UNIFORM, 0), "order is 0"),
        (lambda: fit.pade(UNIFORM, 201), "limit"),
        (lambda: fit.pade(rs.Moments([1, 2, 7]), 2), "degenerate"),
        (lambda: fit.pade("Exponential(1)", 1), "give a law"),
        (lambda: fit.gamma(rs.Deterministic(1)), "variance"),
        (lambda: fit.johnson_taaffe(UNIFORM, 4), "must be odd"),
        (lambda: fit.johnson_taaffe(rs.Deterministic(1)), "few points"),
        (lambda: fit.johnson_taaffe(rs.Uniform(999, 1001)), "limit of 500"),
        (lambda: fit.johnson_taaffe(rs.Moments.symbolic(3)), "m_1, m_2, m_3.*give shape"),
        (lambda: fit.minimal_acyclic(rs.Moments.symbolic(3)), "subs"),
        (lambda: fit.minimal_acyclic(rs.Uniform(999, 1001)), "limit of 500"),
        (lambda: fit.minimal_acyclic(rs.Moments([1, 2, 4])), "few points"),
        (lambda: fit.compare_indices(UNIFORM, 0), "loading"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rs.RuinsymError, match=message):
        call()
