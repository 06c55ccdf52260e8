"""A formula with its like terms gathered, its coefficients at their shortest and its common factors drawn out.

A sum in s keeps its terms apart, since it may be a series or partial fractions.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import is_explicit
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.text.coefficients import Coefficients
from ruinsym.algebra.text.collecting import factored, is_positive, is_rational, term_count, with_sign_inside
from ruinsym.algebra.text.names import Call, Name, of_kind
from ruinsym.algebra.text.shapes import (
    bases,
    from_powers,
    is_negative,
    is_opaque,
    length,
    negative,
    over,
    powers,
    product,
    raised,
    rebuilt,
    split,
    total,
)
from ruinsym.algebra.text.style import growth, term_widths
from ruinsym.memory import remembered

LINE = 56  # printed characters of one term, which leaves room for a label on a line of 70
_SPREAD = 200  # terms that a product of sums may be multiplied out to
_GAIN = 1.5  # symbols that drawing out a factor must save

Terms = dict[sp.Expr, sp.Expr]  # what is no coefficient, and its coefficient


class Shortener:
    """Shortens formulas in named roots. `ratios` may take the place of some symbols."""

    def __init__(self, coefficients: Coefficients, ratios: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.coefficients, self.positive, self.ratios = coefficients, coefficients.positive, ratios

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if expr.is_Atom or expr.is_number or is_opaque(expr):
            return expr
        if is_rational(expr) and not expr.has(s):
            found = self._constant(expr) if _is_coefficient(expr) else self._sum(expr)
            return total([with_sign_inside(found, self.positive)])
        if expr.is_Mul or (expr.is_Add and not expr.has(sp.Order)) or (expr.is_Pow and expr.exp.is_Integer):
            return total([self._sum(expr)])
        if isinstance(expr, sp.exp):
            return sp.exp(power := self._sum(expr.exp), evaluate=power == 0)
        if isinstance(expr, sp.log) and _is_coefficient(expr.args[0]):
            return self._logarithm(self(expr.args[0]))
        if expr.is_Pow and expr.exp.is_Rational and expr.base.is_Mul:
            return self._root(self(expr.base), expr.exp)
        if isinstance(expr, sp.Rel) and expr.rhs == 0:
            return self._compared(expr)
        return rebuilt(expr, self)

    def _logarithm(self, argument: sp.Expr) -> sp.Expr:
        """A common power of positive factors goes in front."""
        number, factors = powers(argument)
        k = math.gcd(*factors.values())
        if number != 1 or k < 2 or not all(is_positive(base, self.positive) for base in factors):
            return sp.log(argument, evaluate=False)
        root = from_powers(number, {base: j // k for base, j in factors.items()})
        return product(k, sp.log(root, evaluate=False))

    def _root(self, radicand: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        """The root of a product, with its positive factors apart."""
        known, rest = split(radicand, lambda base: is_positive(base, self.positive))
        number, factors = powers(known)
        factors[product(sp.sign(number), rest)] = 1
        parts = (raised(base, k * exponent) for base, k in factors.items() if base != 1)
        return product(abs(number) ** exponent, *parts)

    def _compared(self, expr: sp.Rel) -> sp.Rel:
        """A comparison with 0, without minus signs and the factors whose symbols make them positive.

        What a model assumes does not count, since the comparison may be there to test it.
        """
        known, rest = split(self(expr.lhs), is_positive)
        right, left = sp.sift(sp.Add.make_args(rest if known != 0 else known), is_negative, binary=True)
        sides = total(left), negative(total(right))
        return expr.func(*(sides[::-1] if is_negative(known) else sides), evaluate=False)

    def equation(self, coefficients: Sequence[sp.Expr], variable: sp.Symbol) -> sp.Expr:
        """The left side of a polynomial equation, without denominators or a common factor."""
        terms = {variable**k: c for k, c in enumerate(reversed(coefficients))}
        if not all(map(is_rational, coefficients)):
            return total(product(self(c), power) for power, c in terms.items())
        return split(self._drawn(terms, True), lambda base: not base.has(variable))[1]

    def _coefficient(self, expr: sp.Expr) -> sp.Expr:
        return self.coefficients(expr, self.ratios)

    def _constant(self, expr: sp.Expr) -> sp.Expr:
        """A coefficient that stands alone may keep the terms that it is given in, if those are about as short."""
        found, terms = self._coefficient(expr), sp.Add.make_args(expr)
        apart = total(map(self._coefficient, terms)) if len(set(map(sp.denom, terms))) > 1 else found
        return apart if length(apart) <= length(found) + 1 else found

    @remembered
    def _sum(self, expr: sp.Expr, is_flat: bool = False) -> sp.Expr:
        """A sum or a product. If `is_flat` it goes into a fraction, so its own denominators are drawn out."""
        return (is_flat and self._in_factors(expr)) or self._shortest(expr, is_flat)

    def _in_factors(self, expr: sp.Expr) -> sp.Expr | None:
        """A rational function of the variable as the product of its factors, if it has a pole or that is shorter."""
        if not (is_rational(expr) and expr.has(s, x)):
            return None
        constant, moving = split(found := factored(expr, self.positive, 0), _is_coefficient)
        orders = list(bases(moving).values())
        if orders == [1] or (min(orders, default=1) > 0 and length(found) > length(expr)):
            return None
        return product(constant, *(raised(self._sum(base, True), k) for base, k in bases(moving).items()))

    def _shortest(self, expr: sp.Expr, is_flat: bool) -> sp.Expr:
        has_roots = self.coefficients.families_in(expr)
        if is_flat and has_roots and (expr.has(sp.exp) or (expr.has(s) and is_rational(expr))):
            return self._monic(self._terms(_spread(expr, sp.exp if expr.has(sp.exp) else s)))
        forms = [self._terms(form) for form in dict.fromkeys([expr, _spread(expr, sp.exp)])]
        choices = [self._drawn(terms, is_flat) for terms in (*forms, self._paired(forms[-1])) if terms]
        if has_roots and len(forms[0]) == 2 and all(rest.has(sp.exp) for rest in forms[0]):
            choices += filter(_fits, [self._monic(forms[0])])
        return min(choices, key=length)

    def _monic(self, terms: Terms) -> sp.Expr:
        """A sum as a multiple of one that starts from 1, unless that is longer: ratios of residues are short."""
        lead, plain = terms[max(terms, key=lambda rest: bases(rest).get(s, 0))], self._drawn(terms, True)
        if self._coefficient(lead) == 0:
            return plain
        ratios = self._drawn({rest: c / lead for rest, c in terms.items()}, True)
        monic = self._unmixed(product(self._coefficient(lead), ratios), True)
        best = min(plain, monic, key=lambda form: length(split(form, _is_coefficient)[1]))
        # The dominant term of a sum of exponentials should be positive.
        sums = [base for base in bases(best) if base.is_Add and base.has(sp.exp)]
        if len(sums) == 1 and is_negative(min(sums[0].args, key=growth)):
            return product(-1, over(best, sums[0]), negative(sums[0]))
        return best

    def _terms(self, expr: sp.Expr) -> Terms:
        found: Terms = {}
        for term in sp.Add.make_args(expr):
            coefficient, rest = split(term, _is_coefficient)
            parts, is_fraction = [coefficient], any(k < 0 for k in bases(rest).values())
            for base, k in bases(_with_one_exponential(rest)).items():
                short = self._sum(base, is_fraction) if base.is_Add and not base.is_number else self(base)
                if short.is_Add and len(bases(term)) > 1:  # it has its parentheses anyway
                    short = _with_factor(short.args, sp.numer(_common(short.args, False)))
                parts.append(raised(short, k))
            coefficient, rest = split(self._with_one_root(_with_one_surd(product(*parts))), _is_coefficient)
            found[rest] = found.get(rest, sp.S.Zero) + sp.Mul(*sp.Mul.make_args(coefficient))
        return found

    def _with_one_root(self, term: sp.Expr) -> sp.Expr:
        """A product with the root of a ratio for the roots of its symbols, if that is shorter."""
        rest, roots = split(term, lambda b: not (b.is_Pow and b.exp.is_Rational and b.base.is_Symbol))
        roots = roots.doit()
        return product(rest, min(roots, roots.xreplace(self.ratios), key=length))

    def _paired(self, terms: Terms) -> Terms | None:
        """a e^(u + v) + b e^(u - v) as e^u ((a + b) cosh v + (a - b) sinh v)."""
        found: Terms = {}
        for rest, coefficient in terms.items():
            waves = [(b, r) for b, k in bases(rest).items() if k == 1 for r in self._radicals_in(b)]
            for part, weight in self._hyperbolic(rest, *waves[0]) if len(waves) == 1 else [(rest, 1)]:
                found[part] = found.get(part, sp.S.Zero) + weight * coefficient
        return found if len(found) <= len(terms) and found != terms else None

    def _hyperbolic(self, term: sp.Expr, wave: sp.exp, radical: sp.Expr) -> list[tuple[sp.Expr, int]]:
        even = wave.exp.xreplace({radical: sp.S.Zero})
        odd = self._sum(sp.together(sp.expand_mul(wave.exp - even)))
        odd, side = (negative(odd), -1) if is_negative(odd) else (odd, 1)
        shared = product(over(term, wave), self(sp.exp(even, evaluate=even == 0)))
        return [(product(shared, f(odd, evaluate=False)), k) for f, k in ((sp.cosh, 1), (sp.sinh, side))]

    def _radicals_in(self, wave: sp.Expr) -> list[sp.Expr]:
        """The square root in symbols that an exponent is linear in, if there is one."""
        if not isinstance(wave, sp.exp):
            return []
        if is_rational(wave.exp):
            return [r for r in self.coefficients.radicals if wave.has(r) and not wave.exp.diff(r).has(r)]
        surds = (b for b, k in bases(wave.exp).items() if k == 1 and b.is_Pow and b.exp == sp.S.Half)
        return [surd for surd in surds if surd.free_symbols and not surd.has(x)][:1]

    def _drawn(self, terms: Terms, is_flat: bool) -> sp.Expr:
        """The sum, with what its terms share in front if that is shorter."""
        parts: list[sp.Expr] = []
        for rest, c in terms.items():
            found = self._coefficient(c)
            is_summed = any(name.traits.run for name in found.atoms(Name)) and rest.has(sp.exp)
            is_power = len(terms) > 1 and rest.as_base_exp()[0] in (s, x)
            if is_power or (is_summed and max(map(term_count, bases(found))) > 2):
                found = with_sign_inside(found, self.positive)
            if rest == 1 and not is_flat and (apart := self._constant(c)) != found:
                parts += sp.Add.make_args(apart)
            elif found != 0:
                parts.append(_with_one_power(product(found, rest)))
        if is_flat:
            return self._cleared(parts)
        groups = sp.sift(parts, lambda part: frozenset(b for b in bases(part) if isinstance(b, sp.exp)))
        grouped = total(_with_common_factor(some) if waves else total(some) for waves, some in groups.items())
        choices = [parts, *[sp.Add.make_args(grouped)] * (len(parts) > len(groups) > 1)]
        return min(map(_with_common_factor, choices), key=length)

    def _cleared(self, parts: Sequence[sp.Expr]) -> sp.Expr:
        """A sum as a multiple of one without denominators."""
        if len(parts) < 2:
            return parts[0] if parts else sp.S.Zero
        whole = _common(parts, True)
        inside = [self._unmixed(over(part, whole)) if self.ratios else over(part, whole) for part in parts]
        return product(whole, _with_factor(inside, sp.numer(_common(inside, False))))

    def _unmixed(self, term: sp.Expr, may_divide: bool = False) -> sp.Expr:
        """A term that has met another factor, as rho theta has, with its coefficient shortened again."""
        coefficient, rest = split(term, _is_coefficient)
        found = with_sign_inside(self._coefficient(coefficient), self.positive)
        return product(rest, found) if may_divide or all(k > 0 for k in bases(found).values()) else term


class TermByTerm(Shortener):
    """Leaves the terms of a formula apart, and tidies only exponents, logarithms and exact numbers."""

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        is_plain = isinstance(expr, sp.exp | sp.log) or (expr.is_Mul and expr.free_symbols <= {x})
        if is_plain and not expr.has(sp.Float, ExactNumber, sp.Sum, sp.Integral):
            return Shortener(self.coefficients, {})(expr)
        return expr if isinstance(expr, ExactNumber) else rebuilt(expr, self)


def _is_coefficient(expr: sp.Basic) -> bool:
    return is_rational(expr) and not expr.has(s, x) and not of_kind(expr, "bound", "unknown")


def _with_one_exponential(term: sp.Expr) -> sp.Expr:
    """A product in which the constant exponentials are one, so that their exponents may cancel."""
    rest, waves = split(term, lambda base: not isinstance(base, sp.exp) or base.has(x))
    exponent = sp.Add(*(k * wave.exp for wave, k in bases(waves).items()))
    return product(rest, sp.exp(exponent, evaluate=exponent == 0)) if len(bases(waves)) > 1 else term


def _with_one_surd(term: sp.Expr) -> sp.Expr:
    """A product whose sums of square roots of numbers are one positive sum."""
    rest, surd = split(term, lambda base: not (base.is_number and is_explicit(base)))
    if not any(base.is_Add for base in bases(surd)):
        return term
    content, surd = sp.expand(sp.radsimp(surd.doit())).as_content_primitive()
    return product(rest, content, surd) if sign(surd) != -1 else product(rest, -content, -surd)


def _with_one_power(term: sp.Expr) -> sp.Expr:
    """A product with r^k r^n as r^(n + k), for a symbol r and a whole k."""
    for power in [f for f, k in bases(term).items() if k == 1 and f.is_Pow and f.exp.has(x)]:
        if power.base.is_Symbol and (k := bases(term).get(power.base)):
            term = product(over(term, power), power.base**-k, raised(power.base, power.exp + k))
    return term


def _fits(expr: sp.Expr) -> bool:
    return max(term_widths(expr)) <= LINE


def _with_common_factor(parts: Sequence[sp.Expr]) -> sp.Expr:
    """A sum with a factor in front, if that saves enough or goes before a sum sign, and still fits a line."""
    plain = total(parts) if len(parts) != 1 else parts[0]
    if len(parts) < 2 or plain.has(s):
        return plain
    whole, shared = _common(parts, True), _common(parts, False)
    gain = 0 if whole == shared and not sp.denom(whole).is_number else _GAIN
    choices = [_with_factor(parts, factor) for factor in dict.fromkeys([whole, shared])]
    worthy = filter(_fits, (c for c in choices if length(c) + gain <= length(plain) or _is_one_sum(c)))
    return min(worthy, key=lambda choice: length(choice) + _GAIN * (choice != choices[0]), default=plain)


def _is_one_sum(expr: sp.Expr) -> bool:
    """Whether it is a multiple of terms that go under one sum sign."""
    return any(base.is_Add and len(term_widths(base)) == 1 for base in bases(expr))


def _with_factor(parts: Sequence[sp.Expr], factor: sp.Expr) -> sp.Expr:
    return product(factor, total(over(part, factor) for part in parts))


def _common(parts: Sequence[sp.Expr], clears: bool) -> sp.Expr:
    """The factor that all parts share, or if it `clears` with every denominator but the slopes at roots."""
    numbers, factors = zip(*map(powers, parts), strict=True)
    found = {}
    for base in {base for some in factors for base in some}:
        exponents = [some.get(base, 0) for some in factors]
        is_cleared = clears and not (isinstance(base, Call) and is_rational(base))
        found[base] = min(exponents) if is_cleared or min(exponents) > 0 else min(max(exponents), 0)
    under = (math.lcm if clears else math.gcd)(*(number.q for number in numbers))
    side = -1 if all(number < 0 for number in numbers) else 1
    return from_powers(sp.Rational(side * math.gcd(*(number.p for number in numbers)), under), found)


def _spread(expr: sp.Expr, held: Any) -> sp.Expr:
    """A formula in which the sums that hold the variable s, or the function exp, are multiplied out."""
    if expr.is_Add:
        return total(_spread(term, held) for term in expr.args)
    sums = {base: k for base, k in bases(expr).items() if base.is_Add and base.has(held)}
    sums = {base: k for base, k in sums.items() if k == 1 or (k > 0 and held == s)}
    if not sums or term_count(from_powers(sp.S.One, sums)) > _SPREAD:
        return expr
    first = next(iter(sums))
    return total(_spread(product(over(expr, first), term), held) for term in first.args)
