"""Values of a polynomial with a bound on their error, by Horner's rule on fixed-point integers.

This is several times faster than mpmath's numbers, and it is where root finding spends its time.
"""

import math
from collections.abc import Sequence

from mpmath.libmp import from_man_exp, to_fixed

from ruinsym.algebra.exact.domains import Domain, Element, sign
from ruinsym.algebra.precision.enclosures import Number, approximate, context


class Horner:
    """A polynomial with real numerical coefficients, highest power first."""

    def __init__(self, coefficients: Sequence[Element], ring: Domain) -> None:
        self.degree = len(coefficients) - 1
        self._exact = None if ring.is_ZZ else [ring.to_sympy(c) for c in coefficients]
        self._binary = (math.inf, [(int(c), 0) for c in coefficients]) if ring.is_ZZ else (0, [])
        self._scaled: dict[tuple[int, int], tuple[list[int], int]] = {}

    def binary(self, bits: int) -> list[tuple[int, int]]:
        """The coefficients as pairs (m, e) for m*2^e, with relative error below 2^-bits."""
        known, pairs = self._binary
        if known < bits and self._exact is not None:
            values = [approximate(c, bits).real._mpf_ if sign(c) else (0, 0, 0, 0) for c in self._exact]
            pairs = [(-int(man) if negative else int(man), int(exp)) for negative, man, exp, _ in values]
            self._binary = (bits, pairs)
        return pairs

    def _fixed(self, scale: int, bits: int) -> tuple[list[int], int]:
        """The coefficients of p(2^scale w) in units of 2^unit, the largest having `bits` bits, and unit."""
        found = self._scaled.get((scale, bits))
        if found is None:
            pairs = [(m, e + scale * (self.degree - k)) for k, (m, e) in enumerate(self.binary(bits))]
            unit = max((m.bit_length() + e for m, e in pairs if m), default=0) - bits
            found = [m << (e - unit) if e >= unit else m >> (unit - e) for m, e in pairs], unit
            if len(self._scaled) > 256:
                self._scaled.clear()
            self._scaled[scale, bits] = found
        return found

    def __call__(self, z: Number, bits: int, radius: Number | None = None) -> tuple[Number, Number]:
        """p(z) for z != 0, and a bound on its distance from p over the disc of a small `radius` about z."""
        ctx = context(bits)
        is_real = hasattr(z, "_mpf_")
        parts = (z._mpf_,) if is_real else z._mpc_
        scale = max(int(exp + length) for _, man, exp, length in parts if man)
        a, *imag = (int(to_fixed(part, bits - scale)) for part in parts)
        b = imag[0] if imag else 0
        if (a >> (bits - 30)) ** 2 + (b >> (bits - 30)) ** 2 > 0.999 * 2**60:  # keep the disc inside |w| < 1
            scale, a, b = scale + 1, a >> 1, b >> 1
        coefficients, unit = self._fixed(scale, bits)
        real = other = 0
        if is_real:
            for c in coefficients:
                real = ((real * a) >> bits) + c
            value = ctx.make_mpf(from_man_exp(real, unit))
        else:
            total, difference = a + b, b - a
            for c in coefficients:
                shared = a * (real + other)
                real, other = ((shared - other * total) >> bits) + c, (shared + real * difference) >> bits
            value = ctx.make_mpc((from_man_exp(real, unit), from_man_exp(other, unit)))
        reach = int(to_fixed(radius._mpf_, bits - scale)) + 1 if radius else 0
        return value, ctx.make_mpf(from_man_exp((self.degree + 2) ** 2 * (4 + reach), unit, 30, "u"))
