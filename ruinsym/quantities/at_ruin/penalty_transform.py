"""Gerber–Shiu functions of claims without a rational transform, by numerical inversion.

For the penalty y^k exp(ay), the transform O of lambda omega is k!/(-s - a)^(k+1) times what is left of the
exponent of the jumps once its Taylor polynomial of degree k at -a is taken away.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import Number, context, interval_sign, is_complex, midpoint
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.memory import remembered
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.engines.curves import Form
from ruinsym.quantities.engines.model_transforms import RuinTransform
from ruinsym.quantities.roots.lundberg import phi


class PenaltyTransform(RuinTransform):
    """(O(Phi_q) - O(s))/(kappa(s) - q): the transform for ruin by a claim."""

    def __init__(self, model: SpectrallyNegative, q: sp.Expr, penalty: ClosedForm, **properties: Any) -> None:
        super().__init__(model, q, **properties)
        self.penalty, self.root = penalty, phi(model, q)

    @remembered
    def _series(self, a: Number, terms: int, bits: int) -> list[Number]:
        """Taylor's series of the exponent of the jumps at -a."""
        jumps, ctx, point = self.model.jumps, context(bits), -a
        if not point:
            return [constant(c, bits) for c in jumps.series(terms).coefficients]
        if not point.imag:
            return [jumps.exponent_at(point.real, bits), *jumps.taylor_at(point.real, terms, bits)][:terms]
        # Differences along the imaginary direction, which stays where the transform converges.
        fine = context(terms * bits + 32)
        step = fine.ldexp(point.imag, -bits) * 1j
        values, found = [jumps.exponent_at(j * step + point, fine.prec) for j in range(terms)], []
        for j in range(terms):
            found.append(ctx.convert(values[0]) / math.factorial(j))
            values = [(b - a) / step for a, b in zip(values, values[1:], strict=False)]
        return found

    def _poles(self, bits: int) -> Iterator[tuple[Number, Number, int]]:
        """a, c and k for each term of O that is c/(s + a)^(k + 1) times a remainder of the exponent."""
        ctx = context(bits)
        for mode in self.penalty.modes(bits):
            rate, weight = (ctx.convert(midpoint(part)) for part in (mode.root, mode.coefficient))
            if not is_complex(mode.root) and not interval_sign(mode.root):
                rate = ctx.zero
            factor = weight * math.factorial(mode.power) * (-1) ** (mode.power + 1)
            if rate.imag:
                yield ctx.conj(rate), ctx.conj(factor) / 2, mode.power
            yield rate, factor / 2 if rate.imag else factor, mode.power

    def _omega(self, z: Number, bits: int) -> list[Number]:
        """The terms of O(z)."""
        value = self.model.jumps.exponent_at(z, bits) if z else context(bits).zero
        parts: list[Number] = []
        for a, factor, k in self._poles(bits):
            series = self._series(a, k + 1 + (z == -a), bits)
            parts += _remainder(factor, value, series, z + a) if z + a else [factor * series[k + 1]]
        return parts

    def form(self, power: int) -> Form:
        bits = 60  # below 64, since constants round their precision up to a multiple of that
        poles = [
            (complex(a), complex(factor), [*map(complex, self._series(a, k + 1, bits))])
            for a, factor, k in self._poles(bits)
        ]
        weight = summed(self._omega_at_root, bits - 16)

        def terms(z: np.ndarray, jumps: np.ndarray, kappa: np.ndarray) -> list[np.ndarray]:
            return [part / -kappa for a, c, series in poles for part in _remainder(c, jumps, series, z + a)]

        return Form({0: sp.Rational(float(weight.real))}, power, rest=terms)

    def continued(self, rates: Any, power: int, row: np.ndarray) -> np.ndarray:
        model, bits, q = self.model, rates.bits or 60, rates.of(self.q)
        poles = [
            rates.array([[[v]] for v in (a, c, *self._series(a, k + 1, bits))])
            for a, c, k in self._poles(bits)
        ]

        def omega(z: np.ndarray, kappa: np.ndarray) -> Any:
            jumps = kappa - z * (rates.of(model.premium) + z * rates.of(model.variance / 2))
            return sum(part for a, c, *series in poles for part in _remainder(c, jumps, series, z + a))

        first = omega(rates.phi(model, self.q)[0], q)

        def top(z: np.ndarray, kappa: np.ndarray) -> tuple:
            return [(first, z**power), (-1, omega(z, kappa) * z**power)], kappa

        return rates.inverse(model, top, q, row)

    @remembered
    def _omega_at_root(self, bits: int) -> list[Number]:
        return self._omega(constant(self.root, bits), bits)

    def at(self, z: Number, bits: int) -> Number:
        def terms(working: int) -> list[Number]:
            working = -(-working // 64) * 64
            here = self._omega(context(working).convert(z), working)
            return [*self._omega_at_root(working), *(-term for term in here)]

        value = summed(terms, bits) / self.model.exponent_at(z, bits, self.q)
        return value if z.imag else value.real

    def limit(self, power: int) -> sp.Expr | None:
        return sp.S.Zero if power >= 0 and (self.q != 0 or self.model.has_net_profit) else None


def _remainder(factor: Any, value: Any, series: list, gap: Any) -> list:
    """The terms of factor * (value - the Taylor polynomial at `gap`)/gap^n, for a series of n terms."""
    n = len(series)
    return [factor * value / gap**n, *(-factor * t * gap ** (j - n) for j, t in enumerate(series))]
