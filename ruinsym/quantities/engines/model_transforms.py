"""The transforms of a model's quantities, for numerical inversion."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.roots import root_enclosures
from ruinsym.algebra.precision.enclosures import Number, context, midpoint
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.atom_bound import AtomBound
from ruinsym.numeric.inversion.integrand import SPARING, Effort
from ruinsym.numeric.inversion.transform import Transform
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.engines.choice import Choice, in_surplus
from ruinsym.quantities.engines.fractional import fractional_inverse
from ruinsym.quantities.engines.initial_values import scale_starts
from ruinsym.quantities.roots.lundberg import decay_rate, phi
from ruinsym.quantities.roots.real_roots import LundbergSlope

_MOST_SMOOTHED = 300  # each value of the transform is a sum over the claims, and a series needs thousands


class ModelTransform(Transform):
    """A transform whose singularities are those of kappa and the roots of kappa(s) = q.

    Its properties follow from the model, and its abscissa is Phi_q, unless they are given.
    """

    sums_delays = False

    def __init__(
        self,
        model: SpectrallyNegative,
        q: sp.Expr,
        at: Callable[[Number, int], Number] | None = None,
        **properties: Any,
    ) -> None:
        super().__init__(at, **properties)
        self.model, self.q = model, q
        model.require_law()

    @cached_property
    def is_symbolic(self) -> bool:
        """Whether the model or q holds a symbol."""
        return bool(self.free_symbols)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.model.free_symbols | self.q.free_symbols

    def require_numbers(self) -> None:
        if self.is_symbolic:
            self.model.require_numbers(self.q)

    @cached_property
    def abscissa(self) -> sp.Expr:
        return phi(self.model, self.q)

    @cached_property
    def unit(self) -> float:  # type: ignore[override]
        return self.model.unit

    @cached_property
    def choice(self) -> Choice:
        """How it is inverted."""
        return in_surplus(self.model, self.sums_delays)

    @cached_property
    def effort(self) -> Effort:  # type: ignore[override]
        return self.choice.effort

    @cached_property
    def tolerance(self) -> float:  # type: ignore[override]
        return self.choice.tolerance

    @cached_property
    def height(self) -> float:  # type: ignore[override]
        model = self.model
        if model.is_rational:
            exponent = model.rational_exponent(self.q)
            roots = root_enclosures(exponent.num, exponent.ring, 64, exponent.hint)
            return max(float(abs(midpoint(root).imag)) for root in roots)
        return model.root_height()

    @cached_property
    def ringing(self) -> tuple[float, float]:  # type: ignore[override]
        """That of claims of one size, which ring longest: the size that carries the Lundberg equation."""
        jumps, decay = self.model.jumps, -self.shift(1)
        if jumps.talbot_height == 0:
            return 0.0, 0.0
        size, rate = self.unit, max(float(decay), 0)
        if rate:
            point = context(48).mpf(-0.99 * rate)
            first, second, third = jumps.taylor_at(point, 3, 32)
            size = float(-3 * third / second if jumps.claims is None else -2 * second / first)
        return 8 / size, math.log1p((2 * math.pi / (rate * size + 1)) ** 2) / (2 * size)

    @cached_property
    def atoms(self) -> AtomBound | None:  # type: ignore[override]
        """One or two atoms make no ripple that `ringing` leaves out."""
        model, jumps = self.model, self.model.jumps
        if len(jumps.kinks) < 3 or np.count_nonzero(rates := jumps.kink_masses()) < 3:
            return None
        sizes, rates = jumps.kinks[rates > 0], rates[rates > 0]
        slope = float(model.premium) if jumps.cost is sp.oo else float(model.drift) + float(sizes @ rates)
        return AtomBound(sizes, rates, slope, float(model.variance) / 2)

    @property
    def series_tolerance(self) -> float:
        return self.choice.series_tolerance

    def require_smooth(self) -> None:
        if (count := len(self.model.jumps.kinks)) > _MOST_SMOOTHED:
            raise RuinsymError(
                f"the sample has {count:,} distinct claims, above the limit of {_MOST_SMOOTHED} for this quantity; "
                "use a law from fit, such as fit.johnson_taaffe(claims, 5), or simulate"
            )


class ScaleTransform(ModelTransform):
    """level/s + sum_k weights[k] s^k/(kappa(s) - q): a constant, plus multiples of W_q, its slope and its integral.

    Ruin probabilities and both scale functions have this form.
    """

    sums_delays = True

    def __init__(
        self,
        model: SpectrallyNegative,
        q: sp.Expr,
        weights: Mapping[int, sp.Expr],
        level: int = 0,
        **properties: Any,
    ) -> None:
        super().__init__(model, q, **properties)
        self.weights, self.level = {k: sp.S(w) for k, w in weights.items() if w != 0}, level

    @cached_property
    def expr(self) -> sp.Expr | None:  # type: ignore[override]
        numerator = sp.Add(*(weight * s**k for k, weight in self.weights.items()))
        return self.level / s + numerator / (self.model.laplace_exponent - self.q)

    def over(self, z: Number, reciprocal: Callable[[int], Number], level: int, bits: int) -> Number:
        """The transform with ``reciprocal(bits)`` in the place of 1/(kappa(z) - q)."""

        def terms(working: int) -> list[Number]:
            point, factor = context(working).convert(z), reciprocal(working)
            return [
                level / point,
                *(constant(w, working) * point**k * factor for k, w in self.weights.items()),
            ]

        return summed(terms, bits, lost=abs(z.context.mag(z * self.unit)) if level else 0)

    def at(self, z: Number, bits: int) -> Number:
        if z:
            with suppress(ZeroDivisionError):
                if not self.level and self.weights == {0: 1}:
                    return 1 / self.model.exponent_at(z, bits, self.q)
                return self.over(
                    z, lambda more: 1 / self.model.exponent_at(z, more, self.q), self.level, bits
                )
        # A node of a contour has met a pole that cancels, at 0 or at Phi_q, so step aside.
        ctx = context(2 * bits + 128)
        return self.at(ctx.convert(z) + ctx.ldexp(abs(z) or 1 / self.unit, -bits - 64), 2 * bits + 128)

    def continued(self, rates: Any, power: int, row: np.ndarray) -> np.ndarray:
        """The pole at Phi_q is taken out, unless it cancels, so that one line in the surplus serves all rates."""
        q = rates.of(self.q)

        def top(z: np.ndarray) -> Any:
            terms = [
                rates.of(w) * z ** (k + power) if k + power else rates.of(w) for k, w in self.weights.items()
            ]
            return sum(terms[1:], terms[0])

        level = rates.inverse(self.model, lambda z, kappa: z ** (power - 1), row) if self.level else 0
        if self.abscissa == 0:
            return level + rates.inverse(self.model, lambda z, kappa: top(z) / (kappa - q), row)
        root, slope = rates.phi(self.model, self.q)
        residue = top(root) / slope
        rest = rates.inverse(self.model, lambda z, kappa: top(z) / (kappa - q) - residue / (z - root), row)
        return level + residue * rates.apply("exp", root * row) + rest

    def formula(self, power: int) -> sp.Expr | None:
        if self.effort == SPARING:  # a sample, or a law without a short transform
            return None
        return fractional_inverse(self.model.laplace_exponent - self.q, self.weights, self.level, power)

    def in_floats(self, z: np.ndarray) -> Measured | None:
        if not self.model.jumps.has_float_continuation:
            return None
        with np.errstate(all="ignore"):
            exponent, error = self.model.rough_exponent(z, self.q)
            terms = [float(constant(w, 64)) * z**k / exponent for k, w in self.weights.items()]
            size = sum(map(np.abs, terms))
            rounding = 2.0**-50 * (size + self.level / np.abs(z))  # four roundings in a term, and their sum
            return Measured(sum(terms) + self.level / z, size * error / np.abs(exponent) + rounding)

    @cached_property
    def _is_bounded(self) -> bool:
        """Whether W_q tends to 1/drift."""
        return bool(self.q == 0 and self.model.killing == 0 and sign(self.model.drift) == 1)

    def _decays(self, power: int) -> bool:
        """Whether it decays as Psi does."""
        return self._is_bounded and (power > 0 or (power == 0 and self.limit(0) == 0))

    def abscissa_of(self, power: int) -> sp.Expr:
        if self._decays(power):
            return -decay_rate(self.model)
        return sp.S.Zero if self._is_bounded else self.abscissa

    def limit(self, power: int) -> sp.Expr | None:
        if power >= 0 and self.q != 0 and self.abscissa == 0:  # the pole at Phi_q has cancelled
            return (
                sp.S.Zero if power else self.level - self.weights.get(-1, 0) / (self.q + self.model.killing)
            )
        if not self._is_bounded or power < 0:
            return None
        return sp.S.Zero if power else self.level + self.weights.get(0, 0) / self.model.drift

    def area(self) -> sp.Expr | None:
        """From the first two terms of kappa(s) - q at 0. For Psi it is the mean of the maximal loss."""
        model, rate = self.model, self.q + self.model.killing
        order, lead = (-1, -rate) if rate != 0 else (0, model.drift)
        if self.limit(0) != 0 or min(self.weights) < order:
            return None
        second = model.drift if order else (model.variance + model.jumps.moment(2)) / 2
        bend = self.weights[order] / lead * second if order in self.weights else 0
        return (self.weights.get(order + 1, 0) - bend) / lead

    def far(self, power: int) -> tuple[sp.Expr, sp.Expr] | None:
        """The residue at Phi_q or, where the abscissa says that it has cancelled, the one at 0."""
        if self._is_bounded or self.is_symbolic or (root := phi(self.model, self.q)) == 0:
            return super().far(power)
        if self.abscissa != 0:
            weight = sp.Add(*(w * root ** (k + power) for k, w in self.weights.items()))
            return weight / LundbergSlope(self.model, self.q, 1), root
        rate = self.q + self.model.killing  # kappa(s) - q starts with -rate, or else with drift*s
        order, lead = (-1, -rate) if rate != 0 else (0, self.model.drift)
        if power < 0 or min(self.weights) < order:
            return None
        return sp.S.Zero if power else self.level + self.weights.get(order, 0) / lead, sp.S.Zero

    def start(self, order: int) -> sp.Expr | None:
        try:
            known = scale_starts(self.model, self.q, max(order + max(self.weights) + 1, 1))
        except RuinsymError:
            return None
        terms = (weight * known[order + k] for k, weight in self.weights.items() if order + k >= 0)
        value = sp.Add(*terms, 0 if order else self.level)
        return sp.S.Zero if not value.has(sp.oo, -sp.oo) and sign(value) == 0 else value
