"""Exponential polynomials: the functions whose Laplace transform is rational."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.polys.densearith import dup_mul_ground, dup_sub
from sympy.polys.densetools import dup_eval

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.expansions.approach import Approach, approaching
from ruinsym.algebra.expansions.germ import Germ
from ruinsym.algebra.expansions.root_sums import inverse_germ, regular_limit
from ruinsym.algebra.exponentials.decimals import dominant_first
from ruinsym.algebra.exponentials.modes import Mode, modes
from ruinsym.algebra.exponentials.real_form import real_terms
from ruinsym.algebra.exponentials.split_poles import warn_of_split_poles
from ruinsym.algebra.exponentials.terms import RootTerm, Term, exact_terms, terms_in_atoms
from ruinsym.algebra.numbers.atoms import RootAtom, is_written
from ruinsym.algebra.numbers.constants import Constant, is_explicit
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.roots import ORDER_BITS, Root
from ruinsym.algebra.polynomials import dense
from ruinsym.algebra.polynomials.dense import without_root
from ruinsym.algebra.polynomials.factoring import COMPLETE_DEGREE, factors
from ruinsym.algebra.polynomials.products import pointwise
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import (
    Number,
    context,
)
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import ExponentialSum, TermSum
from ruinsym.algebra.steps import Names, Step, written
from ruinsym.algebra.text.printing import to_text
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.memory import recall

_EXPLICIT_DEGREE = 4
_SWOLLEN = 8  # a numerator so many times as long as its denominator is better left in terms
# Of a product that is found as a fraction. Newton's identities take its square in long integers.
_PRODUCT_DEGREE = 64
_LONGEST_TEXT = 250_000  # characters


class ClosedForm(ExponentialSum):
    """The inverse of the rational transform `rational`.

    A polynomial part of the transform stands for `impulses` at 0: they show in the formula as
    ``DiracDelta`` and count in the integral, and values are those of the rest, `regular`.

    Parameters
    ----------
    rational : RationalFunction

    See Also
    --------
    invert : builds one from an expression.

    Examples
    --------
    >>> import ruinsym as rs
    >>> f = rs.invert("1/((s + 1)*(s + 2))")
    >>> f, f.degree
    (f(x) = exp(-x) - exp(-2*x), 2)
    """

    _float_bits = 64
    _cached = (*ExponentialSum._cached, "initial")

    def __init__(self, rational: RationalFunction) -> None:
        self.rational = rational
        self.impulses, self.regular = rational.split()

    def _key(self) -> Hashable:
        return self.rational

    def _fingerprint(self) -> int:
        return hash((self.rational.ring, *self.rational.num, *self.rational.den))

    @property
    def rational_transform(self) -> RationalFunction:
        return self.rational

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.rational.free_symbols

    @cached_property
    def initial(self) -> tuple[sp.Expr, ...]:  # type: ignore[override]
        return (self.regular.series_at_infinity(1)[0],)

    @cached_property
    def terms(self) -> list[Term | RootTerm]:
        """The exact terms, dominant first."""
        try:
            return exact_terms(self.regular)
        except RuinsymError:  # residues in symbols would swell when reduced, so they stay as they are
            if not self.regular.is_symbolic:
                raise
            return [*real_terms(self.parts)]

    @cached_property
    def parts(self) -> Sequence[Term]:
        """In numbers, only roots of quadratics keep their formulas."""
        f = self.regular
        numbers = sp.Tuple(*f.numerator, *f.denominator)
        if f.is_symbolic or (f.degree <= COMPLETE_DEGREE and is_written(numbers) and _has_radical_poles(f)):
            return terms_in_atoms(f)
        return self._deferred_parts()

    def _ordered_modes(self, bits: int) -> list[Mode]:
        return dominant_first(self.modes(max(bits, ORDER_BITS)))

    @property
    def explicit_terms(self) -> list[Term]:
        terms = [term for term in self.terms if isinstance(term, Term)]
        return terms if len(terms) == len(self.terms) else []

    @property
    def degree(self) -> int:
        return self.regular.degree

    @property
    def order_at_zero(self) -> int:
        return self.regular.degree - len(self.regular.num)

    @property
    def transform(self) -> sp.Expr:
        return self.rational.expr

    def at(self, point: Parameter) -> sp.Expr:
        """The exact value at a number or a symbolic point, as a SymPy expression. A lone symbol counts as >= 0."""
        return super().at(point)

    def _at(self, point: sp.Expr) -> sp.Expr:
        return self.initial[0] if point == 0 else sp.Add(*(t.expr for t in self.terms)).xreplace({x: point})

    def short_at(self, point: sp.Expr) -> sp.Expr:
        is_short = point.is_Rational and self.degree <= _EXPLICIT_DEGREE and not self.expr.has(sp.RootSum)
        return self._at(point) if is_short or self.free_symbols or point.free_symbols else super()._at(point)

    @property
    def _is_written(self) -> bool:  # type: ignore[override]
        """A formula in constants that print as decimals is shown with its arithmetic done."""
        return bool(self.free_symbols) or not sp.Tuple(*self.rational.generators).has(Constant)

    @property
    def _printed(self) -> sp.Expr:
        """With several equations in symbols, a residue swells once its denominator is made free of radicals."""
        if self.free_symbols and not self.impulses and all(g.is_Symbol for g in self.rational.generators):
            powers = sp.Tuple(*(term.root for term in self.terms)).atoms(sp.Pow)
            radicands = {p.base for p in powers if not (p.exp.is_Integer or p.is_number)}
            if radicands and len(radicands) + any(isinstance(term, RootTerm) for term in self.terms) > 1:
                return TermSum(self.parts)._printed
        return super()._printed

    def text(self, digits: int | None = None) -> str:
        """The formula as plain text. A long symbolic root that it would repeat for megabytes is named, once."""
        roots = [g for g in self.rational.generators if isinstance(g, Root) and g.free_symbols]
        count = dense.terms(self.regular.num + self.regular.den)
        if digits is not None or count * sum(len(to_text(root)) for root in roots) <= _LONGEST_TEXT:
            return super().text(digits)
        taken = {symbol.name for symbol in self.free_symbols}
        fresh = (name for k in range(len(taken) + len(roots)) if (name := f"z_{k + 1}") not in taken)
        names = dict(zip(roots, map(sp.Symbol, fresh), strict=False))
        parts = (
            [c.xreplace(names) for c in part] for part in (self.rational.numerator, self.rational.denominator)
        )
        where = ", ".join(f"{name} = {to_text(root)}" for root, name in names.items())
        return f"{ClosedForm(RationalFunction.from_coefficients(*parts)).text()}, where {where}"

    def _display_digits(self) -> int | None:
        return 6 if self.degree > 12 and not self.regular.is_symbolic else None

    def modes(self, bits: int) -> list[Mode]:
        if self.regular.is_symbolic:
            refuse_symbols(self.name, self.regular.ring.symbols)
        bits = -(-bits // 32) * 32
        return recall(self, ("modes", bits), lambda: modes(self.regular, bits))

    def _value(self, point: sp.Expr, digits: int, spare: int = 16_384) -> Number:
        try:
            return super()._value(point, digits, 1024)
        except PrecisionError:
            if self.degree <= 12 and sign(sp.expand(self._at(point))) == 0:
                return context(64).zero
            return super()._value(point, digits, spare)

    def _derivative(self) -> ExponentialSum:
        f = self.regular
        if f.is_symbolic and dense.terms(f.num) > _SWOLLEN * dense.terms(f.den):
            return TermSum(self.parts)._derivative()
        return ClosedForm((f * RationalFunction.variable()).split()[1])

    def _antiderivative(self) -> "ClosedForm":
        return ClosedForm(self.rational / RationalFunction.variable())

    def _slope(self, symbol: sp.Symbol) -> ExponentialSum:
        if not self.impulses and any(g.is_Pow and symbol in g.free_symbols for g in self.rational.generators):
            # The square of a radical would hide that its poles double.
            return TermSum(self.parts)._slope(symbol)
        return ClosedForm(self.rational.diff(symbol))

    def _germ(self, point: sp.Expr, near: Approach) -> Germ:
        return inverse_germ(self.regular, point, near)

    def _limit_in(self, symbol: sp.Symbol, value: sp.Expr) -> Function | None:
        def limit(near: Approach) -> Function | None:
            found, impulses = regular_limit(self.regular, near), [near.limit(c) for c in self.impulses]
            if found is None or any(c.is_infinite for c in impulses):
                return None
            if self.recipe and value.is_finite and not impulses and sp.Tuple(*found.generators).has(Root):
                # The result for that value, where it is the same, is the shortest.
                with suppress(RuinsymError):
                    if near.orthant.is_zero((direct := self.subs({symbol: value})).transform - found.expr):
                        return direct._plain()
            return ClosedForm(found + RationalFunction.from_coefficients([0, *impulses]))._in_lowest_terms()

        return approaching(symbol, value, limit, 1, self.assumed)

    def _substituted(self, values: Mapping[str, sp.Expr]) -> Function:
        return ClosedForm(self.rational.subs(values))._in_lowest_terms()

    def _in_lowest_terms(self) -> Function:
        """Itself, or its terms if some cancel by an equation that the ring of its transform cannot see."""
        if self.impulses or _is_plain(self.rational):
            return self
        found = TermSum(self.parts)._substituted({})
        return found if found.degree < self.degree else self

    def _opening_steps(self, names: Names) -> list[Step]:
        return super()._opening_steps(names) or written(self.rational, names)

    def _closing_steps(self, names: Names) -> list[Step]:
        fractions = sp.Add(*(term.transform for term in self.terms), dense.polynomial_of(self.impulses))
        return [
            *[names.transform("Transform in lowest terms", self.transform)] * (self.degree > 1),
            names.transform("Partial fractions, from the residues at its poles", fractions),
            names.function("Inverse, term by term", self.expr),
        ]

    def _plain(self) -> Function:
        return ClosedForm(self.rational)

    def _constant(self, value: sp.Expr) -> ExponentialSum:
        if value.has(RootAtom):
            return super()._constant(value)
        return ClosedForm(value / RationalFunction.variable())

    def _fraction_of(self, other: Function) -> RationalFunction | None:
        """An impulse is no term, so beside one even a sum of terms must find its fraction."""
        return other.rational if self.impulses and isinstance(other, TermSum) else other.rational_transform

    def _joint(self, other: Function) -> RationalFunction | None:
        """The other's transform, if fractions are the way to combine the two: exact, and cheaper than terms."""
        if (second := self._fraction_of(other)) is None or self.impulses or other.impulses:
            return second
        fields: set[Any] = {f.ring for f in (self.rational, second) if f.ring.is_AlgebraicField}
        is_mixed = len(fields) > 1 or (bool(fields) and (self.rational.generators or second.generators))
        if is_mixed and not is_explicit(*(field.ext.as_expr() for field in fields)):
            return None  # a field that holds both would take long to find
        return second if _is_plain(self.rational) and _is_plain(second) else None

    def _plus(self, other: Function) -> Function | None:
        second = self._joint(other)
        return super()._plus(other) if second is None else ClosedForm(self.rational + second)

    def _convolved(self, other: Function) -> Function | None:
        second = self._joint(other)
        return super()._convolved(other) if second is None else ClosedForm(self.rational * second)

    def _times(self, other: Function) -> Function | None:
        if not isinstance(other, ExponentialSum) or (second := self._fraction_of(other)) is None:
            return super()._times(other)
        pairs = ((self, other, self.rational, second), (other, self, second, self.rational))
        for _, g, own, transform in pairs:
            if transform.degree == 1 and not g.impulses and not transform.den[1]:
                return ClosedForm(own * g.initial[0])
        if any(len(f.impulses) > (not g.impulses) for f, g, *_ in pairs):
            return None
        impulse = sum(f.impulses[0] * g.initial[0] for f, g, *_ in pairs if f.impulses)
        in_integers = self.rational.ring.is_ZZ and second.ring.is_ZZ
        is_small = in_integers and self.degree * second.degree <= _PRODUCT_DEGREE
        is_shift = min(self.degree, second.degree) <= 1 and self._joint(other) is not None
        if not (is_small or is_shift or self.impulses or other.impulses):
            return super()._times(other)
        return ClosedForm(pointwise(self.regular, second.split()[1]) + impulse)

    def _inverse(self) -> Function | None:
        if self.degree != 1 or self.impulses:
            return None
        lead, constant = self.regular.denominator
        return ClosedForm(RationalFunction.from_coefficients([1 / self.initial[0]], [1, -constant / lead]))

    def _discounted_tail(self, rate: sp.Expr) -> Function:
        if rate.has(RootAtom):
            return super()._discounted_tail(rate)
        field, top, bottom, (point,) = self.regular.over_field(rate)
        above, under = (dup_eval(p, point, field) for p in (top, bottom))
        if not under:
            raise RuinsymError(f"the transform of {self.name} has a pole at {shown(rate)}")
        difference = dup_sub(dup_mul_ground(bottom, above / under, field), top, field)
        return ClosedForm(RationalFunction.from_field(without_root(difference, point), bottom, field))


