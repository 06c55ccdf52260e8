"""The expansion of the density g = -Psi' in Laguerre polynomials, about a gamma density.

With g(x) = x^(r-1) e^(-x/m) sum_n B_n L_n^(r-1)(x/m), the tail of term n >= 1 is
-(B_n/n) x^r e^(-x/m) L_(n-1)^(r)(x/m), and for r = 1 also m B_n e^(-x/m) (L_n - L_(n-1))(x/m).

References
----------
Goffard, Loisel and Pommeret (2014), section 3.
"""

from collections.abc import Iterable
from functools import cached_property
from operator import mul
from typing import NamedTuple

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.checks.verdicts import Verdict, check_nonnegative
from ruinsym.algebra.exact.domains import common_field, normal, sign
from ruinsym.algebra.exact.parameters import Parameter, positive, whole
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Number,
    context,
    evaluate,
    interval_sign,
)
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import adjustment, checked, require_moments, short
from ruinsym.approx.result import (
    FALLS_TO_ZERO,
    NO_CLAIMS,
    NO_PROOF,
    OF_ITS_SYMBOLS,
    Admissibility,
    Approximation,
    ClosedApproximation,
)
from ruinsym.approx.transforms import ruin_at_zero, ruin_series
from ruinsym.claims.laws.gamma import Gamma
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.laguerre.coefficients import by_contour, from_rational, from_series, to_fraction
from ruinsym.numeric.laguerre.series import LaguerreSeries
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.roots.lundberg import decay_rate
from ruinsym.quantities.ruin.probability import ruin_transform

METHOD = "gamma–Laguerre"

_EXACT_TERMS = 200  # past this the exact coefficients have thousands of digits
_RADICAL_TERMS = 20  # past this the two halves of a + b*sqrt(d) cancel, and values get slow
_SYMBOLIC_TERMS = 6
_DECIDED_TERMS = 100
_IMPLIED_TERMS = 12


@listed("gamma–Laguerre, {terms} terms", "gamma–Laguerre expansion; needs a light tail", terms=41)
def laguerre(model: SpectrallyNegative, terms: int, r: Parameter = 1, m: Parameter = None) -> Approximation:
    """The gamma–Laguerre expansion of Goffard, Loisel and Pommeret (2014), cut off after `terms` terms.

    It matches Psi(0) and the first terms - 1 moments of the maximal aggregate loss. The series converges
    if r < 2 and 1/m < 2R, with R the adjustment coefficient; other values are refused. The coefficients
    are exact if m and the moments are rational (up to 200 terms), radicals (20) or symbols (6, the limit).
    Others come from a contour integral, to as many digits as are asked for.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    terms : int
        The degrees run from 0 to K = terms - 1.
    r, m : parameter
        The shape and the scale of the gamma density. By default r = 1 and m = 1/R, which is exact in one
        term for exponential claims. With moments alone, give `m`.

    Returns
    -------
    Approximation

    See Also
    --------
    pade

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang, Exponential
    >>> laguerre(CramerLundberg(Exponential("mu"), loading="theta"), 1).expr
    exp(-mu*theta*x/(theta + 1))/(theta + 1)
    >>> laguerre(CramerLundberg(Erlang(3, 1), loading="1/5"), 41).evalf(5, 12)
    0.560330917292
    """
    terms, r = whole(terms, "terms", 1, limits.SERIES_TERMS), positive(r, "r")
    checked(model, METHOD)
    rate = _rate(model, r, None if m is None else positive(m, "m"))
    density = LaguerreSeries(_coefficients(model, terms, r, rate), rate, -rate, r - 1)
    return noted(
        LaguerreApproximation(density, model), method_steps.of_density, model, density, ruin_at_zero(model)
    )


def _rate(model: SpectrallyNegative, r: sp.Expr, m: sp.Expr | None) -> sp.Expr:
    """1/m, once the integral of g(x)^2 x^(1-r) e^(x/m) is known to be finite."""
    if sign(r - 2) in (0, 1):
        raise RuinsymError(f"r is {shown(r)}, but the integrability condition needs r < 2; the default is 1")
    if not model.jumps.is_known:
        if m is None:
            raise RuinsymError("moments alone do not fix the default m = 1/R; give m, or a full claim law")
        warn(
            "moments alone do not fix the adjustment coefficient R, so the condition 1/m < 2R is not checked"
        )
        return 1 / m
    is_light = model.is_rational or model.abscissa != 0
    if is_light and m is not None and model.free_symbols and not model.is_rational:
        return 1 / m
    # A light tail may end before Lundberg's root, and then it sets the rate of decay itself.
    may_end = is_light and not model.is_rational and not model.free_symbols
    decay = decay_rate(model) if may_end else adjustment(model, METHOD)
    if m is not None and sign(2 * decay * m - 1) in (0, -1):
        least = 1 / (2 * decay)
        raise RuinsymError(
            f"m is {shown(m)}, but the integrability condition 1/m < 2R needs "
            f"m > {shown(evaluate(least, 6) if least.is_number else least)}; the default is 1/R"
        )
    return short(decay if m is None else 1 / m)


