"""The surplus from one claim to the next, for many paths at once.

There is no time step. Between two claims a Brownian bridge from a > 0 to b over the time T meets 0 with
probability exp(-2ab/(sigma^2 T)). If it does, it does so at T*Y/(1 + Y), where Y is inverse Gaussian with
mean a/|b| and shape a^2/(sigma^2 T).
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ruinsym.algebra.exact.parameters import Parameter, whole
from ruinsym.errors import RuinsymError
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.quantities.roots.lundberg import adjustment_coefficient
from ruinsym.quantities.simulation.ties import ROUNDING, snapped

# Where paths are after a stretch without a claim, when each met 0 and the upper level, and the time that it took.
Passage = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


class Leg(NamedTuple):
    """The paths `alive` until now, each at its `time`: the surplus `before` a claim, if any, and `after` it."""

    alive: np.ndarray
    time: np.ndarray
    before: np.ndarray
    after: np.ndarray
    crept: np.ndarray
    ruined: np.ndarray
    escaped: np.ndarray


class Walk:
    """A model in floats, with its own seeded random numbers."""

    # Whether a wait outlasts a leg. Otherwise it is drawn anew, as Poisson arrivals allow.
    remembers_waits = False
    ruins_at_zero = False
    ties: tuple[float, ...] = ()  # levels that a claim may lead to exactly, beside 0 and the upper one

    def __init__(self, model: Process, seed: Parameter) -> None:
        self.model = as_process(model, "simulate")
        model.require_numbers()
        if has_scale_functions(model) and model.jumps.claims is None:
            raise RuinsymError(
                f"{model.jumps.described} cannot be simulated, since that needs a claim law and a finite intensity; "
                "use ruin_probability or ruin_bounds"
            )
        self.rng = np.random.default_rng(whole(seed, "seed"))
        self.intensity = float(model.event_rate)
        self._busiest = max(model.layers, key=lambda layer: layer.event_rate)  # whose waits are drawn
        self.premium, self.variance = float(model.premium), float(model.variance)

    def longest_step(self, upper: float) -> float:
        """A time so short that a perturbed path cannot plausibly meet both 0 and `upper` within it."""
        if not self.variance or upper == math.inf:
            return math.inf
        return min(upper / self.variance * upper / 100, upper / (4 * abs(self.premium) or 1e-300))

    def safe_height(self, u: float, odds: float) -> float:
        """A level above `u` from which ruin has at most the probability 1/`odds`, by Lundberg's bound."""
        return u + math.log(odds) / float(adjustment_coefficient(self.model))

    def legs(self, u: float, count: int, horizon: float, upper: float, longest: float) -> Iterator[Leg]:
        """Follow `count` paths to ruin, `upper` or `horizon`. No leg lasts longer than `longest`."""
        alive, level, (time, error, rest) = np.arange(count), np.full(count, u), np.zeros((3, count))
        lateness = 0.0  # bounds the rounding error of each clock, as `error` does that of each level
        while len(alive):
            lateness += ROUNDING * horizon if horizon < math.inf else 0
            wait, left = self._busiest.draw_waits(self.rng, len(alive)), np.maximum(horizon - time, 0)
            wait = np.where(rest > 0, rest, wait) if self.remembers_waits else wait
            is_due = wait <= np.minimum(left + lateness, longest)
            span = np.where(is_due, wait, np.minimum(left, longest))
            going = is_due | (span < left)  # a claim at the horizon counts, and a wait of 0 may follow it
            error[~going] += abs(self.premium) * lateness
            before, down, up, used = self._drifted(alive, level, error, span, upper)
            if self.remembers_waits:
                is_cut = used < span * (1 - ROUNDING)
                is_due, going = is_due & ~is_cut, going | is_cut
                rest = np.where(is_due, 0, wait - used)
            crept, escaped = down < up, up < down
            before[crept], before[escaped] = 0, upper
            claimed, after = is_due & ~crept & ~escaped, before.copy()
            if claimed.any():
                after[claimed] -= self._losses(alive[claimed])
            snapped(after, error, 0, upper, *self.ties)
            escaped |= claimed & (after >= upper)  # by a gain
            ruined = crept | (claimed & (after <= 0) if self.ruins_at_zero else after < 0)
            time = time + np.minimum(np.minimum(down, up), used)
            yield Leg(alive, np.minimum(time, horizon), before, after, crept, ruined, escaped)
            going &= ~ruined & ~escaped
            alive, time, level = alive[going], time[going], after[going]
            error, rest = error[going], rest[going]

    def _losses(self, paths: np.ndarray) -> np.ndarray:
        """What the next event takes from each path. A gain is negative."""
        return self.model.draw_losses(self.rng, len(paths))

    def _drifted(
        self, alive: np.ndarray, level: np.ndarray, error: np.ndarray, span: np.ndarray, upper: float
    ) -> Passage:
        """Move the paths on without a claim, for the times `span` at most. It adds to the errors."""
        end = level + self.premium * span
        if self.variance:
            end += np.sqrt(self.variance * span) * self.rng.standard_normal(len(level))
            down = self._meeting(level, end, span, self.variance)
            return end, down, self._meeting(upper - level, upper - end, span, self.variance), span
        error += 2 * ROUNDING * (level + np.abs(end))  # half of it is for the claim that follows
        snapped(end, error, 0, upper)
        down, up = np.full(len(level), np.inf), np.where(level >= upper, 0, np.inf)
        if self.premium < 0:
            down = np.where(end <= 0, level / -self.premium, down)
        elif self.premium:
            up = np.where(end >= upper, (upper - level) / self.premium, up)
        return end, down, up, span

    def _meeting(self, start: np.ndarray, end: np.ndarray, span: np.ndarray, variance: Any) -> np.ndarray:
        """When each bridge first meets 0, or infinity."""
        times = np.full(len(start), np.inf)
        if np.isinf(start).all():
            return times
        met = 2 * start * end <= (spread := variance * span) * self.rng.standard_exponential(len(start))
        times[met] = 0
        met &= start > 0
        a, b, length = start[met], np.abs(end[met]), span[met]
        ratio = self.rng.wald(a / np.maximum(b, 1e-12 * a), a**2 / spread[met])
        times[met] = length * ratio / (1 + ratio)
        return times


class Periods(Walk):
    """A `DiscreteTime` model, which is looked at only at the end of each period."""

    model: DiscreteTime
    ruins_at_zero = property(lambda self: self.model.ruin_at_zero)

    def _drifted(
        self, alive: np.ndarray, level: np.ndarray, error: np.ndarray, span: np.ndarray, upper: float
    ) -> Passage:
        growth = float(1 + self.model.interest)
        end = np.minimum(np.where(span == 1, (level + self.premium) * growth, level), 1e300)
        # Interest must not overflow a float.
        error[:] = np.minimum(error * growth + 2 * ROUNDING * end, 1e290)
        return end, np.full(len(end), np.inf), np.where(level >= upper, 0, np.inf), span
