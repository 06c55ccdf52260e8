"""Sums of exponentials as pieces: in float64, or in long integers where their terms cancel."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.exponentials.operators import grouped, ungrouped
from ruinsym.algebra.precision.enclosures import context, ends, interval_sign, intervals, is_tight
from ruinsym.algebra.signs.taylor_models import REACH, taylor_model
from ruinsym.numeric.bands.pieces import LIBRARY, SAFE, TERMS, UNIT, Band, Cells, Pieces, adapted, as_ball

MOST_CELLS = 6000

_SERIES = 32  # terms of exp(zt) for |z| <= 3; the rest is below 2*3^32/32! < UNIT/1000
# Row k is t^k/k! in Chebyshev polynomials. No entry is negative, and a row adds up to 1/k!.
_POWERS = np.zeros((_SERIES, _SERIES))
for _k in range(_SERIES):
    for _j in range(_k % 2, _k + 1, 2):
        _POWERS[_k, _j] = math.comb(_k, (_k - _j) // 2) * (1 + (_j > 0)) / (2**_k * math.factorial(_k))


def sum_on_cells(f: FloatSum, cells: Cells) -> Pieces:
    """For decaying terms without powers. It allows for errors of 2*UNIT in each rate and 8*UNIT in each weight."""
    z, middle = np.outer(cells.width / 2, f.rates), np.outer(cells.centre, f.rates)
    near = np.abs(z) <= 3
    with np.errstate(under="ignore"):
        envelope = np.abs(f.weights) * np.exp(np.outer(cells.left, f.rates.real) / SAFE)
        z, term = np.where(near, z, 0), np.where(near, f.weights * np.exp(middle), 0)
        # Power k has k complex products of 3*UNIT each, and the mean k is |z|. The rate counts in the exponent.
        roundings = 16 + len(f.rates) + _SERIES + 5 * np.abs(z) + 3 * np.abs(middle)
        relative = 2 * LIBRARY + UNIT * roundings
        error = np.where(near, np.abs(term) * np.exp(np.abs(z)) * relative, envelope).sum(axis=1)
        powers = np.empty((len(z), _SERIES))
        for k in range(_SERIES):
            powers[:, k], term = term.real.sum(axis=1), term * z
        return Pieces.cut(cells, powers @ _POWERS, error)


def _noise(f: FloatSum) -> float:
    """About the least error that `sum_on_cells` can reach."""
    return 4 * UNIT * (64 + len(f.rates)) * float(np.abs(f.weights).sum())


def sum_in_pieces(f: FloatSum, end: float, aim: float) -> Pieces:
    """The sum from 0 to the power of 2 `end`, to about the error `aim`."""
    cells = Cells.octaves(1 / np.abs(f.rates).max(), end / 2)
    return adapted(partial(sum_on_cells, f), cells, max(aim, _noise(f)), 0, MOST_CELLS)


class _Envelope:
    """Bounds on the sizes of decaying modes."""

    def __init__(self, modes: Sequence[Mode]) -> None:
        self.logs = np.array([float(context(64).ln(ends(abs(mode.coefficient))[1])) for mode in modes])
        self.decays = np.array([-float(ends(mode.root.real)[1]) for mode in modes]) / SAFE
        self.powers = np.array([mode.power for mode in modes])

    def __call__(self, left: float, right: float) -> np.ndarray:
        """Each mode at its largest between two points. The 2^-20 covers the rounding of the logarithms."""
        with np.errstate(all="ignore"):
            peaks = np.clip(np.where(self.powers > 0, self.powers / self.decays, 0), left, right)
            growth = np.where(self.powers > 0, self.powers * np.log(peaks), 0)
            return np.asarray(np.exp(self.logs + growth - self.decays * peaks + 2.0**-20))


def negated(modes: Sequence[Mode]) -> list[Mode]:
    """The modes of -f."""
    return [mode._replace(coefficient=-mode.coefficient) for mode in modes]


def bits_needed(modes: Sequence[Mode], aim: float) -> int:
    """The bits of such modes that keep their sum within `aim`, however they cancel, and 24 to spare."""
    ctx = context(64)
    sizes = [ctx.mpf(aim)]
    for root, power, coefficient in modes:
        decay = -ends(root.real)[1]
        peak = (power / decay / math.e) ** power if decay > 0 else 1
        sizes.append(ends(abs(coefficient))[1] * peak)
    return 32 * max(math.ceil((ctx.mag(ctx.fsum(sizes) / aim) + 24) / 32), 2)


def band_of(modes: Sequence[Mode], aim: float) -> Band | None:
    """A sum of modes to about the error `aim`, or None if it is unbounded.

    A mode whose root is exactly 0 gives the limit. The real parts of the other roots must have known signs.

    Examples
    --------
    >>> from ruinsym import invert
    >>> lower, upper = band_of(invert("1/(s + 1)**2").modes(128), 1e-9).largest()  # x*exp(-x)
    >>> lower < math.exp(-1) < upper < 1.03 * lower
    True
    """
    iv = intervals(max((mode.root.ctx.prec for mode in modes), default=64))
    modes = ungrouped(grouped(modes, iv))
    lasting = [mode for mode in modes if interval_sign(mode.root.real) != -1]
    if any(mode.power or interval_sign(mode.root.real) != 0 for mode in lasting):
        return None
    is_constant = [interval_sign(abs(mode.root)) == 0 for mode in modes]
    constants = (m.coefficient.real for m, c in zip(modes, is_constant, strict=True) if c)
    limit, doubt = as_ball(sum(constants, iv.mpf(0)))
    modes = [mode for mode, constant in zip(modes, is_constant, strict=True) if not constant]
    if not modes:
        return Band(Pieces.constant(Cells.octaves(1, 1), limit, doubt), doubt, True, limit)
    envelope = _Envelope(modes)
    floats = FloatSum.of(modes)
    rates = floats.rates
    end = 2.0 ** math.frexp(8 / np.abs(rates).min())[1]
    while envelope(end, math.inf)[envelope.decays > 0].sum() > aim and end < 1e290:
        end *= 2
    is_simple = (not m.power and is_tight(m.root, 56) and is_tight(m.coefficient, 56) for m in modes)
    if _noise(floats) < aim and all(is_simple):
        pieces = sum_in_pieces(floats, end, aim)
    else:
        cells = Cells.octaves(1 / np.abs(rates).max(), end / 2)
        build = partial(_in_integers, modes, envelope, rates, aim)
        pieces = adapted(build, cells, aim, 0, MOST_CELLS // (4 + len(modes) // 8))
    beyond = (float(envelope(end, math.inf).sum()) + doubt) * SAFE
    return Band((pieces + limit).widened(doubt), beyond, True, limit)


@lru_cache(maxsize=4096)
def _shifted_power(k: int) -> np.ndarray:
    """((1 + t)/2)^k in the first Chebyshev polynomials, and then the sum of its further coefficients."""
    row = [math.comb(2 * k, k - j) * (1 + (j > 0)) if j <= k else 0 for j in range(max(k + 1, TERMS))]
    return np.array([c / 4**k for c in (*row[:TERMS], sum(row[TERMS:]))])


def _in_integers(
    modes: Sequence[Mode], envelope: _Envelope, rates: np.ndarray, aim: float, cells: Cells
) -> Pieces:
    """By the Taylor models that prove signs. Modes that are negligible on a cell, or too fast, are only bounded."""
    series, errors, ctx = np.zeros((len(cells.left), TERMS)), np.zeros(len(cells.left)), context(64)
    for i, (left, width) in enumerate(zip(cells.left.tolist(), cells.width.tolist(), strict=True)):
        sizes = envelope(left, left + width)
        # A model measures a complex rate by the sum of its two parts, which is under 3/2 of its size.
        kept = (np.abs(rates) * width < REACH / 1.5) & (sizes > aim / (8 * len(modes)))
        errors[i] = sizes[~kept].sum()
        if errors[i] > aim or not kept.any() or sizes.max() == math.inf:
            errors[i] = sizes.sum()
            continue
        bits = 64 + math.ceil(math.log2(sizes.max()) - math.log2(aim))
        groups = grouped([mode for mode, keep in zip(modes, kept, strict=True) if keep], intervals(bits + 32))
        model = taylor_model(groups, int(left / width), ctx.mpf(width), bits, intervals(bits + 32))
        powers = np.array([float(ctx.ldexp(c, -model.shift)) for c in (*model.coefficients, model.error)])
        table = np.array([_shifted_power(k) for k in range(len(powers) - 1)])
        series[i] = powers[:-1] @ table[:, :TERMS]
        errors[i] += np.abs(powers[:-1]) @ (table[:, TERMS] + (len(powers) + 2) * UNIT) + powers[-1]
    return Pieces(cells, series, errors)
