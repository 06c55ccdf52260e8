"""Whether the best barrier, or the best pair of levels for lump sums, is best among all dividend policies.

Its value V has slope at least 1 everywhere and solves (Gamma - q)V = 0 below the barrier, where Gamma is
the generator of the surplus. By the Hamilton–Jacobi–Bellman equation it is optimal just where
h = (Gamma - q)V <= 0 above the barrier. That always holds if the claim density is completely monotone.
"""

import math

import numpy as np
import sympy as sp

from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.precision.quadrature import cell_integrals
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.algebra.signs.verdict import UNDECIDED, Verdict
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.dividends.continuation import above_barrier, above_level
from ruinsym.quantities.dividends.minimum import short_between

_CELLS = 256
_SAMPLES = 200
_PEAKS = 4

SUGGESTED = UNDECIDED.because(
    "a grid suggests that it is: the Hamilton-Jacobi-Bellman inequality holds at all its points, which is no proof"
)
TOO_CLOSE = UNDECIDED.because("the Hamilton-Jacobi-Bellman inequality is met only within the numerical error")


def known_to_be_optimal(model: SpectrallyNegative) -> Verdict | None:
    """A "yes" that holds whatever the premium, the perturbation and q, if there is one."""
    if model.jumps.is_completely_monotone:
        return Verdict(True, None, "the claims are absent or have a completely monotone density")
    return None


def level_is_optimal(
    model: SpectrallyNegative,
    q: sp.Expr,
    scale: Function,
    level: sp.Expr,
    value: Function,
    is_barrier: bool = True,
) -> Verdict:
    """The verdict for the best barrier, or the upper level of the best lump sums, from its value.

    It is a proof if the claims are rational.
    """
    if scale.rational_transform is None:
        return paying_is_best(model, q, value, float(level))
    fine, scale = -q * value.below, closed_form(scale)
    if is_barrier and fine == 0:
        region = above_barrier(scale, level)
    else:
        weight = tidy((1 + fine * scale.short_at(level)) / scale.diff().short_at(level))
        order = (
            int(is_barrier) if level != 0 else (weight * scale.diff(2) - fine * scale.diff()).order_at_zero
        )
        region = above_level(scale, level, weight, fine, order)
    signs = region.gain()
    if signs.zeros:
        low, high = [sp.S.Zero, *signs.zeros][signs.first < 0 :][:2]
        return fails_at(short_between(level + low, level + high))
    return Verdict(True, None, "its value satisfies the Hamilton-Jacobi-Bellman inequality")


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
    gaps = np.concatenate(
        [
            np.geomspace(min(reach, unit) / 100, reach, _SAMPLES),
            np.linspace(0, reach, _SAMPLES),
            kinks,
            kinks - low,
        ]
    )
    points = (low + np.unique(gaps[(gaps > 0) & (gaps <= reach)])) * (1 + 2.0**-44)
    values, errors = gain(points)
    inner = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] >= values[2:]))
    if len(
        peaks := inner[np.argsort(-values[1:-1][inner])][:_PEAKS]
    ):  # their tops may lie between the points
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
        rising = np.maximum.accumulate(
            np.minimum(tails, self.jumps.tail_at(points - self.level)[:, None]), axis=1
        )
        noise = np.diff(rising) @ self.slack[:-1] + (rising[:, -1] + self.q) * self.slack[-1]
        # The limited means have 12 digits, and enter with the changes of the slope.
        changes = np.abs(np.diff(slopes[0], prepend=0, append=1)).sum() if len(nodes) > 1 else 1
        rounding = 1e-12 * (abs(self.premium) + np.abs(discounted) + np.abs(limited).max(axis=1) * changes)
        return Measured(fine, 2 * np.abs(fine - coarse) + noise + rounding)


def _limited_means(jumps: Jumps, limits: np.ndarray) -> np.ndarray:
    """The integral of the tail from 0 to each limit, less the mean of the jumps that are compensated."""
    if jumps.arrival_rate is sp.oo and jumps.cost is not sp.oo:
        return np.asarray(float(jumps.cost) - jumps.stop_loss(limits))
    edges = np.union1d(
        np.append(limits, 0), np.append(jumps.kinks, jumps.unit * 2.0 ** np.arange(-40, 40, 0.25))
    )
    totals = np.append(0, np.cumsum(cell_integrals(jumps.tail_at, edges)))
    return np.asarray(totals[np.searchsorted(edges, limits)])
