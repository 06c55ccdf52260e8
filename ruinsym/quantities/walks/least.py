"""The least capital and the least premium for a walk on a lattice, where the probability of ruin falls by jumps."""

import math
from fractions import Fraction
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.multiples import common_step
from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.tails import discounted_tail
from ruinsym.errors import PrecisionError, shown
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.increment import Increment
from ruinsym.models.process import Process
from ruinsym.quantities.walks.periods import has_fixed_waits, in_periods, ruin_within
from ruinsym.quantities.walks.results import Powers
from ruinsym.quantities.walks.ruin import in_floats


def _meets(psi: Function, point: sp.Expr, level: sp.Expr) -> bool:
    """Whether Psi is at most the level. Floats that cannot tell the two apart count as equal to it."""
    value, error = psi.estimate(point, 10)
    if abs(value - float(level)) > 2 * error + 1e-15 * value:
        return bool(value < float(level))
    if psi.is_exact:
        return sign(psi.at(point) - level) != 1
    if error > 1e-6 * value:
        raise PrecisionError(f"probability is {shown(level)}, too small to be reached; ask for a larger one")
    return True


def least_capital(psi: Any, level: sp.Expr) -> sp.Expr:
    """The least point of the lattice at which Psi is at most the level, by bisection."""
    low = high = int(psi.index(sp.S.Zero))
    while not _meets(psi, psi.edge(high), level):
        low, high = high + 1, 2 * high + 2
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if _meets(psi, psi.edge(middle), level) else (middle + 1, high)
    return psi.edge(high)


def area_beyond(model: Process, psi: Any, point: sp.Expr) -> sp.Expr:
    """The integral of a walk's probability of ruin from a point on. On a lattice that is one of its points."""
    if model.claims.moment(2) is sp.oo:
        return sp.oo
    if psi.step is not None and psi.is_exact:
        # a_n + a_(n + 1) + ... has the transform (G(1) - G(s))/(s - 1).
        return psi.step * Powers(discounted_tail(psi.sum, sp.S.One), psi.step).at(point)
    return in_floats(Increment(model), "area").at(point)


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from `low` to `high`."""
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _simplest(1 / (high - whole + 1), 1 / (low - whole + 1))


def least_loading(model: Process, u: sp.Expr, level: sp.Expr, horizon: Parameter) -> sp.Expr | None:
    """The loading at which ruin from `u` jumps past the level. None off a lattice, or if that gets too fine.

    A path needs the premium max (its losses in n periods - u)/n, so the answer is a fraction with a small denominator.
    Just below a premium, the probability of ruin is the one in which a surplus of 0 is ruin.
    """
    if not has_fixed_waits(model) or "interest" in model.arguments or (grid := model.claims.lattice) is None:
        return None
    if (unit := common_step([*grid, u])) is None:
        return None
    periods, mean = 0 if horizon is None else in_periods(model, horizon)[1], model.claims.mean

    def ruin(premium: Fraction, is_left: bool) -> Function:
        other = DiscreteTime(model.claims, premium=unit * sp.Rational(premium), ruin_at_zero=is_left)
        return ruin_within(other, periods, is_exact=False) if periods else in_floats(Increment(other))

    low, high = Fraction(0 if periods else float(mean / unit)), None
    for _ in range(200):
        guess = (
            _simplest((3 * low + high) / 4, (low + 3 * high) / 4)
            if high
            else Fraction(math.floor(1.5 * low) + 1)
        )
        if (psi := ruin(guess, False)).step is None:
            break
        if not _meets(psi, u, level):
            low = guess
        elif _meets(ruin(guess, True), u, level):
            high = guess
        else:
            return unit * sp.Rational(guess) / mean - 1
    return None
