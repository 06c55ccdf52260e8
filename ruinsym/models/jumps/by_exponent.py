"""Jumps known only by their term of the Laplace exponent, a formula that no named family has."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.polynomials.taylor import taylor
from ruinsym.algebra.precision.chebyshev import Table
from ruinsym.algebra.precision.enclosures import Number, context, to_rational
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.claims.laws.measure import AtPoint, Delayed, same_as
from ruinsym.errors import RuinsymError
from ruinsym.models.jumps.base import Jumps
from ruinsym.models.jumps.shapes import limit, linear
from ruinsym.numeric.formulas import formula_at
from ruinsym.numeric.inversion.integrand import SPARING
from ruinsym.numeric.inversion.inverse import NumericalInverse
from ruinsym.numeric.inversion.transform import Transform
from ruinsym.numeric.special import constant

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.erf, sp.erfc)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth)
_LOGARITHMS = {  # continuous where the argument has a positive real part
    sp.cosh: lambda z: z + sp.log((1 + sp.exp(-2 * z)) / 2),
    sp.sinh: lambda z: z + sp.log((1 - sp.exp(-2 * z)) / 2),
    sp.gamma: sp.loggamma,
}
_SPECIAL = (sp.gamma, sp.loggamma, sp.polygamma, sp.expint, sp.uppergamma, sp.besselk, sp.beta)
_SINGULAR_AT_ZERO = (sp.log, *_SPECIAL)


class ByExponent(Jumps):
    """The jumps with the exponent `formula`, which is 0 at 0 and holds no premium and no variance."""

    formula: sp.Expr
    has_fast_transform, quick = True, Quick.POINT  # each value of its tail takes an inversion

    def __init__(self, formula: sp.Expr) -> None:
        self.is_compensated = limit(formula / s, s, sp.oo) != 0
        self._filled: dict[Number, sp.Expr] = {}
        self._freeze(formula=formula)

    exponent = same_as("formula")

    @cached_property
    def arrival_rate(self) -> sp.Expr:
        return sp.oo if self.is_compensated else -limit(self.formula, s, sp.oo)

    def _moment(self, k: int) -> sp.Expr:
        if k == 1 and self.is_compensated:
            return sp.oo
        with suppress(RuinsymError):
            return (-1) ** k * sp.factorial(k) * taylor(self.formula, k + 1)[k]
        with suppress(RuinsymError):  # roots of s that cancel, as in sqrt(s)*tanh(sqrt(s))
            t = sp.Dummy(positive=True)
            series = taylor(self.formula.xreplace({s: t**2}).xreplace({t: s}), 2 * k + 1)
            if not any(series.elements[1::2]):
                return (-1) ** k * sp.factorial(k) * series[2 * k]
        if k > 2 and self._moment(k - 1) is sp.oo:  # a heavy tail
            return sp.oo
        return limit((-1) ** k * self.formula.diff(s, k), s, 0)

    def tilted(self, r: sp.Expr) -> tuple[sp.Expr, Jumps]:
        if r == 0:
            return sp.S.Zero, self
        self._require_inside(r)
        slope = self.formula.diff(s).xreplace({s: r}) if self.is_compensated else sp.S.Zero
        shifted = self.formula.xreplace({s: s + r}) - self.formula.xreplace({s: r})
        return slope, ByExponent(shifted - slope * s)

    @cached_property
    def abscissa(self) -> sp.Expr:
        """The first singularity left of 0, or 0 where the formula does not show it."""
        try:
            for point in sorted(set(_suspects(self.formula)), reverse=True):
                if point <= 0 and not _is_regular(self.formula, point):
                    return point
        except (NotImplementedError, TypeError):
            return sp.S.Zero
        # These functions have more singularities than were looked at.
        bent = any(f.args[0].diff(s).has(s) for f in self.formula.atoms(*_HYPERBOLIC))
        return sp.S.Zero if bent or self.formula.has(*_SPECIAL) else -sp.oo

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        is_infinite = not self.free_symbols and _diverges(self.formula, edge)
        return sp.oo if is_infinite else limit(self.formula, s, edge)

    @cached_property
    def _delayed(self) -> dict[sp.Expr, sp.Expr]:
        """The factor of each exp(-as)."""
        found: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(sp.expand_mul(self.formula)):
            lines = [linear(f.exp, s) for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)]
            delay = -sp.Add(*(line[1] for line in lines if line))
            found[delay] = found.get(delay, 0) + sp.powsimp(term * sp.exp(delay * s))
        return found

    @cached_property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        self.require_numbers()
        lines = (linear(f.exp, s) for f in self.formula.atoms(sp.exp))
        return np.unique([abs(float(line[1])) for line in lines if line])

    def delayed_parts(self) -> list[Delayed] | None:
        if len(self._delayed) <= len(self.kinks):
            return None  # a delay sits inside another function
        return [(delay, partial(formula_at, factor, s)) for delay, factor in self._delayed.items()]

    @cached_property
    def unit(self) -> float:
        self.require_numbers()
        if (third := self.moment(3)).is_finite and third != 0:
            return abs(float(third / self.moment(2))) / 2
        return 1.0

    @cached_property
    def _unwound(self) -> sp.Expr:
        """The formula for complex values: the principal logarithm of cosh or gamma jumps as they wind round 0."""

        def winds(node: sp.Basic) -> bool:
            is_branched = isinstance(node, sp.log) or node.is_Pow and not node.exp.is_Integer
            return bool(is_branched) and any(f.has(s) for f in node.args[0].atoms(*_LOGARITHMS))

        def unwound(node: sp.Expr) -> sp.Expr:
            powers = node.args[0].as_powers_dict().items()
            found = sp.Add(*(p * _LOGARITHMS[f.func](*f.args) for f, p in powers if f.func in _LOGARITHMS))
            found += sp.log(sp.Mul(*(f**p for f, p in powers if f.func not in _LOGARITHMS)))
            return sp.exp(node.exp * found, evaluate=False) if node.is_Pow else found

        return self.formula.replace(winds, unwound)

    def terms_at(self, z: Number, bits: int) -> list[Number]:
        # A singularity of a part may be removable, as 1/gamma(s) has one at -1. Such a point is often a root of
        # kappa too, which thousands of bits are spent on, so its exact value is kept.
        if z in self._filled:
            return [constant(self._filled[z], bits)]
        value, ctx = formula_at(self._unwound, s, z, bits), context(3 * bits + 128)
        if not ctx.isfinite(value):
            if not z.imag and (exact := self.formula.xreplace({s: to_rational(z.real)})).is_real:
                return [constant(self._filled.setdefault(z, exact), bits)]
            near = (ctx.convert(z) * (1 + ctx.ldexp(side, -2 * bits - 64)) for side in (-1, 2))
            left, right = (formula_at(self._unwound, s, point, ctx.prec) for point in near)
            value = right if abs(left - right) < ctx.ldexp(1 + abs(right), -bits) else value
        # A root of a negative number may leave no trace, as in r*coth(r), and then leaves a complex type only.
        is_real = not z.imag and abs(value.imag) <= ctx.ldexp(abs(value), 4 - bits)
        return [value.real if is_real else value]

    def _tail_transform(self, z: Number, bits: int) -> Number:
        return -self.exponent_at(z, bits) / z

    def _stop_loss_transform(self, z: Number, bits: int) -> Number:
        return formula_at(self._unwound + self.cost * s, s, z, bits) / context(bits).convert(z) ** 2

    def _table(self, transform: AtPoint) -> Table:
        inverse = NumericalInverse(Transform(transform, abscissa=sp.S.Zero, unit=self.unit, effort=SPARING))
        return Table(partial(inverse.sampled, tolerance=1e-12), 1e-11, self.kinks)

    @cached_property
    def _tables(self) -> list[Table]:
        """Of the tail and of its integral. Each value takes an inversion, and lattices ask for thousands."""
        return [self._table(partial(side)) for side in (self._tail_transform, self._stop_loss_transform)]

    def _tail_at(self, points: np.ndarray) -> np.ndarray:
        return self._tables[0](points).value

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        return self._tables[1](points).value


def _suspects(formula: sp.Expr) -> Iterator[sp.Expr]:
    """The real points at which a part of the formula may be singular."""
    for node in sp.preorder_traversal(formula):
        if not node.has(s) or node.is_Atom or node.is_Add or node.is_Mul or isinstance(node, _ENTIRE):
            continue
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            continue
        if isinstance(node, _HYPERBOLIC):  # their zeros and poles are at the multiples of i*pi/2
            for k in range(7):
                yield from _real_roots(node.args[0] ** 2 + (k * sp.pi / 2) ** 2)
            continue
        if not (node.is_Pow or isinstance(node, _SINGULAR_AT_ZERO)):
            raise NotImplementedError
        for argument in node.args[: 1 if node.is_Pow else None]:
            yield from _real_roots(argument)
            # The further poles of gamma.
            if not node.is_Pow and not isinstance(node, sp.log) and argument.has(s):
                count = 4 + int(abs(argument.xreplace({s: sp.S.Zero})))
                yield from (root for k in range(1, count) for root in _real_roots(argument + k))


def _real_roots(argument: sp.Expr) -> list[sp.Expr]:
    """Those up to 0, at least. Gamma has none, and those of a hyperbolic function are suspects anyway."""
    if not argument.has(s) or isinstance(argument, (sp.gamma, *_HYPERBOLIC)):
        return []
    if line := linear(argument, s):
        return [-line[0] / line[1]]
    if argument.is_Mul or argument.is_Pow:
        factors = [argument.base] if argument.is_Pow else argument.args
        return [root for factor in factors for root in _real_roots(factor)]
    t = sp.Dummy(real=True)
    roots = sp.solveset(argument.xreplace({s: t}), t, sp.Interval(-sp.oo, 0))
    if not roots.is_FiniteSet and roots is not sp.S.EmptySet:
        raise NotImplementedError
    return list(roots)


def _diverges(formula: sp.Expr, point: sp.Expr) -> bool:
    """Whether it has a pole or a logarithm there. SymPy's limits fail at poles of coth, and err at those of digamma.

    At distances whose logarithms double, the rises of a logarithm double too, and those of a finite limit vanish.
    """
    centre, ctx = constant(point, 1024), context(1024)
    a, b, c = (formula_at(formula, s, centre + ctx.ldexp(1, -k), 1024).real for k in (128, 256, 512))
    return bool(c - b > 1.99 * (b - a) > 0)


def _is_regular(formula: sp.Expr, point: sp.Expr) -> bool:
    """Whether the formula continues through a point: just left of it, it is real and has hardly moved."""
    if formula.free_symbols - {s}:
        try:
            taylor(formula, 3, point)
        except RuinsymError:
            return False
        return True
    ctx = context(256)
    centre, step = constant(point, 256), ctx.ldexp(abs(constant(point, 256)) or 1, -48)
    # The two distances differ, so that a pole of even order shows too.
    left, right = (formula_at(formula, s, ctx.convert(centre) + side * step, 512) for side in (-1, 2))
    return bool(abs(left.imag) <= ctx.ldexp(abs(right), -480) and abs(left - right) < 1e-4 * (1 + abs(right)))
