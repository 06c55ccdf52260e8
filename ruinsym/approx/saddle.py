"""The saddlepoint approximation of the tail of the maximal aggregate loss."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import Number, approximate, bits_for, context
from ruinsym.algebra.precision.estimates import Measured, Quick
from ruinsym.algebra.steps import Names, Step, named, noted
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import adjustment, checked
from ruinsym.approx.result import NO_CLAIMS, NO_PROOF, Admissibility, Approximation, NumericApproximation
from ruinsym.approx.transforms import ruin_at_zero
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.estimated import Estimated
from ruinsym.numeric.special import constant
from ruinsym.quantities.roots.root_steps import exponent, kappa


@listed("saddlepoint", "Lugannani and Rice for the aggregate loss; needs a light tail")
def saddlepoint(model: SpectrallyNegative) -> Approximation:
    """The saddlepoint approximation Psi(0) (1 - N(w) + N'(w) (1/u - 1/w)) of Lugannani and Rice.

    Let K be the cumulant function of the maximal aggregate loss L given L > 0, from E[exp(tL)] = -pt/kappa(-t).
    Then t solves K'(t) = x, w = sign(t) sqrt(2 (tx - K(t))), u = t sqrt(K''(t)), and N is the normal distribution
    function. Its relative error stays bounded, and tends to e/sqrt(2 pi) - 1, about 8%, far out.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
        It needs net profit and a light tail.

    Returns
    -------
    Approximation
        It has values and no formula.

    See Also
    --------
    cramer_lundberg

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> saddlepoint(CramerLundberg(Erlang(3, 1), loading="1/5")).evalf(5, 6)
    0.557834
    """
    rate = adjustment(checked(model, "saddlepoint"), "saddlepoint")
    verdicts = Admissibility(NO_CLAIMS, NO_PROOF, NO_PROOF)
    result = NumericApproximation(partial(_Tail, model, rate), "saddlepoint", "any", verdicts)
    return noted(result, _by_tilt, model)


def _by_tilt(names: Names, model: SpectrallyNegative) -> Iterator[Step]:
    K, u, w = (named(name)(s) for name in "Kuw")
    start, point = ruin_at_zero(model), sp.Derivative(K, s)
    yield exponent(model)
    loss = sp.log(1 - (1 + model.drift * s / kappa(-s)) / start)
    yield Step("Cumulant function of the maximal aggregate loss, given that it is positive", K, loss)
    yield Step("The standardised saddlepoint", u, s * sp.sqrt(sp.Derivative(K, (s, 2))))
    yield Step("The signed root of the deviance", w, sp.sign(s) * sp.sqrt(2 * (s * point - K)))
    tail = sp.erfc(w / sp.sqrt(2)) / 2 + sp.exp(-(w**2) / 2) / sp.sqrt(2 * sp.pi) * (1 / u - 1 / w)
    yield Step("Formula of Lugannani and Rice", named(names.name)(point), start * tail, names.relation)


class _Tail(Estimated):
    """The formula at two points about the saddlepoint, in two precisions. Their difference estimates its error."""

    def __init__(self, model: SpectrallyNegative, rate: sp.Expr) -> None:
        self.model, self.rate = model, rate
        self.tolerance = 1e-12 if model.is_rational or Quick.POINT in model.jumps.quick else 1e-6

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.model.free_symbols

    @property
    def extent(self) -> float:
        return 5 / float(self.rate)

    def _estimate(self, point: float) -> tuple[float, float]:
        if point == math.inf:
            return 0.0, 0.0
        value, error = self.estimate(sp.Rational(point), 1 - round(math.log10(self.tolerance)))
        return float(value), float(error) + np.spacing(float(value))

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        self.model.require_numbers()
        if point == 0:
            return Measured(constant(ruin_at_zero(self.model), bits_for(digits)), context(64).zero)
        # The exponent -Rx magnifies an error of t, and next to 0 the atom of L cancels.
        bits = bits_for(digits) + 3 * abs(context(64).mag(approximate(point * self.rate, 64)))
        ctx = context(2 * bits)
        rate, x = (ctx.convert(approximate(v, bits + 16)) for v in (self.rate, point))
        least = ctx.ldexp(rate, -bits)

        def tilt(gap: Number) -> Number:
            """At the mean of L the formula divides 0 by 0, so t keeps away from 0 by less than it is known to."""
            return rate - gap if abs(rate - gap) > least else least

        def excess(gap: Number, accuracy: int) -> Number:
            return 1 / self._cumulants(tilt(gap), bits)[1] - 1 / x

        low, high = crossing(excess, float(1 / x), ctx.inf, bits)
        rough, fine = self._tail(tilt(low), bits), self._tail(tilt(high), bits + 16)
        return Measured(fine, abs(fine - rough) + fine.context.ldexp(abs(fine), -bits_for(digits)))

    def _cumulants(self, t: Number, bits: int) -> tuple[Number, Number, Number]:
        """K(t), K'(t) and K''(t). Near t = 0 each derivative of t/kappa(-t) cancels once more, and so far out."""
        bits += 16 + 3 * abs(t.context.mag(t / constant(self.rate, 64)))
        model, z = self.model, -context(bits).convert(t)
        value, (slope, half) = model.exponent_at(z, bits), model.taylor_at(z, 2, bits)
        whole = constant(model.drift, bits) * z / value
        first = slope / value - 1 / z
        second = first**2 + (slope / value) ** 2 - 2 * half / value - 1 / z**2
        start = constant(ruin_at_zero(model), bits)
        share = whole / (whole - 1 + start)
        return z.context.log(whole / share / start), share * first, share * second - (share * first) ** 2

    def _tail(self, t: Number, bits: int) -> Number:
        """The formula at x = K'(t). Near t = 0, w^2 cancels twice and 1/u - 1/w once more."""
        ctx = context(bits := bits + 3 * max(t.context.mag(constant(self.rate, 64) / t), 0))
        K, mean, variance = map(ctx.convert, self._cumulants(t, bits))
        w, u = ctx.sign(t) * ctx.sqrt(2 * (mean * t - K)), ctx.sqrt(variance) * t
        return constant(ruin_at_zero(self.model), bits) * (ctx.ncdf(-w) + ctx.npdf(w) * (1 / u - 1 / w))
