"""Formulas in short names, with the definitions of those names."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.unknowns import Unknown
from ruinsym.algebra.text.coefficients import Coefficients
from ruinsym.algebra.text.collecting import is_rational, positive_sums, term_count
from ruinsym.algebra.text.constants import with_constants
from ruinsym.algebra.text.draft import LOOKING_UP, Draft
from ruinsym.algebra.text.families import Family
from ruinsym.algebra.text.names import (
    Name,
    Nameable,
    Notation,
    eliminations,
    names_in,
    notation_of,
    of_kind,
)
from ruinsym.algebra.text.root_names import RootNames
from ruinsym.algebra.text.samples import Samples
from ruinsym.algebra.text.shapes import length, product, rebuilt, total
from ruinsym.algebra.text.shortening import Shortener, TermByTerm
from ruinsym.memory import remembered

_RATIO_TERMS = 12  # of a ratio that is tried; a longer one makes each coefficient swell first


class Abbreviation:
    """Some expressions, abbreviated together.

    If it `is_explicit`, each term stays as it is, and only roots and what is too long for a line get names.

    Attributes
    ----------
    draft : Draft
    families : dict
        The `Family` of each root of a polynomial.
    fellows : dict
        For each root or unknown, all the names that one definition gives.
    """

    def __init__(self, parts: Sequence[sp.Basic], notation: Notation, is_explicit: bool = False) -> None:
        self.notation, self._is_explicit = notation, is_explicit
        self.fellows: dict[Name, list[Name]] = {}
        self._values: dict[Name, sp.Basic] = {}
        self._systems: dict[tuple, sp.Symbol] = {}
        parts = [self._in_names(_as_written(part, notation)) for part in parts]
        examples = [self._in_names(written) for written in notation.written if not written.has(s)]
        variables = of_kind(sp.Tuple(*parts, *self._values.values()), "bound")
        variables |= {x for name in self._values if name.traits.variables}
        # What is positive stays so in a ratio: with the drift, 1 - rho.
        rules = [{}, *(_rule(group) for group in self.notation.ratios if len(group) == 1)]
        positive = positive_sums([part.xreplace(rule) for part in self.notation.positive for rule in rules])
        self._roots = RootNames(self.notation, positive, variables, is_explicit)
        groups = (sp.Tuple(*some) for some in (examples, parts, self._values.values()))
        self._examples, self._parts, values = self._roots(sp.Tuple(*groups))
        self.notation, self._whole = self._roots.notation, self._parts + values
        self._values = dict(zip(self._values, values, strict=True))
        self.families = {name: family for family in self._roots.families for name in family.names}
        self.fellows |= {name: family.names for name, family in self.families.items()}
        self._coefficients = Coefficients(self._roots, self._whole)
        self.draft = with_constants(min(map(self._draft, self._choices()), key=lambda draft: draft.length))

    def is_symmetric(self, names: Sequence[Name]) -> bool:
        """Whether it makes no difference which of these roots is which."""
        exchanges = ({names[0]: other, other: names[0]} for other in names[1:])
        parts, agree = [part for part in self._whole if part.has(*names)], self._roots.samples.agree
        return all(agree(part, part.xreplace(rule)) for rule in exchanges for part in parts)

    @remembered
    def _in_names(self, expr: sp.Basic) -> sp.Basic:
        """With names for results, unknowns and bound variables. The values of all names that it holds are noted."""
        if isinstance(expr, Root) and not expr.has(Name):
            return expr
        if isinstance(expr, Nameable) and (named := expr.in_names()) != expr:
            self.notation = notation_of(self.notation, expr)
            return self._in_names(named)
        if isinstance(expr, Unknown):
            return self._unknowns(*expr.args[:2])[expr.args[2]]
        if isinstance(expr, Name) and _is_defined(expr):
            self._values[expr] = self._in_names(_definition(expr))
        return rebuilt(_with_bound_names(expr), self._in_names)

    def _unknowns(self, matrix: sp.Tuple, right: sp.Tuple) -> list[Name]:
        """a_1, ..., a_n, each of which has the left and the right sides of the system for its value."""
        owner = self._systems.setdefault((matrix, right), sp.Symbol(f"system {len(self._systems)}"))
        values = (Unknown(matrix, right, k) for k in range(len(right)))
        names = [Name(f"a_{k}", value, kind="unknown", owner=owner) for k, value in enumerate(values, 1)]
        if names[0] not in self._values:
            lefts = (total(map(product, self._in_names(row), names)) for row in matrix)
            self._values |= dict.fromkeys(names, sp.Tuple(sp.Tuple(*lefts), self._in_names(right)))
            self.fellows |= dict.fromkeys(names, names)
        return names

    def _choices(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """No ratios, each group of those in the formulas' symbols, and a numbered set with one other."""
        held = sp.Tuple(self._whole, *(family.owner for family in self._roots.families)).free_symbols
        groups = ([n for n in group if n.traits.value.free_symbols <= held] for group in self.notation.ratios)
        rules = [] if self._is_explicit else list(filter(None, map(_rule, groups)))
        pairs = ((a, b) for a, b in combinations(rules, 2) if not a.keys() & b.keys())
        return [{}, *rules, *(a | b for a, b in pairs if max(len(a), len(b)) > 1)]

    def _draft(self, ratios: Mapping[sp.Symbol, sp.Expr]) -> Draft:
        kind = TermByTerm if self._is_explicit else Shortener
        short, plain = (kind(self._coefficients, rule) for rule in (ratios, {}))
        own = {name for group in self.notation.ratios for name in group}
        # A result comes first, since it shows the factors that its steps should have.
        found = {part: short(part) for part in (*self._examples, *reversed(self._parts))}
        draft = Draft([found[part] for part in self._parts], {})
        used = names_in(*draft.parts)
        while pending := [name for name in used if name not in draft.shown and _is_defined(name)]:
            # The equation of a root depends on which other names are used.
            name = min(pending, key=lambda name: name.traits.kind == "root")
            if family := self.families.get(name):
                draft.shown.update(dict.fromkeys(family.names, _equation(family, short, used)))
            else:
                value = self._values.get(name, _definition(name))
                draft.shown[name] = plain(value) if name in own else short(value)
            used += names_in(draft.shown[name])
        return draft


