"""A proved band about Psi, from any sum of exponentials g that is roughly right.

With P and half as in `ladder`, the Pollaczek–Khinchine formula says that K Psi = P + half*delta, where K has the
transform 1 + half*s + s P(s). The inverse of K is convolution with the law dL of the maximal aggregate loss, and
L = 1 - Psi. So if g leaves the residual r, its error is e = r * dL. Put 1 - g for L, which is Newton's step:

    e = r * d(1 - g) - e * dr,   so that   |e - r * d(1 - g)| <= sup|e| * (the variation of r).

The step squares the error. It needs convolutions with exponentials only, and holds on [0, X] for each X. Past X,
Psi lies between 0 and Psi(X).
"""

import math
from typing import NamedTuple

import numpy as np

from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.numeric.bands.convolution import convolved
from ruinsym.numeric.bands.exponentials import sum_in_pieces, sum_on_cells
from ruinsym.numeric.bands.pieces import SAFE, UNIT, Band, Pieces
from ruinsym.quantities.bands.ladder import Ladder


class Corrected(NamedTuple):
    """A band, and the part of its error that a better sum would take away."""

    band: Band
    second_order: float


class _Step(NamedTuple):
    """For a candidate h: h itself, its correction with the errors of first order, and its residual's series."""

    candidate: Pieces
    correction: Pieces
    residual: Pieces


def corrected(ladder: Ladder, g: FloatSum, creeps: bool, aim: float) -> Corrected:
    """Psi or, if it `creeps`, its part by creeping, which solves K Psi_c = half*delta."""
    g = _from_one(g) if ladder.half[0] else g
    step = _step(ladder, g, g, 1, aim)
    size, variation = step.correction.largest()[1], step.residual.variation()
    # Since dL has mass 1, the error of g is at most the residual, whatever its variation.
    error = step.residual.largest()[1] + float(step.correction.error.max())
    error = min(error, size / (1 - variation) * SAFE) if variation < 1 else error
    found = (step.candidate + step.correction).widened(error * variation)
    last = found.last()
    if creeps:
        step = _step(ladder, g, _from_one(g.slope()), 0, aim)
        variation = step.residual.variation()
        found = (step.candidate + step.correction).widened(error * variation)
    return Corrected(Band(found, last), error * variation)


def _from_one(h: FloatSum) -> FloatSum:
    return FloatSum(h.rates, h.weights / h.weights.real.sum())


def _start(h: FloatSum) -> tuple[float, float]:
    value = math.fsum(h.weights.real)
    return value, UNIT * (abs(value) + 1)  # enough for 1 - value too


def _step(ladder: Ladder, g: FloatSum, h: FloatSum, source: int, aim: float) -> _Step:
    """The residual of h is (source - h(0)) P - h - half*h' - P * h', and an impulse half*(1 - h(0))."""
    (stop_loss, half, *_), (start, doubt), slope = ladder, _start(h), h.slope()
    end = float(stop_loss.cells.right[-1])
    candidate = sum_in_pieces(h, end, aim / 8)
    residual = stop_loss.scaled(source - start, doubt) - candidate - convolved(stop_loss, slope, aim / 8)
    if half[0]:
        residual -= sum_in_pieces(slope, end, aim / 8 / half[0]).scaled(*half)
    variation = min(
        float(np.abs(slope.weights) @ (-1 / h.rates.real)),
        float(sum_on_cells(slope, cells := candidate.cells.halved()).size @ cells.width),
    )
    # The error of P counts times the variation of h. The impulse gives a multiple of Psi_c, which is at most 1.
    unknown = float(residual.error.max()) + float(stop_loss.error.max()) * variation * SAFE
    unknown += abs(1 - start) + doubt if half[0] else 0
    residual, (start, doubt) = residual.polynomial, _start(g)
    correction = residual.scaled(1 - start, doubt) - convolved(residual, g.slope(), aim / 8)
    return _Step(candidate, correction.widened(unknown), residual)
