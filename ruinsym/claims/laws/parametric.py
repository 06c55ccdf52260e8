"""What the named laws without a rational transform share."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.precision.quadrature import line_integral
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.measure import same_as
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed


class Parametric(Claims):
    """A law whose transform and Taylor coefficients come from one formula."""

    has_fast_transform = True

    @abstractmethod
    def _damped(self, z: Number, k: int, bits: int) -> Number:
        """E[Z^k exp(-zZ)]. The point z carries 16 bits more than `bits`."""

    def _transform_at(self, z: Number, bits: int) -> Number:
        return self._damped(z, 0, bits)

    def _taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        damped = (
            self._damped(point, k, bits) if point else constant(self.moment(k), bits) for k in range(terms)
        )
        return [(-1) ** k * value / math.factorial(k) for k, value in enumerate(damped)]

    def _require_convergence(self, z: Number) -> None:
        if z.real < 0 and self.abscissa == 0:
            raise RuinsymError(f"z is {shown(z)}, but the transform of {shown(self)} needs a real part >= 0")


class Shaped(Parametric):
    """A law whose density starts like x^(shape - 1). Up to the shape 1 it is a mixture of exponentials."""

    shape: sp.Expr
    _shape = same_as("shape")
    rational = property(lambda self: self._plain and self._plain.rational)
    state_space = property(lambda self: self._plain and self._plain.state_space)
    _power_at_zero = property(lambda self: self._shape - 1)

    @cached_property
    def _plain(self) -> Claims | None:
        """The same law by a rational transform, at the shapes that have one."""
        return None

    @property
    def is_completely_monotone(self) -> bool:
        return sign(self._power_at_zero) in (0, -1)


def over_logarithm(
    log_density: Callable[[Number], Number], w: Number, c: Number, centre: Number, width: float, bits: int
) -> Number:
    """E[exp(-wZ)] from the density of v = c log Z, along the line through `centre` that is parallel to the reals.

    The slow left tail is folded in by v = t - exp(-t).
    """
    ctx = context(bits + 32)

    def integrand(t: Number) -> Number:
        fold = ctx.exp(-t - 3)
        v = centre + t - fold
        return ctx.exp(log_density(v) - w * ctx.exp(v / c)) * (1 + fold)

    return line_integral(integrand, width, bits)


class ByTail(Parametric):
    """A law whose transform comes from integrals of its tail, by parts."""

    has_fast_transform = False

    @abstractmethod
    def _weighted_tail(self, z: Number, k: int, bits: int) -> Number:
        """The integral of t^k exp(-zt) P(Z > t)."""

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        def by_parts(working: int) -> list[Number | int]:
            rest = [-z * self._weighted_tail(z, k, working)]
            return [k * self._weighted_tail(z, k - 1, working) if k else 1, *rest]

        if k or not z.imag or not 0 <= z.real * self.unit <= 8:
            return summed(by_parts, bits)
        # A narrow law's transform is tiny far from the real axis. Only its size on that axis, above e^-8, counts.
        return summed(lambda working: [*by_parts(working), z.context.ldexp(1, -16)], bits) - 2.0**-16
