"""Ties in floats, decided as in exact arithmetic, so that no result depends on the unit of money or of time.

Laws with atoms let a path land exactly on 0, on the upper level or on the horizon. Each path carries a bound on
its rounding errors, and what comes within that bound of a level lies on it. A start or a limit that misses a tie
by less than floats can show is first moved further off, on its own side.
"""

import math
from collections.abc import Sequence

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.multiples import common_step
from ruinsym.claims.laws.base import Claims
from ruinsym.models.process import Process

ROUNDING = 2.0**-51  # four roundings: of two factors, their product and a sum
_CLEARANCE = sp.Rational(1, 2**30)  # of a lattice step: a million roundings, yet far below any sampling error


def snapped(values: np.ndarray, errors: np.ndarray, *levels: float | np.ndarray) -> None:
    """Put the values that are within their errors of a level on it. They then have no error."""
    for level in levels:
        if (tied := np.abs(values - level) <= errors).any():
            np.copyto(values, level, where=tied)
            errors[tied] = 0


def _atoms(law: Claims) -> Sequence[sp.Expr]:
    """Sizes of which all atoms are sums."""
    return law.lattice or [place for place, _ in law.delayed_parts() or []]


def _clear(value: sp.Expr, step: sp.Expr | None) -> sp.Expr:
    """The value, unless it lies next to a multiple of the step without being one."""
    if step is None or value.is_infinite or not math.isfinite(ratio := float(value / step)):
        return value
    miss = sp.N(value / step - round(ratio), chop=False)
    return value if not 0 < abs(miss) < _CLEARANCE else (round(ratio) + sp.sign(miss) * _CLEARANCE) * step


def cleared(model: Process, u: sp.Expr, horizon: sp.Expr, upper: sp.Expr) -> tuple[float, float, float]:
    """The start, the horizon and the upper level as floats that meet just the ties that the exact ones meet."""
    given, premium, has_periods = model.arguments, model.premium, "losses" in model.arguments
    waits = [sp.S.One] if has_periods else _atoms(given["waits"]) if "waits" in given else []
    jumps = [size for name in ("claims", "gains", "losses") if name in given for size in _atoms(given[name])]
    step = common_step([*jumps, *(premium * wait for wait in waits)])
    start, room = _clear(u, step), _clear(upper - u, step)
    if "waits" in given:
        horizon = _clear(horizon, common_step(waits))
    # The premium alone may take a path to a level just at the horizon.
    gap = u - upper if premium > 0 else u
    if premium != 0 and not has_periods and horizon.is_finite and gap.is_finite:
        past = _clear(premium * horizon + gap, step or abs(gap) or None)
        horizon = max((past + (room if premium > 0 else -start)) / premium, 0)
    return float(start), float(horizon), float(start + room)
