"""Formulas in short names, with the definitions of those names."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.text.coefficients import Coefficients
from ruinsym.algebra.text.collecting import is_rational, positive_sums, term_count
from ruinsym.algebra.text.constants import Constants
from ruinsym.algebra.text.families import Family
from ruinsym.algebra.text.names import (
    Name,
    Nameable,
    Notation,
    eliminations,
    names_in,
    notation_of,
    values_of,
)
from ruinsym.algebra.text.root_names import RootNames
from ruinsym.algebra.text.samples import Samples
from ruinsym.algebra.text.shapes import length, natural, product, rebuilt, swapped, total
from ruinsym.algebra.text.shortening import Shortener, TermByTerm

_LOOKING_UP = 1.5  # symbols that a definition costs the reader, beyond its own
_RATIO_TERMS = 12
_INLINE_RADICAL, _RAISED_RADICAL = 24, 10  # symbols of one that needs no name, on the line and in an exponent


class Draft(NamedTuple):
    """Formulas in names, and what is printed for each name: its value, or the equation of a root."""

    parts: list[sp.Basic]
    shown: dict[Name, sp.Basic]

    def used(self, *parts: sp.Basic) -> list[Name]:
        """The names that some parts rest on, each before those that its definition holds."""
        found = names_in(*parts)
        holds = {}
        for name in found:
            holds[name] = [n for n in names_in(self.shown.get(name, sp.Tuple())) if not is_with(n, name)]
            found += [other for other in holds[name] if other not in found]
        pending, ordered = sorted(found, key=_reading_order), []
        while pending:
            held = {other for name in pending for other in holds[name]}
            ordered.append(next(name for name in pending if name not in held))
            pending.remove(ordered[-1])
        return ordered

    @property
    def length(self) -> float:
        values = {self.shown[name] for name in self.used(*self.parts) if name in self.shown}
        return sum(map(length, self.parts)) + sum(length(value) + _LOOKING_UP for value in values)


def is_with(first: Name, second: Name) -> bool:
    """Whether two names are one, or unknowns of one system."""
    return first == second or (first.traits.kind == "unknown" and first.traits.owner == second.traits.owner)


class Abbreviation:
    """Some expressions, abbreviated together. The `draft` has them, and `families` their roots.

    If it `is_explicit`, each term stays as it is, and only roots and what is too long for a line get names.
    """

    def __init__(self, parts: Sequence[sp.Basic], notation: Notation, is_explicit: bool = False) -> None:
        self.notation, self._is_explicit = notation, is_explicit
        self._plain: set[sp.Basic] = set()
        self._values: dict[Name, sp.Basic] = {}
        self._bound: set[sp.Symbol] = set()
        self._systems: dict[tuple, sp.Symbol] = {}
        parts = [self._in_names(_as_written(part, notation)) for part in parts]
        examples = [self._in_names(written) for written in notation.written if not written.has(s)]
        variables = self._bound
        self._roots = RootNames(
            self.notation,
            positive_sums(_also_in_ratios(self.notation)),
            variables | {x} if any(name.traits.variables for name in self._values) else variables,
            is_explicit,
        )
        found = self._roots([*examples, *parts, *self._values.values()])
        self.notation = self._roots.notation
        self._examples, found = found[: len(examples)], found[len(examples) :]
        self._parts, self._values = (
            found[: len(parts)],
            dict(zip(self._values, found[len(parts) :], strict=True)),
        )
        self.families: dict[sp.Basic, Family] = {family.owner: family for family in self._roots.families}
        self._coefficients = Coefficients(self._roots, sp.Tuple(*self._parts, *self._values.values()))
        draft = min(map(self._draft, self._choices_of_ratios()), key=lambda draft: draft.length)
        self.draft = _with_constants(_with_lone_radicals_inline(draft, self._roots.radicals))

    def family_of(self, name: Name) -> Family | None:
        """The family of a root of a polynomial."""
        return self.families.get(name.traits.owner) if name.traits.kind == "root" else None

    def is_symmetric(self, names: Sequence[Name]) -> bool:
        """Whether it makes no difference which of these roots is which."""
        exchanges = ({names[0]: other, other: names[0]} for other in names[1:])
        parts = [part for part in (*self._parts, *self._values.values()) if part.has(*names)]
        return all(
            self._roots.samples.agree(part, part.xreplace(rule)) for rule in exchanges for part in parts
        )

    def _in_names(self, expr: sp.Basic) -> sp.Basic:
        """With names for results and bound variables. The values of all names that it holds are noted."""
        if expr in self._plain:
            return expr
        if isinstance(expr, Nameable) and (named := expr.in_names()) != expr:
            self.notation = notation_of(self.notation, expr)
            return self._in_names(named)
        if isinstance(expr, Root) and not expr.has(Name):
            self._plain.add(expr)
            return expr
        if isinstance(expr, Unknown):
            return self._unknowns(*expr.args[:2])[expr.args[2]]
        if isinstance(expr, Name) and expr not in self._values:
            if expr.traits.kind in ("value", "result") and expr.traits.is_shown:
                self._values[expr] = self._in_names(expr.traits.value)
            elif expr.traits.kind == "bound":
                self._bound.add(expr)
            elif expr.traits.kind == "root":
                self._values[expr] = self._in_names(expr.traits.owner)
        if isinstance(expr, ExprWithLimits) and all(len(limit) == 3 for limit in expr.limits):
            held = {
                v
                for node in sp.preorder_traversal(expr)
                if isinstance(node, Nameable)
                for v in node.parameters
            }
            own = [v for v in expr.variables if not isinstance(v, Name) and v not in held]
            ends = sp.Tuple(*(end for limit in expr.limits for end in limit[1:]))
            if not ends.has(*own):
                expr = expr.xreplace({v: Name(v.name, kind="bound", owner=sp.Tuple(v)) for v in own})
        return rebuilt(expr, self._in_names)

    def _unknowns(self, matrix: sp.Tuple, right: sp.Tuple) -> list[Name]:
        """a_1, ..., a_n, each of which has the left and the right sides of the system for its value."""
        owner = self._systems.setdefault((matrix, right), sp.Symbol(f"system {len(self._systems)}"))
        names = [
            Name(f"a_{k + 1}", Unknown(matrix, right, k), kind="unknown", owner=owner)
            for k in range(len(right))
        ]
        if names[0] not in self._values:
            lefts = (
                total(product(self._in_names(c), a) for c, a in zip(row, names, strict=True))
                for row in matrix
            )
            self._values |= dict.fromkeys(names, sp.Tuple(sp.Tuple(*lefts), self._in_names(right)))
        return names

    def _choices_of_ratios(self) -> Iterable[dict[sp.Symbol, sp.Expr]]:
        yield {}
        held = sp.Tuple(*self._parts, *self._values.values(), *self.families).free_symbols
        groups = (
            [
                name
                for name in group
                if name.traits.value.free_symbols <= held and term_count(name.traits.value) <= _RATIO_TERMS
            ]
            for group in self.notation.ratios * (not self._is_explicit)
        )
        rules = [eliminations(values_of(group)) for group in groups]
        rules = [rule for rule in rules if rule]
        yield from rules
        for first, second in combinations(rules, 2):
            if max(len(first), len(second)) > 1 and not first.keys() & second.keys():
                yield first | second

    def _draft(self, ratios: Mapping[sp.Symbol, sp.Expr]) -> Draft:
        kind = TermByTerm if self._is_explicit else Shortener
        short, plain = (kind(self._coefficients, rule) for rule in (ratios, {}))
        own = {name for group in self.notation.ratios for name in group}
        for example in self._examples:
            short(example)
        draft = Draft(
            list(map(short, self._parts[::-1]))[::-1], {}
        )  # a result shows the factors that its steps should have
        used = names_in(*draft.parts)
        while pending := [name for name in used if name not in draft.shown and _is_defined(name)]:
            name = min(
                pending, key=lambda name: name.traits.kind == "root"
            )  # its equation depends on the others
            if family := self.family_of(name):
                draft.shown.update(dict.fromkeys(family.names, self._equation(family, short, used)))
            else:
                value = name.traits.owner if name.traits.kind == "root" else name.traits.value
                draft.shown[name] = (plain if name in own else short)(self._values.get(name, value))
            used += names_in(draft.shown[name])
        return draft

    def _equation(self, family: Family, short: Shortener, used: Sequence[Name]) -> sp.Tuple:
        """The two sides of the equation that defines the roots."""
        variable, exponent = family.variable, family.exponent
        if family.written is not None and len(family.roots) > 2 and family.polynomial not in used:
            return family.written
        if exponent is not None and exponent in used:
            return sp.Tuple(exponent(variable), short(family.level))
        if family.polynomial in used:
            return sp.Tuple(family.polynomial(variable), 0)
        polynomial = short.equation(family.coefficients, variable)
        if exponent is not None and length(short(exponent.traits.value)) + 5 * _LOOKING_UP < length(
            polynomial
        ):
            return sp.Tuple(exponent(variable), short(family.level))
        return sp.Tuple(polynomial, 0)


def _also_in_ratios(notation: Notation) -> list[sp.Expr]:
    """What is taken to be positive, and the same in each ratio: with the drift, 1 - rho."""
    short = (
        group
        for group in notation.ratios
        if len(group) == 1 and term_count(group[0].traits.value) <= _RATIO_TERMS
    )
    rules = [{}, *(eliminations(values_of(group)) for group in short)]
    return [part.xreplace(rule) for part in notation.positive for rule in rules]


def _as_written(part: sp.Basic, notation: Notation) -> sp.Basic:
    """The form in names that the notation has for a fraction in s."""
    is_fraction = part.is_Mul and part.has(s) and is_rational(part)
    samples = Samples()
    return next(
        (written for written in notation.written if is_fraction and samples.agree(part, written)), part
    )


def _is_defined(name: Name) -> bool:
    return name.traits.is_shown and name.traits.kind not in ("bound", "label")


def _reading_order(name: Name) -> tuple:
    """Results first, then functions and constants of our own, then roots, and last the model's names."""
    traits = name.traits
    rank = (
        0
        if traits.kind == "result"
        else 1
        if traits.kind == "unknown" or (traits.owner.is_Symbol and name.name[0] in "AC")
        else 2
        if traits.kind == "root"
        else 3
    )
    return rank, not traits.variables, "tilde" in name.name, natural(name.name)


