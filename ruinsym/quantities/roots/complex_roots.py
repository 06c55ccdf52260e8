"""The roots of a Lundberg equation at complex rates, where it is a polynomial."""

import math

import numpy as np

from ruinsym.algebra.polynomials.dense import value_and_slope
from ruinsym.algebra.polynomials.rational import lowest_terms_at
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.errors import PrecisionError


def lost() -> PrecisionError:
    """The error for roots that do not settle."""
    return PrecisionError("the roots of the Lundberg equation could not be followed; use simulate")


def row_roots(rows: np.ndarray, bits: int) -> np.ndarray:
    """The roots of the polynomial in each row, by falling real part: with `bits` bits, or else as eigenvalues."""
    degree = rows.shape[1] - 1
    scale = np.abs(rows[:, -1:] / rows[:, :1]) ** (1 / degree)
    scale = np.where(scale > 0, scale, 1)
    companion = np.tile(np.eye(degree, k=-1, dtype=complex), (len(rows), 1, 1))
    companion[:, 0] = -rows[:, 1:] / rows[:, :1] / scale ** np.arange(1, degree + 1)
    roots = np.sort(np.linalg.eigvals(np.nan_to_num(companion)))[:, ::-1]
    if not bits:
        return roots * scale
    apart = np.where(roots != 0, roots, 1e-30) * (1 + 1e-15j * np.arange(1, degree + 1))
    return np.array([_settled(*pair, bits) for pair in zip(rows, apart * scale, strict=True)])


def polished(rows: np.ndarray, roots: np.ndarray, steps: int) -> np.ndarray:
    """Those roots after some of Newton's steps."""
    for _ in range(steps):
        value, slope = value_and_slope(rows.T[:, :, None], roots)
        roots = roots - value / slope
    return roots


def _settled(row: np.ndarray, start: np.ndarray, bits: int) -> list[Number]:
    """All roots of one polynomial by Weierstrass's iteration, with twice the precision for clusters."""
    ctx, before = context(2 * bits), -math.inf
    monic, roots = [ctx.convert(c) / row[0] for c in row], [*map(ctx.mpc, start)]
    for _ in range(500):
        worst = -math.inf
        for i, z in enumerate(roots):
            value = lowest_terms_at(monic, z, 1)[0]
            step = value / ctx.fprod(z - other for j, other in enumerate(roots) if j != i)
            roots[i], worst = z - step, max(worst, ctx.mag(step) - ctx.mag(z))
        # Each step is a constant times the square of the one before, so two of them foretell the next.
        if 3 * worst + bits - 8 <= 2 * before:
            return sorted(map(context(bits).mpc, roots), key=lambda z: -z.real)
        before = worst
    raise lost()
