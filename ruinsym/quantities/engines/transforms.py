"""A combination of scale functions, with all the methods that invert it, and the discounted tail of W_q."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.results.applied import Applied
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion import euler
from ruinsym.numeric.inversion.discounted import DiscountedTail
from ruinsym.numeric.inversion.integrand import SPARING
from ruinsym.numeric.inversion.transform import Measured, Plan, PointScheme, Transform
from ruinsym.numeric.special import constant
from ruinsym.quantities.engines import delays, lattices
from ruinsym.quantities.engines.curves import Form
from ruinsym.quantities.engines.fractional import fractional_inverse
from ruinsym.quantities.engines.initial_values import scale_starts
from ruinsym.quantities.engines.model_transforms import ModelTransform
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.roots.real_roots import LundbergSlope


class ScaleCombination(ModelTransform):
    """level/s + sum_k weights[k] s^k/(kappa(s) - q): a constant, plus multiples of W_q, its slope and its integral.

    Ruin probabilities and both scale functions have this form.
    """

    sums_delays = True

    def __init__(
        self, model: SpectrallyNegative, q: sp.Expr, weights: Mapping[int, Any], level: int, **properties: Any
    ) -> None:
        super().__init__(model, q, **properties)
        self.weights, self.level = {k: sp.S(w) for k, w in weights.items() if w != 0}, level

    @cached_property
    def expr(self) -> sp.Expr | None:  # type: ignore[override]
        numerator = sp.Add(*(weight * s**k for k, weight in self.weights.items()))
        return self.level / s + numerator / (self.model.laplace_exponent - self.q)

    def form(self, power: int) -> Form:
        return Form(self.weights, power, self.level, least=0.0 if power else self.floor)

    def at(self, z: Number, bits: int) -> Number:
        def reciprocal(working: int) -> Number:
            return 1 / self.model.exponent_at(z, working, self.q)

        if z:
            with suppress(ZeroDivisionError):
                return reciprocal(bits) if self._is_scale else self.form(0).at(z, reciprocal, bits, self.unit)
        # A node of a contour has met a pole that cancels, at 0 or at Phi_q, so step aside.
        ctx = context(2 * bits + 128)
        return self.at(ctx.convert(z) + ctx.ldexp(abs(z) or 1 / self.unit, -bits - 64), 2 * bits + 128)

    @property
    def _is_scale(self) -> bool:
        """Whether it is the transform of W_q itself."""
        return self.weights == {0: 1} and not self.level

    def continued(self, rates: Any, power: int, row: np.ndarray) -> np.ndarray:
        """The pole at Phi_q is taken out, unless it cancels, so that one line in the surplus serves all rates."""
        weights = [(rates.of(weight), k + power) for k, weight in self.weights.items()]

        def simple(factor: Any, k: int, pole: np.ndarray) -> np.ndarray:
            return rates.inverse(self.model, lambda z, kappa: ([(factor, z**k)], z), pole, row)

        def sums(z: np.ndarray, kappa: np.ndarray) -> tuple:
            return [(weight, z**k) for weight, k in weights], kappa

        found = rates.inverse(self.model, sums, rates.of(self.q), row)
        found += simple(self.level, power, rates.of(sp.S.Zero)) if self.level else 0
        if self.abscissa == 0:
            return found
        root, slope = rates.phi(self.model, self.q)
        residue = sum(weight * root**k for weight, k in weights) / slope
        return found - simple(residue, 0, root) + residue * rates.apply("exp", root * row)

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

    def plan(self, method: str | None) -> Plan:
        if method not in ("fft", "panjer") or self.is_symbolic:
            return super().plan(method)
        lattices.require_lattice(self.model, method)
        return Plan(method, (ModelTransform.curve if method == "fft" else lattices.by_panjer,), (), 1e-6)

    def _rough_schemes(self) -> tuple[PointScheme, ...]:
        if not len(self.model.jumps.kinks) or self.model.jumps.delayed_parts() is None:
            return super()._rough_schemes()
        return partial(delays.at_point, most=12), partial(euler.at_point, most_terms=256), delays.at_point

    # At infinity, where the poles at Phi_q and at 0 decide, and at zero.

    @property
    def _lead(self) -> tuple[int, sp.Expr]:
        """n and d such that 1/(kappa(s) - q) starts with 1/(d s^(n + 1)) at 0."""
        rate = self.q + self.model.killing
        return (-1, -rate) if rate != 0 else (0, self.model.drift)

    def root_side(self, power: int) -> int:
        return super().root_side(power) or -int(self.ruin_decays and self.limit(power) == 0)

    def limit(self, power: int) -> sp.Expr | None:
        """The residue at 0, if that is the rightmost pole and a simple one."""
        order, lead = self._lead
        if power < 0 or not (order or sign(lead)) or self.abscissa != 0 or min(self.weights) < order:
            return None
        return sp.S.Zero if power else normal(self.level + self.weights.get(order, 0) / lead)

    def area(self) -> sp.Expr | None:
        """From the first two terms of kappa(s) - q at 0. For Psi it is the mean of the maximal loss."""
        if self.limit(0) != 0:
            return None
        model, (order, lead) = self.model, self._lead
        second = model.drift if order else (model.variance + model.jumps.moment(2)) / 2
        bend = self.weights[order] / lead * second if order in self.weights else 0
        return (self.weights.get(order + 1, 0) - bend) / lead

    def far(self, power: int) -> tuple[sp.Expr, sp.Expr] | None:
        """The residue at Phi_q, unless that pole has cancelled."""
        if self.is_symbolic or (root := self.abscissa) == 0:
            return super().far(power)
        weight = sp.Add(*(w * root ** (k + power) for k, w in self.weights.items()))
        return weight / LundbergSlope(self.model, self.q, 1), root

    def start(self, order: int) -> sp.Expr | None:
        try:
            known = scale_starts(self.model, self.q, max(order + max(self.weights) + 1, 1))
        except RuinsymError:
            return None
        terms = (weight * known[order + k] for k, weight in self.weights.items() if order + k >= 0)
        value = sp.Add(*terms, 0 if order else self.level)
        return sp.S.Zero if not value.has(sp.oo, -sp.oo) and sign(value) == 0 else value

    def discounted(self, power: int, rate: sp.Expr) -> Transform | None:
        return ScaleTail(self, rate) if self._is_scale and not power else None

    def cancelled(
        self, terms: Sequence[tuple[Transform, int, sp.Expr]], constant: sp.Expr
    ) -> tuple[sp.Expr, Transform | None] | None:
        """The term exp(Phi_q x), or for q = 0 the limit, drops out of Z_q - q W_q/Phi_q and its like."""
        weights, level = defaultdict[int, sp.Expr](int), constant
        for other, power, factor in terms:
            if not isinstance(other, ScaleCombination) or (other.model, other.q) != (self.model, self.q):
                return None
            if max(other.weights) + max(power, 0) > self.model.is_perturbed or (power < 0 and other.level):
                return None  # the transform would hold an impulse, or a power of x
            level += factor * other.level if power == 0 else 0
            for k, weight in other.weights.items():
                weights[k + power] += factor * weight
        kept, level = {k: w for k, weight in weights.items() if (w := normal(weight)) != 0}, normal(level)
        if not kept:
            return level, None
        order, lead = self._lead
        is_bounded = not order and sign(lead) == 1  # W_q then tends to 1/drift
        if is_bounded and min(kept) >= 0:
            lasting = level + kept.get(0, 0) / lead
        elif is_bounded or self.model.free_symbols or (root := phi(self.model, self.q)) == 0:
            return None
        else:
            lasting = sp.Add(*(w * root**k for k, w in kept.items()))
        factor = level if level != 0 else sp.S.One
        shares = sp.Tuple(*(w / factor for w in kept.values()))
        if normal(lasting) != 0 or shares.has(Applied) or shares.free_symbols - self.free_symbols:
            return None
        kept, level = {k: normal(w / factor) for k, w in kept.items()}, int(level != 0)
        return factor, ScaleCombination(self.model, self.q, kept, level, abscissa=sp.S.Zero, floor=1e-12)


class ScaleTail(ModelTransform, DiscountedTail):
    """The discounted tail of W_q at the `rate` r, which a lattice inverts too."""

    def __init__(self, scale: ScaleCombination, rate: sp.Expr) -> None:
        vars(self).update(model=scale.model, q=scale.q, source=scale, power=0, rate=rate)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Released pickles hold the `DiscountedTail` as an attribute."""
        held = vars(state["tail"]) if "tail" in state else state
        ScaleTail.__init__(self, held["source"], held["rate"])

    def form(self, power: int) -> Form:
        """With F = 1/(kappa - q), at high frequencies F(s)/(r - s) is -F(s)(1/s + r/s^2 + ...).

        The first `power` terms carry the kinks of single claims, which a lattice puts in exactly if it is told.
        """
        (rate, start), n = self.at_rate, max(power, 0)

        def rest(z: np.ndarray, jumps: np.ndarray, divisor: np.ndarray) -> list[np.ndarray]:
            return [start / (z - rate), (rate / z) ** n / (divisor * (rate - z))]

        weights = {0: sp.S.Zero} | {-k - 1: -(sp.Rational(rate) ** k) for k in range(n)}
        return Form(weights, power, rest=rest, order=2)