def _coefficients(model: SpectrallyNegative, terms: int, r: sp.Expr, rate: sp.Expr) -> list[sp.Expr]:
    start, variable = ruin_at_zero(model), RationalFunction.variable()
    if model.free_symbols or r.free_symbols or rate.free_symbols:
        limits.check("terms, in symbols,", terms, _SYMBOLIC_TERMS)
    elif not model.jumps.is_known:
        limits.check("terms, from moments alone,", terms, _EXACT_TERMS)
    elif terms > _exact_terms(r, rate, model.drift, model.jumps.moment(2)):
        return by_contour(_Density(model), terms, rate, -rate, r - 1)
    if model.is_rational and r == 1:
        return from_rational(start - variable * ruin_transform(model, "any"), terms, rate, -rate)
    require_moments(model, terms, f"{METHOD}, order {terms}")
    return from_series(start - ruin_series(model, terms - 1).times_s(), rate, r - 1)


def _exact_terms(*values: sp.Expr) -> int:
    """For how many terms exact arithmetic in these values stays short."""
    field = common_field(values)[0]
    return _EXACT_TERMS if field.is_QQ else 0 if field.is_Composite else _RADICAL_TERMS


class _Density(NamedTuple):
    """The transform of g: that of the maximal aggregate loss, without its atom at 0."""

    model: SpectrallyNegative

    def __call__(self, z: Number, bits: int) -> Number:
        def parts(working: int) -> list[Number]:
            loss = constant(self.model.drift, working) * context(working).convert(z)
            return [
                loss / self.model.exponent_at(z, working),
                constant(ruin_at_zero(self.model) - 1, working),
            ]

        return summed(parts, bits)


class LaguerreApproximation(Approximation, LaguerreSeries):
    """The tail of the series `density`, as an approximation for the model `original`."""

    def __init__(self, density: LaguerreSeries, original: SpectrallyNegative) -> None:
        b, rate, r = density.coefficients, density.scale, density.shape + 1
        start = ruin_at_zero(original)
        if r == 1:
            steps = [(this - following) / rate for this, following in zip(b, [*b[1:], 0], strict=True)]
            steps = [tidy(step) if step.has(Constant) else normal(step) for step in steps]
            LaguerreSeries.__init__(self, steps if b[1:] else [start], rate, -rate)
        else:
            law, later = Gamma(r, rate=rate), [tidy(-c / n) for n, c in enumerate(b[1:], 1)]
            rest = Formula(start * law.survival, transform=start * (1 - law.transform) / s)
            LaguerreSeries.__init__(self, later or [0], rate, -rate, r, rest)
        self.density, self.original = density, original
        self._describe(METHOD, len(b), "any")

    def _display_digits(self) -> int | None:
        return 6 if len(self.coefficients) > 4 else None

    def _derivative(self) -> LaguerreSeries:
        g = self.density
        return LaguerreSeries([-c for c in g.coefficients], g.scale, g.rate, g.shape)

    @cached_property
    def admissibility(self) -> Admissibility:  # type: ignore[override]
        parts = (*self.density.coefficients, self.scale, self.shape)
        if self.shape == 0 and len(self.coefficients) <= _IMPLIED_TERMS and _is_plain(parts):
            transform = to_fraction(self.coefficients, self.scale, self.rate)
            return ClosedApproximation(transform, self.original, METHOD).admissibility
        if any(part.free_symbols for part in parts):
            return Admissibility(NO_CLAIMS, OF_ITS_SYMBOLS, OF_ITS_SYMBOLS)
        falls = _keeps_sign(self.density, "it rises")
        if falls.holds:
            stays = FALLS_TO_ZERO
        elif self.shape == 0:
            stays = _keeps_sign(self, "it is negative")
        else:  # beside the gamma tail, the highest power decides far out
            stays = _failure(self, (evaluate(2**k / self.scale, 2) for k in range(24)), "it is negative")
        return Admissibility(NO_CLAIMS, stays, falls)


def _is_plain(parts: tuple[sp.Expr, ...]) -> bool:
    """Whether exact work on them stays short."""
    return _exact_terms(*parts) > 0 or (len(parts) <= 3 and not any(part.has(Constant) for part in parts))


def _keeps_sign(series: LaguerreSeries, failure: str) -> Verdict:
    """The sign of a series is that of a sum of exponentials, since L_n^(a) = sum_k C(a + k - 1, k) L_(n - k)."""
    b = series.coefficients
    if len(b) > _DECIDED_TERMS:
        return Verdict(None, None, f"signs are decided for {_DECIDED_TERMS} terms at most")
    weights = [sp.binomial(series.shape + k - 1, k) for k in range(len(b))]
    plain = [sp.Add(*map(mul, b[n:], weights)) for n in range(len(b))]
    verdict = check_nonnegative(LaguerreSeries(plain, series.scale, series.rate))
    if verdict.holds is not False:
        return verdict
    # A witness at 0 moves to the right, since x^a may vanish there.
    points = (evaluate(verdict.witness or 1 / (series.scale * 10**k), k) for k in (3, 6, 12, 24, 48))
    return _failure(series, points, failure)


def _failure(series: LaguerreSeries, points: Iterable[sp.Float], failure: str) -> Verdict:
    """A no, if the series is negative at one of these decimals."""
    for point in map(sp.Rational, map(str, points)):
        if interval_sign(series.enclosure(point, 256)) == -1:
            return Verdict(False, point, f"{failure} at x = {shown(point)}")
    return NO_PROOF
