"""Where a probability of ruin falls to a level: in floats first, and with more digits on request."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.float_first import float_first
from ruinsym.algebra.precision.brackets import falling_root, narrowed
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    context,
    enclose,
    ends,
    interval_sign,
    intervals,
    to_rational,
)
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.crossings import accepted_error, digits_of
from ruinsym.errors import PrecisionError, shown
from ruinsym.numeric.special import constant

Family = Callable[[sp.Expr], tuple[Function, sp.Expr]]  # for each t > 0, a probability of ruin and a surplus

_ROUGH = 1e-2  # the relative error that is asked for far from the root
_LEAST_FLOAT = 1e-11  # smaller probabilities need only meet an absolute error in floats


def float_excess(psi: Function, point: sp.Expr, level: sp.Expr) -> tuple[float, float]:
    """log(Psi/level), which is nearly linear in the tail, with an error that is smaller if the sign is certain."""
    target = constant(level, 64)
    if target < _LEAST_FLOAT:
        value, error = (float(min(part / target, 1e300)) for part in psi.estimate(point, 10))
    else:
        fine = psi.tolerance * (2 if psi.tolerance > 1e-9 else 0.25)  # the root gains by the elasticity
        for aim in (_ROUGH, fine):
            value, error = (np.ravel(psi.sampled(np.array([float(point)]), aim)) / float(target)).tolist()
            if error <= max(abs(value - 1) / 64, fine):
                break
    # Eight roundings, for the conversion, the quotient and the logarithm.
    error += 2.0**-50 * abs(value)
    excess = math.log(max(value, error, 1e-300) if value + error < 1 else max(value, 1e-300))
    return excess, error * (excess / (value - 1) if value != 1 else 1)


def crossing(family: Family, level: sp.Expr, guess: float, less_one: bool = False) -> Constant:
    """The point t > 0 at which the probability, which falls with t, passes `level`; or that point less 1."""
    accepted = 0.0

    def excess(t: float) -> tuple[float, float]:
        nonlocal accepted
        psi, point = family(sp.Rational(t))
        # Where the floats of Psi are all that it has, the plateaus of a sample may leave few digits of the point.
        accepted = 0.1 if psi.floor >= 1e-3 else accepted_error(psi)
        return float_excess(psi, point, level)

    if (found := falling_root(excess, guess, start=nepers(level))) is None:
        raise PrecisionError(f"probability is {shown(level)}, too small to be reached; ask for a larger one")
    low, high = found
    source = Refining(_narrowed, partial(_of_family, family), level, sp.Rational(low), sp.Rational(high))
    known = (low - less_one, high - less_one) if high - low < accepted * high else None
    return float_first(source, known, int(less_one))


def nepers(level: sp.Expr) -> float:
    """-log(level)."""
    return -float(context(64).ln(constant(level, 64)))


def _of_family(family: Family, t: sp.Expr, bits: int) -> Interval:
    return digits_of(*family(t), bits)


def _excess(value: Callable[[sp.Expr, int], Interval], level: sp.Expr, bits: int, point: Number) -> Interval:
    """log(value/level), or the plain difference where that may not exist."""
    iv = intervals(bits + 32)
    ratio = iv.mpf(ends(value(to_rational(point), bits + 8))) / iv.mpf(ends(enclose(level, bits + 32)))
    return iv.ln(ratio) if interval_sign(ratio) == 1 else ratio - 1


def _narrowed(
    value: Callable, level: sp.Expr, low: sp.Rational, high: sp.Rational, bits: int
) -> list[Interval]:
    left, right = (context(64).mpf(int(end.p)) / int(end.q) for end in (low, high))
    root = intervals(bits + 64).mpf(narrowed(partial(_excess, value, level, bits), left, right, 1, bits))
    return [root, root - 1]
