"""The oscillations that narrow or rounded claims put on the rate of ruin, which a short series in time cannot see.

If the total S_T of the claims clusters at multiples of some d, ruin is likelier just before the premium has earned the
next multiple. So its rate oscillates in time with the frequency cw, where w = 2 pi/d. The relative amplitude is about
2 |E exp(iwS_T)|, times lambda/(cw) where that is below 1. Series that stop below cw agree with each other, and all miss
the integral of the oscillation. So it has to be found from the claims.
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.quantities.engines.stop_loss import StopLoss

_SIZE = 2**16
# Claims beyond so many steps are left out, which only raises the heights, so that the scan sees each peak.
_CELLS = _SIZE // 8
_TOP = int(0.7 * _SIZE / (2 * math.pi))  # the last frequency, at which a step is 0.7 radians
_BELOW = 2.0 ** np.arange(-10, -0.9, 0.25)  # sizes, in steps, of the claims that round to 0


class Oscillation(NamedTuple):
    """Its `frequency` w in money, its `pace` cw in time, and its integral, as `time` times the mean rate of ruin."""

    frequency: float
    pace: float
    time: float


def _peaks(jumps: StopLoss, half: float, horizon: float, step: float) -> list[tuple[float, float, float]]:
    """The frequency and the height of each peak, and the rate of the claims that make it, from rounded claims."""
    masses = -np.diff(jumps.tail(step * np.arange(0.5, _CELLS)))
    if not (rate := masses.sum()) * horizon > 1e-100:
        return []
    # 1 - cos t > 0.49 t^2 up to t = 0.35.
    small = -np.diff(jumps.tail(step * _BELOW)) @ _BELOW[:-1] ** 2 * 0.49
    angles = 2 * np.pi / _SIZE * np.arange(_TOP)
    # Rounding lowers a peak by the share angle^2/8 at most, and one between two frequencies loses 1/8 of its bend.
    waves = np.fft.rfft(np.append(0, masses), _SIZE)[:_TOP].real / (1 - angles**2 / 8)
    waves, angles = np.minimum(waves[1:-1] + np.abs(np.diff(waves, 2)) / 6, rate), angles[1:-1]
    heights = np.exp(horizon * (waves - rate - (small + half / step**2) * angles**2))
    # Without a claim there is no oscillation.
    heights *= np.expm1(-horizon * np.maximum(waves, 0)) / math.expm1(-horizon * rate)
    has_risen = waves > np.minimum.accumulate(waves) + 1e-9 * rate
    has_risen &= heights > 2 * np.minimum.accumulate(heights)
    is_peak = has_risen[1:-1] & (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    return [(angles[j] / step, heights[j], rate) for j in (1 + np.flatnonzero(is_peak)).tolist()]


def oscillations(jumps: StopLoss, half: float, speed: float, horizon: float) -> list[Oscillation]:
    """The oscillations for sigma^2/2 = `half` and |c| = `speed`, the slowest first.

    Each is over twice as high as all before it. The others are harmonics, which a sum sees coming.
    """
    if not speed:
        return []
    peaks = _peaks(jumps, half, horizon, step := jumps.unit / 1024)
    while step * _CELLS < speed * horizon and jumps.tail(np.array([step * _CELLS]))[0] * horizon > 1e-3:
        peaks += _peaks(jumps, half, horizon, step := 32 * step)
    if jumps.divisor:
        frequency = 2 * math.pi / jumps.divisor
        rate = float(jumps.tail(np.array([jumps.divisor / 2]))[0])
        # Claims with a density lose half of their height or more.
        others = max(rate - jumps.atoms.sum(), 0) / 2
        peaks.append((frequency, math.exp(-horizon * (half * frequency**2 + others)), rate))
    found, record = [], 0.0
    for frequency, height, rate in sorted(peaks):
        if height > 2 * record:
            # For claims of one size at a small loading the factor of height*rate/pace^2 is 2 pi^2/3; 16 is spare.
            pace, record = speed * frequency, height
            swing = 4 * height * min(4 * rate / pace, 1)
            found.append(Oscillation(float(frequency), float(pace), float(swing * min(1 / pace, horizon))))
    return found


def poles_in_time(formulas: sp.Tuple, models: Collection, rate: sp.Symbol) -> list[complex]:
    """The rates at which a transform may be singular by its own formula, or because a payment is a wave in x.

    The mean of exp(iwX_t) goes like exp(qt), for the q at which iw solves Lundberg's equation.
    """
    waves = {wave.args[0].diff(x) for wave in formulas.atoms(sp.cos, sp.sin)} - {0}
    layers = {layer for model in models for layer in model.layers if waves and layer.is_rational}
    parts = [layer.lundberg_function(rate).expr.xreplace({s: sp.I * w}) for layer in layers for w in waves]
    parts = parts if models else [node.args[0] for node in formulas.atoms(sp.Pow, sp.log)]
    tops = (part.as_numer_denom()[0] for part in parts if part.free_symbols == {rate})
    rows = (sp.Poly(top, rate).all_coeffs() for top in tops if top.is_polynomial(rate))
    return [complex(root.real, abs(root.imag)) for row in rows for root in np.roots(np.array(row, complex))]


def of_process(model: Any, horizon: float) -> list[Oscillation]:
    """Those of each law in a model. Regular waits ring in time as narrow claims do."""
    given = model.arguments
    sources = [(model.jumps, model.premium)] if model.has_scale_functions else []
    for name in () if sources else given.keys() & {"claims", "gains", "waits"}:
        rate = given.get("gain_intensity", model.intensity) if name == "gains" else model.intensity
        sources.append((CompoundPoisson(given[name], rate), 1 if name == "waits" else model.premium))
    found = [o for part in given.get("models", ()) for o in of_process(part, horizon)]
    for jumps, speed in sources:
        if not jumps.is_completely_monotone and Quick.CURVE in jumps.quick:
            found += oscillations(StopLoss(jumps), float(model.variance) / 2, abs(float(speed)), horizon)
    return found
