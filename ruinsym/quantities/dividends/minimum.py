"""The last global minimum of W' on [0, inf), where W is an exponential polynomial."""

from typing import Any

import sympy as sp

from ruinsym.algebra.closed_form import ClosedForm
from ruinsym.algebra.domains import normal, sign
from ruinsym.algebra.precision import interval_sign, is_complex, midpoint, rising, to_float
from ruinsym.algebra.roots import quadratic_roots
from ruinsym.algebra.signs import Verdict
from ruinsym.algebra.zeros import sign_changes
from ruinsym.errors import RuinsymError
from ruinsym.quantities.dividends.value import enclosure

_TIE_BITS = 1024  # minima that agree this far count as equal


def dominant_root(scale: Any) -> Verdict:
    """Whether W grows like a scale function with q > 0: its dominant root is real, simple and positive."""
    modes = scale.modes(128)
    if not modes:
        return Verdict(False, None, "it is zero")
    top = max(modes, key=lambda mode: (midpoint(mode.root.real), is_complex(mode.root), mode.power))
    root = to_float(midpoint(top.root), 6)
    if is_complex(top.root) or interval_sign(top.root) != 1:
        return Verdict(False, root, f"its dominant root {root} is not a positive real number")
    return Verdict(True, None, f"its dominant root is {root}")


def lowest_slope(scale: Any) -> sp.Expr | None:
    """The last point where W' is least, from all zeros of W''. None if W' falls for ever."""
    slope = scale.diff()
    signs = sign_changes(slope.diff())
    if signs.last < 0:
        return None
    best, *others = [sp.S.Zero] * (signs.first >= 0) + signs.rising
    for point in others:
        for bits in rising(64, spare=_TIE_BITS):
            if side := interval_sign(enclosure(slope, point, bits) - enclosure(slope, best, bits)):
                break
        best = best if side == 1 else point
    return best


def symbolic_lowest_slope(scale: ClosedForm) -> sp.Expr:
    """The minimum of W' for a transform N/D with two poles r_1 > 0 > r_2.

    W'' is proportional to r_1^2 N(r_1) e^(r_1 x) - r_2^2 N(r_2) e^(r_2 x), which has a positive zero just
    where W''(0) < 0. This is equation 21 of Avram, Horváth, Provost and Solon (2019).
    """
    transform = scale.regular
    if transform.degree != 2:
        raise RuinsymError(
            "the model holds symbols, and the best barrier has a formula only where W_q has two terms, as with "
            "exponential claims or Brownian motion; give numbers, or scale=approx.scale_pade(model, q, 2)"
        )
    centre, half, discriminant = quadratic_roots(transform.den, transform.ring)
    gap = half * sp.sqrt(discriminant)
    lead, *rest = transform.numerator
    first, second = (
        root**2 * sp.Mul(*(root + normal(c / lead) for c in rest)) for root in (centre + gap, centre - gap)
    )
    level, curvature = sp.log(second / first) / (2 * gap), transform.series_at_infinity(3)[2]
    if (side := sign(curvature)) is not None:
        return level if side < 0 else sp.S.Zero
    top, bottom = sp.fraction(sp.together(curvature))
    factors = [f for f in sp.Mul.make_args(top if sign(bottom) == 1 else curvature) if sign(f) != 1]
    return sp.Piecewise((level, sp.Lt(sp.Mul(*factors), 0, evaluate=False)), (0, True), evaluate=False)
