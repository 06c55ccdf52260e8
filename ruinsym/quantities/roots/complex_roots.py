"""The roots of a Lundberg equation at complex rates, where it is a polynomial."""

import numpy as np

from ruinsym.algebra.polynomials.rational import lowest_terms_at
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.errors import PrecisionError


def lost() -> PrecisionError:
    """The error for roots that do not settle."""
    return PrecisionError("the roots of the Lundberg equation could not be followed; use simulate")


def row_roots(rows: np.ndarray, bits: int) -> np.ndarray:
    """The roots of the polynomial in each row, by falling real part: with `bits` bits, or else as eigenvalues."""
    if bits:
        found = [map(context(bits).mpc, _all_roots([*row], bits)) for row in rows]
        return np.array([sorted(roots, key=lambda z: -z.real) for roots in found])
    degree = rows.shape[1] - 1
    scale = np.abs(rows[:, -1:] / rows[:, :1]) ** (1 / degree)
    scale = np.where(scale > 0, scale, 1)
    companion = np.tile(np.eye(degree, k=-1, dtype=complex), (len(rows), 1, 1))
    companion[:, 0] = -rows[:, 1:] / rows[:, :1] / scale ** np.arange(1, degree + 1)
    return np.sort(np.linalg.eigvals(np.nan_to_num(companion)))[:, ::-1] * scale


def polished(rows: np.ndarray, roots: np.ndarray, steps: int) -> np.ndarray:
    """Those roots after some of Newton's steps."""
    for _ in range(steps):
        value = slope = 0 * roots
        for column in rows.T[:, :, None]:
            value, slope = value * roots + column, slope * roots + value
        roots = roots - value / slope
    return roots


def _all_roots(coefficients: list[Number], bits: int) -> list[Number]:
    """The roots of a complex polynomial by Weierstrass's iteration, with twice the precision for clusters."""
    ctx, degree = context(2 * bits), len(coefficients) - 1
    monic = [ctx.convert(c) / coefficients[0] for c in coefficients]
    size = abs(monic[-1]) ** (ctx.one / degree) or 1
    rough = np.roots([complex(c / size**k) for k, c in enumerate(monic)])
    roots = [
        (ctx.mpc(complex(z)) or ctx.mpc(1e-30)) * size * (1 + 1e-15j * (k + 1)) for k, z in enumerate(rough)
    ]
    for _ in range(500):
        settled = True
        for i, z in enumerate(roots):
            step = lowest_terms_at(monic, z, 1)[0] / ctx.fprod(
                z - other for j, other in enumerate(roots) if j != i
            )
            roots[i], settled = z - step, settled and ctx.mag(step) < ctx.mag(z) - 3 * bits // 4
        if settled:
            return roots
    raise lost()
