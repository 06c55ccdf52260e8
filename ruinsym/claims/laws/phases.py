"""A law with a rational transform as a combination of phases, one for each term of its partial fractions.

For Erlang and hyperexponential laws these are the usual phases. In general the weights may be negative, which does
no harm to linear equations. Laws that share a pole share its phases.
"""

from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.fractions import simple_fractions
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.claims.laws.base import Claims
from ruinsym.errors import RuinsymError, shown


class Phase(NamedTuple):
    """The function with the transform s^order/P(s)^power. The `polynomial` P is given from P(0) = 1 upwards."""

    polynomial: tuple[sp.Expr, ...]
    power: int
    order: int

    @property
    def mass(self) -> int:
        """Its integral."""
        return int(self.order == 0)

    @property
    def transform(self) -> RationalFunction:
        base = RationalFunction.from_coefficients([1], self.polynomial[::-1])
        return base**self.power * RationalFunction.variable() ** self.order

    @property
    def expr(self) -> sp.Expr:
        """Its transform, with the power left whole."""
        base = RationalFunction.from_coefficients([1], self.polynomial[::-1])
        return base.expr**self.power * s**self.order

    @property
    def slope(self) -> dict["Phase | None", sp.Expr]:
        """The derivative of its convolution with a function f, in the convolutions of other phases. None is f."""
        *rest, lead = self.polynomial
        if self.order + 1 < len(rest):
            return {self._replace(order=self.order + 1): sp.S.One}
        before = Phase(self.polynomial, self.power - 1, 0) if self.power > 1 else None
        return {before: 1 / lead} | {self._replace(order=k): -c / lead for k, c in enumerate(rest)}


def rational_of(law: Claims) -> RationalFunction:
    """The transform of a law that must be rational."""
    if law.rational is None:
        raise RuinsymError(
            f"the transform of {shown(law)} is not rational, as this problem needs; take a rational law from fit, "
            "or use simulate"
        )
    return law.rational


@lru_cache(maxsize=256)
def phases(law: Claims) -> dict[Phase, sp.Expr]:
    """The weight of each phase in the density. With the atom at 0 they make up the law."""
    found = {}
    for factor, power, top in simple_fractions(rational_of(law).split()[1]):
        polynomial = tuple(normal(c / factor[-1]) for c in factor[::-1])
        for order, c in enumerate([*top[::-1], *[sp.S.Zero] * (len(factor) - 1 - len(top))]):
            found[Phase(polynomial, power, order)] = normal(c / factor[-1] ** power)
    return found