def _rule(ratios: Iterable[Name]) -> dict[sp.Symbol, sp.Expr]:
    """The symbols that a group of ratios replaces."""
    return eliminations({n: n.traits.value for n in ratios if term_count(n.traits.value) <= _RATIO_TERMS})


def _equation(family: Family, short: Shortener, used: Sequence[Name]) -> sp.Tuple:
    """The two sides of the equation that defines some roots: in a function that is `used`, or else the shortest."""
    variable, exponent = family.variable, family.exponent
    if family.polynomial in used and exponent not in used:
        return sp.Tuple(family.polynomial(variable), 0)
    if family.written is not None and len(family.roots) > 2:
        return family.written
    if exponent is None:
        return sp.Tuple(short.equation(family.coefficients, variable), 0)
    if exponent not in used:
        polynomial = short.equation(family.coefficients, variable)
        if length(polynomial) <= length(short(exponent.traits.value)) + 5 * LOOKING_UP:
            return sp.Tuple(polynomial, 0)
    return sp.Tuple(exponent(variable), short(family.level))


def _with_bound_names(expr: sp.Basic) -> sp.Basic:
    """A sum or an integral with names for its variables, but for those that a name hides or that are free too."""
    if not isinstance(expr, ExprWithLimits):
        return expr
    named = (node for node in sp.preorder_traversal(expr) if isinstance(node, Nameable))
    kept = expr.free_symbols | {v for node in named for v in node.parameters}
    own = [v for v in expr.variables if not isinstance(v, Name) and v not in kept]
    return expr.xreplace({v: Name(v.name, kind="bound", owner=sp.Tuple(v)) for v in own})


def _as_written(part: sp.Basic, notation: Notation) -> sp.Basic:
    """The form in names that the notation has for a fraction in s."""
    forms = notation.written if part.is_Mul and part.has(s) and is_rational(part) else ()
    return next((written for written in forms if Samples().agree(part, written)), part)


def _is_defined(name: Name) -> bool:
    return name.traits.is_shown and name.traits.kind not in ("bound", "label")


def _definition(name: Name) -> sp.Basic:
    """Its value, or for a root its equation."""
    return name.traits.owner if name.traits.kind == "root" else name.traits.value
