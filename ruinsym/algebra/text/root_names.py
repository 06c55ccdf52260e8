"""Names in the place of roots: of `Root`, of sums over roots, and of the radicals that solve a quadratic."""

from collections import Counter
from collections.abc import Iterator, Sequence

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
from ruinsym.algebra.text.printing import as_root
from ruinsym.algebra.text.samples import Samples
from ruinsym.algebra.text.shapes import bases, is_opaque, nodes, powers, rebuilt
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

    def __call__(self, given: sp.Tuple, by_rate: bool = False) -> sp.Tuple:
        """Groups of formulas, with names for their roots."""
        self.samples, self._by_rate = Samples(), by_rate
        self.families: list[Family] = []
        self.radicals: list[Name] = []
        self._named: dict[sp.Basic, sp.Basic] = {}
        atoms = sorted(given.atoms(RootAtom), key=sp.default_sort_key)
        self._is_one_equation = len({atom.args[0] for atom in atoms}) == 1
        origins = (*(atom.origin for atom in atoms if atom.origin), *self.notation.origins)
        own = tuple(left for _, left, right in origins if left is not None and right is None)
        self.notation = notation_of(self.notation, Notation(exponents=own, origins=origins))
        whole = self._with_roots(given)
        while radicand := self._next_radicand(whole):
            whole = _replaced(whole, radicand, self._radical(radicand, whole))
        named = (f for f in self.families if f.exponent and (f.level.is_number or whole.has(*f.falling)))
        models = [family.exponent for family in named]
        # A model may have roots at several rates, which must not go by one name.
        return whole if by_rate or len(set(models)) == len(models) else self(given, by_rate=True)

    def _with_roots(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._named:
            self._named[expr] = self._root_node(expr)
        return self._named[expr]

    def _root_node(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Abs) and is_rational(expr.args[0]):
            return expr if (side := sign_given(expr.args[0], self.positive)) is None else side * expr.args[0]
        if isinstance(expr, sp.CRootOf) and expr.is_real:
            expr = as_root(expr)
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
        family, roots = self._known(coefficients) or self._new_family(cleared(coefficients), given)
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
        sums = (base for base, k in bases(summand).items() if k < 0 and base.is_Add and base.has(ROOT))
        written = slope.written_out
        return summand.xreplace({b: slope for b in sums if b == written or self.samples.agree(b, written)})

    def _known(self, coefficients: Sequence[sp.Expr]) -> tuple[Family, list[sp.Expr]] | None:
        """The family that has named the roots of a polynomial already, and those roots."""
        return next(((f, roots) for f in self.families if (roots := f.among(coefficients))), None)

    def _new_family(self, coefficients: tuple, given: Sequence[sp.Expr]) -> tuple[Family, list[sp.Expr]]:
        family = Family(coefficients, given, self.notation, self.samples, self._by_rate)
        self.families.append(family)
        return family, family.roots

    def _next_radicand(self, whole: sp.Tuple) -> sp.Expr | None:
        """A sum in symbols under a square root that holds no other. The shortest comes first."""
        sums = {power.base for power in nodes(whole) if _is_radical(power) and is_rational(power.base)}
        found = (base for base in sums if base.free_symbols and not base.has(x, s, *self.variables))
        return min(found, key=lambda base: (term_count(base), sp.default_sort_key(base)), default=None)

    def _radical(self, radicand: sp.Expr, whole: sp.Tuple) -> sp.Expr:
        """The square root as the gap between two named roots, or else as Delta."""
        delta = Name(f"Delta_{len(self.radicals) + 1}", sp.sqrt(radicand), owner=sp.Symbol("Delta"))
        parts = [part for group in _replaced(whole, radicand, delta) for part in group if part.has(delta)]
        is_alone = len(parts) == 1 and _linear(parts[0], delta)  # a root by itself is wanted as a formula
        if not (self.is_explicit or is_alone):
            pair = next(self._of_models(radicand), None) or self._of_formulas(delta, parts)
            if pair and (gap := self._gap(*pair, delta, parts)):
                return gap
        self.radicals.append(delta)
        return delta

    def _of_formulas(self, delta: Name, parts: Sequence[sp.Basic]) -> Pair | None:
        """The roots that a radical is there for: those in exponents, or else those of a Lundberg equation."""
        whole, radicand = sp.Tuple(*parts), delta.traits.value.base
        exponents = (wave.exp for wave in whole.atoms(sp.exp) if wave.has(delta) and is_rational(wave.exp))
        held = radicand.free_symbols | {delta}
        rates = (e.diff(v) for e in exponents for v in ([x] if e.has(x) else e.free_symbols - held))
        votes = Counter(pair for rate in rates if not rate.has(x) and (pair := _linear(rate, delta)))
        if not votes:
            sums = (n for n in sp.preorder_traversal(whole) if n.has(delta) and term_count(n) <= _ROOT_TERMS)
            found = Counter(pair for n in sums if (pair := _linear(n, delta)) and not pair[1].is_Rational)
            votes = Counter({pair: n for pair, n in found.items() if self._rate(radicand, pair)})
        order = sorted(votes, key=sp.default_sort_key)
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
            for level in (*symbols, 0, *(origin.rate for origin in self.notation.origins)):
                found = tuple(a - level * b for a, b in zip(top, bottom, strict=True))
                quadratics.append(found[:-1] if found[-1] == 0 else found)
        for a, b, c in (found for found in quadratics if len(found) == 3 and all(map(is_rational, found))):
            number, ratio = powers(factored(sp.cancel((b * b - 4 * a * c) / radicand)))
            if sp.sqrt(number).is_Rational and not any(k % 2 for k in ratio.values()):
                root = sp.Mul(sp.sqrt(number), *(base ** (k // 2) for base, k in ratio.items()))
                yield sp.cancel(-b / (2 * a)), sp.cancel(root / (2 * a))

    def _gap(self, centre: sp.Expr, half: sp.Expr, delta: Name, parts: Sequence[sp.Basic]) -> sp.Expr | None:
        """The radical in the roots centre +- half delta. Which is which must be known, or make no difference."""
        known = self._known(coefficients := _equation(delta.traits.value.base, centre, half))
        if not known and all(term_count(c) == 1 for c in coefficients):
            return None  # the radical is as short as the equation, and gives sinh and cosh
        side = sign_given(half, self.positive)
        if side is None and not all(self.samples.agree(p, p.xreplace({delta: -delta})) for p in parts):
            return None
        first, second = (known or self._new_family(coefficients, coefficients))[1]
        return (first - second) / (2 * half * (side or 1))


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


def _is_radical(expr: sp.Basic) -> bool:
    return expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2 and expr.base.is_Add


def _replaced(expr: sp.Basic, radicand: sp.Expr, root: sp.Expr) -> sp.Basic:
    if _is_radical(expr) and expr.base == radicand:
        return root**expr.exp.p
    return expr if is_opaque(expr) else rebuilt(expr, lambda part: _replaced(part, radicand, root))
