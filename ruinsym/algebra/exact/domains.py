"""Exact arithmetic below expressions: the smallest SymPy field that holds given values, and signs.

Radicals and `CRootOf` numbers go into an algebraic number field, where zero is recognised. Symbols and
other constants, such as ``pi`` or ``exp(1/2)``, become the generators of a field of fractions.
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from operator import add, mul

import sympy as sp
from sympy.polys.constructor import construct_domain
from sympy.polys.domains import QQ, ZZ
from sympy.polys.fields import FracElement

from ruinsym.algebra.exact.domain_types import Domain as Domain
from ruinsym.algebra.exact.domain_types import Element as Element
from ruinsym.algebra.exact.linear_factors import divided, linear_factors
from ruinsym.algebra.precision.enclosures import enclose, interval_sign, rising
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.errors import RuinsymError

_FIELD_DEGREE = 16  # past this a primitive element costs too much, and radicals become generators
_PRODUCT_TERMS = 400_000  # products of two terms in one step, which take about a second
_GENERATOR_POWER = 60  # a gcd is dense in each generator, so it slows with the degree
FACTORED_TERMS = 10  # past this SymPy takes too long to factor a polynomial in several symbols


def check_swell(work: int) -> None:
    """Refuse a symbolic step that would multiply out more than a usable number of terms."""
    if work > _PRODUCT_TERMS:
        raise RuinsymError(
            "the symbolic result would swell beyond use; lower the order, or give numbers for some symbols "
            "and fractions for irrational constants"
        )


def size(element: object) -> int:
    """The number of terms of a symbolic element, and 1 for a number."""
    if isinstance(element, dict):
        return len(element)
    return len(element.numer) + len(element.denom) if isinstance(element, FracElement) else 1


def common_field(values: Iterable[sp.Expr]) -> tuple[Domain, list[Element]]:
    """The smallest field that holds all `values`, and the values as its elements."""
    values = [sp.S(value) for value in values]
    if all(value.is_Rational for value in values):
        return QQ, [QQ(int(value.p), int(value.q)) for value in values]
    leaves = set().union(*map(leaves_of, values))
    degrees = {leaf: degree for leaf in leaves if (degree := _degree_bound(leaf)) < math.inf}
    radicals = degrees if math.prod(degrees.values()) <= _FIELD_DEGREE else {}
    ground, known = _number_field(tuple(sorted(radicals, key=sp.default_sort_key)))
    if len(radicals) == len(leaves):
        return ground, [*map(_Elements(ground, known), values)]
    powers = _as_powers(leaves - {*degrees}) | {leaf: (leaf, 1, 1) for leaf in degrees if not radicals}
    roots = {base: base ** sp.Rational(1, root) for base, root, _ in powers.values()}
    bases = sorted(roots, key=sp.default_sort_key)
    field = (ZZ if ground.is_QQ else ground).frac_field(*map(roots.get, bases))
    elements = _Elements(field, {radical: field.field.ground_new(value) for radical, value in known.items()})
    for leaf, (base, _, power) in powers.items():
        elements.known[leaf] = elements.power(field.gens[bases.index(base)], power)
    return field, [*map(elements, values)]


def common_ring(values: Iterable[sp.Expr]) -> tuple[Domain, list[Element]]:
    """Like `common_field`, with all values multiplied by one factor that clears their denominators."""
    return clear_denominators(*common_field(values))


def clear_denominators(field: Domain, elements: Sequence[Element]) -> tuple[Domain, list[Element]]:
    """The ring of a field, and the elements times their least common denominator."""
    if field.is_QQ:
        multiple = math.lcm(*(int(e.denominator) for e in elements))
        return ZZ, [ZZ(int(e.numerator) * (multiple // int(e.denominator))) for e in elements]
    if not field.is_FractionField:
        return field, list(elements)
    ring = field.get_ring()
    common = ring.one
    for denominator in dict.fromkeys(e.denom for e in elements):
        check_swell(size(common) * size(denominator))
        common *= common.cofactors(denominator)[2]
    return ring, [e.numer * common.exquo(e.denom) for e in elements]


def united(*parts: tuple[Domain, Sequence[Element]], as_field: bool) -> tuple[Domain, list[list[Element]]]:
    """One field, or one ring, for lists of elements that each come with their own; and the lists in it.

    To get into a ring, all may be multiplied by one factor.
    """
    wide = [domain for domain, _ in parts if not (domain.is_ZZ or domain.is_QQ)]
    common = wide[0] if wide else QQ if as_field else ZZ
    if any(domain != common for domain in wide) or (as_field and not common.is_Field):
        if not all(map(_is_free, wide)):
            return _rebuilt(parts, as_field)
        generators = sorted({g for domain in wide for g in domain.symbols}, key=sp.default_sort_key)
        common = (ZZ.frac_field if as_field else ZZ.poly_ring)(*generators)
    return common, [_widened(some, old, common) for old, some in parts]


def _is_free(domain: Domain) -> bool:
    """Whether its generators can stand beside any others. Radicals and exponentials may be powers of one another."""
    is_whole = domain.is_Composite and domain.domain.is_ZZ
    return is_whole and not any(g.is_Pow or g.func is sp.exp for g in domain.symbols)


def _widened(elements: Sequence[Element], old: Domain, new: Domain) -> list[Element]:
    if old == new or not old.is_FractionField:
        return [*elements] if old == new else [new.convert_from(c, old) for c in elements]
    ring = new.field.ring  # a fraction is still in lowest terms there, which SymPy would check by a gcd
    return [new.one.raw_new(c.numer.set_ring(ring), c.denom.set_ring(ring)) for c in elements]


def _rebuilt(
    parts: Sequence[tuple[Domain, Sequence[Element]]], as_field: bool
) -> tuple[Domain, list[list[Element]]]:
    """By way of expressions, from which each term is built again, symbol by symbol."""
    if not as_field:
        symbolic = ((old, some) for old, some in parts if is_symbolic(old))
        check_swell(sum(8 * len(old.symbols) * sum(map(size, some)) for old, some in symbolic))
    values = (old.to_sympy(c) for old, some in parts for c in some)
    common, elements = common_field(values) if as_field else common_ring(values)
    remaining = iter(elements)
    return common, [[next(remaining) for _ in some] for _, some in parts]


@lru_cache(maxsize=64)
def _number_field(radicals: tuple[sp.Expr, ...]) -> tuple[Domain, dict[sp.Expr, Element]]:
    if not radicals:
        return QQ, {}
    field, elements = construct_domain(list(radicals), field=True, extension=True)
    return field, dict(zip(radicals, elements, strict=True))


def _degree_bound(number: sp.Expr) -> float:
    """A bound on the degree of an algebraic number, and infinity for anything else."""
    if number.is_Rational:
        return 1
    if number is sp.I:
        return 2
    if isinstance(number, sp.CRootOf):
        return int(number.poly.degree())
    if number.is_Pow and number.exp.is_Rational:
        return _degree_bound(number.base) * int(number.exp.q)
    return math.prod(map(_degree_bound, number.args)) if number.is_Add or number.is_Mul else math.inf


def is_arithmetic(node: sp.Expr) -> bool:
    """Whether it is a sum, a product or a whole power."""
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


def leaves_of(node: sp.Expr) -> set[sp.Expr]:
    """What an expression is a rational function of."""
    if is_arithmetic(node):
        return set().union(*map(leaves_of, node.args))
    return set() if node.is_Rational else {node}


def _as_powers(nodes: set[sp.Expr]) -> dict[sp.Expr, tuple[sp.Expr, int, int]]:
    """For each node b, n and k, such that it is (b^(1/n))^k. Nodes with the same base b share n.

    Where k would be large, as for exp(-5.514588), each power stands for itself.
    """
    families: dict[sp.Expr, dict[sp.Expr, sp.Rational]] = {}
    for node in nodes:
        base, exponent = node.as_base_exp()
        coefficient, rest = exponent.as_coeff_Mul(rational=True)
        families.setdefault(base**rest, {})[node] = coefficient
    found: dict[sp.Expr, tuple[sp.Expr, int, int]] = {}
    for base, powers in families.items():
        root = math.lcm(*(int(exponent.q) for exponent in powers.values()))
        is_low = max(map(abs, powers.values())) * root <= _GENERATOR_POWER
        found |= {node: (base, root, int(k * root)) if is_low else (node, 1, 1) for node, k in powers.items()}
    return found


class _Elements(Evaluator[Element]):
    """The arithmetic of a field, with a check on each step that could swell."""

    def __init__(self, field: Domain, known: dict[sp.Expr, Element]) -> None:
        super().__init__(known)
        self.field = field

    def constant(self, number: sp.Expr) -> Element:
        return self.field.convert(int(number.p)) / self.field.convert(int(number.q))

    def sum(self, terms: Sequence[Element]) -> Element:
        return _combined(add, *terms)

    def product(self, factors: Sequence[Element]) -> Element:
        return _combined(mul, *factors)

    def power(self, base: Element, exponent: sp.Expr) -> Element:
        times = abs(int(exponent))
        if exponent < 0:
            if not base:
                raise RuinsymError("the expression divides by zero")
            base = self.field.one / base
        if size(base) > 2:
            check_swell(times * math.comb(size(base) - 2 + times, times))
        elif isinstance(base, FracElement):
            check_swell(times * max(*base.numer.degrees(), *base.denom.degrees()))
        return base**times


def _combined(operation: Callable, total: Element, *rest: Element) -> Element:
    """A sum or a product. Polynomials spare the gcd that fractions take at each step."""
    if isinstance(total, FracElement) and all(part.denom == 1 for part in (total, *rest)):
        return total.raw_new(_combined(operation, total.numer, *(part.numer for part in rest)), total.denom)
    for part in rest:
        check_swell(size(total) * size(part))
        total = operation(total, part)
    return total


def is_symbolic(domain: Domain) -> bool:
    """Whether a domain has a generator with no numerical value."""
    return bool(domain.is_Composite and any(generator.free_symbols for generator in domain.symbols))


def to_expr(domain: Domain, element: Element) -> sp.Expr:
    """An element as an expression, with common factors drawn out of a symbolic fraction."""
    if not domain.is_FractionField:
        return domain.to_sympy(element)
    return _drawn_out(element.numer) / _drawn_out(element.denom)


def quotient(top: Element, bottom: Element) -> sp.Expr:
    """The quotient of two polynomials in lowest terms, with their linear factors kept apart."""
    (top, upper), (bottom, lower) = linear_factors(top), linear_factors(bottom)
    check_swell(len(top) * len(bottom))
    top, bottom = top.cancel(bottom)
    return _product(top, upper - lower) / _product(bottom, lower - upper)


def common_factor(first: Element, second: Element) -> Element:
    """The gcd of two polynomials in symbols. It is quick where the first is a product of linear factors."""
    rest, linear = linear_factors(first)
    found = first.ring.one
    for factor in linear.elements():
        if (smaller := divided(second, factor)) is not None:
            found, second = found * factor, smaller
    check_swell(len(rest) * len(second))
    if len(rest) > 1 and not second.rem(rest):
        return found * rest
    check_swell((len(rest) - 1) * len(second) * len(rest.ring.symbols))
    return found * rest.gcd(second)


def _product(rest: Element, linear: Counter) -> sp.Expr:
    return sp.Mul(_drawn_out(rest), *(factor.as_expr() ** power for factor, power in linear.items()))


def _drawn_out(polynomial: Element) -> sp.Expr:
    if len(polynomial) > FACTORED_TERMS and all(g.is_Symbol for g in polynomial.ring.symbols):
        rest, linear = linear_factors(polynomial)
        if sum(power for factor, power in linear.items() if len(factor) > 1) > 1:
            return _product(rest, linear)
    is_small = 2 < len(polynomial) <= FACTORED_TERMS and max(polynomial.degrees()) <= 6
    if is_small and polynomial.ring.domain.is_ZZ:
        content, factors = polynomial.factor_list()
        if sum(power for factor, power in factors if len(factor) > 1) > 1:
            return sp.Mul(int(content), *(factor.as_expr() ** power for factor, power in factors))
    if not 1 < len(polynomial) <= 200:
        return polynomial.as_expr()
    # A generator such as a radical must keep its form, or it would count as another one from then on.
    masks = {g if g.is_Symbol else sp.Dummy(): g for g in polynomial.ring.symbols}
    return sp.factor_terms(polynomial.as_expr(*masks), clear=True).xreplace(masks)


def normal(value: sp.Expr) -> sp.Expr:
    """An expression as one fraction in lowest terms. A zero becomes 0."""
    field, (element,) = common_field([value])
    return to_expr(field, element)


def sign(value: sp.Expr) -> int | None:
    """The sign of a real expression, -1, 0 or 1, or None where symbols leave it open.

    >>> sign(sp.sqrt(3 + 2 * sp.sqrt(2)) - sp.sqrt(2) - 1)
    0
    """
    value = sp.S(value)
    if value.is_Rational:
        return int(value.p > 0) - int(value.p < 0)
    if value.is_infinite:
        return 1 if value.is_extended_positive else -1
    if value.free_symbols:
        found = _assumed_sign(value)
        if found is not None or _is_binomial(value) or _takes_both_signs(value):
            return found
        value = normal(value)
        return _assumed_sign(value) if value.free_symbols else sign(value)
    for bits in rising(64, spare=8_192):
        found = interval_sign(enclose(value, bits).real)
        if found is not None:
            return found
        if bits == 128 and normal(value) == 0:
            return 0
    return None


def _is_binomial(value: sp.Expr) -> bool:
    """Whether it is a sum of two products of positive symbols, such as c - lambda*m_1: nothing cancels there."""
    factors = (factor for term in value.args for factor in sp.Mul.make_args(term))
    is_pair = value.is_Add and len(value.args) == 2
    return bool(is_pair and all(f.is_Rational or (f.is_Symbol and f.is_positive) for f in factors))


def _takes_both_signs(value: sp.Expr) -> bool:
    """Whether samples show that of a long product in positive symbols, which would be dear to multiply out."""
    symbols = sorted(value.free_symbols, key=str)
    sums = [factor for factor in sp.Mul.make_args(value) if factor.as_base_exp()[0].is_Add]
    if len(sums) < 4 or not all(v.is_positive and not v.is_integer for v in symbols):
        return False
    draw, seen = random.Random(1), set()
    for _ in range(24):
        sample = value.xreplace({v: sp.Rational(draw.randrange(1, 10**6), 10**5) for v in symbols})
        if not sample.is_Rational:
            return False
        seen.add(sign(sample))
        if seen >= {1, -1}:
            return True
    return False


def _assumed_sign(value: sp.Expr) -> int | None:
    return 1 if value.is_positive else -1 if value.is_negative else 0 if value.is_zero else None
