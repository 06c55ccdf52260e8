"""Whether the best policy of one kind is best among all.

The value V of a barrier or of lump sums has slope at least 1 everywhere and solves (Gamma - q)V = 0 below its level,
where Gamma is the generator of the surplus. By the Hamilton–Jacobi–Bellman equation it is optimal just where
h = (Gamma - q)V <= 0 above the level. That always holds if the claim density is completely monotone.

With a bound delta on the rate the equation is (Gamma - q)V + delta max(1 - V', 0) = 0. That asks for V' >= 1 below
the threshold and V' <= 1 above it.
"""

import math
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.precision.quadrature import cell_integrals
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import by_modes
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.signs.sign_changes import Signs, sign_changes
from ruinsym.algebra.signs.verdict import PROVED, UNDECIDED, Verdict
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.dividends.continuation import above_level
from ruinsym.quantities.dividends.minimum import point_with

_CELLS = 256
_SAMPLES = 200
_PEAKS = 4
_SLOPES = 64  # samples on each side of a threshold

_HOLDS = PROVED.because("its value satisfies the Hamilton-Jacobi-Bellman inequality")
SUGGESTED = UNDECIDED.because(
    "a grid suggests that it is: the Hamilton-Jacobi-Bellman inequality holds at all its points, which is no proof"
)
TOO_CLOSE = UNDECIDED.because("the Hamilton-Jacobi-Bellman inequality is met only within the numerical error")


def known_to_be_optimal(model: SpectrallyNegative) -> Verdict | None:
    """A "yes" that holds whatever the premium, the perturbation and q, if there is one."""
    if model.jumps.is_completely_monotone:
        return Verdict(True, None, "the claims are absent or have a completely monotone density")
    return None


def level_is_optimal(policy: Any, level: sp.Expr, is_barrier: bool = True) -> Verdict:
    """The verdict for the best barrier, or the upper level of the best lump sums. For rational claims it is a proof."""
    if policy.scale.rational_transform is None:
        return paying_is_best(policy.model, policy.q, policy.value, float(level))
    region = above_level(closed_form(policy.scale), level, -policy.q * policy.value.below, is_barrier)
    witness = point_with(region.gain(), 1, level)
    return _HOLDS if witness is None else fails_at(witness)


def threshold_is_optimal(value: Function, level: sp.Expr) -> Verdict:
    """The verdict from the value of the best threshold. For rational claims it is a proof."""
    excess = value.diff() - 1
    if not value.is_exact:
        return _sampled_slopes(excess, float(level))
    pieces = excess._pieces()[0]
    sums: list[Any] = [*map(gathered, pieces[:-1]), gathered(pieces[-1], level)]
    for below in sums[:-1]:  # V' is 1 at the threshold itself
        first, zeros = sign_changes(below)
        before = Signs(first, [u for u in zeros if interval_sign(enclose(u - level, 128)) == -1])
        if (witness := point_with(before, -1, end=level)) is not None:
            return fails_at(witness, "pay")
    witness = point_with(sign_changes(by_modes(sums[-1], int(level != 0))), 1, level)
    return _HOLDS if witness is None else fails_at(witness, "wait")


def _sampled_slopes(excess: Function, level: float) -> Verdict:
    steps = np.linspace(0, 1, _SLOPES + 2)[1:-1]
    points = np.append(level * steps if level else [], level + excess.extent * steps**2)
    values, errors = excess._rough(points)
    margins = np.where(points < level, -values, values)
    if (margins > 2 * errors).any():
        point = float(points[np.argmax(margins - 2 * errors)])
        return fails_at(point, "pay" if point < level else "wait")
    if (margins > -errors).any():
        return UNDECIDED.because("the slope of its value is within the numerical error of 1")
    return SUGGESTED


def slope_verdict(value: Function, level: sp.Expr) -> Verdict:
    """A "no" where the value surely has a slope below 1. No "yes" is proved for these processes."""
    points = np.array([float(f"{u:.4g}") for u in np.linspace(0, float(level), _SAMPLES)[1:-1]])
    slopes, errors = value.diff()._rough(points)
    if (slopes + errors < 1).any():
        return fails_at(float(points[np.argmin(slopes + errors)]), "pay")
    return UNDECIDED.because(
        "for this process a policy that depends on the phase, the regime or the level may be better"
    )


def fails_at(witness: sp.Expr | float, action: str = "wait than to pay out") -> Verdict:
    """A "no", with a surplus at which another action is better."""
    witness = sp.Rational(repr(float(witness))) if isinstance(witness, float) else witness
    return Verdict(False, witness, f"at a surplus of {float(witness):g} it is better to {action}")


