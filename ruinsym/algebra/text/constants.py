"""Names for the parts of formulas that come again and again, or that leave a term too wide for its line."""

from collections import Counter
from collections.abc import Iterator, Sequence

import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.mittag_leffler import MittagLeffler
from ruinsym.algebra.text.collecting import is_rational
from ruinsym.algebra.text.names import Name, names_in
from ruinsym.algebra.text.shapes import (
    from_powers,
    length,
    negative,
    powers,
    product,
    rebuilt,
    swapped,
    total,
)
from ruinsym.algebra.text.shortening import LINE
from ruinsym.algebra.text.style import term_widths

_DEFINITION = 8  # symbols that a name must save, for the reader's trouble of looking it up
_WORTH_A_NAME = 9  # symbols
_FRACTION = 44  # printed characters of a transform whose coefficients need no names
_MOST = 200


def _nodes(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    if not isinstance(expr, ExactNumber | sp.RootSum | sp.Order) or isinstance(expr, MittagLeffler):
        for part in expr.args:
            yield from _nodes(part)


def _variables(expr: sp.Basic) -> list[sp.Symbol]:
    """What a name for the expression is a function of: x, s, a bound name, or a root that a sum runs through."""
    names = [name for name in names_in(expr) if name in expr.free_symbols]
    runs = [name for name in names if name.traits.run]
    bound = [name for name in names if name.traits.kind == "bound"]
    return [
        *(v for v in (x, s) if expr.has(v)),
        *bound,
        *(runs if len(runs) == 1 and not expr.has(s) else []),
    ]


def _lines(expr: sp.Basic) -> list[sp.Expr]:
    """The terms that must each fit a line."""
    if isinstance(expr, sp.Piecewise):
        sides = [side for pair in expr.args for side in (pair.expr, *pair.cond.args)]
        return [term for side in sides for term in _lines(side)]
    return list(sp.Add.make_args(expr)) if isinstance(expr, sp.Expr) else []


class Constants:
    """The `parts`, after which come the `values` of the new names."""

    def __init__(self, parts: Sequence[sp.Basic]) -> None:
        self.parts, self.names = list(parts), []  # type: ignore[var-annotated]
        self._count = Counter[str]()
        while polynomials := self._long_fraction():
            self._name_coefficients(polynomials)
        while len(self.names) < _MOST and (part := self._nested() or self._repeated() or self._too_wide()):
            self._name(part)

    def _long_fraction(self) -> dict[sp.Expr, str]:
        """The polynomials in s of a fraction that is too wide, each with the letter for its coefficients."""
        for term in (term for part in self.parts for term in _lines(part)):
            found = {
                b: "ab"[k < 0]
                for b, k in powers(term)[1].items()
                if any(map(_is_long, _by_powers(b).values()))
            }
            if "b" in found.values() and max(term_widths(term)) > _FRACTION:
                return found
        return {}

    def _name_coefficients(self, polynomials: dict[sp.Expr, str]) -> None:
        rule, values = {}, []
        for polynomial, stem in polynomials.items():
            terms = []
            for k, value in _by_powers(polynomial).items():
                if _is_long(value):
                    self.names.append(Name(f"{stem}_{k}", value, owner=polynomial))
                    values.append(value)
                terms.append(product(self.names[-1] if _is_long(value) else value, s**k))
            rule[polynomial] = total(terms)
        self.parts = [*(swapped(part, rule) for part in self.parts), *values]

    def _nested(self) -> sp.Expr | None:
        """A sum of fractions in a fraction whose denominator is a sum."""
        for node in (node for part in self.parts for node in _nodes(part) if node.is_Mul or node.is_Pow):
            sums = {base: k for base, k in powers(node)[1].items() if base.is_Add and not base.is_number}
            deep = [
                base for base in sums if any(k < 0 for term in base.args for k in powers(term)[1].values())
            ]
            if any(sums[base] < 0 for base in deep):
                return max(deep, key=lambda base: base.has(x))
        return None

    def _repeated(self) -> sp.Expr | None:
        counts: Counter[sp.Expr] = Counter()
        for node in (node for part in dict.fromkeys(self.parts) for node in _nodes(part)):
            if isinstance(node, sp.Expr) and is_rational(node) and node.free_symbols and not _variables(node):
                counts.update([node] if node.is_Add else [])
            if isinstance(node, sp.Function):
                counts.update(filter(None, map(_multiplier, node.args)))
        for part in self.parts:
            counts[part] = 0  # it has a name already, or is what was asked for
        gains = {
            node: (n - 1) * (length(node) - 1) for node, n in counts.items() if length(node) > _WORTH_A_NAME
        }
        order = sorted((node for node, gain in gains.items() if gain > _DEFINITION), key=sp.default_sort_key)
        return max(order, key=lambda node: (node.is_Mul, gains[node]), default=None)

    def _too_wide(self) -> sp.Expr | None:
        for part in self.parts:
            room = LINE - 12 * isinstance(part, sp.Piecewise)
            for term in _lines(part):
                if length(term) > room / 3 and max(term_widths(term)) > room:
                    sums = [n for n in _nodes(term) if n.is_Add and length(n) > 6 and not n.has(sp.Order)]
                    if sums:
                        return max(
                            sorted(sums, key=sp.default_sort_key), key=lambda n: (is_rational(n), length(n))
                        )
        return None

    def _name(self, part: sp.Expr) -> None:
        points = _variables(part)
        variables = [s if getattr(v, "traits", None) and v.traits.run else v for v in points]
        value = swapped(
            part, {p: -s for p, v in zip(points, variables, strict=True) if p != v and p.name[0] == "R"}
        )
        value = swapped(value, {p: s for p, v in zip(points, variables, strict=True) if p != v})
        stem = "A" if points else "C"
        self._count[stem] += 1
        name = Name(
            f"{stem}_{self._count[stem]}", value, variables=sp.Tuple(*variables), owner=sp.Symbol(stem)
        )
        rule = {part: name}
        if points:
            rule = {}
            others = [
                n for n in names_in(*self.parts) if points[-1] != variables[-1] and _is_sibling(n, points[-1])
            ]
            for last in others or points[-1:]:
                place = -last if last != variables[-1] and last.name[0] == "R" else last
                rule[swapped(part, {points[-1]: last})] = name(*points[:-1], place)
        if points == [x]:
            others = sorted(sp.Tuple(*self.parts).free_symbols - part.free_symbols, key=sp.default_sort_key)
            rule |= {swapped(part, {x: other}): name(other) for other in others}
        rule |= {negative(old): product(sp.S.NegativeOne, new) for old, new in rule.items() if old.is_Add}
        self.parts = [*(_named(old, rule) for old in self.parts), value]
        self.names.append(name)


def _by_powers(expr: sp.Expr) -> dict[int, sp.Expr]:
    """The coefficients of a sum that is collected in s. Anything else has none."""
    found: dict[int, list[sp.Expr]] = {}
    for term in expr.args if expr.is_Add and expr.has(s) and is_rational(expr) else ():
        number, factors = powers(term)
        k = factors.pop(s, 0)
        found.setdefault(k, []).append(from_powers(number, factors))
    coefficients = {k: total(terms) if len(terms) > 1 else terms[0] for k, terms in sorted(found.items())}
    return {} if sp.Tuple(*coefficients.values()).has(s, x) or min(found, default=0) < 0 else coefficients


def _is_long(coefficient: sp.Expr) -> bool:
    return length(coefficient) > 5 and not any(name.traits.kind == "bound" for name in names_in(coefficient))


def _is_sibling(name: Name, other: Name) -> bool:
    return bool(name.traits.run and name.traits.owner == other.traits.owner and name.name[0] == other.name[0])


def _multiplier(argument: sp.Basic) -> sp.Expr | None:
    """The positive-looking constant factor of a function's argument, such as a rate, if that is a product."""
    if not isinstance(argument, sp.Expr):
        return None
    number, factors = powers(argument)
    found = from_powers(
        abs(number), {b: k for b, k in factors.items() if is_rational(b) and not _variables(b)}
    )
    return found if found.is_Mul else None


def _named(expr: sp.Basic, rule: dict) -> sp.Basic:
    if expr in rule:
        return rule[expr]
    if isinstance(expr, sp.Function) and any(_multiplier(argument) in rule for argument in expr.args):

        def changed(argument: sp.Basic) -> sp.Basic:
            if (factor := _multiplier(argument)) not in rule:
                return _named(argument, rule)
            return product(argument, sp.Pow(factor, -1, evaluate=False), rule[factor])

        return rebuilt(expr, changed)
    return rebuilt(expr, lambda part: _named(part, rule))
