"""Scale functions, exits and barriers of a walk in discrete time that rises by one step of its lattice at most.

With v = exp(-q), and the generating function p(z) of the loss less its least value, in steps,

    sum W(n) z^n = 1/(p(z) - z/v),    Z(n) = 1 + (1/v - 1)(W(0) + ... + W(n - 1)).

References
----------
Avram and Vidmar (2019).
"""

import math
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.increment import MOST_ROOTS, Increment
from ruinsym.quantities.walks.results import Powers, Staircase

_MOST_STEPS = 30_000  # of the recursion, whose time is their square: about a second


class Recursed(Staircase):
    """W_q, or Z_q if it `is_second`, in floats, for losses without a short rational generating function.

    The rises d of W have P(loss = 0) d(n) = the sum over k >= 1 of (P(loss > k) + 1/v - 1) d(n - k), where nothing
    cancels. The error that the law's own leaves is found by a second run.
    """

    method = "recursion over the lattice"

    def __init__(self, model: DiscreteTime, q: sp.Expr, step: sp.Expr, is_second: bool) -> None:
        model.require_numbers(q)
        self.losses, self.step, self.is_left = model.claims, step, model.ruin_at_zero
        self._q, self._is_second = float(q), is_second

    extent = property(lambda self: 40 * float(self.step))

    @np.errstate(all="ignore")
    def _terms(self, indices: np.ndarray) -> Measured:
        near = np.where(indices < _MOST_STEPS, indices, 0).astype(int) + 1
        count, discount, runs = near.max(initial=0) + 1, math.expm1(self._q), []
        masses = self.losses.spread(float(self.losses.lattice[0]), float(self.step), count)  # type: ignore[index]
        tails = np.append(np.cumsum(masses[:1:-1])[::-1], np.zeros(count))
        for doubt in (0, self.losses.tail_error + 2.0**-50 * masses[0]):
            kernel, rises = tails + discount + doubt, np.zeros(count)
            for n in range(count):
                rises[n] = (kernel[:n] @ rises[:n][::-1] if n else 1) / (masses[0] - doubt)
            W = np.cumsum(rises)
            found = 1 + discount * (np.cumsum(W) - W) if self._is_second else W
            runs.append(np.append(math.exp(-self._q), found)[near])
        errors = np.abs(runs[1] - runs[0]) + (near + 1) * 2.0**-50 * runs[0]
        is_known = (indices < _MOST_STEPS) & (errors < np.inf)
        return Measured(np.where(is_known, runs[0], 0), np.where(is_known, errors, np.inf))


def scale(model: DiscreteTime, q: sp.Expr, theta: sp.Expr | None = None) -> Staircase:
    """W_q or, with `theta`, Z_q. Where a surplus of 0 is ruin, both are exp(-q) at a start from 0."""
    increment, v = Increment(model, q), sp.exp(-q)
    if (step := increment.step) is None or normal(model.premium - model.claims.lattice[0] - step) != 0:  # type: ignore[index]
        raise RuinsymError(
            "scale functions, exits and barriers need a walk that rises by one step of a lattice at most: the premium "
            "must exceed the least loss by the span of the losses; use simulate"
        )
    if increment.generating is None and theta in (None, 0):
        floats = Recursed(model, q, step, theta == 0)
        return floats.named("Z_q", below=1) if theta == 0 else floats.named("W_q")
    if increment.generating is None:
        raise RuinsymError(
            f"theta needs losses with a rational generating function of degree {MOST_ROOTS} at most"
        )
    found = v / increment.generating
    if theta is None:
        return Powers(ClosedForm(found), step, v if model.ruin_at_zero else None).named("W_q")
    if theta == 0:
        found = (1 + found * (1 / v - 1)) / RationalFunction.of(s - 1)
        return Powers(ClosedForm(found), step, v if model.ruin_at_zero else None).named("Z_q", below=1)
    if model.ruin_at_zero:
        raise RuinsymError(
            "theta needs a model in which a surplus of 0 is no ruin; raise the surplus by one step"
        )
    w = sp.exp(theta * step)
    found = (1 - found * (increment.generating(w) / v)) / RationalFunction.of(s - w)
    return Powers(ClosedForm(found), step).named("Z_q_theta", r"Z_{q,\theta}", sp.exp(theta * x))


def _lattice_point(step: sp.Expr, is_left: bool) -> sp.Expr:
    """The last point of the lattice up to x, or before x."""
    steps = Powers(ClosedForm(RationalFunction.of(step / (s - 1) ** 2)), step, -step if is_left else None)
    return Applied(steps.named("k" if is_left else "n"), x)


def _reaching(W: Any, level: sp.Expr, name: str) -> sp.Expr:
    """The discounted chance of reaching the level before ruin."""
    if not (count := normal(level / W.step)).free_symbols and not count.is_Integer:
        raise RuinsymError(
            f"{name} is {shown(level)}; the walk moves in steps of {W.step}, so give a multiple of that"
        )
    if not W.is_left:
        return Applied(W, x) / Applied(W, level)
    # From between two points the surplus is never 0.
    is_on = (_lattice_point(W.step, False) - _lattice_point(W.step, True)) / W.step
    return Applied(W, x) * (is_on / Applied(W, level) + (1 - is_on) / Applied(W, level + W.step))


def exit_probability(model: DiscreteTime, upper: sp.Expr, q: sp.Expr, is_up: bool) -> Function:
    """W(x)/W(b) upwards, or Z(x) - Z(b) W(x)/W(b) downwards."""
    W, Z = scale(model, q), scale(model, q, sp.S.Zero)
    up = _reaching(W, upper, "upper")
    if is_up:
        return Formula([up, 1], [upper])
    ends = {1 / Applied(W, end): Applied(Z, end) / Applied(W, end) for end in (upper, upper + W.step)}
    return Formula([Applied(Z, x) - up.xreplace(ends), 0], [upper])


def barrier_value(W: Function, barrier: sp.Expr) -> Function:
    """The dividends if all above the barrier is paid out at the end of each period.

    On the lattice they are step W(x)/(W(b + step) - W(b)). What a start has beyond it is paid on reaching b.
    """
    up = _reaching(W, barrier, "barrier")
    top = W.step * Applied(W, barrier) / (Applied(W, barrier + W.step) - Applied(W, barrier))
    pieces = [up * (top + x - _lattice_point(W.step, False)), x - barrier + top]
    return (Formula(pieces, [barrier]) if barrier != 0 else Formula(pieces[1])).named("V")


def best_barrier(W: Function, q: sp.Expr, u: sp.Expr) -> sp.Expr:
    """The last barrier with the greatest value from `u`. Below it that is where W(b + step) - W(b) is least.

    This difference is at least (exp(q) - 1) W(b), which only grows, so the search ends.
    """
    refuse_symbols("this needs numbers, but the request", [W, q, u])
    _reaching(W, u, "u")
    count = 8
    while True:
        levels = [k * W.step for k in range(count + int(u / W.step))]
        scales, places = W(levels), np.array(levels[:-1], float)
        values = float(W.step) * np.minimum(scales[:-1], W(u)) / np.diff(scales) + (float(u) - places).clip(0)
        if float(W.step) * W(u) < 0.999 * float(sp.exp(q) - 1) * scales[-1] * values.max():
            break
        count *= 2
    if not W.is_exact:
        return levels[np.flatnonzero(values == values.max())[-1]]
    close = np.flatnonzero(values >= (1 - 1e-6) * values.max())  # floats cannot tell these apart
    return max((levels[k] for k in close[::-1]), key=lambda b: barrier_value(W, b).evalf(u, 40))
