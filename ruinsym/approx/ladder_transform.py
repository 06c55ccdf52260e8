"""The transform of a ruin probability whose ladder heights have a given law that is not rational."""

import math
from functools import cached_property
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.approx.transforms import ruin_at_zero
from ruinsym.claims.laws.base import Claims
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.integrand import FULL, SPARING, Effort
from ruinsym.numeric.inversion.transform import Plan, Transform
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed


class LadderTransform(Transform):
    """(Ds + j)/(s (p + Ds + j)), with D = sigma^2/2 and j = lambda m_1 (1 - f_e(s)) for the law `ladder`.

    In the numerator Ds is the part by creeping, and j the part by a claim.
    """

    floor = 1e-12

    def __init__(self, model: SpectrallyNegative, ladder: Claims, cause: str) -> None:
        self.model, self.ladder = model, ladder
        self.creeps, self.jumps = int(cause != "jump"), int(cause != "creep")

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.model.free_symbols | self.ladder.free_symbols

    def require_numbers(self) -> None:
        self.model.require_numbers()
        self.ladder.require_numbers()

    def _of(self, z: Any, tail: Any, drift: Any, half: Any, cost: Any) -> Any:
        """The transform from 1 - f_e(z), p, D and lambda m_1, which are all expressions or all numbers."""
        creep, jump = half * z, cost * tail
        return (self.creeps * creep + self.jumps * jump) / (z * (drift + creep + jump))

    @property
    def _parameters(self) -> tuple[sp.Expr, ...]:
        return self.model.drift, self.model.variance / 2, self.model.cost

    @cached_property
    def expr(self) -> sp.Expr:  # type: ignore[override]
        return self._of(s, 1 - self.ladder.transform, *self._parameters)

    @cached_property
    def unit(self) -> float:  # type: ignore[override]
        return self.ladder.unit

    @cached_property
    def height(self) -> float:  # type: ignore[override]
        return 0.0 if self.ladder.talbot_height == 0 else math.inf

    @cached_property
    def effort(self) -> Effort:  # type: ignore[override]
        return FULL if self.ladder.has_fast_transform else SPARING

    def plan(self, method: str | None) -> Plan:
        return Plan("euler") if self.ladder.free_symbols else super().plan(method)

    def at(self, z: Number, bits: int) -> Number:
        """1 - f_e(z) cancels near 0. The other sums do only at a pole or a zero, which no contour comes near."""
        point = context(bits + 16).convert(z)
        tail = summed(lambda working: [1, -self.ladder.transform_at(point, working)], bits + 16)
        return self._of(point, tail, *(constant(value, bits + 16) for value in self._parameters))

    def start(self, order: int) -> sp.Expr | None:
        if order or self.ladder.mass_at_zero != 0:
            return None
        return ruin_at_zero(self.model) * (self.creeps if self.model.is_perturbed else self.jumps)

    def limit(self, power: int) -> sp.Expr | None:
        return sp.S.Zero if power >= 0 else None
