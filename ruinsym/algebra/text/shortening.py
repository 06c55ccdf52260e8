"""A formula with its like terms gathered, its coefficients at their shortest and its common factors drawn out.

A sum in s keeps its terms apart, since it may be a series or partial fractions.
"""

import math
from collections.abc import Mapping, Sequence

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import is_explicit
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.text.coefficients import Coefficients
from ruinsym.algebra.text.collecting import (
    factored,
    is_positive,
    is_rational,
    sign_given,
    term_count,
    with_sign_inside,
)
from ruinsym.algebra.text.names import Call, Name
from ruinsym.algebra.text.shapes import (
    Powers,
    from_powers,
    inverse,
    is_negative,
    length,
    negative,
    powers,
    product,
    rebuilt,
    total,
)
from ruinsym.algebra.text.style import growth, term_widths

LINE = 56  # printed characters of one term, which leaves room for a label on a line of 70
_SPREAD = 200  # terms that a product of sums may be multiplied out to
_GAIN = 1.5  # symbols that drawing out a factor must save

Terms = dict[sp.Expr, sp.Expr]  # what is no coefficient, and its coefficient


class Shortener:
    """Shortens formulas in named roots. `ratios` may take the place of some symbols."""

    def __init__(self, coefficients: Coefficients, ratios: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.coefficients, self.radicals, self.ratios = coefficients, coefficients.radicals, ratios
        self._known: dict[tuple, sp.Expr] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if expr.is_Atom or expr.is_number or expr.is_Order or isinstance(expr, sp.Derivative | sp.Subs):
            return expr
        if isinstance(expr, ExactNumber | sp.RootSum) and not isinstance(expr, MittagLeffler):
            return expr
        if _is_coefficient(expr):
            parts = self._parts(expr, sp.S.One, False, False)
            return total(
                parts if len(parts) > 1 else [with_sign_inside(parts[0], self.coefficients.positive)]
            )
        if expr.is_Add and expr.has(sp.Order):
            return total(map(self, expr.args))
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return total(
                [
                    with_sign_inside(self._sum(expr), self.coefficients.positive)
                    if is_rational(expr) and not expr.has(s)
                    else self._sum(expr)
                ]
            )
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
        if number != 1 or k < 2 or not all(is_positive(base, self.coefficients.positive) for base in factors):
            return sp.log(argument, evaluate=False)
        return product(
            sp.S(k), sp.log(from_powers(number, {b: j // k for b, j in factors.items()}), evaluate=False)
        )

    def _root(self, radicand: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        """The root of a product, with its positive factors apart."""
        number, factors = powers(radicand)
        apart = {
            b: k for b, k in factors.items() if is_rational(b) and is_positive(b, self.coefficients.positive)
        }
        rest = from_powers(sp.sign(number), {b: k for b, k in factors.items() if b not in apart})
        parts = (sp.Pow(b, k * exponent, evaluate=False) for b, k in (*apart.items(), (rest, 1)) if b != 1)
        return product(abs(number) ** exponent, *parts)

    def _compared(self, expr: sp.Rel) -> sp.Rel:
        """A comparison with 0, without minus signs and the factors whose symbols fix their sign.

        What a model assumes does not count, since the comparison may be there to test it.
        """
        number, factors = powers(self(expr.lhs))
        signs = {b: sign_given(b, frozenset()) if is_rational(b) else None for b in factors}
        side = sp.sign(number) * math.prod(known ** abs(factors[b]) for b, known in signs.items() if known)
        rest = from_powers(sp.S.One, {b: k for b, k in factors.items() if not signs[b]})
        right, left = sp.sift(sp.Add.make_args(rest), is_negative, binary=True)
        sides = total(left), negative(total(right))
        return expr.func(*(sides if side > 0 else sides[::-1]), evaluate=False)

    def equation(self, coefficients: Sequence[sp.Expr], variable: sp.Symbol) -> sp.Expr:
        """A polynomial, or the shortest multiple of it that ratios give."""
        plain = [self.coefficients(c, {}) if is_rational(c) else self(c) for c in coefficients]
        choices = [plain]
        if self.ratios and all(map(is_rational, coefficients)):
            named = [factored(c.xreplace(self.ratios), self.coefficients.positive) for c in plain]
            factor = inverse(_common([c for c in named if c != 0], True))
            choices += [[product(c, factor) for c in named], [self._coefficient(c) for c in coefficients]]
        sums = (
            total(
                product(with_sign_inside(c, frozenset()), variable**k) for k, c in enumerate(reversed(some))
            )
            for some in choices
        )
        return min(sums, key=length)

    def _coefficient(self, expr: sp.Expr) -> sp.Expr:
        return self.coefficients(expr, self.ratios)

    def _sum(self, expr: sp.Expr, is_flat: bool = False) -> sp.Expr:
        """A sum or a product. If `is_flat` it goes into a fraction, so its own denominators are drawn out."""
        if (key := (expr, is_flat)) not in self._known:
            if (
                is_flat
                and is_rational(expr)
                and any(k < 0 and b.has(s, x) for t in expr.args for b, k in powers(t)[1].items())
            ):
                top, bottom = expr.as_numer_denom()
                self._known[key] = product(
                    self._sum(_spread(top, True), True), inverse(self._sum(bottom, True))
                )
            elif is_flat and expr.has(s) and is_rational(expr) and self.coefficients.holds_roots(expr):
                self._known[key] = self._monic(self._terms(_spread(expr, True)))
            elif is_flat and expr.has(sp.exp) and self.coefficients.holds_roots(expr):
                self._known[key] = self._monic(self._terms(_spread(expr)))
            elif is_flat and (split := self._split(expr)) is not None:
                self._known[key] = split
            else:
                forms = [self._terms(form) for form in dict.fromkeys([expr, _spread(expr)])]
                forms += [paired for terms in forms[-1:] if (paired := self._paired(terms))]
                choices = [self._drawn(terms, is_flat) for terms in forms]
                if (
                    len(forms[0]) == 2
                    and all(rest.has(sp.exp) for rest in forms[0])
                    and self.coefficients.holds_roots(expr)
                ):
                    choices += [form for form in [self._monic(forms[0])] if max(term_widths(form)) <= LINE]
                self._known[key] = min(choices, key=length)
        return self._known[key]

    def _monic(self, terms: Terms) -> sp.Expr:
        """A sum as a multiple of one that starts from 1, unless that is longer: ratios of residues are short."""
        lead = terms[max(terms, key=lambda rest: powers(rest)[1].get(s, 0))]
        if self._coefficient(lead) == 0:
            return self._drawn(terms, True)
        monic = self._drawn({rest: c / lead for rest, c in terms.items()}, True)
        best = min(
            self._drawn(terms, True),
            self._unmixed(product(self._coefficient(lead), monic), True),
            key=lambda form: sum(length(b) for b in powers(form)[1] if not _is_coefficient(b)),
        )
        # The dominant term of a sum of exponentials should be positive.
        sums = [base for base in powers(best)[1] if base.is_Add and base.has(sp.exp)]
        if len(sums) == 1 and is_negative(min(sums[0].args, key=growth)):
            return product(best, inverse(sums[0]), sp.S.NegativeOne, negative(sums[0]))
        return best

    def _split(self, expr: sp.Expr) -> sp.Expr | None:
        """A polynomial in s as the product of its factors, unless that is longer."""
        if not (expr.is_Add and expr.has(s) and is_rational(expr)):
            return None
        number, factors = powers(factored(expr, self.coefficients.positive, 0))
        moving = {base: k for base, k in factors.items() if base.has(s)}
        if len(factors) == 1 and list(moving.values()) == [1]:
            return None
        parts = (sp.Pow(self._sum(base, True), k, evaluate=False) for base, k in moving.items())
        found = product(from_powers(number, {b: k for b, k in factors.items() if b not in moving}), *parts)
        return found if length(found) <= length(expr) else None

    def _terms(self, expr: sp.Expr) -> Terms:
        found: Terms = {}
        for term in sp.Add.make_args(expr):
            number, factors = powers(term)
            others = {base: k for base, k in factors.items() if not _is_coefficient(base)}
            parts = [from_powers(number, {b: k for b, k in factors.items() if b not in others})]
            is_fraction = any(k < 0 for k in others.values())
            for base, k in _with_one_exponential(others).items():
                short = self._sum(base, is_fraction) if base.is_Add and not base.is_number else self(base)
                if short.is_Add and len(factors) > 1:  # it has its parentheses anyway
                    short = _with_factor(short.args, sp.numer(_common(short.args, False)))
                parts.append(sp.Pow(short, k, evaluate=False))
            number, factors = powers(*self._with_surds_joined(*powers(*parts)))
            rest = from_powers(sp.S.One, {b: k for b, k in factors.items() if not _is_coefficient(b)})
            coefficient = sp.Mul(number, *(b**k for b, k in factors.items() if _is_coefficient(b)))
            found[rest] = found.get(rest, sp.S.Zero) + coefficient
        return found

    def _with_surds_joined(self, number: sp.Rational, factors: Powers) -> list[sp.Expr]:
        """A product with one factor for its numbers in square roots, and with a ratio under its other roots."""
        numbers = {base: k for base, k in factors.items() if base.is_number and is_explicit(base)}
        halves = {
            b: k
            for b, k in factors.items()
            if b.is_Pow and b.base.is_Symbol and b.base.is_positive and b.exp.is_Rational and b.exp.q == 2
        }
        found = [
            from_powers(number, {b: k for b, k in factors.items() if b not in numbers and b not in halves})
        ]
        surd = from_powers(sp.S.One, numbers)
        if any(base.is_Add for base in numbers):
            content, surd = sp.expand(sp.radsimp(surd.doit())).as_content_primitive()
            found += [content] if sign(surd) != -1 else [-content]
            surd = surd if sign(surd) != -1 else -surd
        root = sp.Mul(*(base**k for base, k in halves.items()))
        square, inside = powers(sp.Mul(*(b ** (2 * k) for b, k in halves.items())).xreplace(self.ratios))
        odd = from_powers(sp.S.One, {base: 1 for base, k in inside.items() if k % 2})
        if square == 1 and isinstance(odd, Name) and all(b.is_positive or k == 1 for b, k in inside.items()):
            root = product(sp.sqrt(odd, evaluate=False), *(base ** (k // 2) for base, k in inside.items()))
        return [*found, surd, root]

    def _paired(self, terms: Terms) -> Terms | None:
        """a e^(u + v) + b e^(u - v) as e^u ((a + b) cosh v + (a - b) sinh v)."""
        found: Terms = {}
        for rest, coefficient in terms.items():
            waves = [(b, r) for b, k in powers(rest)[1].items() if k == 1 for r in self._radicals_in(b)]
            if len(waves) != 1:
                found[rest] = found.get(rest, sp.S.Zero) + coefficient
                continue
            (wave, radical), side = waves[0], 1
            even = wave.exp.xreplace({radical: sp.S.Zero})
            odd, even = self._sum(sp.together(sp.expand_mul(wave.exp - even))), self._sum(even)
            if is_negative(odd):
                odd, side = negative(odd), -1
            shared = product(rest, inverse(wave), sp.exp(even, evaluate=False) if even != 0 else sp.S.One)
            for function, weight in ((sp.cosh, 1), (sp.sinh, side)):
                part = product(shared, function(odd, evaluate=False))
                found[part] = found.get(part, sp.S.Zero) + weight * coefficient
        return found if len(found) <= len(terms) and found != terms else None

    def _radicals_in(self, wave: sp.Expr) -> list[sp.Expr]:
        """The square root in symbols that an exponent is linear in, if there is one."""
        if not isinstance(wave, sp.exp):
            return []
        if is_rational(wave.exp):
            return [r for r in self.radicals if wave.has(r) and not wave.exp.diff(r).has(r)]
        surds = (b for b, k in powers(wave.exp)[1].items() if k == 1 and b.is_Pow and b.exp == sp.S.Half)
        return [surd for surd in surds if surd.free_symbols and not surd.has(x)][:1]

    def _drawn(self, terms: Terms, is_flat: bool) -> sp.Expr:
        """The sum, with what its terms share in front if that is shorter."""
        parts = [
            part
            for rest, c in terms.items()
            for part in self._parts(c, rest, is_flat, len(terms) > 1)
            if part != 0
        ]
        if is_flat or sp.Tuple(*parts).has(s):
            return self._with_common_factor(parts, is_flat)
        groups: dict[frozenset, list[sp.Expr]] = {}
        for part in parts:
            groups.setdefault(frozenset(b for b in powers(part)[1] if isinstance(b, sp.exp)), []).append(part)
        grouped = [
            total([self._with_common_factor(some, False) if key else total(some)])
            for key, some in groups.items()
        ]
        choices = [parts, *[sp.Add.make_args(total(grouped))] * (len(parts) > len(groups) > 1)]
        return min((self._with_common_factor(some, False) for some in choices), key=length)

    def _parts(self, coefficient: sp.Expr, rest: sp.Expr, is_flat: bool, has_others: bool) -> list[sp.Expr]:
        """A term, or for a constant the terms that it is given in, if those are about as short."""
        found = self._coefficient(coefficient)
        is_summed = (
            any(name.traits.run for name in found.atoms(Name)) and max(map(term_count, powers(found)[1])) > 2
        )
        if (has_others and rest.as_base_exp()[0] in (s, x)) or (is_summed and rest.has(sp.exp)):
            found = with_sign_inside(found, self.coefficients.positive)
        if (
            rest == 1
            and coefficient.is_Add
            and not is_flat
            and len({sp.denom(t) for t in coefficient.args}) > 1
        ):
            apart = list(map(self._coefficient, coefficient.args))
            if length(total(apart)) <= length(found) + 1:
                return list(sp.Add.make_args(total(apart)))
        return [_with_one_power(product(found, rest))]

    def _unmixed(self, term: sp.Expr, may_divide: bool = False) -> sp.Expr:
        """A term that has met another factor, as rho theta has, with its coefficient shortened again."""
        number, factors = powers(term)
        coefficient = from_powers(number, {base: k for base, k in factors.items() if _is_coefficient(base)})
        found = with_sign_inside(self._coefficient(coefficient), self.coefficients.positive)
        is_whole = may_divide or all(k > 0 for k in powers(found)[1].values())
        return product(term, inverse(coefficient), found) if is_whole else term

    def _with_common_factor(self, parts: Sequence[sp.Expr], is_flat: bool) -> sp.Expr:
        plain = total(parts) if len(parts) != 1 else parts[0]
        if len(parts) < 2 or (plain.has(s) and not is_flat):
            return plain
        whole, shared = _common(parts, True), _common(parts, False)
        choices = [
            _with_factor(parts, factor) for factor in dict.fromkeys([whole] if is_flat else [whole, shared])
        ]
        if is_flat:
            if not self.ratios:
                return choices[0]
            inside = [self._unmixed(product(part, inverse(whole))) for part in parts]
            return product(whole, _with_factor(inside, sp.numer(_common(inside, False))))
        gain = 0 if whole == shared and not sp.denom(whole).is_number else _GAIN
        fitting = [
            choice for choice in choices if length(choice) + gain <= length(plain) or _is_one_sum(choice)
        ]
        fitting = [choice for choice in fitting if max(term_widths(choice)) <= LINE]
        return min(fitting, key=lambda choice: length(choice) + _GAIN * (choice != choices[0]), default=plain)


class TermByTerm(Shortener):
    """Leaves the terms of a formula apart, and tidies only exponents and exact numbers."""

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        is_plain = isinstance(expr, sp.exp) or (expr.is_Mul and expr.free_symbols <= {x})
        if is_plain and not expr.has(sp.Float, ExactNumber, sp.Sum, sp.Integral):
            return Shortener(self.coefficients, {})(expr)
        return expr if isinstance(expr, ExactNumber) else rebuilt(expr, self)


def _is_coefficient(expr: sp.Basic) -> bool:
    return (
        is_rational(expr)
        and not expr.has(s, x)
        and not any(n.traits.kind in ("bound", "unknown") for n in expr.atoms(Name))
    )


def _with_one_exponential(factors: Powers) -> Powers:
    """A product in which the constant exponentials are one, and that is gone if their exponents cancel."""
    found: Powers = {base: k for base, k in factors.items() if not isinstance(base, sp.exp) or base.has(x)}
    if len(constants := factors.keys() - found.keys()) < 2:
        return factors
    exponent = sp.Add(*(factors[wave] * wave.exp for wave in constants))
    if is_rational(exponent) and factored(exponent) == 0:
        return found
    return found | {sp.exp(exponent, evaluate=False): 1}


def _with_one_power(term: sp.Expr) -> sp.Expr:
    """A product with r^k r^n as r^(n + k), for a symbol r and a whole k."""
    number, factors = powers(term)
    for power in [f for f, k in factors.items() if k == 1 and f.is_Pow and f.exp.has(x)]:
        if power.base.is_Symbol and power.base in factors:
            exponent = factors.pop(power) * power.exp + factors.pop(power.base)
            term = from_powers(number, factors := factors | {sp.Pow(power.base, exponent, evaluate=False): 1})
    return term


def _is_one_sum(expr: sp.Expr) -> bool:
    """Whether it is a multiple of terms that go under one sum sign."""
    return any(base.is_Add and len(term_widths(base)) == 1 for base in powers(expr)[1])


def _with_factor(parts: Sequence[sp.Expr], factor: sp.Expr) -> sp.Expr:
    return product(factor, total(product(part, inverse(factor)) for part in parts))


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


def _spread(expr: sp.Expr, is_polynomial: bool = False) -> sp.Expr:
    """A formula with its sums of exponentials multiplied out, or if `is_polynomial` its sums in the variable."""
    if expr.is_Add:
        return total(_spread(term, is_polynomial) for term in expr.args)
    number, factors = powers(expr)
    held = (s, x) if is_polynomial else (sp.exp,)
    sums = [
        base
        for base, k in factors.items()
        if base.is_Add and base.has(*held) and (k == 1 or is_polynomial) and k > 0
    ]
    if not sums or term_count(from_powers(number, {base: factors[base] for base in sums})) > _SPREAD:
        return expr
    rest = product(expr, inverse(sums[0]))
    return total(_spread(product(rest, term), is_polynomial) for term in sums[0].args)
