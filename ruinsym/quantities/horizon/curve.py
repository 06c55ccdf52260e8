"""Psi_T in float64, a whole curve at a time, for any jumps of finite mean, with or without a Brownian part.

A Fourier series in time, with the nodes q_k and the weights w_k, gives Psi_T the transform in the surplus

    1/z + sum_k w_k (1/z - 1/Phi(q_k))/(kappa(z) - q_k),

which a lattice inverts as it does that of Psi. The work depends on how smooth Psi_T is, not on the number of claims.
"""

import math
from functools import cache, cached_property

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.estimates import Measured
from ruinsym.claims.laws.capped import Capped
from ruinsym.memory import remembered
from ruinsym.models.cramer_lundberg import CramerLundberg
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.cauchy_sums import CauchySums
from ruinsym.numeric.inversion.euler import Window
from ruinsym.numeric.lattice.fourier import Sampled, refined
from ruinsym.numeric.lattice.power_series import from_changes
from ruinsym.quantities.engines.curves import FloatExponent, Form
from ruinsym.quantities.horizon.half_plane import MOST_CELLS
from ruinsym.quantities.horizon.inverse_exponent import InverseExponent
from ruinsym.quantities.horizon.oscillations import Oscillation, oscillations
from ruinsym.quantities.roots.complex_roots import lost

_PLAIN = Window(25, 4)  # for absolute errors of 1e-10
_TILTED = Window(44, 7)  # for tiny values of light tails
_NOISE = 2e-11  # the 12th digit of the transforms, times the gain e^3 of either window
_MOST_CANCELLED = 1000  # the cost of capped claims, over the speed of the surplus between large ones
_MOST_TERMS = 2**16  # of a series in time
_USUAL = 5e-7  # the aim that every effort is made for
_MOST_POINTS = 2**19  # of a lattice in the surplus


def _with_finite_mean(model: SpectrallyNegative, top: float, horizon: float) -> SpectrallyNegative:
    """A process whose jumps have a finite mean, with the same Psi_T up to `top`.

    A claim above all that the surplus can reach ruins whatever its size. The Brownian part adds 40 deviations.
    """
    if model.cost is not sp.oo:
        return model
    reach = top + abs(float(model.premium)) * horizon + 40 * math.sqrt(float(model.variance) * horizon)
    claims = Capped(model.claims, sp.Integer(2) ** math.ceil(math.log2(reach * 1.01)))
    return CramerLundberg(claims, model.intensity, premium=model.premium, variance=model.variance)


class HorizonCurve:
    """Psi_T for one horizon and one process, whose jumps have a finite mean or are claims."""

    def __init__(self, model: SpectrallyNegative, horizon: float) -> None:
        self.model, self.horizon = model, horizon
        self._sums = cache(lambda top, window: _Sums(_with_finite_mean(model, top, horizon), horizon, window))

    def __call__(self, points: np.ndarray, aim: float, floor: float, most: int = _MOST_TERMS) -> Measured:
        """Values at points >= 0 towards the error `aim` times the value or `floor`, from up to `most` terms."""
        # Psi_T falls, and is level to all digits this close to 0. Beyond these bounds the transform would overflow.
        is_far, unit = points > 1e60 * self.model.unit, self.model.unit
        points = np.clip(points, 1e-60 * unit * (points > 0), 1e60 * unit)
        # The mean of capped claims cancels in the exponent, so each point gets a cap that is not far too high.
        tops = unit * 16 ** np.ceil(np.log2(2 + points / unit) / 4) * (self.model.cost is sp.oo)
        values, errors = np.zeros((2, len(points)))
        for top in np.unique(tops).tolist():
            values[tops == top], errors[tops == top] = self._up_to(top, points[tops == top], aim, floor, most)
        return Measured(values * ~is_far, errors + np.abs(values) * is_far)

    def _up_to(self, top: float, points: np.ndarray, aim: float, floor: float, most: int) -> Measured:
        """An aim past the tolerance, or a tiny value, is followed only while that is quick."""
        model, plain = self.model, self._sums(top, _PLAIN)
        if top:
            speed = abs(float(model.premium)) + model.unit * float(model.intensity)
            speed += math.sqrt(float(model.variance) / self.horizon)
            if plain.exponent.drift < -_MOST_CANCELLED * speed:
                return Measured.unknown(len(points))
        best = plain(points, max(aim, _USUAL), max(floor, 1e-4), most)
        if aim < _USUAL and len(going := np.flatnonzero(best.misses(aim, floor))):
            best.improve(going, *plain(points[going], aim, floor, min(most, 4096)))
        going = np.flatnonzero(best.misses(aim, floor) & (np.abs(best.value) < 1e-3))
        if len(going) and (tilted := self._sums(top, _TILTED)).tilt:
            best.improve(going, *tilted(points[going], aim, floor, min(most, 4096)))
        return best


