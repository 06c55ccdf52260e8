"""The poles and residues of a state-space form in float64, with bounds on their errors that are found afterwards.

LAPACK's eigenvectors V bring the exact matrix M to the form diag(values) + F, where F = V^-1 (MV - V diag(values))
is of the size of a rounding. Once F is known to a few digits, one step of perturbation theory corrects poles and
residues, and what it leaves is of the order of F^2. The products that cancel are taken without error: their factors
are split so that the leading parts multiply exactly (Ozaki, Ogita, Oishi and Rump, 2012).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

UNIT = 2.0**-53

Entry = tuple[int, int, int, int]  # a row, a column, a numerator and a denominator

_RANGE = 200  # entries keep within 2^200 of 1 either way, so that what underflows is far below `_TINY`
_TINY = 2.0**-700


class SimplePoles(NamedTuple):
    """Simple poles and their residues, each with a bound on its distance from the true one."""

    poles: np.ndarray
    pole_errors: np.ndarray
    residues: np.ndarray
    errors: np.ndarray


def residues(entries: Sequence[Entry], output: int) -> SimplePoles | None:
    """Those of entry (`output`, last) of (sI - M)^-1, or None where floats do not tell the poles apart.

    Examples
    --------
    >>> found = residues([(0, 1, 1, 1), (1, 0, 2, 1)], 0)  # 1/(s^2 - 2)
    >>> sorted(found.poles.tolist()) == [-(2**0.5), 2**0.5], bool(found.errors.max() < 1e-15)
    (True, True)
    """
    if any(p and abs(p.bit_length() - q.bit_length()) > _RANGE for _, _, p, q in entries):
        return None
    rows, columns, *parts = zip(*((i, j, *_two_floats(p, q)) for i, j, p, q in entries), strict=True)
    matrix, rest = np.zeros((2, max(rows) + 1, max(rows) + 1))
    matrix[rows, columns], rest[rows, columns] = parts
    with np.errstate(all="ignore"):
        try:
            return _corrected(matrix, rest, output)
        except np.linalg.LinAlgError:
            return None


def _two_floats(p: int, q: int) -> tuple[float, float]:
    """The float nearest to p/q, and that nearest to the rest."""
    top, bottom = (nearest := p / q).as_integer_ratio()
    return nearest, (p * bottom - top * q) / (q * bottom)


def _split(values: np.ndarray, largest: np.ndarray, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Leading parts on a grid of 2^-bits of the power of 2 above `largest`, and what they leave. Nothing is rounded."""
    step = np.ldexp(1.0, np.frexp(largest + _TINY)[1] - bits)
    leading = np.rint(values / step) * step
    return leading, values - leading


def _corrected(matrix: np.ndarray, rest: np.ndarray, output: int) -> SimplePoles | None:
    n = len(matrix)
    # A sum of n products of two leading parts fits into a float, also if they are complex.
    bits, rounding = (51 - n.bit_length()) // 2, 4 * (n + 4) * UNIT
    values, vectors = np.linalg.eig(matrix)
    inverse = np.linalg.inv(vectors)
    sizes, inverse_sizes, one = np.abs(vectors), np.abs(inverse), np.eye(n)
    # The true inverse is (I + E) times this one, where each row of |E| sums to at most `doubt`.
    doubt = 2 * (np.abs(inverse @ vectors - one).sum(1) + rounding * (inverse_sizes @ sizes.sum(1))).max()

    def solved(residual: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """V^-1 times a residual that was rounded in `terms` of these sizes, and its error."""
        found, error = inverse @ residual, inverse_sizes @ (rounding * (terms + np.abs(residual)) + _TINY)
        return found, error + doubt * (np.abs(found) + error).max(0)

    # No entry of an eigenvector is above 1, so one grid serves for products with V from either side.
    (m1, m2), (v1, v2) = (
        _split(matrix, np.abs(matrix).max(1)[:, None], bits),
        _split(vectors, np.ones(1), bits),
    )
    (w1, w2), m2, v2_sizes = _split(values, np.abs(values), bits), m2 + rest, np.abs(v2)
    coupling, coupling_error = solved(
        (m1 @ v1 - v1 * w1) + (m1 @ v2 + m2 @ vectors - v1 * w2 - v2 * values),
        np.abs(m1) @ v2_sizes + (np.abs(m2) + np.abs(rest)) @ sizes + np.abs(v1 * w2) + np.abs(v2 * values),
    )
    # The input in the basis of the eigenvectors, after one step of refinement.
    c1, c2 = _split(column := inverse[:, -1], inverse_sizes[:, -1].max(), bits)
    step, column_error = solved(
        (one[-1] - v1 @ c1) - (v1 @ c2 + v2 @ column), np.abs(v1) @ np.abs(c2) + v2_sizes @ np.abs(column)
    )
    row, column = vectors[output], column + step

    gaps = values - values[:, None]
    np.fill_diagonal(gaps, np.inf)
    distances, coupling_sizes = np.abs(gaps), np.abs(coupling)
    norm = 2 * n * (coupling_sizes + coupling_error).max()  # above every sum of a row or a column of |F|
    shares = norm / distances.min(0)
    if not (doubt < 2**-10 and shares.max() < 2**-10):
        return None
    # Pole j lies within `norm` of values[j]. Its eigenvector, with entry j set to 1, has entries F_ij/gap_ij up to
    # 4 shares^2, by one step of the fixed-point equation for it; the left one has -F_ji/gap_ji.
    turn, turn_error = coupling / gaps, (coupling_error + rounding * coupling_sizes) / distances
    seen, fed = row + row @ turn, column - turn @ column
    second, column_sizes = 4 * shares**2, np.abs(column) + column_error
    seen_error = sizes[output] @ turn_error + second * sizes[output].sum()
    fed_error = turn_error @ column_sizes + second * column_sizes.sum() + UNIT * column_sizes + column_error
    fed_error += 2 * shares * column_error.max()
    # The one pole in a disc about a real value is real.
    shifts, found = coupling.diagonal(), seen * fed
    poles = values + np.where(values.imag == 0, shifts.real, shifts)
    errors = (
        seen_error * (np.abs(fed) + fed_error)
        + np.abs(seen) * fed_error
        + np.abs(found) * (n * second + 6 * UNIT)
    )
    return SimplePoles(
        poles, coupling_error.diagonal() + 2 * norm * shares + UNIT * np.abs(poles), found, errors
    )
