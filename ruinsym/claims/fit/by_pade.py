"""The Padé fit: the rational transform of order n that matches 2n - 1 moments."""

import math
from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.checks.verdicts import Verdict, check_nonnegative
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import whole
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import interval_sign
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.recipes import derived
from ruinsym.claims.fit.moment_space import moments_for, workable
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_claims
from ruinsym.claims.laws.matrix_exponential import UncheckedClaims
from ruinsym.errors import RuinsymError, warn


class PadeFit(UncheckedClaims):
    """A rational transform that stands in for a law. Its density may go negative: see `nonnegative`."""

    @cached_property
    def nonnegative(self) -> Verdict:
        """Whether the density is nonnegative on [0, inf)."""
        return check_nonnegative(ClosedForm(self.rational))


def warn_if_growing(transform: RationalFunction, what: str, remedy: str) -> None:
    """Warn of a density with a term that does not decay."""
    if transform.is_symbolic:
        return
    if any(interval_sign(mode.root.real) != -1 for mode in ClosedForm(transform).modes(64)):
        warn(f"the density of {what} has a term that does not decay; {remedy}")


def matched(series: Series, order: int) -> RationalFunction:
    """The (order - 1, order) approximant of the series of a claim transform."""
    transform = interpolant(series, order - 1, order)
    if sign(transform.denominator[-1]) == 0 or not transform.degree:
        raise RuinsymError(f"order is {order}, where the Padé table is degenerate; try another order")
    return transform


def transform_series(moments: Sequence[sp.Expr]) -> Series:
    """The Taylor series of a transform from m_0, m_1, ..."""
    return Series(m * sp.Rational((-1) ** k, math.factorial(k)) for k, m in enumerate(moments))


@derived
def pade(claims: Claims, order: int, *, digits: int | None = None) -> PadeFit:
    """The (order - 1, order) Padé approximant of the claim transform at 0, as a law.

    It matches 2*order - 1 moments, which may be symbols, and is exact for rational claims of that order
    or less. Its density may go negative; ``.nonnegative`` decides that. One that grows gives a warning.

    Parameters
    ----------
    claims : claim law
    order : int
        The number of poles.
    digits : int, optional
        Round the moments to this many digits first. By default they stay exact, except that from
        order 3 transcendental ones, as of a lognormal law, keep 50 digits or more.

    Returns
    -------
    claim law

    See Also
    --------
    shifted_pade

    References
    ----------
    Avram and Pistorius (2014), section 6.

    Examples
    --------
    >>> from ruinsym import Moments
    >>> law = pade(Moments(["1/2", "1/3", "1/4"]), 2)
    >>> law.density
    4*sqrt(3)*exp(-3*x)*sin(sqrt(3)*x)
    >>> law.nonnegative.holds
    False
    """
    order = whole(order, "order", 1, limits.PADE_ORDER)
    what = f"fit.pade of order {order}"
    moments = moments_for(claims := as_claims(claims), 2 * order - 1, what)
    if digits is not None or (order > 2 and claims.rational is None):
        moments = workable(moments, digits)
    transform = matched(transform_series(moments), order)
    warn_if_growing(transform, what, "try another order, or fit.johnson_taaffe")
    return PadeFit(transform)
