"""A sum over the roots of a polynomial, as SymPy differentiates, integrates and prints it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits
from sympy.printing.precedence import PRECEDENCE

from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.generated_code import as_literal
from ruinsym.algebra.numbers.roots import real_coefficients, root_boxes
from ruinsym.algebra.precision.enclosures import Interval, enclose, interval_sign, is_complex, narrowest


class _Summand(sp.Lambda):
    """A part that holds the bound root. ``cse`` would lift pieces out, but of an iterable it walks only the items."""

    def __iter__(self) -> Iterator[sp.Symbol]:
        return iter(self.free_symbols)

    def _sympyrepr(self, printer: Any) -> str:
        return str(printer._print(sp.Lambda(*self.args)))


class _Polynomial(sp.UnevaluatedExpr):
    """Closed in the same way. Its items are its coefficients, since `Poly` takes those of an iterable for them."""

    def __new__(cls, polynomial: sp.Expr, variable: sp.Symbol) -> "_Polynomial":
        return sp.Expr.__new__(cls, polynomial, variable)

    def __iter__(self) -> Iterator[sp.Expr]:
        return iter(sp.Poly(*self.args).all_coeffs())

    def _eval_expand_basic(self, **hints: Any) -> sp.Expr:
        return self.args[0]

    def _sympyrepr(self, printer: Any) -> str:
        return str(printer._print(self.args[0]))


class SumOverRoots(ExactNumber, sp.RootSum):
    """A `RootSum` that never factors its polynomial, whose roots move with its symbols, and whose digits are right.

    Examples
    --------
    >>> r, x = sp.symbols("r x")
    >>> total = SumOverRoots(r**3 + r + 1, sp.Lambda(r, sp.exp(r * x)), r)
    >>> sp.integrate(total, (x, 0, 1)).evalf(10)
    2.565288021
    """

    has_all_digits = True

    def __new__(cls, polynomial: sp.Expr, function: sp.Lambda, variable: sp.Symbol) -> sp.Expr:
        polynomial = polynomial.args[0] if isinstance(polynomial, _Polynomial) else polynomial
        function = sp.Lambda(*function.args)
        if polynomial.has(sp.Float, sp.I):
            given = sp.Poly(polynomial, variable, domain="EX").all_coeffs()
            polynomial = sp.Poly(real_coefficients(given), variable).as_expr()
        poly = sp.PurePoly(polynomial, variable)
        if poly.degree() < 1:
            return sp.S.Zero
        if poly.degree() <= 4 and cls._is_func_rational(poly, function):
            return sp.RootSum(polynomial, function, variable)
        return cls._new(poly, function, False)

    def __getnewargs__(self) -> tuple:
        return self.expr, self.fun, self.poly.gen

    @cached_property
    def args(self) -> Any:
        return _Polynomial(self.expr, self.poly.gen), _Summand(*self.fun.args), self.poly.gen

    @cached_property
    def coefficients(self) -> sp.Tuple:
        """Those of the polynomial, highest power first."""
        return sp.Tuple(*self.poly.all_coeffs())

    def _hashable_content(self) -> tuple:
        return self.coefficients, self.fun

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return list(dict.fromkeys((self.poly.gen, *self.fun.variables)))

    def _over(self, summand: sp.Expr) -> sp.Expr:
        function = sp.Lambda(self.fun.variables, summand)
        return self._new(self.poly, function, False) if summand != 0 else sp.S.Zero

    def _at_roots(self, part: sp.Expr, bits: int) -> list[Interval]:
        boxes = root_boxes(self.coefficients.args, bits)
        return [enclose(part, bits, {self.fun.variables[0]: box}) for box in boxes]

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the sum."""
        first, *others = self._at_roots(self.fun.expr, bits)
        total = sum(others, first)
        return total if self.fun.expr.has(sp.I) or interval_sign(total.imag) else total.real

    def _eval_is_extended_real(self) -> bool | None:
        return not is_complex(self.enclosure(64)) or None if self.is_number else None

    def doit(self, **hints: Any) -> sp.Expr:
        return super().doit(**hints) if self.poly.degree() <= 2 else self  # Cardano's radicals help no one

    def _is_bound(self, part: Any) -> bool:
        is_compound = isinstance(part, sp.Expr) and not part.is_Symbol
        return is_compound and not part.free_symbols.isdisjoint(self.bound_symbols)

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr | None:
        return self if old in (self.fun, self.args[1], *self.bound_symbols) or self._is_bound(old) else None

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        """SymPy's integrators name exp(r*x) and take it for a function of x alone, so such parts must stay."""
        if isinstance(rule, dict):
            rule = {old: new for old, new in rule.items() if not self._is_bound(old)}
        return super()._xreplace(rule)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """A root r of P moves at the speed -(dP/dsymbol)/P'(r)."""
        (r,), summand = self.fun.variables, self.fun.expr
        polynomial = self.poly.as_expr(r)
        speed = -polynomial.diff(symbol) / polynomial.diff(r)
        return self._over(summand.diff(symbol) + (speed * summand.diff(r) if speed != 0 else 0))

    def _eval_Integral(self, *limits: Any, **assumptions: Any) -> sp.Expr:
        """The sum of the integrals, where the roots stay put and the summand is a polynomial times an exponential."""
        plain = AddWithLimits.__new__(sp.Integral, self, *limits, **assumptions)
        (t, *ends), *outer = plain.limits
        parts = [_primitive(term, t) for term in sp.Add.make_args(sp.expand_mul(self.fun.expr, deep=False))]
        if t in self.poly.free_symbols or not all(part and self._is_usable(part[1], ends) for part in parts):
            return plain
        primitive = sp.Add(*(part[0] for part in parts if part))
        values = [sp.S.Zero if end.is_infinite else primitive.xreplace({t: end}) for end in ends]
        total = self._over(values[-1] - sum(values[:-1]) if ends else primitive)
        return sp.Integral(total, *outer) if outer else total

    def _is_usable(self, rate: sp.Expr, ends: list[sp.Expr]) -> bool:
        """Whether a primitive divides by no rate that is 0, and vanishes at any infinite end."""
        infinite = [end for end in ends if end.is_infinite]
        if self.poly.free_symbols or rate.free_symbols - set(self.fun.variables):
            return not infinite
        boxes = self._at_roots(rate, 128)
        decays = all(interval_sign(box.real) == -sp.sign(end) for box in boxes for end in infinite)
        return decays and (rate == 0 or all(interval_sign(abs(box)) for box in boxes))

    def _latex(self, printer: Any) -> str:
        (r,) = self.fun.variables
        summand = printer.parenthesize(self.fun.expr, PRECEDENCE["Mul"], strict=True)
        return rf"\left(\sum_{{{printer._print(r)} \colon {printer._print(self.poly.as_expr(r))} = 0}} {summand}\right)"

    def written_out(self) -> sp.Expr | None:
        """One real term for each real root and each conjugate pair."""
        if self.is_number or self.poly.free_symbols or self.fun.expr.has(sp.I):
            return super().written_out()
        (r,), terms = self.fun.variables, []
        real = {symbol: sp.Dummy(real=True) for symbol in self.free_symbols}
        weight, rest = self.fun.expr.xreplace(real).as_independent(*real.values(), as_Add=False)
        for k, box in enumerate(root_boxes(self.coefficients.args, 64)):
            if (side := interval_sign(box.imag)) != -1:
                factor = narrowest(lambda bits, k=k: self._at_roots(weight, bits)[k], 56)  # type: ignore[misc]
                term = as_literal(factor * 2 if side else factor) * rest.xreplace({r: as_literal(box)})
                terms.append(term.as_real_imag()[0] if side else term)
        total = sp.Add(*terms)
        return None if total.has(sp.re, sp.im, sp.arg) else total.xreplace({v: k for k, v in real.items()})


def _primitive(term: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The primitive of p(t) exp(at), which is exp(at) (p/a - p'/a^2 + ...), and the rate a."""
    weight, rest = term.as_independent(t, as_Add=False)
    waves, others = sp.sift(sp.Mul.make_args(rest), lambda factor: factor.func is sp.exp, binary=True)
    rate, polynomial = sp.Add(*(wave.exp.diff(t) for wave in waves)), sp.Mul(*others)
    if rate.has(t) or not polynomial.is_polynomial(t):
        return None
    if rate == 0:
        return sp.integrate(term, t), rate
    steps = [(-1) ** k * polynomial.diff(t, k) / rate ** (k + 1) for k in range(sp.degree(polynomial, t) + 1)]
    return weight * sp.Add(*steps) * sp.Mul(*waves), rate
