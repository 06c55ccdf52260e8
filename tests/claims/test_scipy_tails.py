"""SciPy's laws as people fit and truncate them, and what their floats show of the far tail."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import ruinsym as rs
from ruinsym.claims.laws.tabulated import Tabulated

pytestmark = pytest.mark.filterwarnings("ignore:.*at most 10 digits")


def model(law, loading=0.1):
    return rs.CramerLundberg(law, loading=loading)


class OwnGamma(stats.rv_continuous):
    """A user's law: its logarithm ends where its density underflows."""

    def _pdf(self, y, c):
        return c * y ** (5 * c - 1) * np.exp(-(y**c)) / 24

    def _cdf(self, y, c):
        return stats.gamma.cdf(y**c, 5)


@pytest.mark.parametrize(
    ("law", "u", "expected"),
    [
        (stats.truncnorm(-4, np.inf, 200, 50), 500, 0.6028757),
        (stats.truncnorm(-4, 40, 200, 50), 500, 0.6028757),
        (stats.gamma(0.0144, loc=1, scale=1.5), 10, 0.158867),
    ],
)
def test_fitted_and_truncated_laws(law, u, expected):
    assert rs.ruin_probability(model(law))(u) == pytest.approx(expected, rel=2e-6)


@pytest.mark.skipif(not hasattr(stats, "truncate"), reason="an older SciPy")
def test_scipys_newer_laws():
    normal = stats.truncate(stats.Normal(mu=200, sigma=50), lb=0)
    assert rs.ruin_probability(model(normal))(500) == pytest.approx(0.6028757, rel=2e-6)
    assert float(model(stats.Binomial(n=5, p=0.3)).claims.moment(2)) == pytest.approx(3.3, rel=1e-12)


@pytest.mark.parametrize(
    "peer",
    [
        stats.beta(0.01, 2, 1, 3),  # most of the mass is within a rounding of an end
        stats.beta(2, 0.01),
        stats.gengamma(1e-4, 1),
        stats.burr12(
            33.4, 0.04, 0.22, 1.17
        ),  # its formula overflows where 1e-12 of the mass is still to come
        stats.lognorm(0.5, -1e-3, 1),  # a fitted location just below 0
    ],
    ids=lambda peer: peer.dist.name,
)
def test_laws_at_the_edge_of_floats_keep_their_mean(peer):
    assert float(model(peer).claims.mean) == pytest.approx(peer.mean(), rel=1e-9)


@pytest.mark.parametrize(
    "law",
    [
        stats.gengamma(1, 0.98),
        stats.gengamma(5, 0.9999),  # its hazard rate rises as far as its density is a float
        OwnGamma(a=0)(0.999),
        stats.lognorm(0.05, 1),
        stats.zipf(12),
    ],
)
def test_a_heavy_tail_gets_no_adjustment_coefficient(law):
    with pytest.raises(rs.RuinsymError, match="may be heavy-tailed"):
        rs.adjustment_coefficient(model(law))


@pytest.mark.parametrize(
    ("law", "generating", "mean", "most"),
    [
        (stats.gengamma(0.3, 1), lambda r: (1 - r) ** -0.3, 0.3, 0.9),
        (stats.gamma(0.0144, 1, 1.5), lambda r: np.exp(r) * (1 - 1.5 * r) ** -0.0144, 1.0216, 0.6),
        (OwnGamma(a=0)(1), lambda r: (1 - r) ** -5, 5, 0.9),
        (stats.truncnorm(-200, np.inf, 200, 1), lambda r: np.exp(200 * r + r * r / 2), 200, 0.1),
        (stats.logser(0.5), lambda r: np.log2(1 / (1 - np.exp(r) / 2)), 1 / np.log(2), 0.6),
    ],
)
def test_a_light_tail_gets_its_own(law, generating, mean, most):
    root = optimize.brentq(lambda r: generating(r) - 1 - 1.1 * mean * r, 1e-5, most, xtol=1e-16)
    assert float(rs.adjustment_coefficient(model(law))) == pytest.approx(root, rel=1e-8)


@pytest.mark.parametrize(("shape", "is_light"), [(0.98, False), (1, True)])
def test_a_table_saved_without_its_rate(shape, is_light):
    table = replace(model(stats.gengamma(2.5, shape)).claims.table, rate=None)
    assert (pickle.loads(pickle.dumps(Tabulated(table))).abscissa < 0) == is_light


@pytest.mark.parametrize("shape", [1.05, 3])
def test_a_power_tail_has_its_asymptotic(shape):
    points, mean = np.array([1, 100, 1e9]), 1 + 2 / (shape - 1)
    excess = 2 / (shape - 1) * (1 + (points - 1) / 2) ** (1 - shape)
    found = rs.heavy_tail_asymptotic(model(stats.lomax(shape, 1, 2)))(points)
    assert found == pytest.approx(excess / (0.1 * mean), rel=1e-9, abs=0)


def test_butools_pair():
    alpha, generator = [0.2, 0.3, 0.5], [[-1, 0, 0], [0, -3, 2], [0, -2, -3]]
    law = rs.MatrixExponential(alpha, generator)
    assert law.mean == sp.Rational(23, 65) and pickle.loads(pickle.dumps(law)) == law
    assert law == rs.parse_claims(f"MatrixExponential({alpha}, {generator})")
    assert law == rs.MatrixExponential(sp.Matrix([alpha]), np.array(generator, float))
    for arguments, message in [
        ([alpha], "needs its generator"),
        ([alpha, generator[:2]], "square"),
        ([[0.5, 0.6], [[-1, 0], [0, -2]]], "exactly 1"),
        ([[3, -2], [[-1, 0], [0, -2]]], "negative at"),
    ]:
        with pytest.raises(rs.RuinsymError, match=message):
            rs.MatrixExponential(*arguments)


@pytest.mark.filterwarnings("ignore:.*read from SciPy's floats")
def test_a_heavy_discrete_tail_has_no_esscher_transform_to_the_left():
    with pytest.raises(rs.RuinsymError, match="finite only for r > 0"):
        rs.CramerLundberg(stats.zipf(30), premium=2).esscher("-1/10")
