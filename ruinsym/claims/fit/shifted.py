"""The Padé fit about a positive s, where the transform of every law is analytic, however heavy its tail.

References
----------
Avram, Horváth, Provost and Solon (2019), section 7.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, digit_count, positive, whole
from ruinsym.algebra.polynomials.rational import RationalFunction, lowest_terms_at
from ruinsym.algebra.precision.enclosures import (
    Interval,
    approximate,
    bits_for,
    context,
    enclose,
    interval_sign,
    intervals,
    is_tight,
    midpoint,
    to_rational,
    within_bits,
)
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.calls import as_written
from ruinsym.claims.fit.by_pade import PadeFit, matched, warn_if_growing
from ruinsym.claims.fit.moment_space import DIGITS, rounded
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.turns import in_turn

_SHIFT_STEPS = 200


class ShiftedFit(PadeFit):
    """The law that `shifted_pade` gives. It prints, pickles and takes ``subs`` as the call that made it.

    `digits` is None where nothing was rounded.
    """

    claims: Claims
    order: int
    shift: sp.Expr
    digits: int | None

    def __init__(self, claims: Claims, order: int, shift: Parameter, digits: int | None = DIGITS) -> None:
        claims, order = as_claims(claims), whole(order, "order", 1, limits.PADE_ORDER)
        digits = DIGITS if digits is None else digit_count(digits)
        shift = _default_shift(claims) if shift is None else positive(shift, "shift")
        if claims.rational is not None:
            self._rational = matched(claims.rational.series(2 * order, shift), order).shifted(-shift)
            self.digits = None
            self._freeze(claims=claims, order=order, shift=shift)
        else:
            if shift.free_symbols:
                raise RuinsymError(f"shift is {shown(shift)}; give a number, unless the claims are rational")
            self._rational = _settled(claims, order, shift, digits)
            self._freeze(claims=claims, order=order, shift=shift, digits=digits)
        if not self._rational.den[-1]:
            raise RuinsymError(f"shift is {shown(shift)}, which puts a pole of the fit at 0; try another")

    def __reduce__(self) -> tuple:
        return as_written(shifted_pade, (), self.arguments)

    @property
    def defect(self) -> sp.Expr:
        """The missing mass: the probability of an infinite claim."""
        return 1 - self.mass


@in_turn
def shifted_pade(claims: Claims, order: int, shift: Parameter = None, *, digits: int = DIGITS) -> ShiftedFit:
    """The (order - 1, order) Padé approximant of the claim transform at s = `shift`, as a law.

    It needs no moments. Its `mass` is not 1 and must not be made so: the `defect` stands for claims too
    large to survive, and acts as killing. So the fit serves for W_q with q > 0, and ruin probabilities
    refuse it. Its mean is not that of `claims`, so give a model its `premium`, not a `loading`.

    Parameters
    ----------
    claims : claim law
    order : int
        The number of exponentials.
    shift : parameter, optional
        By default the s = 2^j/mean where -s f'(s) peaks, which is about 1 over a typical claim.
        A smaller shift is better for large x.
    digits : int
        Unless `claims` is rational, the approximant has transcendental coefficients. They are rounded to
        fractions that keep this many digits of every rate, every weight and the defect.

    Returns
    -------
    claim law

    See Also
    --------
    pade

    Examples
    --------
    >>> from ruinsym import Lomax
    >>> law = shifted_pade(Lomax("3/2", 1), 4, shift=1.6)
    >>> law.mass.evalf(6)
    0.986184
    """
    law = ShiftedFit(claims, order, shift, digits)
    warn_if_growing(
        law.rational, f"fit.shifted_pade of order {law.order}", "try another order or a larger shift"
    )
    return law


def _default_shift(claims: Claims) -> sp.Expr:
    """Climb E[sZ exp(-sZ)] by factors of 2. For a gamma law it peaks at s = 1/mean."""
    mean = claims.mean
    if claims.rational is not None and claims.free_symbols:
        return 1 / mean
    start = sp.S.One if mean is sp.oo else 1 / mean if mean.is_Rational else rounded(1 / mean, 3)

    def height(shift: sp.Expr) -> Any:
        point = approximate(shift, 32)
        return -point * claims.taylor_at(point, 2, 32)[1]

    shift, best = start, height(start)
    for factor in (2, sp.S.Half):
        for _ in range(_SHIFT_STEPS):
            if (value := height(shift * factor)) <= best:
                break
            shift, best = shift * factor, value
        if shift != start:
            break
    return shift


def _settled(claims: Claims, order: int, shift: sp.Expr, digits: int) -> RationalFunction:
    """The approximant, with coefficients long enough that 64 more bits leave `digits` digits as they are."""
    kept, lost = bits_for(digits) + 2 * order, 32 + 14 * order
    for _ in range(5):
        found = _enclosed(claims, order, shift, kept + 64 + lost)
        if found is None or not all(is_tight(c, kept + 64) for c in found):
            lost *= 2
            continue
        short, long = (_fractions(found, order, bits) for bits in (kept, kept + 64))
        if _agree(short, long, bits_for(digits) - 16):
            return short
        kept *= 2
    raise PrecisionError(
        f"the Padé table of {shown(claims)} at shift {shown(shift)} is degenerate or nearly so at order "
        f"{order}; try another shift or a lower order"
    )


def _enclosed(claims: Claims, order: int, shift: sp.Expr, bits: int) -> list[Interval] | None:
    """The coefficients of numerator and denominator, highest power first, through the continued fraction.

    The exact solver would do on rounded Taylor coefficients, but intervals also bound what their errors do.
    """
    iv, series = intervals(bits + 32), claims.taylor_at(approximate(shift, bits + 32), 2 * order, bits + 8)
    upper, lower = [iv.one] + [iv.zero] * (2 * order), [within_bits(c, bits) for c in series]
    # The last two convergents, each a numerator and a denominator, lowest power first.
    older, newer = np.full((2, 2, order + 1), iv.zero)
    older[0, 0] = newer[1, 0] = iv.one
    for step in range(2 * order):
        if not interval_sign(pivot := lower[0]):
            return None
        lower = [c / pivot for c in lower]
        upper, lower = lower, [a - b for a, b in zip(upper[1:], lower[1:], strict=False)]
        older, newer = newer, newer + np.roll(older, bool(step), axis=1) * pivot
    point = -enclose(shift, bits)
    num, den = (lowest_terms_at(list(p[::-1]), point, order + 1)[::-1] for p in newer)
    return [c / den[0] for c in num[1:] + den]


def _fractions(coefficients: Sequence[Interval], order: int, bits: int) -> RationalFunction:
    values = [to_rational(c.context.fadd(c, 0, prec=bits)) for c in map(midpoint, coefficients)]
    return RationalFunction.from_coefficients(values[:order], values[order:])


def _agree(first: RationalFunction, second: RationalFunction, bits: int) -> bool:
    """Whether two transforms have the same rates, weights and defect, to `bits` bits."""
    ctx = context(bits + 32)

    def numbers(f: RationalFunction) -> list:
        modes = [(midpoint(mode.root), midpoint(mode.coefficient)) for mode in ClosedForm(f).modes(bits + 8)]
        modes.sort(key=lambda mode: (mode[0].real, mode[0].imag))
        return [approximate(1 - f(sp.S.Zero), bits + 8), *(ctx.convert(v) for mode in modes for v in mode)]

    ours, theirs = numbers(first), numbers(second)
    return len(ours) == len(theirs) and all(
        abs(a - b) < ctx.ldexp(abs(b), -bits) for a, b in zip(ours, theirs, strict=True)
    )
