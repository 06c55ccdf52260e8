"""What a proof needs of a process: kappa(s)/(drift*s) = 1 + half*s + s*(the transform of P), in ball arithmetic.

P(x) is the stop-loss transform of the jumps, over the drift. For W_q all is taken after the Esscher shift by Phi_q.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.precision.enclosures import Interval, enclose, ends, intervals
from ruinsym.errors import RuinsymError
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.bands.exponentials import MOST_CELLS, sum_on_cells
from ruinsym.numeric.bands.formulas import can_enclose, falling_pieces, on_cells
from ruinsym.numeric.bands.pieces import AT_START, SAFE, TERMS, UNIT, Cells, Pieces, adapted, as_ball

# After the shift everything decays like exp(-Phi_q x), so this many times 1/Phi_q are enough.
SHIFTED_REACH = 64


class Ladder(NamedTuple):
    """P as pieces, sigma^2/2 over the drift as a float with its error, the drift, and the relative error of Phi_q."""

    stop_loss: Pieces
    half: tuple[float, float]
    drift: Interval
    doubt: float = 0.0


def is_provable(jumps: Jumps) -> bool:
    """Whether the stop-loss transform is bounded, and is that of atoms or follows from a known formula."""
    return all(_method(part) for part in jumps.parts)


def _method(jumps: Jumps) -> Callable[[Jumps, Cells, float], Pieces] | None:
    with suppress(RuinsymError):  # a law without formulas
        if jumps.moment(1).has(sp.oo, sp.Integral, Constant):  # a quadrature only estimates its error
            return None
        if jumps.is_discrete:
            return _of_atoms
        if can_enclose(jumps.stop_loss_expr):
            return _by_formula
        if jumps.arrival_rate is not sp.oo and can_enclose(jumps.tail):
            return _by_tail
    return None


def ladder(model: SpectrallyNegative, q: sp.Expr, root: float, end: float, aim: float) -> Ladder:
    """The process after the shift by Phi_q, which is about `root`, up to the power of 2 `end`.

    `aim` is the error of the stop-loss transform. Phi_q may rest on a quadrature, so it and the drift are proved here.
    """
    cells, half, doubt = Cells.octaves(model.unit, end / 2), enclose(model.variance / 2, 80), 0.0
    found = reduce(add, (_stop_loss(part, cells, aim / (16 if root else 1)) for part in model.jumps.parts))
    drift = enclose(model.drift, 128).real
    if root:
        found, once, twice = _shifted(found, root)
        miss = drift + half * root + once - enclose(q + model.killing, 80) / root  # (kappa - q)/root
        rise = 2 * half * root + 2 * once - twice  # kappa'(root) - kappa'(0)
        # That rise is concave, so it changes by no greater share than its argument, and the shifted P by less still.
        # While that is under half of the slope, the root lies within twice Newton's step.
        doubt = float(ends(abs(2 * miss / (drift + rise)))[1]) * SAFE
        change = doubt * float(ends(abs(rise))[1]) * SAFE
        if not (doubt < 1 and 2 * change < ends(drift + rise)[0]):
            change = doubt = math.inf
        found, drift = found.widened(change), drift + rise + drift.ctx.mpf((-change, change))
    return Ladder(found.scaled(*as_ball(1 / drift)), as_ball(half / drift), drift, doubt)


def _stop_loss(jumps: Jumps, cells: Cells, aim: float) -> Pieces:
    method = _method(jumps)
    assert method
    return method(jumps, cells, max(aim, 400 * UNIT * _mean(jumps)[0]))


def _mean(jumps: Jumps) -> tuple[float, float]:
    return as_ball(enclose(jumps.moment(1), 64).real)


def _by_formula(jumps: Jumps, cells: Cells, aim: float) -> Pieces:
    return falling_pieces(jumps.stop_loss_expr, jumps.moment(1), cells, aim)


def _by_tail(jumps: Jumps, cells: Cells, aim: float) -> Pieces:
    """nu_1 less the integral of the tail, which lies between 0 and the intensity. Its errors add up over the cells."""
    half, doubt = as_ball(enclose(jumps.arrival_rate / 2, 64).real)

    def weighted(cells: Cells) -> Pieces:
        found, rough = on_cells(jumps.tail, cells), Pieces.constant(cells, half, half + 2 * doubt)
        return found.where(found.error < rough.error, rough).scaled(cells.width)

    cells = Cells.octaves(aim / 256 / half, cells.left[-1])
    found = adapted(weighted, cells, aim / 256, 1e-9 * _mean(jumps)[0], MOST_CELLS // 2)
    rest = found.scaled(1 / found.cells.width).tail_integral()
    whole, slack = as_ball(_at_zero(rest))
    return (rest - whole).widened(slack) + Pieces.constant(rest.cells, *_mean(jumps))


def _at_zero(f: Pieces) -> Interval:
    iv, slack = intervals(64), float(f.error[0] + TERMS * UNIT * f.norm[0])
    return iv.mpf(float(f.coefficients[0] @ AT_START)) + iv.mpf((-slack, slack))


def _of_atoms(jumps: Jumps, cells: Cells, aim: float) -> Pieces:
    # A value is a sum over the atoms, each with a few roundings.
    doubt = 4 * (len(jumps.kinks) + 8) * UNIT * _mean(jumps)[0]
    return adapted(partial(_chords, jumps, doubt), cells, max(aim, 8 * doubt), 0, MOST_CELLS)


def _chords(jumps: Jumps, doubt: float, cells: Cells) -> Pieces:
    """A convex function lies below its chord, by at most twice as much as in the middle."""
    first, middle, last = (jumps.stop_loss(points) for points in (cells.left, cells.centre, cells.right))
    sag, series = np.maximum((first + last) / 2 - middle, 0), np.zeros((len(first), TERMS))
    series[:, 0], series[:, 1] = (first + last) / 2 - sag, (last - first) / 2
    return Pieces(cells, series, sag + 6 * doubt)


def _shifted(stop_loss: Pieces, root: float) -> tuple[Pieces, Interval, Interval]:
    """The stop-loss transform of exp(-root*y) nu(dy): Q - 2 JQ + JJQ, with Q = exp(-root*x) P; and JQ and JJQ at 0.

    J is root times the integral from x on. Past the end P falls, so there Q, JQ and JJQ are at most Q at the end.
    """
    end = float(stop_loss.cells.right[-1])
    step = 2.0 ** math.floor(-math.log2(root))
    cut = stop_loss.halved(stop_loss.cells.width > step / 64).cut_at(np.arange(0, min(end, 256 * step), step))
    damped = cut * sum_on_cells(FloatSum(np.array([-root + 0j]), np.ones(1, complex)), cut.cells)
    rest = float(damped.size[-1])
    once = damped.tail_integral().scaled(root).widened(rest)
    twice = once.tail_integral().scaled(root).widened(rest)
    return damped - once * 2.0 + twice, _at_zero(once), _at_zero(twice)