# A sum of terms is a closed form to its users, and finds its `rational` when they ask.
ClosedForm.register(TermSum)


def _has_radical_poles(f: RationalFunction) -> bool:
    return all(len(factor) <= 3 for factor, _ in factors(f.den, f.ring, f.hint))


def _is_plain(f: RationalFunction) -> bool:
    """Whether its ring sees each factor that cancels. To a ring a root is one more variable, free of its equation."""
    constants = [k for k, generator in enumerate(f.generators) if not generator.is_Symbol]
    if not constants:
        return True
    if any(isinstance(g, Root | sp.CRootOf | sp.Pow | LeftCoefficient) for g in f.generators):
        return False
    poles = dense.primitive(f.den, f.ring)
    return f.ring.domain.is_ZZ and not any(c.degree(k) > 0 for c in poles for k in constants)


def invert(transform: Parameter, *, variable: Any = None) -> ClosedForm:
    """The inverse Laplace transform of a rational function, in closed form.

    Rational roots stay rational, quadratic factors give radicals or ``cos`` and ``sin``, higher factors
    give a `RootSum`, and repeated roots give powers of ``x``. A polynomial part gives ``DiracDelta``.

    Parameters
    ----------
    transform : expression
    variable : symbol or name, optional
        By default ``s`` or, where `transform` has none, its only symbol.

    Returns
    -------
    ClosedForm
        A function of ``x``.

    See Also
    --------
    partial_fractions, laguerre_invert

    Examples
    --------
    >>> invert("1/((s + 1)**2*(s**2 + 2*s + 5))")
    f(x) = x*exp(-x)/4 - exp(-x)*sin(2*x)/8
    """
    found = ClosedForm(RationalFunction.in_variable(transform, variable)[0])
    if isinstance(transform, sp.Basic) and transform.has(sp.Float) and not found.regular.is_symbolic:
        warn_of_split_poles(found.regular, found.modes(64))
    return found
