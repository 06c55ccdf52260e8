"""Sums and products that stay as they are written, and how long they are to read."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cmp_to_key, lru_cache

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import Application

from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.text.names import Call, Name

Powers = dict[sp.Expr, int]

_CANONICAL = cmp_to_key(sp.Basic.compare)


def natural(text: str) -> list:
    """A key by which R_2 comes before R_10."""
    return [(0, int(part)) if part.isdecimal() else (1, part) for part in re.findall(r"\d+|\D", text)]


def powers(*factors: sp.Expr) -> tuple[sp.Rational, Powers]:
    """A product as its rational number and the whole powers of its other factors."""
    number = sp.S.One
    found: Powers = {}
    pending = [(factor, 1) for factor in factors]
    for factor, k in pending:
        if factor.is_Rational:
            number *= factor**k
        elif factor.is_Mul:
            pending += [(part, k) for part in factor.args]
        elif factor.is_Pow and factor.exp.is_Integer:
            pending.append((factor.base, k * int(factor.exp)))
        else:
            found[factor] = found.get(factor, 0) + k
    return number, {base: k for base, k in found.items() if k}


def from_powers(number: sp.Rational, found: Mapping[sp.Expr, int]) -> sp.Expr:
    """The product, with nothing multiplied out."""
    parts = [base if k == 1 else raised(base, k) for base, k in found.items() if k]
    if number == 0 or not parts:
        return number
    return sp.Mul(*[number] * (number != 1), *sorted(parts, key=_CANONICAL), evaluate=False)


def product(*factors: sp.Expr) -> sp.Expr:
    """The product, in which equal factors cancel and nothing is multiplied out."""
    return from_powers(*powers(*map(sp.S, factors)))


def bases(expr: sp.Expr) -> Powers:
    """The factors of a product other than its number, each with its power."""
    return powers(expr)[1]


def raised(base: sp.Expr, k: sp.Expr) -> sp.Expr:
    """A power, with nothing multiplied out."""
    return sp.Pow(base, k, evaluate=False)


def over(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """A quotient, with nothing multiplied out."""
    return product(top, raised(bottom, -1))


def split(expr: sp.Expr, is_first: Callable[[sp.Expr], bool]) -> tuple[sp.Expr, sp.Expr]:
    """A product as two: its number with the factors that pass a test, and the other factors."""
    number, found = powers(expr)
    first = from_powers(number, {base: k for base, k in found.items() if is_first(base)})
    return first, from_powers(sp.S.One, {base: k for base, k in found.items() if not is_first(base)})


def total(terms: Iterable[sp.Expr]) -> sp.Expr:
    """The sum, with nothing gathered. A term that is a sum, or the negative of one, loses its parentheses."""
    parts: list[sp.Expr] = []
    for term in terms:
        if term.is_Mul and len(term.args) == 2 and term.args[0] == -1 and term.args[1].is_Add:
            term = negative(term.args[1])
        parts += [part for part in sp.Add.make_args(term) if part != 0]
    return sp.Add(*sorted(parts, key=_CANONICAL), evaluate=False)


def negative(expr: sp.Expr) -> sp.Expr:
    """-expr, term by term."""
    return total(product(-1, term) for term in sp.Add.make_args(expr))


def is_negative(term: sp.Expr) -> bool:
    """Whether a term is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0] < 0) if not term.has(sp.nan, sp.zoo) else False


def is_opaque(expr: sp.Basic) -> bool:
    """Whether its parts must stay as they are.

    So they must in what prints by itself, as a root does, and where a name could hide a variable that is bound.
    """
    if isinstance(expr, ExprWithLimits):
        return not all(isinstance(v, Name) for v in expr.variables)
    kinds = ExactNumber, sp.RootSum, sp.Order, sp.Derivative, sp.Subs, sp.Limit, sp.Lambda
    return isinstance(expr, kinds) and not isinstance(expr, MittagLeffler)


def nodes(expr: sp.Basic) -> Iterator[sp.Basic]:
    """An expression and all its parts that may be changed."""
    yield expr
    for part in () if is_opaque(expr) else expr.args:
        yield from nodes(part)


def rebuilt(expr: sp.Basic, change: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """An expression with its arguments changed, and otherwise as it is written."""
    if isinstance(expr, sp.MatrixBase):
        return expr.applyfunc(change)
    args = list(map(change, expr.args))
    if args == list(expr.args):
        return expr
    if expr.is_Add or expr.is_Mul:
        return total(args) if expr.is_Add else product(*args)
    if isinstance(expr, Application | sp.Rel | sp.Pow):
        return expr.func(*args, evaluate=False)
    return expr.func(*args)


def swapped(expr: sp.Basic, rule: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """``xreplace``, with the rest as it is written."""
    return rule[expr] if expr in rule else rebuilt(expr, lambda part: swapped(part, rule))


@lru_cache(maxsize=8192)
def length(expr: sp.Basic) -> float:
    """About how many symbols a reader meets. A subscript or an exponent counts for less than one."""
    if expr.is_Rational:
        digits = sum(part.bit_length() * 0.3 + 0.5 for part in (expr.p, expr.q) if abs(part) != 1)
        return max(digits, 1) + 0.01 * (expr.p < 0)
    if expr.is_Symbol:  # on a tie the model's own symbols give way to a root
        return 0.95 if isinstance(expr, Name) and expr.traits.kind == "root" else 1 + 0.1 * ("_" in expr.name)
    if isinstance(expr, Call):
        return 3 + sum(map(length, expr.args[2:]))
    if expr.is_Add:
        return sum(map(length, expr.args)) + len(expr.args) - 1
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        number, found = powers(expr)
        sizes = (length(base) + 1.5 * base.is_Add + 0.4 * (abs(k) > 1) for base, k in found.items())
        is_fraction = number.q != 1 or any(k < 0 for k in found.values())
        return sum(sizes) + (length(number) if abs(number) != 1 else 0) + 0.5 * is_fraction
    return 1 + sum(map(length, expr.args))