def _with_lone_radicals_inline(draft: Draft, radicals: Sequence[Name]) -> Draft:
    for name in radicals:
        everything = [*draft.parts, *set(draft.shown.values())]
        places = [part for part in everything if part.has(name)]
        is_raised = any(node.has(name) for part in places for node in part.atoms(sp.exp))
        is_short = name in draft.shown and length(draft.shown[name]) <= (
            _RAISED_RADICAL if is_raised else _INLINE_RADICAL
        )
        if is_short and sum(part.count(name) for part in places) == 1:
            rule = {name: draft.shown[name]}
            shown = {other: swapped(value, rule) for other, value in draft.shown.items()}
            draft = Draft([swapped(part, rule) for part in draft.parts], shown)
    return draft


def _with_constants(draft: Draft) -> Draft:
    names = [name for name in draft.used(*draft.parts) if name in draft.shown]
    values = list(dict.fromkeys(draft.shown[name] for name in names))
    sides = [value[0] if isinstance(value, sp.Tuple) else value for value in values]
    found = Constants([*draft.parts, *sides])
    parts, rest = found.parts[: len(draft.parts)], found.parts[len(draft.parts) :]
    new = {
        old: sp.Tuple(side, *old[1:]) if isinstance(old, sp.Tuple) else side
        for old, side in zip(values, rest, strict=False)
    }
    shown = {name: new[value] for name, value in draft.shown.items() if value in new}
    return Draft(parts, shown | dict(zip(found.names, rest[len(values) :], strict=True)))
