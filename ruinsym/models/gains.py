"""What the Lévy processes with gains share.

With the transforms f of a claim and g of a gain, their Laplace exponent is

    kappa(s) = sigma^2 s^2/2 + cs + lambda (f(s) - 1) + lambda_+ (g(-s) - 1).
"""

from functools import cached_property
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.phases import rational_of
from ruinsym.models.dynamics import DOWN, UP, Dynamics, State, levy
from ruinsym.models.jumps.compound import CompoundPoisson
from ruinsym.models.process import Process


class WithGains(Process):
    """A premium and a Brownian part, beside claims and gains that each arrive as a Poisson process."""

    gains: Claims
    _down: CompoundPoisson
    _up: CompoundPoisson
    killing = sp.S.Zero

    def _key(self) -> Any:
        return self._down, self._up, normal(self.premium), normal(self.variance)

    @property
    def laplace_exponent(self) -> sp.Expr:
        """kappa(s) = log E[exp(s (X(1) - X(0)))], which is finite on the imaginary axis."""
        jumps = self._down.exponent + self._up.exponent.xreplace({s: -s})
        return self.variance * s**2 / 2 + self.premium * s + jumps

    @property
    def is_rational(self) -> bool:
        return self._down.rational is not None and self._up.rational is not None

    def require_law(self) -> None:
        self._down.require_law()
        self._up.require_law()

    def lundberg_function(self, q: sp.Expr = sp.S.Zero) -> RationalFunction:
        """kappa(s) - q."""
        degree = sum(rational_of(jump.law).degree for jump in self.dynamics.jumps)
        limits.check("the degree of claims and gains together", degree, limits.DEGREE)
        return self.dynamics.matrix(q)[0][0]

    def lundberg_equation(self, q: sp.Expr) -> dict[str, Any]:
        return {"equation": (self.laplace_exponent, q)}

    @cached_property
    def dynamics(self) -> Dynamics:
        jumps = (self._down.intensity, self._down.claims, DOWN), (self._up.intensity, self.gains, UP)
        return levy(State(self.premium, self.variance, lean=DOWN if self.is_perturbed else UP), *jumps)
