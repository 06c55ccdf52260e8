"""Closed forms for uniform and deterministic claims: finite sums that gain a term at every kink.

They are the series of `delays`, whose terms are rational here. For claims of size a and r = (lambda + q)/c,

    W_q(x) = (1/c) sum_{k <= x/a} (-lambda (x - ka)/c)^k exp(r (x - ka))/k!.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate, chain, islice
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, positive
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.claims.laws.bounded import Deterministic, Uniform
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.spectrally_negative import SpectrallyNegative
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.quantities.engines.delays import generations, orderings
from ruinsym.quantities.engines.transforms import ScaleCombination

_MOST_TERMS = 40
_K, _J = sp.symbols("k j", integer=True, nonnegative=True)


def _finite_sum(source: ScaleCombination, power: int) -> sp.Expr:
    y = sp.Dummy("t", positive=True)
    term, delay, ranges = _general_term(source, y)
    total = source.level * x**-power / sp.factorial(-power) if power <= 0 else sp.S.Zero
    for k, weight in source.weights.items():
        if (order := k + power) >= 0:
            shaped = (_derivative(term, y, order) if order else term).xreplace({y: x - delay})
        else:
            kernel = (x - delay - y) ** (-order - 1) / sp.factorial(-order - 1)
            shaped = sp.Integral(kernel * term, (y, 0, x - delay))
        if len(ranges) > 1:
            shaped *= sp.Heaviside(x - delay, 1)
        factor, shaped = shaped.as_independent(x, _K, _J, as_Add=False)
        total += normal(weight * factor) * sp.Sum(shaped, *ranges)
    return total


def _derivative(term: sp.Expr, y: sp.Symbol, order: int) -> sp.Expr:
    """The derivative, with y^(n - 1) kept finite at y = 0 where its factor n vanishes."""
    parts = (sp.powsimp(part, combine="exp") for part in sp.Add.make_args(sp.expand_mul(term.diff(y, order))))
    return sp.Add(*parts).replace(
        lambda e: e.is_Pow and e.base == y and not e.exp.is_nonnegative, lambda e: y ** sp.Max(e.exp, 0)
    )


def _general_term(source: ScaleCombination, y: sp.Symbol) -> tuple[sp.Expr, sp.Expr, list[tuple]]:
    """The term of W_q as a function of y = x - delay, that delay, and the ranges of the indices."""
    model, claims, c, k, j = source.model, source.model.claims, source.model.premium, _K, _J
    rate = normal((model.intensity + source.q) / c)
    if isinstance(claims, Deterministic):
        term = normal(-model.intensity / c) ** k * y**k * sp.exp(rate * y) / sp.factorial(k)
        return term / c, k * claims.value, [(k, 0, sp.floor(x / claims.value))]
    assert isinstance(claims, Uniform)
    height = normal(model.intensity / (claims.width * c))
    if claims.low == 0:  # the inverse of s/((s - rate/2)^2 + height - rate^2/4)^(k + 1)
        argument = normal(rate**2 / 16 - height / 4) * y**2
        even, odd = (sp.hyper([], [k + sp.Rational(n, 2)], argument) for n in (1, 3))
        term = height**k * y ** (2 * k) * sp.exp(rate * y / 2) * (even + rate * y * odd / (4 * k + 2))
        return term / (c * sp.factorial(2 * k)), k * claims.high, [(k, 0, sp.floor(x / claims.high))]
    # The inverse of 1/(s^n (s - rate)^(n + 1)), for k delays by the lower limit and j by the upper.
    n = k + j
    term = height**n * y ** (2 * n) * sp.hyper([n + 1], [2 * n + 1], rate * y) / sp.factorial(2 * n)
    ranges = [(j, 0, sp.floor(x / claims.high)), (k, 0, sp.floor(x / claims.low))]
    return (-1) ** k * sp.binomial(n, j) * term / c, k * claims.low + j * claims.high, ranges


class PiecewiseInverse(NumericalInverse):
    """A quantity for uniform or deterministic claims. Without perturbation `expr` is a finite sum."""

    source: ScaleCombination
    tolerance = 1e-12

    def __init__(self, source: ScaleCombination, method: str | None = None, power: int = 0) -> None:
        super().__init__(source, method, power)
        self.method = "closed form" if source.model.variance == 0 else self.method

    @cached_property
    def _formula(self) -> sp.Expr | None:
        return _finite_sum(self.source, self.power) if self.source.model.variance == 0 else None

    def _first_pieces(self, upto: Parameter) -> sp.Expr | None:
        """By default up to five times the largest claim."""
        largest = _rational_parts(self.source)[1][-1]
        return self.piecewise(5 * largest if upto is None else upto) if self.has_formula else None

    def piecewise(self, upto: Parameter) -> sp.Expr:
        """The elementary formula between each two kinks, as a `Piecewise` expression for 0 <= x < `upto`.

        Examples
        --------
        >>> from ruinsym import CramerLundberg, ruin_probability
        >>> ruin_probability(CramerLundberg(Deterministic(1), premium=2)).piecewise(1)
        Piecewise((1 - exp(x/2)/2, x < 1))
        """
        source, end = self.source, positive(upto, "upto")
        divisor, delays, factors = _rational_parts(source)
        if any(sign(end - delay) is None or sign(delay - delays[0]) is None for delay in delays):
            raise RuinsymError(
                f"upto is {shown(end)}, which cannot be compared with the claims; give numbers"
            )
        terms = list(islice(chain.from_iterable(generations(delays, end)), _MOST_TERMS + 1))
        if len(terms) > _MOST_TERMS:
            raise RuinsymError(
                f"upto is {shown(end)}, past the limit of {_MOST_TERMS} kinks; lower it, or use .expr"
            )
        z = RationalFunction.variable()
        numerator = sum((z**k * weight for k, weight in source.weights.items()), 0 * z)
        added: dict[sp.Expr, sp.Expr] = {}
        for counts, left in terms:
            if left == 0:
                continue
            transform = numerator / divisor * orderings(counts) + (0 if counts else source.level) / z
            for j in counts:
                transform = transform * factors[j] / divisor
            piece = ClosedForm((transform * z**self.power).split()[1]).expr.xreplace({x: x - end + left})
            added[end - left] = added.get(end - left, 0) + piece
        starts = sorted(added, key=lambda start: start / end)
        pieces, tests = (
            accumulate(added[start] for start in starts),
            (x < stop for stop in [*starts[1:], end]),
        )
        return sp.Piecewise(*zip(pieces, tests, strict=True), evaluate=False)


def _rational_parts(source: ScaleCombination) -> tuple[RationalFunction, list, list[RationalFunction]]:
    """kappa - q without its delayed terms; the delays; and minus the factor of each."""
    model, claims, z = source.model, source.model.claims, RationalFunction.variable()
    divisor = model.polynomial_part(source.q) - model.intensity
    if isinstance(claims, Deterministic):
        return divisor, [claims.value], [0 * z - model.intensity]
    assert isinstance(claims, Uniform)
    factor = z**-1 * (model.intensity / claims.width)
    if claims.low == 0:
        return divisor + factor, [claims.high], [factor]
    return divisor, [claims.low, claims.high], [-factor, factor]


def inverse(
    model: SpectrallyNegative,
    q: sp.Expr,
    weights: Mapping[int, Any],
    level: int,
    method: str | None,
    **properties: Any,
) -> NumericalInverse:
    """The inverse of a `ScaleCombination`, with its piecewise closed form where the claims give one."""
    has_sums = isinstance(model.jumps.claims, Deterministic | Uniform) and method is None
    source = ScaleCombination(model, q, weights, level, **properties)
    return PiecewiseInverse(source) if has_sums else NumericalInverse(source, method)
