"""The formula of Grandell and Segerdahl for gamma claims of any shape a and rate beta.

With w = 1 + s/beta and b = a (1 + theta), the Lundberg equation is w^a (1 + b - bw) = 1. Its roots and the cut
along w < 0 give

    Psi(x) = sum_w a theta w exp(beta (w - 1) x)/(a (1 + b) - (1 + a) b w)
           + (a theta sin(pi a)/pi) I,
    I = int_0^oo t^a exp(-beta (1 + t) x)/((t^a (1 + b + bt) - cos(pi a))^2 + sin(pi a)^2) dt.

The sum runs over the real root of the adjustment coefficient, and over a conjugate pair for each integer k with
0 < k < a/2. Koucha (2016, Theorem 11) prints it without the pairs, so it holds there only for a < 2.
"""

from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import NamedNumber
from ruinsym.algebra.precision.enclosures import Interval, Number, ball, context, intervals
from ruinsym.algebra.precision.quadrature import line_integral
from ruinsym.algebra.results.base import Function, derived
from ruinsym.claims.laws.exponentials import Erlang
from ruinsym.claims.laws.gamma import Gamma
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.models.cramer_lundberg import CramerLundberg, as_poisson
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.numeric.inversion.transform import Measured, Plan
from ruinsym.numeric.special import constant
from ruinsym.numeric.sums import summed
from ruinsym.quantities.engines.transforms import ScaleCombination
from ruinsym.quantities.roots.lundberg import adjustment_coefficient, require_net_profit
from ruinsym.quantities.ruin.asymptotics import dominant_coefficient
from ruinsym.quantities.ruin.probability import CAUSES, ruin_probability


@lru_cache(maxsize=1024)
def _root(shape: sp.Expr, slope: sp.Expr, k: int, bits: int) -> Number:
    """The root of a log(w) + log(1 + b - bw) = 2 pi i k. That map is conformal above the axis, so it has one."""
    ctx = context(bits + 32)
    a, b, turns = constant(shape, bits + 32), constant(slope, bits + 32), ctx.mpc(0, 2 * k) * ctx.pi
    log = turns / a
    for _ in range(100):
        rest = 1 + b - b * ctx.exp(log)
        step = (a * log + ctx.ln(rest) - turns) / (a - (1 + b - rest) / rest)
        log -= step
        if ctx.mag(step) < -bits - 16:
            return ctx.exp(log)
    raise PrecisionError("a complex root of the Lundberg equation could not be located; use ruin_probability")


