"""Whether a sum of exponentials grows as a scale function does, and the minimum of its slope if it has two terms."""

from typing import Any

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.numbers.roots import poles, quadratic_roots
from ruinsym.algebra.polynomials import factoring
from ruinsym.algebra.polynomials.dense import primitive
from ruinsym.algebra.precision.enclosures import (
    enclose,
    evaluate,
    interval_sign,
    is_complex,
    midpoint,
    to_float,
)
from ruinsym.algebra.signs.sign_changes import Signs, sign_changes
from ruinsym.errors import PrecisionError


def dominant_root(scale: Any, q: sp.Expr) -> Verdict:
    """Whether W grows as a scale function does: its dominant root is real, and positive unless q is 0."""
    modes = scale.modes(128)
    if not modes:
        return Verdict(False, None, "it is zero")
    top = max(modes, key=lambda mode: (midpoint(mode.root.real), is_complex(mode.root), mode.power))
    root = to_float(midpoint(top.root), 6)
    if is_complex(top.root) or interval_sign(top.root) not in ((0, 1) if q == 0 else (1,)):
        return Verdict(False, root, f"its dominant root {root} is not a positive real number")
    if (phi := getattr(scale, "phi", None)) is not None and interval_sign(top.root - enclose(phi, 128)):
        return Verdict(False, root, f"its dominant root {root} is spurious: it lies above Phi_q")
    return Verdict(True, None, f"its dominant root is {root}")


def increasing(scale: Any) -> Verdict:
    """Whether W' > 0 on (0, inf). A witness is a point where W' < 0."""
    try:
        signs = sign_changes(scale.diff())
    except PrecisionError as error:
        return Verdict(None, None, str(error))
    if (witness := point_with(signs, -1)) is None:
        return Verdict(True, None, "interval arithmetic and a tail bound show that W_q' keeps its sign")
    return Verdict(False, witness, f"its W_q is not increasing at x = {float(witness):g}")


def point_with(
    signs: Signs, side: int, origin: sp.Expr = sp.S.Zero, end: sp.Expr | None = None
) -> sp.Rational | None:
    """A short decimal in the first stretch that has this sign, if there is one. The zeros count from the `origin`."""
    ends: list[Any] = [sp.S.Zero, *signs.zeros, end][signs.first == -side :]
    if len(ends) < 2:
        return None
    low, high = origin + ends[0], origin + (2 * ends[0] + 2 if ends[1] is None else ends[1])
    shorts = (sp.Rational(str(evaluate((low + high) / 2, digits))) for digits in range(1, 1000))
    return next(point for point in shorts if low < point < high)


def two_term_minimum(scale: Any) -> sp.Expr:
    """The minimum of W' for a transform N/D with two poles r_1 > 0 > r_2, which may hold symbols.

    W'' is proportional to r_1^2 N(r_1) e^(r_1 x) - r_2^2 N(r_2) e^(r_2 x), which has a positive zero just
    where W''(0) < 0. This is equation 21 of Avram, Horváth, Provost and Solon (2019).
    """
    transform = scale.regular
    centre, half, discriminant = quadratic_roots(primitive(transform.den, transform.ring), transform.ring)
    gap = half * sp.sqrt(discriminant)
    if len(factoring.factors(transform.den, transform.ring)) == 2:  # the discriminant is a square
        first, second = poles(transform)
        gap = sp.Abs(first - second) / 2
    (lead, *rest), first, second = transform.numerator, centre + gap, centre - gap
    top, bottom = (r**2 * sp.Mul(*(r + normal(c / lead) for c in rest)) for r in (second, first))
    level = sp.log(top / bottom) / (first - second)
    factors = sp.Mul.make_args(sp.together(transform.series_at_infinity(3)[2]))
    curvature = sp.Mul(*(factor for factor in factors if sign(factor) != 1))  # of the sign of W''(0)
    if (side := sign(curvature)) is not None:
        return level if side < 0 else sp.S.Zero
    return sp.Piecewise((level, sp.Lt(curvature, 0, evaluate=False)), (0, True), evaluate=False)
