"""What the Gerber–Shiu functions of rational claims share.

Discounted at the rate q and killed at ruin, the surplus has the occupation density
r(u, y) = exp(-Phi_q y) W_q(u) - W_q(u - y). The integral of r(u, y) g(y) over y has, in u, the transform
(G(Phi_q) - G(s))/(kappa(s) - q), where G is the transform of g. Its pole at Phi_q cancels.
"""

from functools import cached_property

import sympy as sp
from sympy.polys.densearith import dup_add, dup_mul, dup_mul_ground, dup_sub
from sympy.polys.densetools import dup_eval

from ruinsym.algebra.exact.domains import common_field
from ruinsym.algebra.polynomials.dense import terms, without_root
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.steps import noted
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.quantities.roots import root_steps
from ruinsym.quantities.roots.lundberg import phi

_LONG_DENOMINATOR = 16  # terms, as for four symbolic rates


class Resolvent:
    """The transforms of expected discounted payments up to ruin, for a model with rational claims."""

    def __init__(self, model: SpectrallyNegative, q: sp.Expr) -> None:
        self.model, self.q = model, q
        self.exponent, self.phi = model.rational_exponent(q), phi(model, q)

    @cached_property
    def poles(self) -> RationalFunction:
        """The denominator of the Laplace exponent, as a polynomial."""
        return RationalFunction.from_coefficients(self.exponent.denominator)

    @property
    def would_swell(self) -> bool:
        """Whether `transform` would be long: it multiplies through by the denominator of kappa at Phi_q."""
        return self.exponent.is_symbolic and terms(self.exponent.den) >= _LONG_DENOMINATOR

    def ruin(self, creeping: sp.Expr, claim: sp.Expr) -> RationalFunction:
        """For a lump sum at ruin by each cause. It uses kappa(Phi_q) = q, and so stays short.

        With kappa - q = (s - Phi_q) Q/D, ruin has the transform (1 - D(s) Q(0)/(D(0) Q(s)))/s, and creeping
        (sigma^2/2) D/Q.
        """
        constants = (self.phi, claim, (creeping - claim) * self.model.variance / 2)
        field, whole, poles, (root, lump, extra) = self.exponent.over_field(*constants)
        roots = without_root(whole, root)
        if root:
            roots[-1] = -whole[-1] / root
        either = dup_sub(roots, dup_mul_ground(poles, roots[-1] / poles[-1], field), field)[:-1]
        numerator = dup_add(dup_mul_ground(either, lump, field), dup_mul_ground(poles, extra, field), field)
        found = RationalFunction.from_field(numerator, roots, field)
        return noted(found, root_steps.lump_sums, self.model, self.q, creeping, claim)

    def transform(self, flow: RationalFunction, creeping: sp.Expr = sp.S.Zero) -> RationalFunction:
        """For a payment at the rate g(surplus) until ruin, and a lump sum `creeping` at ruin by creeping.

        `flow` is the transform of g, and has only poles of the claims' transform.
        """
        cleared = flow * self.poles
        parts = (cleared.numerator, self.exponent.denominator, self.exponent.numerator)
        constants = (self.phi, cleared.denominator[0], creeping * self.model.variance / 2)
        field, elements = common_field([*constants, *(c for part in parts for c in part)])
        remaining = iter(elements)
        root, divisor, lump = (next(remaining) for _ in constants)
        top, poles, roots = ([next(remaining) for _ in part] for part in parts)
        # Cancelling by synthetic division needs no algebraic relation of Phi_q, which may be unknown.
        top_at, poles_at = dup_eval(top, root, field), dup_eval(poles, root, field)
        difference = dup_sub(
            dup_mul_ground(poles, top_at, field), dup_mul_ground(top, poles_at, field), field
        )
        scale = divisor * poles_at
        numerator = dup_add(without_root(difference, root), dup_mul(poles, [lump * scale], field), field)
        denominator = dup_mul_ground(without_root(roots, root), scale, field)
        found = RationalFunction.from_field(numerator, denominator, field)
        return noted(found, root_steps.payments, self.model, self.q, flow, creeping)