class _Sums:
    """The sums with one window, for jumps of finite mean."""

    def __init__(self, model: SpectrallyNegative, horizon: float, window: Window) -> None:
        self.exponent, self.horizon, self.window = FloatExponent(model), horizon, window
        self.counts = [window.terms_for(0) * 4 // 5 * 2**k for k in range(10)]
        # Each term decays in the surplus at least as fast as the first, and the lattice may take that factor out.
        self._first = FloatExponent(model, sp.Rational(window.nats / (2 * window.stretch * horizon)))
        self.tilt = self._first.decay() if window is _TILTED else 0.0
        self.premium, self._phi = float(model.premium), InverseExponent(model, self.exponent)
        self._roots = np.empty(0, complex)

    def __call__(self, points: np.ndarray, aim: float, floor: float, most: int) -> Measured:
        """Double the terms for the points that need it."""
        best = Measured.unknown(len(points))
        if self.tilt:  # exp(-tilt*X(t) - qt) is a supermartingale, and qT is below 4
            best.error[:] = np.exp(np.maximum(4 - self.tilt * points, -700))
        if not len(going := np.flatnonzero(best.error > max(aim * floor, math.exp(-self.window.nats)))):
            return best
        # For each point that is still going: its last four sums with their errors from the lattices, and so on.
        (sums, blurs), rates = np.empty((2, 0, len(going))), self._rates(points[going])
        noises = 2 * math.exp(-self.window.nats) + self._noise * np.exp(-self.tilt * points)
        for level, count in enumerate(self.counts):
            if not len(going) or count > most or not self._is_within_reach(count):
                break
            hidden, longest = self._hidden(
                count, rates, aim * np.maximum(np.abs(sums[-1]) if level else 1, floor)
            )
            (value, spread) = rows = np.empty((2, len(going)))
            for step in np.unique(longest).tolist():
                chosen, cells = longest == step, min(16 * most, _MOST_POINTS)
                rows[:, chosen] = self._sum(count, 0, points[going[chosen]], aim / 4, floor, step, cells)
            sums, blurs = np.vstack([sums[-3:], value]), np.vstack([blurs[-3:], spread])
            if level < 2:
                continue
            error = from_changes(sums, 4)  # at a kink the error falls only as 1/terms
            if level > 2 and self.exponent.jumps.divisor:
                limit, miss, gain = self._past_the_kink(
                    points[going], self.counts[level - 3 : level + 1], sums
                )
                blur = gain * blurs[-2:].max(axis=0)
                is_better = miss + blur < error + spread
                value, error, spread = np.where(is_better, (limit, miss, blur), (value, error, spread))
            found = Measured(value, error + hidden + spread + noises[going])
            best.improve(going, *found)
            lasting = self._hidden(most, rates, 0 * value)[0]
            may_gain = error + hidden - lasting > (spread + lasting) / 2 + noises[going]
            more = found.misses(aim, floor) & may_gain
            going, rates, sums, blurs = going[more], rates[more], sums[:, more], blurs[:, more]
        return best

    def _is_within_reach(self, count: int) -> bool:
        """Whether the roots need no table that is too large. Their heights grow at most as the count does."""
        if count <= max(len(self._roots), self.counts[2]):
            return True
        return self._phi.transform.cells(self._roots[-1]) * count / len(self._roots) <= MOST_CELLS

    @cached_property
    def _oscillations(self) -> list[Oscillation]:
        found = oscillations(self.exponent.jumps, self.exponent.half, abs(self.premium), self.horizon)
        return [wave for wave in found if wave.time > 1e-14 * self.horizon]

    def _is_seen(self, wave: Oscillation, count: int) -> bool:
        """Whether it lies in the first third of the terms, which the window leaves whole."""
        return 3 * wave.pace * self.window.stretch * self.horizon < math.pi * count

    def _rates(self, points: np.ndarray) -> np.ndarray:
        """A bound on the mean rate of ruin about the horizon, where an oscillation may hide."""
        if not self._oscillations:
            return np.zeros(len(points))
        floor = 0 if self.tilt else 1e-9 / self.horizon
        value, error = self._sum(self.counts[1], 1, points, 0.1, floor, math.inf, 2**15)
        return np.asarray(np.abs(value) + error)

    def _hidden(self, count: int, rates: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The oscillations that the sum misses or that do not matter, and the longest step that resolves the others."""
        hidden, longest = np.zeros(len(rates)), np.full(len(rates), math.inf)
        for wave in self._oscillations:
            is_resolved = (8 * wave.time * rates > wanted) & self._is_seen(wave, count)
            longest[is_resolved] = 1 / wave.frequency
            hidden[~is_resolved] += wave.time * rates[~is_resolved]
        return hidden, longest

    @cached_property
    def _noise(self) -> float:
        """It grows where the drift is far larger than kappa', so that the terms of kappa cancel."""
        spacing = math.pi / (self.window.stretch * self.horizon)
        slowness = np.median(np.abs(np.diff(self._phis(self.counts[2])))) / spacing
        return _NOISE * max(abs(self.exponent.drift) * float(slowness) / 16, 1)

    def _phis(self, count: int) -> np.ndarray:
        """Phi at the first `count` nodes. Those of the three shortest sums are found together."""
        if len(roots := self._roots) < count:
            nodes = self.window.rule(self.horizon, max(count, self.counts[2]))[0]
            if not (start := roots[-1] if len(roots) else self._first.root(1)):
                raise lost()
            self._roots = roots = np.append(roots, self._phi(nodes[len(roots) :], start))
        return roots[:count]

    @remembered
    def _form(self, count: int, order: int) -> Form:
        """The transform of the derivative of this order in time. Its one weight is that of 1/kappa far out."""
        nodes, weights = self.window.rule(self.horizon, count)
        rows = np.array([weights, weights / self._phis(count)]) * nodes**order / 2
        rows = np.hstack([rows[:, :0:-1].conj(), 2 * rows[:, :1].real, rows[:, 1:]])
        sums, weight = CauchySums(nodes[-1].conjugate(), nodes[1] - nodes[0], rows), -rows[1].sum().real

        def rest(z: np.ndarray, jumps: np.ndarray, kappa: np.ndarray) -> list[np.ndarray]:
            plain, over_phi = sums(kappa)
            return [plain / z, -over_phi, -weight / kappa]

        return Form({0: sp.Rational(weight)}, 0, 1 - order, rest, 0)

    def _sum(
        self, count: int, order: int, points: np.ndarray, aim: float, floor: float, longest: float, most: int
    ) -> Measured:
        """The sum of `count` terms, from lattices whose steps are at most `longest`."""
        form = self._form(count, order)

        def sample(top: float, size: int, places: np.ndarray) -> Sampled:
            """Twice the range spares the rounding errors a gain of e^4. Where the line of the lattice passes close
            to a Phi(q_k) they are larger, so each count has another line, and the changes show it."""
            if 4 * top / size > longest:
                return 0 * places, np.full(len(places), math.inf), 0 * places
            shift = count.bit_length() % 3 / (8 * top) - self.tilt
            return self.exponent.on_lattice(form, shift, 2 * top, 2 * size, places) * np.exp(shift * places)

        values, errors = refined(sample, self.tilt, np.where(points > 0, points, 1e300), aim, most, floor)
        # From 0 the probability of survival has the transform 1/(c Phi_q) in time.
        survival = 0 if self.exponent.model.is_perturbed else -float(form.weights[0]) / self.premium
        values[points == 0], errors[points == 0] = 1 - order - survival, 0
        return Measured(values, errors)

    def _past_the_kink(self, points: np.ndarray, counts: list[int], sums: np.ndarray) -> np.ndarray:
        """Values without the error from the nearest kink in time, their errors, and their gain on other errors.

        Psi_t bends when u + ct passes a sum of atoms, over a time that the Brownian part blurs. The same sums of
        a ramp that is blurred alike give the shape of the error, and the change between two sums gives its size.
        """
        divisor, horizon = self.exponent.jumps.divisor, self.horizon
        blur = math.sqrt(2 * self.exponent.half * horizon) / max(abs(self.premium), 1e-300)
        found = np.outer([0, math.inf, 1], np.ones(len(points)))
        series = [self.window.rule(horizon, count) for count in counts]
        for i, u in enumerate(points.tolist() if blur < horizon / 256 else []):
            past = math.remainder(u + self.premium * horizon, divisor or math.inf) / self.premium
            if abs(past) < horizon / 16:
                ratio = past / max(blur, 1e-30 * horizon) / math.sqrt(2)
                ramp = past * math.erfc(-ratio) / 2 + blur * math.exp(-ratio * ratio) / math.sqrt(2 * math.pi)
                ramps = [w @ (np.exp(q * (past - horizon + q * blur**2 / 2)) / q**2) for q, w in series]
                misses = np.real(ramps) - ramp
                shares = misses[1:] / np.where(np.diff(misses) != 0, np.diff(misses), math.inf)
                limits = sums[1:, i] - np.diff(sums[:, i]) * shares
                # The blur grows with time, and moves the kink by about blur^2/horizon, which the ramp leaves out.
                moved = abs(sums[-1, i] - limits[-1]) / max(abs(misses[-1]), 1e-300) * 2 * blur**2 / horizon
                found[:, i] = limits[-1], from_changes(limits, 8) + moved, 1 + 2 * abs(shares[-1])
        return found
