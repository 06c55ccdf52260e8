"""Claims that arrive as a Poisson process: nu(dy) = lambda P(Z in dy), with the exponent lambda (f(s) - 1)."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.checks.verdicts import check_nonnegative
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.calls import Late
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.claims.laws.matrix_exponential import MatrixExponential
from ruinsym.claims.laws.measure import Delayed, Sum, added, added_in_floats, power_term, same_as
from ruinsym.claims.laws.mixture import Mixture
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.models.jumps.base import Jumps, total
from ruinsym.numeric.special import constant


class CompoundPoisson(Sum, Jumps):
    """Jumps with the law `claims`, at the rate `intensity`, which may be 0."""

    claims: Claims
    intensity: sp.Expr

    def __init__(self, claims: Claims, intensity: sp.Expr) -> None:
        self.arrival_rate = intensity
        self._freeze(claims=claims, intensity=intensity)

    _weighted = cached_property(lambda self: [(self.intensity, self.claims)] if self else [])
    is_discrete = cached_property(lambda self: bool(self) and self.claims.is_discrete)
    unit = same_as("claims.unit")
    tail, exponent_in_floats = added("survival"), added_in_floats("transform_less_one")
    tail_at, stop_loss = added_in_floats("survival_at"), added_in_floats("stop_loss")

    def __bool__(self) -> bool:
        return bool(self.intensity != 0)

    def _key(self) -> Any:
        return (self.claims, normal(self.intensity)) if self else frozenset()

    def __reduce__(self) -> tuple:
        return getattr, (Late("CramerLundberg", self.claims, self.intensity, premium=1, variance=1), "jumps")

    @property
    def exponent(self) -> sp.Expr:
        terms = (self.intensity * term for term in sp.Add.make_args(self.claims.transform))
        return sp.Add(-self.intensity, *terms)

    @cached_property
    def rational(self) -> RationalFunction | None:  # type: ignore[override]
        return None if self.claims.rational is None else (self.claims.rational - 1) * self.intensity

    @cached_property
    def killing(self) -> sp.Expr:
        return self.intensity * (1 - self.claims.mass)

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        return super()._at_edge(edge) - self.intensity

    def series(self, terms: int) -> Series:
        return (self.claims.series(terms) - 1) * self.intensity

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Jumps]:
        if not self:
            return sp.S.Zero, self
        value, claims = self.claims.tilted(r)
        return sp.S.Zero, CompoundPoisson(claims, self.intensity * value)

    def factored(self) -> tuple[sp.Expr, Jumps]:
        return self.intensity, CompoundPoisson(self.claims, sp.S.One)

    @property
    def described(self) -> str:
        return shown(self.claims)

    def moment_name(self, k: int) -> str:
        return f"m_{k}"

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        rate = constant(self.intensity, bits)
        return [rate * self.claims.transform_at(z, bits), -rate] if rate else [rate]

    def taylor_at(self, point: Number, terms: int, bits: int) -> list[Number]:
        return self._taylor_at(point, terms + 1, bits)[1:]

    def delayed_parts(self) -> list[Delayed] | None:
        parts = super().delayed_parts()
        return None if parts is None else [(sp.S.Zero, partial(power_term, -self.intensity, 0)), *parts]

    def kink_masses(self) -> np.ndarray:
        return float(self.intensity) * self.claims.kink_masses if self else np.empty(0)


NO_CLAIMS = CompoundPoisson(Exponential(1), sp.S.Zero)  # any law would do, as no claim ever arrives


def rational_jumps(transform: RationalFunction) -> CompoundPoisson:
    """The jumps whose density has this strictly proper transform. It must be shown not to be negative."""
    if sign(rate := normal(transform.denominator[-1] / transform.denominator[0])) in (0, -1):
        raise RuinsymError("the density of its jumps does not decay")
    intensity = normal(transform(sp.S.Zero))
    if sign(intensity) in (0, -1):
        raise RuinsymError(f"its jumps would have the intensity {shown(intensity)}, which must be positive")
    law = transform / intensity
    claims = Exponential(rate) if law.degree == 1 else MatrixExponential(law.expr)
    is_signed = sign(intensity) and sign(rate)
    if transform.is_symbolic and not (is_signed and check_nonnegative(ClosedForm(transform)).holds):
        warn(
            f"the density of the jumps, with transform {shown(transform.expr)}, is assumed not to be negative"
        )
    return CompoundPoisson(claims, intensity)


def combined(parts: Sequence[Jumps]) -> Jumps:
    """The sum of several measures, in which those with a claim law have become one."""
    laws = [(part.arrival_rate, part.claims) for part in parts if part.claims is not None]
    if not parts:
        return NO_CLAIMS
    if len(laws) < 2:
        return total(parts)
    intensity = sp.Add(*(rate for rate, _ in laws))
    claims = Mixture([rate / intensity for rate, _ in laws], [law for _, law in laws])
    return total([CompoundPoisson(claims, intensity), *(part for part in parts if part.claims is None)])