class GammaRoot(NamedNumber):
    """``GammaRoot(a, b, k, part)``: the real (0) or imaginary (1) part of complex root k of w^a (1 + b - bw) = 1."""

    def _sympyrepr(self, printer: Any) -> str:
        return f"GammaRoot({', '.join(map(printer._print, self.args))})"

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the number."""
        shape, slope, k, part = self.args
        root = context(bits + 32).convert(_root(shape, slope, int(k), bits))
        return ball(root.imag if part else root.real, root.context.ldexp(abs(root), -bits), intervals(bits))


class _GammaRuin(ScaleCombination):
    """Psi and its derivatives from the formula."""

    tolerance = 1e-12

    def __init__(self, model: CramerLundberg, claims: Gamma) -> None:
        super().__init__(model, sp.S.Zero, {0: -model.drift}, 1)
        self.shape, self.rate, self.front = claims.shape, claims.rate, claims.shape * model.loading
        self.slope, self.pairs = self.shape + self.front, range(1, int(sp.ceiling(self.shape / 2)))

    @cached_property
    def dominant(self) -> tuple[sp.Expr, sp.Expr]:
        """The coefficient and the exponent of the real root's term."""
        rate = adjustment_coefficient(self.model)
        return dominant_coefficient(self.model, "any", rate), -rate

    def formula(self, power: int) -> sp.Expr | None:
        if power < 0:
            return None
        a, b, beta, t = self.shape, self.slope, self.rate, sp.Symbol("t", positive=True)
        coefficient, exponent = self.dominant
        terms = [coefficient * exponent**power * sp.exp(exponent * x)]
        for k in self.pairs:
            real, imag = (GammaRoot(*map(sp.S, (a, b, k, part))) for part in (0, 1))
            # 2 w/(p - r w), times (beta (w - 1))^power, in real and imaginary parts
            p, r = a * (1 + b), (1 + a) * b
            size = 2 * self.front / ((p - r * real) ** 2 + (r * imag) ** 2)
            cos, sin = size * (p * real - r * (real**2 + imag**2)), size * p * imag
            for _ in range(power):
                cos, sin = beta * (cos * (real - 1) - sin * imag), beta * (cos * imag + sin * (real - 1))
            wave = cos * sp.cos(beta * imag * x) - sin * sp.sin(beta * imag * x)
            terms.append(sp.exp(beta * (real - 1) * x) * wave)
        sine, cosine = (f(sp.pi * a, evaluate=(12 * a).is_Integer) for f in (sp.sin, sp.cos))
        body = t**a * (-beta * (1 + t)) ** power * sp.exp(-beta * (1 + t) * x)
        cut = sp.Integral(body / ((t**a * (1 + b + b * t) - cosine) ** 2 + sine**2), (t, 0, sp.oo))
        return sp.Add(*terms, self.front * sine / sp.pi * cut)

    def plan(self, method: str | None) -> Plan:
        return Plan("Grandell-Segerdahl", points=(_GammaRuin._by_formula, *super().plan("euler").points))

    def _by_formula(self, power: int, point: sp.Expr, bits: int) -> Measured | None:
        if power < 0:  # integrals are left to the Fourier series
            return None
        value = summed(lambda working: self._terms(power, point, working), bits + 8)
        return Measured(value, value.context.ldexp(abs(value), -bits - 1))

    def _terms(self, power: int, point: sp.Expr, bits: int) -> list[Number]:
        ctx = context(bits + 64)
        a, b, beta, front, u, coefficient, exponent = (
            constant(v, bits + 64)
            for v in (self.shape, self.slope, self.rate, self.front, point, *self.dominant)
        )
        terms = [coefficient * exponent**power * ctx.exp(exponent * u)]
        for k in self.pairs:
            w = ctx.convert(_root(self.shape, self.slope, k, bits + 32))
            z = beta * (w - 1)
            terms.append(2 * (front * w / (a * (1 + b) - (1 + a) * b * w) * z**power * ctx.exp(z * u)).real)
        cos, sin = ctx.cospi_sinpi(a)
        # Near an even shape a pair of roots nears the cut and makes a peak, on which log(t) is centred.
        centre, width = ctx.zero, ctx.one
        if a < 1:
            centre = -ctx.ln(1 + beta * u)
        else:
            for _ in range(bits.bit_length() + 12):
                rest = 1 + b + b * ctx.exp(centre)
                centre -= (a * centre + ctx.ln(rest)) / (a + 1 - (1 + b) / rest)
            width = abs(sin) / a

        def integrand(v: Number) -> Number:
            log = centre + width * ctx.sinh(v)
            if log + ctx.ln(beta * u) > 64:
                return ctx.zero
            t, raised = ctx.exp(log), ctx.exp(a * log)
            body = raised * t * (-beta * (1 + t)) ** power * ctx.exp(-beta * t * u)
            return body * ctx.cosh(v) / ((raised * (1 + b + b * t) - cos) ** 2 + sin**2)

        cut = line_integral(integrand, 0.25, bits)
        return [*terms, front * sin / ctx.pi * width * ctx.exp(-beta * u) * cut]


@derived
def grandell_segerdahl(model: CramerLundberg) -> Function:
    """The exact ruin probability for gamma claims without perturbation, as exponential terms and one integral.

    For an integer shape the integral vanishes, and the result is that of `ruin_probability`.

    Parameters
    ----------
    model : CramerLundberg

    Returns
    -------
    Function

    See Also
    --------
    ruin_probability

    Examples
    --------
    >>> psi = grandell_segerdahl(CramerLundberg(Gamma("5/2", rate="5/2"), loading="1/5"))
    >>> psi.evalf(1, 12)
    0.670505359751
    """
    claims = as_poisson(model, "grandell_segerdahl").claims
    if not isinstance(claims, Gamma | Erlang) or model.is_perturbed:
        raise RuinsymError(
            f"grandell_segerdahl needs Gamma claims and no perturbation, but model is {shown(model)}; "
            "use ruin_probability"
        )
    require_net_profit(model, "Psi is 1")
    if isinstance(claims, Erlang) or model.is_rational:
        return ruin_probability(model)
    model.require_numbers()
    limits.check("shape", int(sp.ceiling(claims.shape)), limits.DEGREE)
    return NumericalInverse(_GammaRuin(model, claims)).named(*CAUSES["any"])
