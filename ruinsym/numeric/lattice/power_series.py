"""Power series in float64, and extrapolation over finer and finer lattices."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from ruinsym.algebra.precision.estimates import Measured

# Up to here products and quotients are formed term by term, and keep small terms accurate.
DIRECT_TERMS = 2**14


def product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of two series, to as many terms as the first has."""
    n = len(first)
    if n <= DIRECT_TERMS or len(second) == 1:
        return np.convolve(first, second[:n])[:n]
    unit = 1 << (n.bit_length() - 4)
    size = next(k * unit for k in (18, 20, 24, 27, 30, 32) if k * unit >= 2 * n)
    spectrum = np.fft.rfft(first, size)
    spectrum *= np.fft.rfft(second[:n], size)
    return np.fft.irfft(spectrum, size)[:n].copy()


def renewal(forcing: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The solution of g = forcing + masses * g: by Panjer's recursion, or by Newton's method when it is long."""
    n = len(forcing)
    if n > DIRECT_TERMS:
        return product(forcing, _renewal_masses(masses))
    values, backwards = forcing / (1 - masses[0]), masses[:0:-1] / (1 - masses[0])
    for k in range(1, n):
        values[k] += backwards[-k:] @ values[:k]
    return values


def _renewal_masses(masses: np.ndarray) -> np.ndarray:
    """The series 1/(1 - masses). Its first half gives the second."""
    n = len(masses)
    if n <= DIRECT_TERMS:
        return renewal(np.eye(1, n)[0], masses)
    head = _renewal_masses(masses[: (n + 1) // 2])
    return np.concatenate([head, product(product(masses, head)[len(head) :], head)])


@cache
def _lagrange(stencil: int) -> np.ndarray:
    """Column j has the coefficients of Lagrange's polynomial for node j, with the nodes centred on 0."""
    nodes = np.arange(stencil) - (stencil - 1) / 2
    columns = [np.poly(np.delete(nodes, j)) for j in range(stencil)]
    return np.transpose([c / np.polyval(c, node) for c, node in zip(columns, nodes, strict=True)])


def interpolate(
    values: np.ndarray, places: np.ndarray, stencil: int = 6, first: np.ndarray | None = None
) -> np.ndarray:
    """A sequence between its indices, by polynomials through the nearest `stencil` values, or those from `first`."""
    if first is None:
        first = np.clip(np.floor(places).astype(int) - stencil // 2 + 1, 0, len(values) - stencil)
    weights = np.vander(places - first - (stencil - 1) / 2, stencil) @ _lagrange(stencil)
    return (weights * values[first[:, None] + np.arange(stencil)]).sum(axis=1)


def from_changes(rows: np.ndarray, gain: float) -> np.ndarray:
    """The error of the last of some rows that converge: twice the last change.

    That may be 0 by accident, so the change before counts too, divided by the most that one step can `gain`.
    """
    before, last = np.abs(np.diff(rows[-3:], axis=0))
    return np.asarray(2 * np.maximum(last, before / gain))


def richardson(rows: list[np.ndarray], erratic: float) -> Measured:
    """The limit of four or more rows from halved steps, and its error from the last two changes of that limit.

    Atoms fall elsewhere between the points of each lattice, so the share `erratic` of the last change of the rows
    themselves is an error that extrapolation does not remove.
    """
    limits = np.diff(rows[-4:], axis=0) / 3 + rows[-3:]
    return Measured(limits[-1], from_changes(limits, 3) + erratic * np.abs(rows[-1] - rows[-2]))


def extrapolate(
    sample: Callable[[float, int, np.ndarray], Measured],
    sizes: Callable[[float], Iterable[int]],
    points: np.ndarray,
    aim: float,
    rule: Callable[[list[np.ndarray]], Measured],
    least: float = 0.0,
    octaves: int = 3,
) -> Measured:
    """The limit by a `rule` of values from halved steps, towards the error `aim` times the value or `least`.

    Points within so many `octaves` share their lattices. ``sample(top, size, points)`` gives the row from `size`
    steps for points up to `top`, with the part of its error that no lattice reveals.
    """
    best = Measured.unknown(len(points))
    bands = -(-np.frexp(points)[1] // octaves) * octaves
    for band in np.unique(bands[np.abs(bands) < 900]).tolist():
        pending, rows = np.flatnonzero(bands == band), []
        for size in sizes(2.0**band):
            with np.errstate(all="ignore"):
                row, floor = sample(2.0**band, size, points[pending])
                rows.append(row)
                if len(rows) < 4:
                    continue
                limit, error = rule(rows)
                best.improve(pending, limit, error + floor)
            going = best.misses(aim, least)[pending] & (best.error[pending] > 4 * floor)
            pending, rows = pending[going], [row[..., going] for row in rows]
            if not len(pending):
                break
    return best
