"""Names in the place of roots: of `Root`, of sums over roots, and of the radicals that solve a quadratic."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.atoms import RootAtom, in_radicals
from ruinsym.algebra.numbers.constants import real_constant
from ruinsym.algebra.numbers.left_factor import LeftCoefficient
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.text.collecting import factored, is_rational, sign_given, term_count
from ruinsym.algebra.text.families import Family, cleared, discount_rate, lundberg_polynomials
from ruinsym.algebra.text.names import Name, Notation, OverRoots, notation_of
from ruinsym.algebra.text.samples import Samples, typical
from ruinsym.algebra.text.shapes import powers, rebuilt
from ruinsym.algebra.text.style import ROOT

_SYMMETRIC_ROOTS = 6  # a symmetric function of more has too many terms
_CANDIDATE_TERMS = 400
_ROOT_TERMS = 12  # of a root that stands in no exponent

Pair = tuple[sp.Expr, sp.Expr]  # a and b, for the roots a + b sqrt(D) and a - b sqrt(D)


class RootNames:
    """Finds the `families` of roots in some expressions. What holds one of the `variables` gets no name.

    If it `is_explicit` it looks for no family: a sum over roots stays one, and any other root is named by itself.
    """

    def __init__(
        self, notation: Notation, positive: frozenset, variables: set[sp.Symbol], is_explicit: bool
    ) -> None:
        self.is_explicit = is_explicit
        self.notation, self.positive, self.variables = notation, positive, variables
        self._start()

    def _start(self, by_rate: bool = False) -> None:
        self.samples, self.by_rate = Samples(), by_rate
        self.families: list[Family] = []
        self.radicals: list[Name] = []
        self._named: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, given: Sequence[sp.Basic]) -> list[sp.Basic]:
        atoms = sorted(sp.Tuple(*given).atoms(RootAtom), key=sp.default_sort_key)
        self._is_one_equation = len({atom.args[0] for atom in atoms}) == 1
        self.origins = list(
            dict.fromkeys([*(atom.origin for atom in atoms if atom.origin), *self.notation.origins])
        )
        own = tuple(left for _, left, right in self.origins if left is not None and right is None)
        self.notation = notation_of(self.notation, Notation(exponents=own))
        parts = list(map(self._with_roots, given))
        while radicand := self._next_radicand(parts):
            name = self._radical(radicand, parts)
            parts = [_replaced(part, radicand, name) for part in parts]
        whole = sp.Tuple(*parts)
        models = [
            f.exponent for f in self.families if f.exponent and (f.level.is_number or whole.has(*f.falling))
        ]
        if self.by_rate or len(set(models)) == len(models):
            return parts
        self._start(by_rate=True)  # a model has roots at several rates that would go by one name
        return self(given)

    def _new_family(
        self, coefficients: Sequence[sp.Expr], values: Sequence[sp.Expr], is_ordered: bool
    ) -> Family:
        family = Family(
            coefficients, values, self.notation, self.samples, is_ordered, self.origins, self.by_rate
        )
        self.families.append(family)
        return family

    def _with_roots(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._named:
            self._named[expr] = self._root_node(expr)
        return self._named[expr]

    def _root_node(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Abs) and is_rational(expr.args[0]):
            return expr if (side := sign_given(expr.args[0], self.positive)) is None else side * expr.args[0]
        if isinstance(expr, sp.CRootOf) and expr.is_real:
            given = expr.poly.all_coeffs()
            reals = [root for k in range(len(given) - 1) if (root := Root(given, k)).is_real]
            expr = reals[-1 - expr.index]
        if isinstance(expr, LeftCoefficient):
            is_long = expr.args[1] > _SYMMETRIC_ROOTS or (self.is_explicit and expr.is_number)
            return real_constant(expr) if is_long and expr.is_number else self._with_roots(expr.in_roots())
        if not isinstance(expr, Root | sp.RootSum | OverRoots):
            return expr if isinstance(expr, sp.CRootOf) else rebuilt(expr, self._with_roots)
        given = expr.poly.all_coeffs() if isinstance(expr, sp.RootSum) else expr.args[0]
        is_short = len(given) == 3 and all(term_count(c) == 1 for c in given)
        if isinstance(expr, RootAtom) and is_short and (self._is_one_equation or expr.is_number):
            return in_radicals(expr)  # the radical is as short as the equation, and gives sinh and cosh
        coefficients = list(map(self._with_roots, given))
        if sp.Tuple(*coefficients).free_symbols & self.variables:
            return expr
        if self.is_explicit:
            return self._by_itself(expr, polynomial_of(coefficients, ROOT))
        family, roots = self._family(coefficients, given)
        if isinstance(expr, Root):
            return roots[expr.args[1]]
        summand = self._summand(expr, family.polynomial if len(roots) == len(family.roots) > 2 else None)
        return sp.Add(*(summand.xreplace({ROOT: root}) for root in roots))

    def _by_itself(self, expr: sp.Expr, polynomial: sp.Expr) -> sp.Expr:
        if isinstance(expr, Root):
            return Name(f"gamma_{expr.args[1] + 1}", expr, kind="root", owner=sp.Tuple(polynomial, 0))
        name = Name("P", polynomial, variables=sp.Tuple(ROOT), owner=polynomial)
        return OverRoots(name(ROOT), self._summand(expr, name))

    def _summand(self, expr: sp.Expr, polynomial: Name | None) -> sp.Expr:
        """That of a sum over roots, with the slope of its `polynomial` by name."""
        summand = self._with_roots(expr.fun.expr).xreplace({expr.fun.variables[0]: ROOT})
        if polynomial is None:
            return summand
        slope = polynomial(ROOT, order=1)
        sums = (base for base, k in powers(summand)[1].items() if k < 0 and base.is_Add and base.has(ROOT))
        written = slope.written_out
        return summand.xreplace({b: slope for b in sums if b == written or self.samples.agree(b, written)})

    def _known(
        self, coefficients: Sequence[sp.Expr], needs_order: bool = True
    ) -> tuple[Family, list[sp.Expr]] | None:
        found = (
            (family, family.among(coefficients))
            for family in self.families
            if family.is_ordered or not needs_order
        )
        return next(((family, roots) for family, roots in found if roots), None)

    def _family(
        self, coefficients: Sequence[sp.Expr], given: Sequence[sp.Expr]
    ) -> tuple[Family, list[sp.Expr]]:
        same = (family for family in self.families if family.coefficients == tuple(coefficients))
        if family := next(same, None):
            return family, family.roots
        if known := self._known(coefficients):
            return known
        values = [in_radicals(RootAtom(given, k)) for k in range(len(given) - 1)]
        family = self._new_family(cleared(coefficients), values, True)
        return family, family.roots

    def _next_radicand(self, parts: Sequence[sp.Basic]) -> sp.Expr | None:
        """A sum in symbols under a square root that holds no other. The shortest comes first."""
        held = {x, s, *self.variables}
        found = {
            power.base
            for part in parts
            for power in _radicals(part)
            if is_rational(power.base) and power.base.free_symbols and not power.base.free_symbols & held
        }
        return min(found, key=lambda base: (term_count(base), sp.default_sort_key(base)), default=None)

    def _radical(self, radicand: sp.Expr, parts: Sequence[sp.Basic]) -> sp.Expr:
        """The square root as the gap between two named roots, or else as Delta."""
        delta = Name(f"Delta_{len(self.radicals) + 1}", sp.sqrt(radicand), owner=sp.Symbol("Delta"))
        marked = [_replaced(part, radicand, delta) for part in parts]
        if (
            not self.is_explicit
            and (pair := self._quadratic(radicand, delta, marked))
            and (gap := self._gap(radicand, *pair, delta, marked))
        ):
            return gap
        self.radicals.append(delta)
        return delta

    def _quadratic(self, radicand: sp.Expr, delta: Name, parts: Sequence[sp.Basic]) -> Pair | None:
        """The roots that the radical is there for: a model's, those in exponents, or those of a Lundberg equation."""
        rates = [
            node.exp.diff(v)
            for part in parts
            for node in part.atoms(sp.exp)
            if node.has(delta) and is_rational(node.exp)
            for v in ([x] if node.has(x) else node.free_symbols - radicand.free_symbols - {delta})
        ]
        votes = Counter(
            pair for rate in rates if (pair := _linear(rate, delta)) and not sp.Tuple(*pair).has(x)
        )
        lone = [part for part in parts if part.has(delta)]
        if len(lone) == 1 and _linear(lone[0], delta):
            return None  # a root alone is wanted as a formula
        if own := next(self._of_models(radicand), None):
            return own
        if not votes:
            sums = (node for part in parts for node in sp.preorder_traversal(part) if node.has(delta))
            sums = (node for node in sums if isinstance(node, sp.Expr) and term_count(node) <= _ROOT_TERMS)
            found = Counter(
                pair for node in sums if (pair := _linear(node, delta)) and not pair[1].is_Rational
            )
            votes = Counter({pair: n for pair, n in found.items() if self._rate(radicand, pair)})
        order = sorted(votes, key=lambda pair: sp.default_sort_key(sp.Tuple(*pair)))
        return max(order, key=lambda pair: (bool(self._rate(radicand, pair)), votes[pair]), default=None)

    def _rate(self, radicand: sp.Expr, pair: Pair) -> sp.Symbol | None:
        if sp.Tuple(*pair).has(x, s):
            return None
        return discount_rate(_equation(radicand, *pair), self.notation.positive)

    def _of_models(self, radicand: sp.Expr) -> Iterator[Pair]:
        """The roots of a quadratic that is named already, or of a model's at a symbol, at 0 or at a known rate."""
        quadratics = [family.coefficients for family in self.families]
        for top, bottom in filter(None, map(lundberg_polynomials, self.notation.exponents)):
            symbols = sorted(radicand.free_symbols - sp.Tuple(*top).free_symbols, key=str)
            for level in (*symbols, 0, *(origin.rate for origin in self.origins)):
                found = tuple(a - level * b for a, b in zip(top, bottom, strict=True))
                quadratics.append(found[:-1] if found[-1] == 0 else found)
        for a, b, c in (found for found in quadratics if len(found) == 3 and all(map(is_rational, found))):
            number, ratio = powers(factored(sp.cancel((b * b - 4 * a * c) / radicand)))
            if sp.sqrt(number).is_Rational and not any(k % 2 for k in ratio.values()):
                root = sp.Mul(sp.sqrt(number), *(base ** (k // 2) for base, k in ratio.items()))
                yield sp.cancel(-b / (2 * a)), sp.cancel(root / (2 * a))

    def _gap(
        self, radicand: sp.Expr, centre: sp.Expr, half: sp.Expr, delta: Name, parts: Sequence[sp.Basic]
    ) -> sp.Expr | None:
        coefficients = _equation(radicand, centre, half)
        if all(term_count(c) == 1 for c in coefficients) and not self._known(coefficients):
            return None  # the radical is as short as the equation, and gives sinh and cosh
        side, is_ordered = sign_given(half, self.positive), True
        if side is None:
            side, is_ordered = (
                (1 if np.mean(typical([half], self.notation.positive) > 0) > 0.5 else -1),
                False,
            )
            if not all(
                self.samples.agree(part, part.xreplace({delta: -delta})) for part in parts if part.has(delta)
            ):
                return None
        half *= side
        if known := self._known(coefficients, is_ordered):
            first, second = known[1]
        else:
            values = [centre + k * half * sp.sqrt(radicand) for k in (1, -1)]
            first, second = self._new_family(coefficients, values, is_ordered).roots
        return (first - second) / (2 * half)


def _equation(radicand: sp.Expr, centre: sp.Expr, half: sp.Expr) -> tuple[sp.Expr, ...]:
    return cleared([sp.S.One, -2 * centre, sp.cancel(centre**2 - half**2 * radicand)])


def _linear(expr: sp.Basic, delta: Name) -> Pair | None:
    """a and b, up to the sign of b, for an expression a + b delta."""
    if not is_rational(expr) or term_count(expr) > _CANDIDATE_TERMS:
        return None
    if (slope := expr.diff(delta)) == 0 or slope.has(delta):
        return None
    slope = sp.cancel(slope)
    return sp.cancel(expr.xreplace({delta: 0})), -slope if slope.could_extract_minus_sign() else slope


def _radicals(expr: sp.Basic) -> Iterator[sp.Pow]:
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and expr.base.is_Add:
        yield expr
    if not isinstance(expr, Root | sp.RootSum):
        for part in expr.args:
            yield from _radicals(part)


def _replaced(expr: sp.Basic, radicand: sp.Expr, root: sp.Expr) -> sp.Basic:
    if expr.is_Pow and expr.base == radicand and expr.exp.is_Rational and expr.exp.q == 2:
        return root**expr.exp.p
    if isinstance(expr, Root | sp.RootSum):
        return expr
    return rebuilt(expr, lambda part: _replaced(part, radicand, root))
