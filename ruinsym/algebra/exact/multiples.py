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
