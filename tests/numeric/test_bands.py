"""Ball arithmetic on pieces holds the true function, as mpmath gives it to 40 digits."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp

import ruinsym as rs
from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.precision.enclosures import midpoint
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.numeric.bands.convolution import convolved
from ruinsym.numeric.bands.exponentials import band_of
from ruinsym.numeric.bands.formulas import can_enclose, falling_pieces, on_cells
from ruinsym.numeric.bands.pieces import TERMS, Cells, Pieces
from ruinsym.numeric.bands.sampled import sampled_band
from ruinsym.quantities.bands.correction import corrected
from ruinsym.quantities.bands.ladder import ladder

x = rs.x
PLACES = (-1, -0.6180339887, 0.25, 1)


def assert_holds(pieces, function, most=math.inf):
    """On about 20 cells. The series are summed in mpmath too, so that no rounding blurs the comparison."""
    assert pieces.error.max() < most or most == math.inf
    known = np.flatnonzero(pieces.error < math.inf)
    assert len(known)
    with mpmath.workdps(40):
        for i in known[:: len(known) // 20 + 1]:
            for t in map(mpmath.mpf, PLACES):
                point = pieces.cells.centre[i] + pieces.cells.width[i] / 2 * t
                angle = mpmath.acos(t)
                value = mpmath.fsum(
                    c * mpmath.cos(k * angle) for k, c in enumerate(pieces.coefficients[i].tolist())
                )
                assert abs(value - function(point)) <= pieces.error[i], (point, pieces.error[i])


@pytest.mark.parametrize(
    "expr",
    [
        sp.exp(-3 * x) * x**2 - sp.log(1 + x) / 7,
        (1 + x) ** sp.Rational(-5, 2) + x ** sp.Rational(1, 3),
        sp.erfc(sp.log(x) / sp.sqrt(2)),
        sp.uppergamma(sp.Rational(7, 3), sp.sqrt(x)),
        sp.uppergamma(sp.Rational(601, 2), 100 * x, evaluate=False) / sp.gamma(sp.Rational(601, 2)),
        x * sp.expint(sp.Rational(4, 3), x),
        sp.Piecewise((2 - x, x < sp.Rational(13, 10)), (sp.Rational(91, 100) / x, True)),
    ],
    ids=range(7),
)
def test_formulas_on_wide_and_on_narrow_cells(expr):
    function, wide = sp.lambdify(x, expr, "mpmath"), Cells.octaves(1 / 8, 8).take(np.arange(1, 8))
    assert can_enclose(expr)
    assert_holds(on_cells(expr, wide), function)
    narrow = on_cells(expr, Cells.between(np.arange(64, 256) / 64).take(np.arange(0, 190, 19)))
    assert_holds(narrow, function)
    assert np.median(narrow.error) < 1e-10


def test_formulas_without_a_proof_are_told():
    t = sp.Dummy()
    for expr in (sp.besselk(1, x), sp.Integral(sp.exp(-(t**3)), (t, x, sp.oo)), sp.uppergamma(x, 1), sp.oo):
        assert not can_enclose(expr)


def test_a_cusp_at_zero_is_held_by_its_ends():
    found = falling_pieces(sp.exp(-(x ** sp.Rational(1, 4))), sp.S.One, Cells.octaves(1, 8), 1e-9)
    assert_holds(found, lambda u: mpmath.exp(-mpmath.root(u, 4)), 1e-9)


def test_products_halves_and_integrals_of_rough_series():
    rng, cells = np.random.default_rng(0), Cells.between(np.array([0.0, 1]))
    f, g = (
        Pieces(cells, rng.normal(size=(1, TERMS)) * 0.3 ** np.arange(TERMS), np.zeros(1)) for _ in range(2)
    )

    def value(pieces, u):
        return mpmath.fsum(
            c * mpmath.chebyt(k, 2 * u - 1) for k, c in enumerate(pieces.coefficients[0].tolist())
        )

    assert_holds(f * g, lambda u: value(f, u) * value(g, u), 1e-8)
    assert_holds(f.cut_at(np.array([2.0**-20, 0.625])), lambda u: value(f, u), 1e-13)
    with mpmath.workdps(40):
        powers = mpmath.chebyfit(lambda u: value(f, u), [0, 1], TERMS)
        primitive = [c / (TERMS - k) for k, c in enumerate(powers)] + [0]
    rest = f.cut_at(np.array([0.375])).tail_integral()
    assert_holds(rest, lambda u: mpmath.polyval(primitive, 1) - mpmath.polyval(primitive, u), 1e-13)

    dense = f(np.linspace(0, 1, 20001))
    lower, upper = f.largest()
    assert lower <= np.abs(dense).max() + 1e-8 and np.abs(dense).max() <= upper < 1.04 * lower
    assert f.variation() >= abs(dense[0]) + np.abs(np.diff(dense)).sum()


def test_stiff_and_oscillating_convolutions_across_a_jump():
    rates, weights = np.array([-1e-3, -2 + 9j, -1e6]), np.array([1e-3, 1 - 3j, 1e6])
    cells = Cells.octaves(1, 64)
    found = convolved(
        Pieces.constant(cells, np.where(cells.left < 2, 1.0, 0)), FloatSum(rates, weights), 1e-11
    )

    def exact(u):
        terms = zip(map(mpmath.mpc, rates), map(mpmath.mpc, weights), strict=True)
        return sum(w * (mpmath.exp(r * u) - mpmath.exp(r * max(u - 2, 0))) / r for r, w in terms).real

    assert_holds(found, exact, 1e-11)


def test_exponentials_in_floats_and_in_long_integers():
    plain = rs.invert("1/(s + 1000) + (s + 2)/((s + 1/2)**2 + 25) + 1/(3*s)")
    cancelling = rs.invert("1/((s + 1)*(s + 1 + 1/10**12)*(s + 1 + 2/10**12)) + s/(s + 2)**9")
    for f in (plain, cancelling):
        band, function = band_of(f.modes(192), 1e-11), sp.lambdify(x, f.expr, "mpmath")
        assert_holds(band.pieces, mpmath.workdps(80)(function), 2e-11)
        assert abs(f(1.5 * band.end) - band.limit) <= band.beyond + 1e-16 < 2e-11
    assert band_of(rs.invert("1/(s - 1/1000)").modes(64), 1e-3) is None


def test_a_sampled_band_sees_a_cusp_that_lies_left_of_its_nodes():
    def slow(u):
        with np.errstate(divide="ignore"):
            return np.exp(-u) * (1 - 1 / np.log(np.e + 1 / u) ** 2)

    band = sampled_band(lambda u, tolerance: Measured(slow(u), 0 * u), 1, 1e-4)
    points = np.append(0, np.geomspace(1e-200, 100, 3000))
    assert np.abs(band(points) - slow(points)).max() <= band.error < 2e-4 and not band.is_proved


@pytest.mark.parametrize("seed", range(6))
def test_the_correction_holds_psi_however_poor_the_sum(seed):
    rng, points = np.random.default_rng(seed), np.append(0, np.geomspace(1e-4, 64, 2000))
    claims = rs.Erlang(int(rng.integers(1, 5)), 2)
    model = rs.CramerLundberg(claims, loading=int(rng.integers(1, 4)), variance=int(seed % 3 > 0))
    modes = rs.ruin_probability(model).modes(64)
    rates, weights = (np.array([complex(midpoint(mode[k])) for mode in modes]) for k in (0, 2))
    known, creeps = ladder(model, sp.S.Zero, 0.0, 64.0, 1e-11 * float(model.drift)), seed % 3 == 2
    exact = rs.ruin_probability(model, "creep" if creeps else "any")(points)
    for size in (0.3, 0.02, 1e-4):
        rough = FloatSum(*(part * np.exp(size * rng.normal(size=len(modes))) for part in (rates, weights)))
        band = corrected(known, rough, creeps, 1e-10).band
        assert np.abs(band(points) - exact).max() <= band.pieces.error.max() < 50 * size**2
