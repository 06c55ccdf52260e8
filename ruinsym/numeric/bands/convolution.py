"""The convolution of pieces with a sum of exponentials.

y = u * exp(rate*x) solves y' = rate*y + u. Galerkin's method with upwind jumps gives a polynomial on each cell, however
stiff the equation. The proof comes afterwards: the error E of any such function solves E' = rate*E - defect, with its
jumps, so it grows by at most these and decays like exp(Re(rate)*x).
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Legendre

from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.numeric.bands.exponentials import MOST_CELLS
from ruinsym.numeric.bands.pieces import AT_START, ORDERS, SAFE, SLOPE, TERMS, UNIT, Pieces

# The polynomial whose integral against any other is the value of that at t = -1.
_IMPULSE = Legendre((ORDERS + 0.5) * AT_START).convert(kind=Chebyshev).coef.astype(float)
_OPERATOR = SLOPE + np.outer(AT_START, _IMPULSE)
_ROUNDS = 60


def convolved(u: Pieces, kernel: FloatSum, aim: float) -> Pieces:
    """The series of `u`, without their errors, convolved with decaying exponentials, to about the error `aim`.

    It allows for an error of 16*UNIT in each weight.

    Examples
    --------
    >>> from ruinsym.numeric.bands.pieces import Cells
    >>> one = Pieces.constant(Cells.octaves(1, 8), 1)
    >>> found = convolved(one, FloatSum(np.array([-1 + 0j]), np.array([1 + 0j])), 1e-12)
    >>> bool(abs(found(np.array([3.0]))[0] - (1 - math.exp(-3))) < found.error.max() < 1e-12)
    True
    """
    u, inverses = u.polynomial, dict[float, np.ndarray]()
    for _ in range(_ROUNDS):
        found, own = _attempt(u, kernel, inverses)
        # An error stays for some cells and disturbs the next, so only the worst are cut.
        chosen = (own > max(aim / 8, own.max() / 1000)) & u.cells.can_be_halved
        if found.error.max() <= aim or not chosen.any() or len(own) + chosen.sum() > 2 * MOST_CELLS:
            break
        u = u.halved(chosen)
    return found


def _attempt(u: Pieces, kernel: FloatSum, inverses: dict[float, np.ndarray]) -> tuple[Pieces, np.ndarray]:
    """The convolution on the cells of `u`, and the error that each cell causes by being too wide."""
    halves, sizes = u.cells.width / 2, np.abs(kernel.weights)
    z, source = np.outer(halves, kernel.rates), u.coefficients * halves[:, None]  # exact, by powers of 2
    forced, free = (np.empty((*z.shape, TERMS), complex) for _ in range(2))
    for half in np.unique(halves).tolist():
        if half not in inverses:
            inverses[half] = np.linalg.inv(_OPERATOR - (half * kernel.rates)[:, None, None] * np.eye(TERMS))
        same = halves == half
        forced[same] = (source[same] @ inverses[half]).transpose(1, 0, 2)
        free[same] = inverses[half][:, 0] * (half * kernel.rates)[:, None]
    free[:, :, 0] += 1
    y = forced + _carried(free.sum(axis=2), forced.sum(axis=2))[:-1, :, None] * free

    norms, magnitudes = np.abs(y).sum(axis=2), np.abs(y)
    defect = np.abs(y @ SLOPE - z[:, :, None] * y - source[:, None]).sum(axis=2)
    # Each coefficient of the defect is a sum of TERMS/2 products, a complex product and the source.
    products = magnitudes @ ORDERS**2 + np.abs(z) * norms + (u.norm * halves)[:, None]
    noise = (TERMS // 2 + 6) * UNIT * products
    # A jump is the difference of two sums. Their constant terms are kept apart, since they nearly cancel.
    rests = magnitudes[:, :, 1:].sum(axis=2)
    steps = np.diff(y[:, :, 0], axis=0, prepend=0)
    jumps = np.abs(steps + y[:, :, 1:] @ AT_START[1:] - _previous(y[:, :, 1:].sum(axis=2)))
    jump_noise = 2 * (TERMS + 2) * UNIT * (np.abs(steps) + rests + _previous(rests))

    decay = np.exp(2 * z.real) * (1 + 2.0**-49)
    memory = np.expm1(2 * z.real) / z.real  # the integral of the decay over a cell
    entering, gathered = jumps + jump_noise, (defect + noise) * memory
    carried = _carried(decay, entering * decay + gathered)
    bounds = np.maximum(carried[:-1] + entering, carried[1:]) * SAFE
    error = (bounds + (len(sizes) + 20) * UNIT * norms) @ sizes + np.where(u.error < math.inf, 0, math.inf)
    # What the halving of u has rounded off counts times the integral of the kernel's size.
    error += u.error.max() * float(sizes @ (-1 / kernel.rates.real))
    own = (np.maximum(defect - 16 * noise, 0) * memory) @ sizes
    return Pieces(u.cells, np.einsum("ckt,k->ct", y, kernel.weights).real, error), own


def _previous(rows: np.ndarray) -> np.ndarray:
    return np.vstack([0 * rows[:1], rows[:-1]])


def _carried(factors: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """The rows v[0] = 0 and v[i + 1] = factors[i]*v[i] + sources[i]."""
    found = np.zeros((len(sources) + 1, sources.shape[1]), sources.dtype)
    for i, (factor, source) in enumerate(zip(factors, sources, strict=True)):
        found[i + 1] = factor * found[i] + source
    return found
