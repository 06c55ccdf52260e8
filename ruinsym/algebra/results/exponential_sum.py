"""Exponential polynomials, evaluated and printed from enclosures of their rates and coefficients."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.substitution import refuse_symbols, substitute
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials import term_algebra
from ruinsym.algebra.exponentials.decimals import decimal_terms, dominant_first
from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.exponentials.modes import Mode, value_at
from ruinsym.algebra.exponentials.operators import applied, grouped, integrated, solved, ungrouped
from ruinsym.algebra.exponentials.real_form import enclosed_terms, real_terms, worked_out
from ruinsym.algebra.exponentials.term_algebra import Terms, collected
from ruinsym.algebra.exponentials.terms import RootTerm, Term, in_waves
from ruinsym.algebra.numbers.atoms import Deferred, is_written
from ruinsym.algebra.numbers.constants import Constant, Refining, folded, real_constant
from ruinsym.algebra.numbers.zero_test import vanishes
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.precision.enclosures import (
    PRINTED_DIGITS,
    Interval,
    Number,
    approximate,
    bits_for,
    carried,
    context,
    converge,
    enclose,
    interval_sign,
    intervals,
    is_complex,
    midpoint,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function, to_float64
from ruinsym.algebra.steps import Names, Step
from ruinsym.algebra.text import typesetting
from ruinsym.errors import RuinsymError, shown

_FLOAT_BITS = 64


def _slope_modes(source: Refining, bits: int) -> list[Mode]:
    return applied(source(bits), [1, 0], intervals(bits + 32))


def _integral_modes(source: Refining, bits: int) -> list[Mode]:
    return integrated(source(bits), intervals(bits + 32))


def _root_and_coefficient(fingerprint: int, f: "ExponentialSum", bits: int) -> list[Interval]:
    """Four values a mode: its root and its coefficient, and for a pair their conjugates.

    The `fingerprint` keeps the atoms of two functions apart in SymPy's caches, without a comparison of the two.
    """
    found = []
    for root, _, c in f._ordered_modes(bits):
        pair = [root, c / 2] if is_complex(root) else [root, c]
        found += [*pair, *(v.ctx.mpc(v.real, -v.imag) for v in pair)]
    return found


def _parts(source: Refining, bits: int) -> list[Interval]:
    return [part for m in source(bits) for v in (m.root, m.coefficient) for part in (v.real, v.imag)]


class ExponentialSum(Function):
    """The sum of the modes ``source(bits)``, whose number and order do not depend on `bits`.

    `initial` has those of f(0), f'(0), ... that are known exactly. Formulas print in decimals.
    """

    _float_bits = 128
    _is_written = False  # whether its terms have formulas; otherwise they print in decimals
    _cached: tuple[str, ...] = ("terms", "parts", "expr", "_float_sum")

    def __init__(self, source: Refining, initial: Sequence[sp.Expr] = ()) -> None:
        self.source, self.initial = source, tuple(initial)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in self._cached}

    def _key(self) -> Hashable:
        return self.source

    def __eq__(self, other: Any) -> bool:
        """Equal closed forms are equal, whether they are held as terms or as a fraction."""
        is_sum = isinstance(other, ExponentialSum)
        if is_sum and (self.rational_transform is None) != (other.rational_transform is None):
            return (gap := self._plus(other * -1)) is not None and gap.degree == 0 and not gap.impulses
        return super().__eq__(other)

    __hash__ = Function.__hash__

    @property
    def is_exponential(self) -> bool:
        return True

    @property
    def order_at_zero(self) -> int:
        return next((k for k, value in enumerate(self.initial) if sign(value) != 0), len(self.initial))

    @property
    def extent(self) -> float:
        return extent_of(self.modes(_FLOAT_BITS))

    def modes(self, bits: int) -> list[Mode]:
        return list(self.source(bits))

    def _ordered_modes(self, bits: int) -> list[Mode]:
        """The modes in an order that is the same at any precision and in any process."""
        return self.modes(bits)

    @cached_property
    def parts(self) -> Sequence[Term]:
        """Its terms in atoms, on which the algebra works. A conjugate pair gives two complex ones."""
        return self._deferred_parts()

    def _continued(self, rates: Any, row: np.ndarray) -> np.ndarray:
        return sum((rates.of(term.expr, {x: row}) for term in self.parts), rates.of(sp.S.Zero))

    def _deferred_parts(self) -> list[Term]:
        plain: Any = self._plain()
        source = Refining(_root_and_coefficient, self._fingerprint(), plain)
        rates, found = dict[Any, list](), []
        for k, (root, power, _) in enumerate(plain._ordered_modes(_FLOAT_BITS)):
            values = [Deferred(source, 4 * k + j) for j in range(4)]
            own = values[::2] if is_complex(root) else [values[0] if interval_sign(root) != 0 else sp.S.Zero]
            same = rates.setdefault(root._mpci_ if is_complex(root) else root._mpi_, own)
            found += [Term(c, power, rate) for c, rate in zip(values[1::2], same, strict=False)]
        return found

    def enclosure(self, point: sp.Expr, bits: int) -> Interval:
        modes = self.modes(bits)
        if point == 0 and self.initial:
            return enclose(self.initial[0], bits)
        return value_at(modes, enclose(point, bits + 32))

    def _at(self, point: sp.Expr) -> sp.Expr:
        return self.initial[0] if point == 0 and self.initial else super()._at(point)

    @cached_property
    def terms(self) -> Sequence[Term | RootTerm]:
        """The exact terms in real form, dominant first, each number a `Constant` or its negative."""
        source = Refining(_parts, self.source)
        sure = all(interval_sign(part) is not None for part in source(64))
        found = source(64 if sure else 1024)  # what still holds zero then is zero
        parts = [folded(Constant(source, k)) if interval_sign(v) else sp.S.Zero for k, v in enumerate(found)]
        modes = self.modes(64)
        numbers = {id(mode): parts[4 * k : 4 * k + 4] for k, mode in enumerate(modes)}
        return [term for mode in dominant_first(modes) for term in in_waves(mode.power, *numbers[id(mode)])]

    @cached_property
    def expr(self) -> sp.Expr:
        return sp.Add(*(term.expr for term in self.terms), *self._impulse_exprs())

    def _impulse_exprs(self) -> list[sp.Expr]:
        return [c * sp.DiracDelta(x, k) for k, c in enumerate(reversed(self.impulses)) if c != 0]

    @property
    def transform(self) -> sp.Expr:
        return sp.Add(*(term.transform for term in self.terms))

    def _shown(self, digits: int | None) -> tuple[Sequence[Term | RootTerm], list[sp.Expr]]:
        """The terms to print, and the impulses that come after them."""
        if digits is None and self._is_written:
            return self.terms, self._impulse_exprs()
        digits = PRINTED_DIGITS if digits is None else digit_count(digits)
        impulses = [typesetting.with_decimals(impulse, digits) for impulse in self._impulse_exprs()]
        if self.free_symbols:
            return [typesetting.term_with_decimals(term, digits) for term in self.terms], impulses
        return decimal_terms(self.modes, digits), impulses

    def decimal(self, digits: int = 6) -> sp.Expr:
        terms, rest = self._shown(digit_count(digits))
        return sp.Add(*(term.expr for term in terms), *rest)

    @property
    def _printed(self) -> sp.Expr:
        return self._in_digits(None)

    def _in_digits(self, digits: int | None) -> sp.Expr:
        return typesetting.for_print(*self._shown(digits))

    def text(self, digits: int | None = None) -> str:
        return typesetting.text_sum(*self._shown(digits))

    @cached_property
    def _float_sum(self) -> FloatSum:
        return FloatSum.of(self.modes(self._float_bits))

    def estimate(self, point: sp.Expr, digits: int) -> Measured:
        value = self._value(point, digits)
        return Measured(value, value.context.ldexp(abs(value), -bits_for(digits)))

    def _value(self, point: sp.Expr, digits: int, spare: int = 2048) -> Number:
        self.modes(self._float_bits)
        if point == 0 and self.initial:
            return approximate(self.initial[0], bits_for(digits))
        what = f"{self.name}({shown(point)})"
        return converge(lambda bits: self.enclosure(point, bits), bits_for(digits), what, spare=spare)

    def _rough(self, points: np.ndarray) -> Measured:
        return self._estimates(points, refine=False)

    def _estimates(self, points: np.ndarray, refine: bool = True) -> Measured:
        values, errors, safe = self._float_sum.measured(points)
        if not refine:
            safe = np.isfinite(points)
        if self.initial and len(points) and points.min() == 0:
            safe[points == 0] = False
        if not safe.all():
            distinct, places = np.unique(points[~safe], return_inverse=True)
            values[~safe] = np.array([self._float(point) for point in distinct.tolist()])[places]
            errors[~safe] = np.abs(values[~safe]) * 2.0**-52
        return Measured(values, errors)

    def _floats(self, points: np.ndarray) -> np.ndarray:
        return self._estimates(points).value

    def _float(self, point: float) -> float:
        value = self._limit() if point == math.inf else self._value(sp.Rational(point), 12)
        return to_float64(value, self.name, point)

    def _limit(self) -> Number:
        lasting = [mode for mode in self.modes(self._float_bits) if interval_sign(mode.root.real) != -1]
        if any(mode.power or is_complex(mode.root) or interval_sign(mode.root) != 0 for mode in lasting):
            raise RuinsymError(f"u is infinite, and {self.name} has no finite limit")
        return sum((midpoint(mode.coefficient) for mode in lasting), context(64).zero)

    def _closing_steps(self, names: Names) -> list[Step]:
        return [
            names.transform("Partial fractions, from the residues at its poles", self.transform),
            names.function("Inverse, term by term", self.expr),
        ]

    def _plain(self) -> Function:
        return ExponentialSum(self.source, self.initial)

    def _constant(self, value: sp.Expr) -> "ExponentialSum":
        """A constant function in the form that combines best with this one."""
        return TermSum([Term(value, 0, sp.S.Zero)] * (value != 0))

    def _by_terms(self, other: Any, operation: Callable[[Terms, Terms], list[Term]]) -> Function | None:
        """None where `other` has no terms, or they would be too many."""
        with suppress(RuinsymError):
            if isinstance(other, ExponentialSum) and not (self.impulses or other.impulses):
                return TermSum(operation(self.parts, other.parts))
        return None

    def _plus(self, other: Function) -> Function | None:
        """The sum, if it is of this kind."""
        return self._by_terms(other, lambda f, g: collected([*f, *g]))

    def _times(self, other: Function) -> Function | None:
        """The product, if it is of this kind."""
        return self._by_terms(other, term_algebra.product)

    def _convolved(self, other: Function) -> Function | None:
        return self._by_terms(other, term_algebra.convolution)

    def _inverse(self) -> Function | None:
        """1/f, if it is of this kind."""
        return None

    def _advanced(self, step: sp.Expr) -> Function:
        """x -> f(x + step) for a positive step."""
        return TermSum(term_algebra.advanced(self.parts, step))

    def _discounted_tail(self, rate: sp.Expr) -> Function:
        if any(vanishes(term.rate - rate) for term in self.parts):
            raise RuinsymError(f"the transform of {self.name} has a pole at {shown(rate)}")
        return TermSum(collected(term_algebra.own_terms(self.parts, [Term(sp.S.NegativeOne, 0, rate)])))

    def _derivative(self) -> "ExponentialSum":
        return ExponentialSum(Refining(_slope_modes, self.source), self.initial[1:])

    def _antiderivative(self) -> "ExponentialSum":
        return ExponentialSum(Refining(_integral_modes, self.source), (sp.S.Zero, *self.initial))


class TermSum(ExponentialSum):
    """The sum of `parts`: terms c x^k e^(rx) whose rates and coefficients are any expressions, in atoms or symbols.

    They must be distinct and not zero, as `collected` leaves them, and a complex one needs its conjugate.

    Examples
    --------
    >>> from ruinsym.algebra.numbers.atoms import root_atoms
    >>> roots = root_atoms(RationalFunction.of("s**2 - 2"))
    >>> TermSum([Term(1 / root, 0, root) for root, _ in roots])
    f(x) = sqrt(2)*exp(sqrt(2)*x)/2 - sqrt(2)*exp(-sqrt(2)*x)/2
    """

    _float_bits = 64
    _cached = ("terms", "expr", "_float_sum", "source", "initial", "rational", "free_symbols")

    def __init__(self, parts: Iterable[Term]) -> None:
        self.parts = tuple(Term(sp.S(c), power, sp.S(rate)) for c, power, rate, *_ in parts)

    def _like(self, parts: Iterable[Term]) -> "TermSum":
        found = TermSum(parts)
        found.is_inline = self.is_inline
        return found

    def _key(self) -> Hashable:
        return frozenset(self.parts)

    @property
    def _numbers(self) -> sp.Tuple:
        return sp.Tuple(*(value for term in self.parts for value in (term.coefficient, term.rate)))

    @cached_property
    def free_symbols(self) -> set[sp.Symbol]:
        return self._numbers.free_symbols

    @cached_property
    def source(self) -> Refining:  # type: ignore[override]
        return Refining(enclosed_terms, self.parts)

    def modes(self, bits: int) -> list[Mode]:
        refuse_symbols(self.name, [self])
        return super().modes(bits)

    @property
    def _is_written(self) -> bool:  # type: ignore[override]
        return bool(self.free_symbols) or is_written(self._numbers)

    @cached_property
    def initial(self) -> tuple[sp.Expr, ...]:  # type: ignore[override]
        if (value := term_algebra.start(self.parts)).is_Rational or not self._is_written:
            return (value if value.is_Rational else real_constant(value),)
        value = worked_out(value)
        return (value.as_real_imag()[0] if value.has(sp.I) and value.is_number else value,)

    @property
    def degree(self) -> int:
        return sum({term.rate: term.power + 1 for term in sorted(self.parts, key=lambda t: t.power)}.values())

    @property
    def order_at_zero(self) -> int:
        return next((k for k in range(self.degree) if term_algebra.start(self.parts, k) != 0), 0)

    @cached_property
    def terms(self) -> Sequence[Term | RootTerm]:
        return real_terms(self.parts) if self._is_written else super().terms

    @property
    def explicit_terms(self) -> Sequence[Any]:
        return self.terms if self._is_written and not self.expr.has(sp.I) else ()

    @cached_property
    def rational(self) -> RationalFunction:
        """The transform as one fraction, which may be refused for its size."""
        return total([RationalFunction.of(term.transform) for term in self.terms])

    @property
    def regular(self) -> RationalFunction:
        return self.rational

    def _at(self, point: sp.Expr) -> sp.Expr:
        return self.expr.xreplace({x: point}) if point != 0 and self._is_written else super()._at(point)

    @property
    def _printed(self) -> sp.Expr:
        if self._numbers.has(sp.I, Deferred):
            return super()._printed
        return sp.Add(*(term.expr for term in self.parts))

    def _closing_steps(self, names: Names) -> list[Step]:
        return [names.function("Result", self._printed)]

    def _plain(self) -> Function:
        return TermSum(self.parts)

    def _inverse(self) -> Function | None:
        if self.degree != 1:
            return None
        return TermSum([Term(1 / self.parts[0].coefficient, 0, -self.parts[0].rate)])

    def _derivative(self) -> "TermSum":
        return self._like(term_algebra.derivative(self.parts))

    def _antiderivative(self) -> "TermSum":
        return self._like(term_algebra.convolution(self.parts, self._constant(sp.S.One).parts))

    def _slope(self, symbol: sp.Symbol) -> "TermSum":
        return self._like(term_algebra.slope(self.parts, symbol))

    def _substituted(self, values: Mapping[str, sp.Expr]) -> "TermSum":
        parts = [Term(*substitute(term[:3], values)) for term in self.parts]
        divisors = (p.base for term in parts for p in term.coefficient.atoms(sp.Pow) if p.exp.is_negative)
        if any(term.coefficient.has(sp.zoo, sp.nan) for term in parts) or any(map(vanishes, divisors)):
            raise RuinsymError(f"two roots of {self.name} meet at these values; give them to the model")
        return self._like(collected(parts))


def extent_of(modes: Sequence[Mode]) -> float:
    """Three times the scale of the fastest growth, or five times that of the slowest decay if that is less."""
    rates = [float(midpoint(mode.root.real)) for mode in modes]
    growth, decay = max(rates, default=0), min((-rate for rate in rates if rate < 0), default=0)
    scales = [3 / growth if growth > 0 else math.inf, 5 / decay if decay else math.inf]
    return min(scales) if any(rates) else 10.0


def _with_term(f: Function | None, coefficient: sp.Expr, rate: sp.Expr, bits: int) -> list[Mode]:
    term = Mode(enclose(rate, bits + 32), 0, enclose(coefficient, bits + 32))
    return ungrouped(grouped([*([] if f is None else f.modes(bits)), term], intervals(bits + 32)))


def by_modes(f: Function, zeros: int = 0) -> ExponentialSum:
    """Any numerical exponential polynomial as this kind, known to vanish at 0 to the order `zeros`."""
    return ExponentialSum(Refining(type(f).modes, f), [sp.S.Zero] * zeros)


def plus_exponential(f: Function | None, coefficient: sp.Expr, rate: sp.Expr) -> ExponentialSum:
    """f(x) + coefficient * exp(rate*x), for numbers that would swell in exact algebra."""
    return ExponentialSum(Refining(_with_term, f, coefficient, rate))


# Released pickles hold sums, products and tails that are refined by these, and numbers by their place in them.


def _sum_modes(f: Function, g: Function, bits: int) -> list[Mode]:
    return ungrouped(grouped([*f.modes(bits), *g.modes(bits)], intervals(bits + 32)))


def _product_modes(f: Function, g: Function, bits: int) -> list[Mode]:
    first, second = (ungrouped(grouped(h.modes(bits), intervals(bits + 32))) for h in (f, g))
    return [Mode(a + b, j + k, u * v) for a, j, u in first for b, k, v in second]


def _tail_modes(f: Function, rate: sp.Expr, bits: int) -> list[Mode]:
    iv = intervals(bits + 32)
    groups = solved(grouped(f.modes(bits), iv), carried(enclose(rate, bits + 32), iv))
    return [mode._replace(coefficient=-mode.coefficient) for mode in ungrouped(groups)]
