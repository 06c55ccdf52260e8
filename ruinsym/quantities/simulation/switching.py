"""Paths that pass through layers and regimes.

Events come at one rate, the highest of any layer and regime, and each is thinned to a claim, a gain, a switch or
nothing by where the path then is. A leg also ends where the path meets a level.

All this is exact, but for a Brownian path on a level, which crosses it infinitely often. That path rests there
for an exponential time and then steps a short way up or down, with the true chances and the true mean time of
getting so far. The bias is of second order in the step.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.errors import RuinsymError
from ruinsym.models.dynamics import DOWN, draw_events
from ruinsym.models.process import Process
from ruinsym.quantities.simulation.ties import ROUNDING, snapped
from ruinsym.quantities.simulation.walk import Leg, Passage, Walk

# The step off a level, over the way between two events or levels. Halving it doubles the work near a level.
_STEP = 1 / 16


class _Rest(NamedTuple):
    """What a path does on a level. Without a `time` it moves on at once, into the upper layer if it `rises`."""

    rises: float  # the chance of the step up
    time: float = 0.0
    share: float = 1.0  # of that time in the upper layer
    up: float = 0.0
    down: float = 0.0


def _side(away: float, variance: float, step: float) -> tuple[float, float]:
    """1/S(step) for the scale function S of a motion with the drift `away` from the level, and its speed measure."""
    if not variance:
        return (math.inf, 0) if away > 0 else (0, 1 / -away if away else math.inf)
    if abs(slope := 2 * away * step / variance) < 1e-6:
        return 1 / step, step / variance
    weight = slope / -math.expm1(-max(slope, -700)) / step
    return weight, (step * weight - 1) / away


def _rest(above: np.ndarray, below: np.ndarray, rate: float, gap: float) -> _Rest:
    """From the premium and the variance on each side of the level."""
    if above[0] >= 0 and not above[1]:
        return _Rest(1)
    up, down = (_STEP * min(gap, math.sqrt(v / rate) + abs(c) / rate) for c, v in (above, below))
    (rise, over), (fall, under) = _side(above[0], above[1], up), _side(-below[0], below[1], down)
    if fall == math.inf:
        return _Rest(0)
    if not (total := rise + fall):
        return _Rest(1, math.inf, over / (over + under))
    return _Rest(rise / total, (over + under) / total, over / (over + under), up, down)


class Switching(Walk):
    """A `Layered` or `MarkovModulated` model in floats."""

    remembers_waits = True

    def __init__(self, model: Process, seed: Parameter) -> None:
        super().__init__(model, seed)
        self._layers = [layer.drawn_dynamics for layer in model.layers]
        self._events = [layer.events for layer in self._layers]
        self._motions = np.array([[state[:2] for state in layer.states] for layer in self._layers], float)
        self._levels = np.array(model.levels, float)
        self.premium, self.variance = np.abs(self._motions).max(axis=(0, 1))

    def longest_step(self, upper: float) -> float:
        return math.inf  # each leg is cut to suit its layer

    def safe_height(self, u: float, odds: float) -> float:
        """With (-F(-r)) h = 1 in the top layer, exp(-rX) h(regime) is a supermartingale if h > 0."""
        u, top = max([u, *self._levels]), self._layers[-1]
        if len(top.states) == 1:
            return Walk(self.model.layers[-1], 0).safe_height(u, odds)
        edge, heights = min([math.inf, *(-float(j.law.abscissa) for j in top.jumps if j.side == DOWN)]), []
        for r in (rates := 2.0 ** np.arange(-12, 4, 0.25) / self.model.unit)[rates < edge].tolist():
            matrix = np.diag(self._motions[-1] @ [r, -r * r / 2])
            for i, j, rate in top.rates:
                matrix[i, j] -= float(rate)
            for i, j, rate, law, side in top.jumps:
                matrix[i, j] -= float(rate) * float(law.transform_at(sp.Rational(side * r), 53))
            if not (weights := np.linalg.solve(matrix, np.ones(len(matrix)))).min() > 0:
                break
            heights.append(u + math.log(odds * weights.max() / weights.min()) / r)
        if not heights:
            raise RuinsymError("no adjustment coefficient exists: net profit is lacking, or a tail is heavy")
        return min(heights)

    def legs(self, u: float, count: int, horizon: float, upper: float, longest: float) -> Iterator[Leg]:
        self._edges = np.clip([0, *self._levels, upper], 0, upper)
        self.ties = tuple(np.unique(self._edges))
        gap, rate = np.diff(self.ties).min(), max(self.intensity, 1 / (horizon or math.inf), 1e-300)
        sides = np.concatenate([self._motions, [self._motions[0], *self._motions[:-1]]], axis=2)
        # By layer and regime, at the lower end of the layer.
        self._rests = np.array([[_rest(both[:2], both[2:], rate, gap) for both in row] for row in sides])
        start = np.array(self._layers[0].start, float)
        self._regimes = self.rng.choice(len(start), count, p=start)
        self._sides = np.zeros(count, int)  # the layer that a claim starts in
        return super().legs(u, count, horizon, upper, longest)

    def _losses(self, paths: np.ndarray) -> np.ndarray:
        layers, regimes, losses = self._sides[paths], self._regimes[paths], np.zeros(len(paths))
        for layer, rows in enumerate(self._events):
            for regime, events in enumerate(rows):
                if events and len(here := np.flatnonzero((layers == layer) & (regimes == regime))):
                    losses[here], kinds = draw_events(self.rng, events, self.intensity, len(here))
                    self._regimes[paths[here]] = np.take([*(e.target for e in events), regime], kinds)
        return losses

    def _drifted(
        self, alive: np.ndarray, level: np.ndarray, error: np.ndarray, span: np.ndarray, upper: float
    ) -> Passage:
        layer, regime = np.searchsorted(self._edges[1:-1], level, side="right"), self._regimes[alive]
        rest: Any = _Rest(*self._rests[layer, regime].T)
        is_on = (level == self._edges[layer]) & (level > 0)
        resting = np.flatnonzero(is_on & (rest.time > 0))
        layer -= is_on & (rest.time == 0) & (rest.rises == 0)
        low, high = self._edges[layer], self._edges[layer + 1]
        premium, variance = self._motions[layer, regime].T
        with np.errstate(all="ignore"):
            far = np.maximum(level - low, high - level)  # seven deviations away, so that it is not met
            short = np.minimum(far / variance * far / 64, far / np.abs(8 * premium))
            used = np.where(variance > 0, np.minimum(span, short), span)
            end = level + premium * used + np.sqrt(variance * used) * self.rng.standard_normal(len(level))
            error += 2 * ROUNDING * (level + np.abs(end))
            snapped(end, error, low, high)
            down = np.where((premium < 0) & (end <= low), (low - level) / premium, np.inf)
            up = np.where((premium > 0) & (end >= high), (high - level) / premium, np.inf)
        if len(k := np.flatnonzero(variance)):
            down[k] = self._meeting(level[k] - low[k], end[k] - low[k], used[k], variance[k])
            up[k] = self._meeting(high[k] - level[k], high[k] - end[k], used[k], variance[k])
        end = np.where(down < up, low, np.where(up < down, high, end))
        used = np.minimum(used, np.minimum(down, up))
        # A claim that comes just as a level is met starts from that level, which belongs to the upper layer.
        sides = np.where(end == high, np.minimum(layer + 1, len(self._layers) - 1), layer)
        if len(k := resting):
            time, (pick, side) = self.rng.exponential(rest.time[k]), self.rng.random((2, len(k)))
            step = np.where(pick < rest.rises[k], rest.up[k], -rest.down[k])
            end[k], used[k] = level[k] + np.where(time < span[k], step, 0), np.minimum(time, span[k])
            sides[k], down[k], up[k] = layer[k] - (side >= rest.share[k]), np.inf, np.inf
        self._sides[alive] = sides
        up = np.where(level >= upper, 0, np.where(high == upper, up, np.inf))
        return end, np.where(low == 0, down, np.inf), up, used
