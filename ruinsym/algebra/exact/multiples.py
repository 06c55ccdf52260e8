"""The lattice on which exact numbers lie."""

import math
from collections.abc import Iterable

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign


def common_step(values: Iterable[sp.Expr]) -> sp.Expr | None:
    """The largest step of which all values are whole multiples. None if a ratio is irrational, or all are 0.

    Examples
    --------
    >>> common_step([sp.sqrt(2), -3 / sp.sqrt(2)]), common_step([sp.S.One, sp.pi])
    (sqrt(2)/2, None)
    """
    if not (sizes := [value for value in values if value != 0]):
        return None
    unit = sp.S.One if sizes[0].is_Rational else sizes[0] * (sign(sizes[0]) or 1)
    ratios = sizes if unit == 1 else [normal(size / unit) for size in sizes]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    return unit * sp.Rational(math.gcd(*(r.p for r in ratios)), math.lcm(*(r.q for r in ratios)))


def lattice_of(values: list[sp.Expr]) -> tuple[sp.Expr, sp.Expr] | None:
    """The least value and the largest step that leads from it to all others: 0 if there are none."""
    if all(value.is_Rational for value in values):  # in integers, since a law may have 100,000 values
        scale = math.lcm(*(value.q for value in values))
        least = min(wholes := [value.p * (scale // value.q) for value in values])
        return sp.Rational(least, scale), sp.Rational(math.gcd(*(n - least for n in wholes)), scale)
    if not any(gaps := [value - values[0] for value in values]):
        return values[0], sp.S.Zero
    if (step := common_step(gaps)) is None:
        return None
    return values[0] + step * min(normal(gap / step) for gap in gaps), step
