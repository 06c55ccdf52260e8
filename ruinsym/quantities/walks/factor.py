"""The tail of the maximum M of a random walk on a lattice, from one Wiener–Hopf factorisation by FFT.

Let a step have the generating function f. Then 1 - f(z) = (1 - g+(z))(1 - g-(z)) for the ladder heights, the
positive powers of log(1 - f) are those of log(1 - g+), and E[z^M] = (1 - g+(1))/(1 - g+(z)) (Spitzer, 1956).

The FFT runs on a circle |z| = exp(tilt). For a light tail it lies just inside the root exp(R), so small values keep
their digits. Otherwise it lies inside the unit circle, which damps the far tail: that counts by its mean alone.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.claims.laws.base import Claims
from ruinsym.models.increment import Increment
from ruinsym.numeric.lattice.cell_means import MOST_CELLS
from ruinsym.numeric.lattice.power_series import interpolate

_DAMPING = 32  # nepers over one period, so that the next one adds 1e-14
_LONG = 2**18  # points of a period that is not worth doubling for the far falls alone
_MOST_POINTS = 8 * MOST_CELLS

Masses = tuple[np.ndarray, np.ndarray]  # lattice points, and their probabilities


def _cut(increment: Increment, size: int) -> int:
    """Where falls are cut. The damping magnifies those at the cut, and without a variance they are many."""
    is_heavy = any(part.scale < 0 and _moments(part.law)[1] == math.inf for part in increment.parts)
    return size // (64 if is_heavy else 16)


def _placed(
    increment: Increment, step: float, size: int, is_exact: bool
) -> tuple[list[Masses], float, float, float]:
    """Each summand on the lattice, two moments of the step, and the share of the drift that cutting the falls loses.

    Claims are cut at half the period, where the damping hides it, so their true moments count.
    """
    found, (drift, variance, lost), offsets = [], np.zeros(3), iter(increment.offsets or [])
    for summand in increment.summands:
        parts, moments = [], np.zeros(2)
        for law, scale, weight, rate in summand:
            origin = float(law.lattice[0]) if is_exact else 0.0
            offset = round(float(next(offsets)) / step) if is_exact else 0
            cell, end = step / float(scale), size // 2 if scale > 0 else _cut(increment, size)
            masses = law.spread(origin, abs(cell), end)
            counts, (first, second) = np.arange(len(masses)), _moments(law)
            places, shift = offset + np.sign(cell).astype(int) * counts, offset - origin / cell
            own = [first / cell + shift, second / cell**2 + shift * (2 * first / cell + shift)]
            if scale < 0 and len(masses) > end:
                kept = [masses @ places, masses @ places**2.0]
                own, lost = kept, lost + float(weight) * (abs(kept[0] - own[0]) + end * masses[-1])
            moments += float(weight) * np.array(own)
            discounts = np.exp(-float(rate) * (origin + abs(cell) * counts))
            parts.append((places, float(weight) * masses * discounts))
        drift, variance = drift + moments[0], variance + moments[1] - moments[0] ** 2
        found.append(tuple(map(np.concatenate, zip(*parts, strict=True))))
    return found, drift, variance + drift**2, min(lost and lost / abs(drift), 1)  # type: ignore[return-value]


@lru_cache(maxsize=16)
def _moments(law: Claims) -> tuple[float, float]:
    if law.is_discrete and law.abscissa.is_infinite:  # exact sums over 100,000 atoms would take seconds
        return law.kink_masses @ law.kinks, law.kink_masses @ law.kinks**2
    return float(law.mean), float(law.moment(2))


def _tilted(summand: Masses, tilt: float) -> np.ndarray:
    places, masses = summand
    return np.sign(masses) * np.exp(np.log(np.abs(masses)) + tilt * places)


def _tilt(summands: list[Masses], size: int, noise: float) -> float:
    """The logarithm of the radius. It is positive only where the claims past their cut count for nothing."""
    places, masses = summands[0]
    cut = max(masses[places >= size // 2].sum(), noise, 1e-300)
    low, high = 0.0, min(2 * (-math.log(cut) - 48) + _DAMPING, 1200)  # exp(1200/2) is still a float
    while high - low > 4:
        middle = (low + high) / 2
        is_below = math.prod(_tilted(summand, middle / size).sum() for summand in summands) < 1
        low, high = (middle, high) if is_below else (low, middle)
    return (-4 if abs(low - _DAMPING) < 4 else low - _DAMPING) / size  # z = 1 may be a root


def _factorised(
    increment: Increment, cause: str, step: float, count: int, size: int, is_exact: bool
) -> Measured:
    """The tail at -1, 0, ..., count - 1, where the first is the chance that some step ends at 0 or above."""
    summands, drift, square, lost = _placed(increment, step, size, is_exact)
    tilt, k = _tilt(summands, size, increment.model.claims.tail_error), np.arange(size // 2)
    spectra = [np.fft.rfft(np.bincount(part[0] % size, _tilted(part, tilt), size)) for part in summands]
    less_one = np.expm1(tilt - 2j * np.pi / size * np.arange(size // 2 + 1))  # z - 1
    mass = math.prod(masses.sum() for _, masses in summands)
    whole: Any = 1 - math.prod(spectra)
    at_one: Any = 1 - mass
    if increment.q == 0:  # the falls surely come, so their factor has the root z = 1
        whole, at_one = whole * (1 + 1 / less_one), -drift
    logs = np.fft.irfft(np.log(np.abs(whole)) + 1j * np.unwrap(np.angle(whole)))
    rising, falling = logs[: size // 2] * (k > 0), logs[-k]
    # log P(M = 0) is summed on the side on which undoing the tilt makes the terms smaller.
    weights = np.exp(-abs(tilt) * k)
    start = rising @ weights if tilt > 0 else np.log(at_one) - falling @ weights
    maximum, growth = np.exp(start - np.fft.rfft(rising, size)), np.exp(-tilt * np.arange(-1, size // 4 + 16))

    def tail(spectrum: np.ndarray) -> np.ndarray:
        return np.roll(np.fft.irfft((spectrum - 1) / less_one), 1)[: len(growth)] * growth

    values = tail(maximum * spectra[-1] if increment.model.is_perturbed else maximum)
    # The maximum of a perturbed model is that of the walk and one more fall, in which the surplus creeps.
    if cause in ("jump", "creep"):
        walk = tail(maximum)
        creep = (values - walk) / (1 - (3 * walk[1] - walk[2]) / 2)
        values = creep if cause == "creep" else values - creep
    if is_exact and increment.is_left:  # by one step, and the maximum from there
        values[0] = tail(maximum * math.prod(spectra) + (1 - mass))[0] + mass
    # Terms that have not died out by 3/8 of the period come round, at twice that distance, with their square.
    noise = 1e-14 + 100 * np.abs(falling[3 * size // 8 :]).sum() ** 2
    errors = noise * growth * max(np.abs(values / growth).max(), 1e-2)
    # The last terms of the sum for P(M = 0) bound those that are missing.
    missing = np.abs((rising if tilt > 0 else falling) * weights)[7 * size // 16 :].sum()
    errors += missing * (np.abs(values) if tilt > 0 else 1)
    # Ruin may come after a fall that was cut short.
    errors += lost * np.minimum(np.abs(values), abs(values[_cut(increment, size)]))
    if cause == "area":
        # E[M] = E[X^2]/(2 |E[X]|), less the mean of the equilibrium law of a fall to a new low.
        mean = -k @ (rising * weights) if tilt > 0 else square / (-2 * drift) - k @ (falling * weights) - 0.5
        mean += summands[-1][0] @ summands[-1][1] * increment.model.is_perturbed
        values = step * (mean + values[0] - np.cumsum(values) + values * (1 if is_exact else 0.5))
        errors = step * (np.cumsum(errors) + missing * size + (1e-13 + lost) * abs(mean))
    is_sound = np.isfinite(errors).all() and at_one > 0
    return Measured(values[: count + 1], errors[: count + 1] if is_sound else np.full(count + 1, np.inf))


@np.errstate(all="ignore")
def maximum_tail(increment: Increment, cause: str, is_exact: bool, step: float, count: int) -> Measured:
    """P(M > k step) for k < count, on the walk's own lattice if it `is_exact`; there k starts at -1.

    For the `cause` "area" it is E[max(M - k step, 0)].

    The period doubles until it holds the falls of the walk. If they are heavy-tailed, what a longer period adds is
    taken from a coarser lattice, with an error of second order in its step.
    """
    aim, least = (5e-10, 0.1) if is_exact else (1e-7, 1e-4)  # within what the results promise
    size = 2 ** math.ceil(math.log2(max(4 * count - 64, 16 * (increment.reach(is_exact) / step + 2), 256)))
    values, errors = np.full((2, count + 1), np.inf)
    # Off the walk's own lattice many such tables follow, so each gets less.
    most = _MOST_POINTS if is_exact else min(max(2 * size, 4 * _LONG), _MOST_POINTS)
    may_coarsen = not is_exact and step < 2**6 * increment.unit
    while size <= most:
        values, errors = _factorised(increment, cause, step, count, size, is_exact)
        is_met = (errors[1:] <= aim * np.clip(values[1:], least, 1)).all()
        if is_met or (cause == "area" and errors.max() < aim * values[1]):
            break
        if may_coarsen and size >= _LONG and errors[1:].max() < 1e-2 * max(values[1], 1):
            same = _factorised(increment, cause, 4 * step, count // 4 + 2, size // 4, False).value[1:]
            whole, doubt = maximum_tail(increment, cause, False, 4 * step, count // 4 + 2)
            places = (np.arange(-1, count) + 0.5) / 4 - 0.5
            more, doubt = (interpolate(part, places, 2) for part in (whole - same, doubt))
            values = values + more
            errors = np.abs(doubt) + np.abs(more) * min(2 * (step / increment.unit) ** 2, 1)
            break
        size *= 2
    errors = np.where(errors < np.inf, errors, np.inf) + sum(part.law.tail_error for part in increment.parts)
    return Measured(np.where(errors < np.inf, values, 0)[1 - is_exact :], errors[1 - is_exact :])
