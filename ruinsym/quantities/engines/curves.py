"""Psi, W_q and their kin in float64, a whole curve at a time, from the stop-loss transform P of the jumps alone:

    kappa(z) = z (drift + z (sigma^2/2 + the Laplace transform of P at z)) - killing.

Nothing in this form cancels, however small the loading is. Values up to x need P only up to x.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.brackets import falling_root
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.memory import remembered
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.lattice.fourier import ORDER, Curve, Lattice, Sampled, refined
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.engines.rough_part import RoughPart
from ruinsym.quantities.engines.stop_loss import StopLoss

_COMB = 8  # from so many atoms on, they may make a ripple that has no trace at lower frequencies
_KEPT_POINTS = 2**23  # of the lattices whose curves are kept, in some 50 MB
_EPSILON = 2.0**-52


def _float(value: sp.Expr) -> float:
    return int(value.p) / int(value.q) if value.is_Rational else float(constant(value, 60))


def _sum(weights: Mapping[int, float], z: np.ndarray) -> Any:
    """The sum of weights[k] z^k."""
    return sum(weight * z**k if k else weight for k, weight in weights.items() if weight)


# One quadrature serves every premium and every q. A sample needs none, and would be dear to hash and to keep.
_shared_stop_loss = lru_cache(maxsize=4)(StopLoss)


class Form(NamedTuple):
    """The transform z^power (level/z + sum_k weights[k] z^k/(kappa(z) - q) + the rest).

    The rest has a smoother inverse than 1/(kappa - q), and poles of at most this `order`. It is the sum of
    ``rest(z, the exponent of the jumps, kappa(z) - q)``, whose terms are arrays and may cancel.
    Where no exponential is taken out, a value below `least` is treated as if it had that size.
    """

    weights: Mapping[int, sp.Expr]
    power: int
    level: int = 0
    rest: Callable[[np.ndarray, np.ndarray, np.ndarray], list[np.ndarray]] | None = None
    order: int = 1
    least: float = 0.0

    def at(self, z: Number, reciprocal: Callable[[int], Number], bits: int, unit: float) -> Number:
        """The level and the sum at one point, with ``reciprocal(bits)`` for 1/(kappa(z) - q)."""

        def terms(working: int) -> list[Number]:
            point, factor = context(working).convert(z), reciprocal(working)
            sums = [constant(weight, working) * point**k * factor for k, weight in self.weights.items()]
            return [self.level / point, *sums]

        return summed(terms, bits, lost=abs(z.context.mag(z * unit)) if self.level else 0)


class FloatExponent:
    """kappa - q of a process whose jumps have a finite mean, and the curves that it gives."""

    def __init__(self, model: SpectrallyNegative, q: sp.Expr = sp.S.Zero) -> None:
        self.model = model
        self.drift, self.half = _float(model.drift), _float(model.variance / 2)
        self.killing = _float(q + model.killing)
        self.jumps = (StopLoss if model.jumps.is_discrete else _shared_stop_loss)(model.jumps)
        self._curves: dict[tuple, tuple[Curve, RoughPart]] = {}

    @remembered
    def root(self, side: int) -> float | None:
        """The r > 0 with kappa(side*r) = q, as Phi_q and R are, to about 10 digits; None if float64 cannot find it."""

        def excess(r: float) -> tuple[float, float]:
            """(kappa - q)/r = r*curvature + side*drift - killing/r, as the logarithm of a ratio."""
            curvature = self.half + self.jumps.transform(side * r)
            gains = r * curvature + max(side * self.drift, 0)
            losses = max(-side * self.drift, 0) + self.killing / r
            if not 0 < gains < math.inf:
                return -math.inf if gains else math.inf, 1e-14
            return math.log(losses / gains), 1e-14

        # R lies where the transform of the jumps converges, and where values of P that underflow cannot matter.
        most = min(600 / self.jumps.end, -float(self.model.abscissa)) if side < 0 else math.inf
        if not most:
            return None
        # The curvature is least at 0 for R, so this first guess lies above it.
        is_lundberg = side < 0 and not self.killing
        guess = self.drift / (self.half + self.jumps.transform(0)) if is_lundberg else 1 / self.jumps.unit
        found = falling_root(excess, min(guess, most / 2), most)
        return None if found is None else sum(found) / 2

    def decay(self) -> float:
        """For q > 0, a rate at which ruin discounted by q surely decays with the surplus; 0 for a heavy tail."""
        return self.root(-1) or min(500 / self.jumps.end, -float(self.model.abscissa))

    def inverse(self, form: Form, shift: float, points: np.ndarray, aim: float, most: int) -> Measured:
        """The inverse over exp(shift*x), from lattices of up to `most` points."""
        least = 0.0 if shift else form.least
        return refined(partial(self.on_lattice, form, shift), shift, points, aim, most, least)

    def on_lattice(self, form: Form, shift: float, top: float, size: int, places: np.ndarray) -> Sampled:
        """The same from one lattice."""
        key = (*form.weights.items(), *form[1:], shift, top, size)
        if (found := self._curves.get(key)) is None:
            if sum(known[-1] for known in list(self._curves)) > _KEPT_POINTS:
                self._curves.clear()
            found = self._curves[key] = self._curve(form, Lattice(top, size, shift))
        values, errors, floors = found[0].at(places)
        if found[1].terms:
            (rough, slack), tilt = found[1].at(places), np.exp(np.minimum(-shift * places, 700))
            values, errors = values + rough * tilt, errors + slack * tilt
        # The quadrature has 12 digits, and an error in the rate of growth adds up along the curve.
        return values, errors, floors + 2e-12 * (4 + abs(shift) * places) * np.abs(values)

    def _curve(self, form: Form, lattice: Lattice) -> tuple[Curve, RoughPart]:
        """The curve without its rough part, and that part."""
        exact, power, level, rest, order, _ = form
        z, weights = lattice.z, {k: _float(weight) for k, weight in exact.items()}
        rough = self._rough_part(weights, power, lattice.step)
        # Where the term exp(Phi_q x) is to cancel, Phi_q must be right, and it depends on P past the top too.
        cancels = rest is not None or (lattice.shift <= 0 and (self.killing > 0 or self.drift < 0))
        cells = lattice.size - ORDER if cancels else lattice.count
        stop_loss = lattice.transform(self.jumps.moments(lattice.step, cells))
        if rough.terms and self._resolves(lattice.step):
            # Kinks cancel only if the premium is right at all frequencies.
            stop_loss -= lattice.aliases_of_jump() * self._rates[2]
        bend = z * (self.half + stop_loss)
        divisor = z * (self.drift + bend) - self.killing
        top = {k + power: weight for k, weight in weights.items() if k}
        top[power] = _float(sp.S(exact.get(0, 0) + level * self.model.drift))  # for Psi it is exactly 0
        top[power - 1] = top.get(power - 1, 0) - level * self.killing
        spectrum = (_sum(top, z) + _sum({power: level}, z) * bend) / divisor

        def others(chosen: Any, change: Any = 0) -> np.ndarray:
            """The terms of the rest, were the transform of P larger by `change`."""
            assert rest is not None
            w, more = z[chosen], z[chosen] ** 2 * change
            jumps = w * (w * stop_loss[chosen] - self._rates[2]) + more
            return np.array(rest(w, jumps, divisor[chosen] + more)) * w**power

        def response(chosen: Any) -> np.ndarray:
            """The change of the spectrum with the transform of P, at some of the points."""
            found = -_sum(weights, z[chosen]) * z[chosen] ** (power + 2) / divisor[chosen] ** 2
            if rest is not None:
                change = 1e-6 * divisor[chosen] / z[chosen] ** 2
                found += (others(chosen, change) - others(chosen, -change)).sum(axis=0) / (2 * change)
            return np.asarray(found)

        few = lattice.probes
        # In units of one rounding: each factor counts the operations that its term passes through.
        noise = np.abs(response(few) - rough.factor(z[few])) * abs(stop_loss[0])
        if rest is not None:
            spectrum += others(slice(None)).sum(axis=0)
            noise += 4 * np.abs(others(few)).sum(axis=0)
        noise += 2 * np.abs(rough.factor(z[few]) * stop_loss[few])
        noise += np.abs(spectrum[few]) * (2 + np.abs(z[few] * self.drift / divisor[few]))
        if cancels:  # the quadrature's 13th digit then matters, near Phi_q
            noise += 500 * np.abs(response(few) * stop_loss[few]) + np.abs(_sum(top, z[few]) / divisor[few])
        hidden: np.ndarray | float = 0.0
        if len(self.jumps.kinks) >= _COMB:
            band = slice(lattice.size // 4, lattice.size // 4 + 256)  # waves of 4 steps, or a little less
            single = (response(band) - rough.factor(z[band])) / z[band] ** 2
            pairs = response(band) / (divisor[band] * z[band] ** 2) if max(weights) + power > 0 else None
            hidden = self._ripples(lattice, single, pairs)
        spectrum -= rough.factor(z) * stop_loss
        growth = 1 + order - min(min(weights) + power, 0)
        return lattice.inverse(spectrum, noise * _EPSILON, hidden, growth), rough

    @cached_property
    def _rates(self) -> tuple[float, float, float]:
        """The premium, the rate at which claims or killing come, and the cost of the claims."""
        arrivals = float(self.jumps.tail(np.zeros(1))[0])
        return _float(self.model.premium), arrivals + self.killing, _float(self.model.cost)

    def _resolves(self, step: float) -> bool:
        """Whether fewer than one claim comes while the premium earns a step."""
        return self._rates[1] * step < self._rates[0]

    def _rough_part(self, weights: dict[int, float], power: int, step: float) -> RoughPart:
        """The multiples of P and its derivatives that carry the kinks of single claims.

        At high frequencies 1/(kappa - q) holds the transform of P times -(1 + 2 (lambda + q)/(Cz))/C^2, where
        C = c + sigma^2 z/2. These terms are taken out before the FFT, which would round them off, and put back exactly.
        """
        terms, width = defaultdict[tuple[int, int], float](float), 0.0
        has_kinks = len(self.jumps.kinks) and self.model.jumps.has_bounded_variation
        # A larger Brownian part rounds the kinks off, and the lattice sees that.
        if has_kinks and self.half < self._rates[0] * step / 4:
            (premium, rate, _), width = self._rates, self.half / self._rates[0]
            for k, weight in weights.items():
                terms[k + power, 2] -= weight / premium**2
                if self._resolves(step):
                    terms[k + power - 1, 3] -= 2 * weight * rate / premium**3
        return RoughPart(self.jumps, terms, width)

    def _ripples(self, lattice: Lattice, single: np.ndarray, pairs: np.ndarray | None) -> np.ndarray:
        """A bound on the ripple from rounded claims, where the lattice is too coarse to see it.

        Atoms of mass w that are d apart are a wave of height 2w/d at the frequency 2 pi/d. The worst that hides
        has d of about 3 steps. `single` and `pairs` are the responses there to one claim and to the sum
        of two. Their means over frequencies drop what comes only after a delay.
        """
        step, count = lattice.step, lattice.count
        heaps = self.jumps.per_cell(np.maximum, self.jumps.atoms, step, count)
        tilt = np.exp(np.minimum(-lattice.shift * step * np.arange(count), 700))
        found = 2 * abs(single.mean()) * heaps * tilt
        if pairs is not None:
            masses = self.jumps.per_cell(np.add, self.jumps.atoms, step, count)
            heaps[:3] = masses[:3] = 0  # smaller claims are part of the response
            sums = lattice.undamped(lattice.damped(heaps) * lattice.damped(masses))
            found += 2 * abs(pairs.mean()) * np.abs(sums)
        return found / step
