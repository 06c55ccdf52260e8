"""W_q from a Laguerre series for the remainder G, alone or as the refinement of a Padé approximant.

References
----------
Avram, Horváth, Provost and Solon (2019), sections 5.1 and 5.2.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, positive, whole
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.constants import as_constant, is_explicit
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.polynomials.taylor import taylor
from ruinsym.algebra.precision.enclosures import Number, approximate, enclose, midpoint, to_rational
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.listing import listed
from ruinsym.approx.scale.esscher import Shifted, with_growth
from ruinsym.approx.scale.pade import proper
from ruinsym.approx.scale.result import (
    LaguerreScale,
    ScaleApproximation,
    described,
    realised,
    rounded_to,
    whole_transform,
)
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.laguerre.coefficients import (
    best_exponent,
    by_contour,
    from_rational,
    from_series,
    to_fraction,
)

_STAND_IN_ORDER = 6  # of the Padé approximant whose poles stand in for singularities that are not poles
_EXACT_TERMS = 100
_REFINING_TERMS = 30
_REFINING_ORDER = 6


def _exponent(shifted: Shifted, exponent: Parameter) -> sp.Expr:
    if exponent is None or exponent == "moments":
        return shifted.exponent()
    if exponent != "optimal":
        found = positive(exponent, "exponent")
        if found.free_symbols and isinstance(exponent, str) and len(exponent) > 5 and exponent.isalpha():
            raise RuinsymError(f"exponent is {exponent!r}; give 'moments', 'optimal' or a positive number")
        return found
    refuse_symbols("exponent is 'optimal', which needs numbers, but the request", [shifted.model, shifted.q])
    if shifted.model.is_rational:
        roots = [mode.root for mode in ClosedForm(1 / shifted.model.rational_exponent(shifted.q)).modes(128)]
        roots.remove(max(roots, key=lambda root: midpoint(root.real)))
        return best_exponent([complex(midpoint(root - enclose(shifted.root, 128))) for root in roots])
    series = [to_rational(approximate(c, 256)) for c in shifted.series(2 * _STAND_IN_ORDER + 1)]
    poles = [complex(midpoint(mode.root)) for mode in ClosedForm(_pade(series, _STAND_IN_ORDER)).modes(64)]
    return best_exponent([pole for pole in poles if pole.real < 0])


def _pade(series: Sequence[sp.Expr], order: int) -> RationalFunction:
    return interpolant(-Series(series[1:]), order - 1, order, strict=False)


def _coefficients(shifted: Shifted, terms: int, exponent: sp.Expr) -> list[sp.Expr]:
    """Those of -G(x) in the functions exp(-exponent*x) L_n(2*exponent*x)."""
    rational, model = shifted.rational(), shifted.model
    if rational is not None and is_explicit(exponent):
        return from_rational(-rational.tail(), terms, 2 * exponent, -exponent)
    if exponent.free_symbols or shifted.root.free_symbols:
        raise RuinsymError(
            "a Laguerre series in symbols needs rational claims and an explicit Phi_q; give numbers"
        )
    if shifted.is_algebraic and exponent.is_Rational and terms <= _EXACT_TERMS:
        near = taylor(model.laplace_exponent - shifted.q, terms, shifted.root + exponent)
        if is_explicit(near[0]):
            pole = taylor(shifted.limit / s, terms, exponent)
            return from_series(1 / near - pole, 2 * exponent)
    return by_contour(_Negated(shifted), terms, 2 * exponent, -exponent)


class _Negated(NamedTuple):
    shifted: Shifted

    def __call__(self, z: Number, bits: int) -> Number:
        return -self.shifted(z, bits)


def _short(value: sp.Expr) -> sp.Expr:
    return normal(value) if is_explicit(value) else as_constant(value)


@listed("Laguerre–Weeks, {terms} terms", "Laguerre series after the shift by Phi_q", terms=20)
def laguerre_weeks(
    model: SpectrallyNegative, q: Parameter, terms: int, exponent: Parameter = "moments"
) -> LaguerreScale:
    """W_q = exp(Phi_q x) (1/kappa'(Phi_q) + the sum of B_n exp(-alpha x/2) L_n(alpha x)).

    The sum approximates -G. Its ``.coefficients`` are exact where Phi_q is rational, and otherwise constants
    that refine themselves. It needs no moments, so it serves heavy tails too.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
    terms : int
        The number of coefficients, B_0 to B_(terms - 1).
    exponent : "moments", "optimal" or parameter
        The rate alpha/2. With "moments" it is equation 40, by which one exponential has the mass and the mean
        of G. With "optimal" the series converges fastest, judged by the poles of the transform of G or, if
        that is not rational, of a Padé approximant of it.

    Returns
    -------
    ScaleApproximation

    See Also
    --------
    pade_laguerre, esscher_pade

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> W = laguerre_weeks(model, "1/16", 31)
    >>> W.exponent, W.evalf(1, 15)
    (5335/6177, 4.53133991828194)
    """
    terms, shifted = whole(terms, "terms", 1, limits.SERIES_TERMS), Shifted.of(model, q, "Laguerre–Weeks")
    half = _exponent(shifted, exponent)
    growth = ClosedForm(shifted.limit / (RationalFunction.variable() - shifted.root))
    coefficients = _coefficients(shifted, terms, half)
    found = LaguerreScale(coefficients, _short(2 * half), _short(shifted.root - half), rest=growth)
    found = noted(found, method_steps.in_laguerre, shifted, shifted.limit, half, coefficients)
    found.exponent = half
    return described(found, shifted.q, "Laguerre–Weeks", terms, shifted.root)


@listed(
    "Padé–Laguerre, order {order}, {terms} terms",
    "esscher_pade, refined by a Laguerre series",
    order=2,
    terms=10,
)
def pade_laguerre(
    model: SpectrallyNegative, q: Parameter, order: int, terms: int, exponent: Parameter = "moments"
) -> ScaleApproximation:
    """W_q in two stages: `esscher_pade` of this order, convolved with a Laguerre series for what it misses.

    The transform of G divided by its approximant is expanded in `terms` powers of
    (s - alpha/2)/(s + alpha/2) (equation 41). At order 1 with the default exponent this is `laguerre_weeks`.

    Parameters
    ----------
    model, q, order
        As in `esscher_pade`.
    terms, exponent
        As in `laguerre_weeks`.

    Returns
    -------
    ScaleApproximation

    See Also
    --------
    esscher_pade, laguerre_weeks

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang, scale_function
    >>> model = CramerLundberg(Erlang(3, 3), loading=1)
    >>> pade_laguerre(model, 1, 2, 20).evalf(1, 8), scale_function(model, 1).evalf(1, 8)
    (1.2630410, 1.2630411)
    """
    order, terms = whole(order, "order", 1, _REFINING_ORDER), whole(terms, "terms", 1, _REFINING_TERMS)
    shifted = Shifted.of(model, q, "Padé–Laguerre")
    half = _exponent(shifted, exponent)
    found = whole_transform(model, shifted.q, order + 1)
    if found is None:
        inputs = [shifted.root, half, *shifted.series(2 * order + 1), *_coefficients(shifted, terms, half)]
        is_pole = order == 1 and half == shifted.exponent()
        found = realised(_two_stages, order, inputs, is_pole, not is_explicit(*inputs))
    found.exponent = half
    return described(found, shifted.q, f"Padé–Laguerre with {terms} terms", order, shifted.root)


def _two_stages(inputs: Sequence[sp.Expr], order: int, is_pole: bool, is_rounded: bool) -> RationalFunction:
    """With `is_pole` the exponent is the approximant's own rate, which rounding must not move apart."""
    (root, half), series, coefficients = inputs[:2], inputs[2 : 2 * order + 3], inputs[2 * order + 3 :]
    variable = RationalFunction.variable()
    first = 1 / (variable + half) if is_pole else proper(_pade(series, order))
    bits = max(int(v.p).bit_length() for v in inputs) if is_rounded else 0

    def short(values: Sequence[sp.Expr]) -> list[sp.Expr]:
        """What follows from rounded inputs needs no more bits than they have."""
        return [rounded_to(v, bits) for v in values] if is_rounded else list(values)

    if not is_pole:
        first = RationalFunction.from_coefficients(short(first.numerator), short(first.denominator))
    divisor = Series(short(from_rational(first, len(coefficients), 2 * half, -half)))
    second = to_fraction(short((-Series(coefficients) / divisor).coefficients), 2 * half, -half)
    return with_growth(first * (second * (variable + half)), root, series[0])
