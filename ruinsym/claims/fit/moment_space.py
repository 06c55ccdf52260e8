"""The moments that a fit starts from, and their place among the moments of all laws on [0, inf)."""

from collections.abc import Sequence

import sympy as sp

from ruinsym.algebra.exact.domains import common_field, normal, sign
from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.precision.enclosures import evaluate
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.conversion import as_proper
from ruinsym.errors import RuinsymError, shown

DIGITS = 50  # kept of transcendental values, unless the caller says otherwise


def rounded(value: sp.Expr, digits: int) -> sp.Rational:
    """A number as the exact decimal with `digits` significant digits."""
    return sp.Rational(str(evaluate(value, digits)))


def workable(moments: list[sp.Expr], digits: int | None) -> list[sp.Expr]:
    """Moments rounded to `digits`. By default only transcendental ones are: exact work on them swells."""
    if digits is not None:
        digits = digit_count(digits)
    elif any(moment.free_symbols for moment in moments):
        return moments
    elif any(common_field([normal(m / moments[1] ** k)])[0].is_Composite for k, m in enumerate(moments)):
        digits = DIGITS + len(moments) // 10 * 20  # the Hankel matrices lose digits as they grow
    return [rounded(moment, digits) if digits and moment.is_number else moment for moment in moments]


def moments_for(claims: Claims, count: int, method: str) -> list[sp.Expr]:
    """m_0 = 1, m_1, ..., m_count, all finite."""
    claims = as_proper(claims, "claims", f"{method} needs mass 1, so fit the original law")
    found = [sp.S.One]
    for k in range(1, count + 1):
        try:
            moment = claims.moment(k)
        except RuinsymError as error:
            raise RuinsymError(f"{method} needs {count} moments: {error}{_with_fewer(k - 1)}") from None
        if moment is sp.oo:
            raise RuinsymError(
                f"{method} needs {count} moments, but moment {k} of {shown(claims)} is infinite; "
                f"use fit.shifted_pade, which needs none{_with_fewer(k - 1)}"
            )
        found.append(moment)
    return found


def _with_fewer(known: int) -> str:
    if known == 2:
        return ", or use fit.gamma"
    return f", or use fit.pade of order {(known + 1) // 2}" if known else ""


def require_numbers(moments: Sequence[sp.Expr], what: str, remedy: str = "") -> None:
    """Refuse symbolic moments where `what` depends on their values."""
    if names := sorted({str(symbol) for moment in moments for symbol in moment.free_symbols}):
        raise RuinsymError(
            f"{what} depends on the values of {', '.join(names)}; give them values with subs{remedy}"
        )


def require_interior(moments: Sequence[sp.Expr], claims: Claims, method: str) -> None:
    """Refuse moments that only a law on a few points has."""
    if position(moments) < 1:
        raise RuinsymError(
            f"the first {len(moments) - 1} moments of {shown(claims)} are those of a law on a few points, which "
            f"no density matches, so {method} has no solution; use fit.pade, or fewer moments"
        )


def position(moments: Sequence[sp.Expr]) -> int:
    """Whether m_0 ... m_(2k-1) lie inside the Stieltjes moment space (1), on its edge (0) or outside (-1).

    Inside, the Hankel matrices (m_(i+j)) and (m_(i+j+1)) are positive definite; on the edge, semidefinite.
    """
    field, values = common_field(moments)
    size, found = len(values) // 2, 1
    for start in (0, 1):
        rows = [values[start + i : start + i + size] for i in range(size)]
        while rows:
            (pivot, *top), *rows = rows
            side = sign(field.to_sympy(pivot)) or 0
            if side < 0 or (not side and any(sign(field.to_sympy(value)) for value in top)):
                return -1
            found = min(found, side)
            ratios = [value / pivot if side else field.zero for value in top]
            rows = [[v - row[0] * ratio for v, ratio in zip(row[1:], ratios, strict=True)] for row in rows]
    return found
