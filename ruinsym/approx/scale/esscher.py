"""The scale function after the Esscher shift by Phi_q, which takes its growth away.

With W_q(x) = e^(Phi_q x) (1/kappa'(Phi_q) - G(x)), the remainder G falls to 0 and has the transform
1/(kappa'(Phi_q) s) - 1/(kappa(s + Phi_q) - q). It has all its moments, even for heavy tails.

References
----------
Avram, Horváth, Provost and Solon (2019), equations 25, 34, 36 and 40.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.numbers.constants import Constant, Refining, as_constant, is_explicit
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.polynomials.series import divide
from ruinsym.algebra.polynomials.taylor import taylor
from ruinsym.algebra.precision.enclosures import (
    Interval,
    Number,
    approximate,
    context,
    to_rational,
)
from ruinsym.approx.prerequisites import taylor_enclosures
from ruinsym.errors import RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.roots.lundberg import descending_part, phi


def dominant_rate(model: SpectrallyNegative, q: sp.Expr) -> sp.Expr:
    """Phi_q: explicit where it can be, even for an irrational transform, and otherwise one `Constant`."""
    root = phi(model, q)
    if is_explicit(root):
        return root
    if not model.is_rational:
        value = to_rational(approximate(root, 64))
        short = value.limit_denominator(10**6)
        if abs(short - value) < value / 2**60:
            residual = model.laplace_exponent.xreplace({s: short}) - q
            if is_explicit(residual) and sign(residual) == 0:
                return short
    return as_constant(root)


class Shifted(NamedTuple):
    """A model seen from its Phi_q. Calling it gives the transform of G at a number, to so many bits."""

    model: SpectrallyNegative
    q: sp.Expr
    root: sp.Expr

    @classmethod
    def of(cls, model: Any, q: Parameter, method: str) -> "Shifted":
        model, q = as_levy(model, f"the approximation ({method})"), nonnegative(q, "q")
        root = dominant_rate(model, q)
        if root == 0 and sign(model.drift) == 0:
            raise RuinsymError("q and the drift are both 0, so W_q has no limit to subtract; take q above 0")
        return cls(model, q, root)

    def rational(self) -> RationalFunction | None:
        """s/(kappa(s + Phi_q) - q), if it is an explicit rational function."""
        if self.model.is_rational and is_explicit(self.root):
            return descending_part(self.model, self.q).shifted(self.root)
        return None

    def series(self, terms: int) -> list[sp.Expr]:
        """The Taylor coefficients of s/(kappa(s + Phi_q) - q): 1/kappa'(Phi_q), then those of -G's transform."""
        model, root = self.model, self.root
        if root.free_symbols:
            raise RuinsymError(
                "Phi_q holds symbols, and a series about it would swell beyond use; give numbers, "
                "or use approx.tijms_pade with a symbol for phi"
            )
        if (rational := self.rational()) is not None:
            return rational.series(terms).coefficients
        if root == 0:
            return (1 / model.exponent_series(terms + 1)[1:]).coefficients
        if self.is_algebraic:
            return (1 / taylor(model.laplace_exponent, terms + 1, root)[1:]).coefficients
        source = Refining(_series, model, root, terms)
        return [Constant(source, k) for k in range(terms)]

    @property
    @lru_cache(maxsize=32)  # noqa: B019
    def limit(self) -> sp.Expr:
        """1/kappa'(Phi_q), to which the scale function rises without its growth."""
        return self.series(1)[0]

    @property
    def is_algebraic(self) -> bool:
        """Whether kappa has explicit Taylor coefficients at rational distances from Phi_q."""
        return is_explicit(self.root) and not self.model.laplace_exponent.has(
            sp.Function, sp.Integral, sp.Sum
        )

    def exponent(self) -> sp.Expr:
        """The alpha/2 of equation 40: the rate of the exponential with the mass and the mean of G."""
        _, mass, slope = self.series(3)
        return -mass / slope if is_explicit(mass, slope) else as_constant(-mass / slope)

    def __call__(self, z: Number, bits: int) -> Number:
        spare = max(z.context.mag(constant(self.root, 64) / z), 0)

        def terms(working: int) -> list[Number]:
            point, limit = context(working).convert(z), constant(self.limit, working)
            exponent = self.model.exponent_at(point + constant(self.root, working + spare), working, self.q)
            return [limit / point, -1 / exponent]

        return summed(terms, bits)


def _series(model: SpectrallyNegative, root: sp.Expr, terms: int, bits: int) -> list[Interval]:
    found = taylor_enclosures(model, root, terms, bits)
    return divide([found[0].ctx.one], found, terms, found[0].ctx)


def esscher_remainder(model: SpectrallyNegative, q: Parameter) -> sp.Expr:
    """The transform of G(x) = 1/kappa'(Phi_q) - exp(-Phi_q x) W_q(x), an expression in ``s``.

    It is what `esscher_pade` and `laguerre_weeks` approximate.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    q : parameter
        The discount rate, not negative.

    Returns
    -------
    expression

    See Also
    --------
    esscher_pade, laguerre_weeks

    Examples
    --------
    >>> from ruinsym import CramerLundberg, HyperExponential
    >>> model = CramerLundberg(HyperExponential(["8/29", "21/29"], [1, 2]), "29/48", premium="1/2")
    >>> esscher_remainder(model, "1/16")
    72*(57*s + 97)/(55*(6*s + 5)*(6*s + 11))
    """
    shifted = Shifted.of(model, q, "Esscher")
    if (rational := shifted.rational()) is not None:
        return rational.tail().expr
    exponent = shifted.model.laplace_exponent.xreplace({s: s + shifted.root})
    return shifted.limit / s - 1 / (exponent - shifted.q)


def with_growth(remainder: RationalFunction, root: sp.Expr, limit: sp.Expr) -> RationalFunction:
    """The transform of W_q, from that of G, Phi_q and 1/kappa'(Phi_q)."""
    return (limit / RationalFunction.variable() - remainder).shifted(-root)