def paying_is_best(
    model: SpectrallyNegative, q: sp.Expr, value: Function, low: float, high: float | None = None
) -> Verdict:
    """Whether h = (Gamma - q)V <= 0 between `low` and `high`, from a grid: False, `SUGGESTED` or `TOO_CLOSE`.

    V is any result that has slope 1 from `low` on, and a constant value below zero. By default the range ends
    where q V exceeds the premium, since h is negative from there on. h may vanish at `low` itself.
    """
    gain = _Gain(model, float(q), value, low)
    unit, kinks = model.jumps.unit, model.jumps.kinks
    reach = max(gain.reach, unit) if high is None else high - low
    kinks = kinks[np.linspace(0, len(kinks) - 1, min(len(kinks), _SAMPLES // 4)).astype(int)]
    spread = np.geomspace(min(reach, unit) / 100, reach, _SAMPLES), np.linspace(0, reach, _SAMPLES)
    gaps = np.concatenate([*spread, kinks, kinks - low])
    points = (low + np.unique(gaps[(gaps > 0) & (gaps <= reach)])) * (1 + 2.0**-44)
    values, errors = gain(points)
    inner = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:]))
    peaks = inner[np.argsort(-values[1:-1][inner])][:_PEAKS]
    if len(peaks):  # their tops may lie between the points
        more = np.linspace(points[peaks], points[peaks + 2], 18)[1:-1].ravel()
        points, (values, errors) = np.append(points, more), np.hstack([(values, errors), gain(more)])
    if (values > errors).any():
        return fails_at(points[np.argmax(values - errors)])
    is_negative = values < -errors
    first = points[is_negative].min(initial=math.inf)
    return SUGGESTED if first < low + reach / 16 and is_negative[points > first].all() else TOO_CLOSE


class _Gain:
    """h(x) = c - q V(x) - (V(0) - V(-1)) nu(x, oo) - the integral of nu(x - u, oo) dV(u), for x > `level`.

    Up to the level V is taken as linear on cells. Every other node gives a second sum, whose error is four times
    as large where V is smooth and twice at a kink.
    """

    def __init__(self, model: SpectrallyNegative, q: float, value: Function, level: float) -> None:
        self.jumps, self.premium, self.q, self.level = model.jumps, float(model.premium), q, level
        steps = np.append(np.linspace(0, 1, _CELLS + 1), 2.0 ** -np.arange(9, 41, 0.5))
        self.nodes = level * np.unique(steps) if level else np.zeros(1)
        self.values, errors = value.sampled(self.nodes, 1e-9)
        # Eight roundings cover the sums that each value enters.
        self.slack = errors + 2.0**-50 * np.abs(self.values)
        self.drop = self.values[0] - float(value.below)
        self.reach = self.premium / q - self.values[-1]
        if self.jumps.cost is not sp.oo and self.jumps.is_compensated:
            self.reach += self.jumps.stop_loss(np.array([self.jumps.unit]))[0] / q

    def __call__(self, points: np.ndarray) -> Measured:
        nodes, values, tail = self.nodes, self.values, self.jumps.tail_at(points)
        limited = np.sum([_limited_means(part, points[:, None] - nodes) for part in self.jumps.parts], axis=0)
        discounted = self.q * (points - self.level + values[-1])
        plain = self.premium - discounted - self.drop * tail - limited[:, -1]
        slopes = [np.diff(values[::k]) / np.diff(nodes[::k]) for k in (1, 2)]
        fine, coarse = (plain + np.diff(limited[:, ::k]) @ slopes[k - 1] for k in (1, 2))
        # Summed by parts, each value of V is weighted by the claims that land near its node.
        tails = np.column_stack([tail, -np.diff(limited) / np.diff(nodes)])
        most = self.jumps.tail_at(points - self.level)[:, None]
        rising = np.maximum.accumulate(np.minimum(tails, most), axis=1)
        noise = np.diff(rising) @ self.slack[:-1] + (rising[:, -1] + self.q) * self.slack[-1]
        # The limited means have 12 digits, and enter with the changes of the slope.
        changes = np.abs(np.diff(slopes[0], prepend=0, append=1)).sum() if len(nodes) > 1 else 1
        rounding = 1e-12 * (abs(self.premium) + np.abs(discounted) + np.abs(limited).max(axis=1) * changes)
        return Measured(fine, 2 * np.abs(fine - coarse) + noise + rounding)


def _limited_means(jumps: Jumps, limits: np.ndarray) -> np.ndarray:
    """The integral of the tail from 0 to each limit, less the mean of the jumps that are compensated."""
    if jumps.arrival_rate is sp.oo and jumps.cost is not sp.oo:
        return np.asarray(float(jumps.cost) - jumps.stop_loss(limits))
    octaves = jumps.unit * 2.0 ** np.arange(-40, 40, 0.25)
    edges = np.union1d(np.append(limits, 0), np.append(jumps.kinks, octaves))
    totals = np.append(0, np.cumsum(cell_integrals(jumps.tail_at, edges)))
    return np.asarray(totals[np.searchsorted(edges, limits)])
