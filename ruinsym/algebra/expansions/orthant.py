"""Signs that are proved for all values of the symbols at which some expressions, such as a drift, are positive.

Each assumption is solved for one of its symbols: under c mu > lambda, c is lambda/mu plus a new positive symbol. The
values then fill an orthant, where a polynomial whose coefficients share a sign has that sign. A radical goes by
squaring, and a root by Routh's test, or becomes a symbol itself. What these do not show is left open.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, combinations, combinations_with_replacement, pairwise, permutations, product
from typing import NamedTuple

import sympy as sp

from ruinsym.algebra.exact.domains import is_arithmetic, normal, sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.numbers.zero_test import BRANCHING, at_sample
from ruinsym.algebra.polynomials.dense import polynomial_of
from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.errors import RuinsymError, shown

_ZERO_TRIALS = ((48, 0), (256, 1), (256, 2), (2048, 0))  # bits, and which point
_BITS = 256  # at which a number whose interval holds 0 is taken for 0
_Z = sp.Dummy("z")
_LONGEST = 1500  # operations in an expression that is still factored within a second
ENTIRE = (sp.exp, sp.cos, sp.sin, sp.cosh, sp.sinh, sp.erf, sp.erfc)  # and real on the real line
_REAL_ON_REALS = (*ENTIRE, sp.tanh, sp.atan, sp.Abs, sp.Max, sp.Min)
_REAL_ON_POSITIVES = (sp.log, sp.gamma, sp.uppergamma, sp.lowergamma, sp.expint, sp.besseli, sp.Ei)

Facts = frozenset[sp.Expr]  # positive expressions that no substitution has absorbed


class Orthant(NamedTuple):
    """The `substitutions` that lead to the orthant, in their order, and the `facts` that are left.

    Examples
    --------
    >>> a, b = sp.symbols("a b", positive=True)
    >>> Orthant().side(a**2 - b**2), Orthant().assuming([a - b]).side(a**2 - b**2)
    (None, 1)
    """

    substitutions: tuple[tuple[sp.Expr, sp.Expr], ...] = ((x, sp.Dummy("x", positive=True)),)
    facts: Facts = frozenset()

    def assuming(self, assumed: Iterable[sp.Expr]) -> "Orthant":
        """The part where these are positive too."""
        for value in assumed:
            parts = _factors(self._inside(value))
            known = [_sign(part, self.facts) for part in parts]
            if known.count(None) != 1:
                continue
            fact = parts[known.index(None)] * math.prod(filter(None, known))
            if step := _solved(fact, self.facts):
                self = self._with(*step)
            else:
                self = self._replace(facts=self.facts | {sp.expand(fact)})
        return self

    def _with(self, old: sp.Expr, new: sp.Expr) -> "Orthant":
        facts = frozenset(sp.expand(fact.xreplace({old: new})) for fact in self.facts)
        return Orthant((*self.substitutions, (old, new)), facts)

    def _inside(self, value: sp.Expr) -> sp.Expr:
        for old, new in self.substitutions if value.free_symbols else ():
            value = value.xreplace({old: new})
        return value

    def side(self, value: sp.Expr) -> int | None:
        """The sign of the real part, or None where that is not proved to be the same for all values."""
        found = _sign(self._inside(value := sp.S(value)), self.facts)
        return 0 if found is None and self.is_zero(value) else found

    def is_real(self, value: sp.Expr) -> bool:
        """Whether it is proved to be real. A symbol stands for a real number."""
        return _is_real(self._inside(value), self.facts)

    def is_zero(self, value: sp.Expr) -> bool:
        """Whether a value vanishes, be it only by the equation that a root in it satisfies.

        Points confirm an identity of analytic functions only. So it must hold whichever root is which.
        """
        if not _vanishes(value := self._inside(value), _ZERO_TRIALS):
            return False
        branches = [part for part in value.atoms(*BRANCHING) if part.free_symbols]
        others = (value.xreplace(change) for change in _conjugations(value, self.facts) if change)
        if branches or not all(_vanishes(other, _ZERO_TRIALS[1:2]) for other in others):
            raise RuinsymError(
                f"{shown(value)} is 0 for some values of the symbols only; give numbers for them"
            )
        return True

    def keeps_order(self, roots: Sequence[sp.Expr]) -> bool:
        """Whether only conjugates among the roots of one polynomial share a real part, for almost all values."""
        return _keeps_order([*map(self._inside, roots)])


def _keeps_order(roots: Sequence[sp.Expr]) -> bool:
    """Twice a real part is a sum of two roots, and two such sums that differ at one point are not identical."""
    boxes = [enclose(at_sample(root, 0), _BITS) for root in roots]
    sums = [a + b for a, b in combinations_with_replacement(boxes, 2)]
    return all(interval_sign(abs(a - b)) for a, b in combinations(sums, 2))


def _vanishes(value: sp.Expr, trials: Iterable[tuple[int, int]]) -> bool:
    return not any(interval_sign(abs(enclose(at_sample(value, point), bits))) for bits, point in trials)


def _moving_roots(value: sp.Expr) -> dict[sp.Tuple, list[Root]]:
    """The roots that hold symbols, by their polynomial."""
    roots = sorted((root for root in value.atoms(Root) if root.free_symbols), key=sp.default_sort_key)
    return dict(sp.sift(roots, lambda root: root.args[0]))


def _conjugations(value: sp.Expr, facts: Facts) -> Iterator[dict]:
    """Each way to renumber the roots that hold symbols, and to flip the square roots of what may change sign."""
    choices = [
        [{}, {power: -power}]
        for power in value.atoms(sp.Pow)
        if not power.exp.is_Integer and power.base.free_symbols and not _sign(power.base, facts)
    ]
    for polynomial, roots in _moving_roots(value).items():
        rows = permutations([Root(polynomial, k) for k in range(len(polynomial) - 1)], len(roots))
        choices.append([dict(zip(roots, row, strict=True)) for row in rows])
    return ({old: new for change in some for old, new in change.items()} for some in product(*choices))


def _factors(value: sp.Expr) -> list[sp.Expr]:
    """Factors whose product has the sign of a fraction, wherever that is not 0."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(value)))
    return [b if n.is_odd else b**n for b, n in powers if not n.is_even]


def _linear(value: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Each symbol v, with a and b, such that the value is av + b."""
    for v in sorted(value.free_symbols, key=sp.default_sort_key):
        if value.is_polynomial(v) and (poly := sp.Poly(value, v)).degree() == 1:
            yield v, *poly.all_coeffs()


def _solved(fact: sp.Expr, facts: Facts) -> tuple[sp.Symbol, sp.Expr] | None:
    """A symbol, and what it is in terms of a new positive one where a `fact` is positive."""
    found = []
    for v, a, b in _linear(fact):
        new, slope = sp.Dummy(v.name, positive=True), _sign(a, facts)
        if slope and (not v.is_positive or _sign(b, facts) == -1):
            return v, -b / a + slope * new
        if slope == -1 and _sign(b, facts) == 1:
            found.append((v, -b / a / (1 + new)))
    return found[0] if found else None


@lru_cache(maxsize=4096)
def _sign(value: sp.Expr, facts: Facts) -> int | None:
    """The sign of the real part in the orthant. It is 0 only for a real part that plainly is."""
    if not value.free_symbols:
        return sign(value) if value.is_Rational else interval_sign(enclose(value, _BITS).real) or 0
    if value.is_Symbol:
        return sign(value)
    if value.is_Mul or value.is_Add:
        signs = [_sign(part, facts) for part in value.args]
        if value.is_Add and {*signs} - {0} in ({1}, {-1}, set()):
            return max(signs, key=bool)
        if value.is_Mul and None not in signs and sum(not _is_real(part, facts) for part in value.args) < 2:
            return math.prod(filter(None, signs)) * all(signs)
    elif value.is_Pow or value.func is sp.exp:
        (base, power), is_real = value.as_base_exp(), all(_is_real(part, facts) for part in value.args)
        if is_real and (side := _sign(base, facts)) and (side == 1 or power.is_Integer):
            return 1 if power.is_even else side
        if is_real and power.is_even and power < 0:
            return 1
        if power == sp.S.Half and is_real and side:
            return 0
        return _sign(base, facts) if power == -1 else None
    elif isinstance(value, Root) and (side := _by_routh(value.args[0].args, int(value.args[1]), facts)):
        return side
    if sp.count_ops(value) > _LONGEST:
        return None
    if len(pair := sorted(value.atoms(Root), key=lambda root: root.args[1])) == 2:
        (f, _), (g, _) = (root.args[:2] for root in pair)
        factor = normal(value / (pair[0] - pair[1])) if f == g else value
        if not factor.has(Root) and any(_is_real(root, facts) for root in pair) and _is_real(factor, facts):
            return _sign(factor, facts) if _keeps_order([Root(f, k) for k in range(len(f) - 1)]) else None
    if found := _with_top_root(value, facts):
        return _sign(*found)
    return _of_sum(value, facts) if value.is_Add or value.is_Mul else sign(value)


def _of_sum(value: sp.Expr, facts: Facts) -> int | None:
    """A fraction in symbols, in square roots, and in other real things whose signs are known."""
    radicands = {power.base for power in value.atoms(sp.Pow) if power.exp.is_Rational and power.exp.q == 2}
    for square in sorted((r for r in radicands if r.free_symbols), key=sp.count_ops)[-1:]:
        root = sp.Dummy()
        top, bottom = value.subs(sp.sqrt(square), root).as_numer_denom()
        if not (top.is_polynomial(root) and bottom.is_polynomial(root)):
            return None
        other = bottom.xreplace({root: -root}) if bottom.has(root) else 1
        top, bottom = (sp.Poly(part * other, root).all_coeffs()[::-1] for part in (top, bottom))
        a, b, c = (polynomial_of(row[::-1], square) for row in (top[::2], top[1::2], bottom[::2]))
        if not all(_is_real(part, facts) for part in (a, b, c, square)):
            return None
        # The real part of (a + b sqrt(D))/c: the larger term decides, and so does a where both agree.
        first, second, gap = (_sign(part, facts) for part in (a / c, b / c, a**2 - b**2 * square))
        return second if gap == -1 else first if gap == 1 or first == second else None
    if not _is_real(value, facts):
        return None
    signs = []
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(value))):
        side = _of_polynomial(base, facts) if base.is_Add else _sign(base, facts)
        signs.append(1 if power.is_even and (side or power < 0) else side)
    return None if None in signs else math.prod(side or 0 for side in signs)


def _of_polynomial(value: sp.Expr, facts: Facts) -> int | None:
    """By a fact, by its terms, by Sturm's theorem in one symbol, or as a quadratic without real roots."""
    for side in (1, -1):
        if sp.expand(side * value) in facts or {_sign(term, facts) for term in value.args} == {side}:
            return side
    if sign(value) or not value.is_polynomial():
        return sign(value)
    for v in sorted(value.free_symbols, key=sp.default_sort_key):
        if (poly := sp.Poly(value, v)).domain.is_ZZ and not poly.count_roots(0 if v.is_positive else None):
            return sign(poly.LC())
        if poly.degree() == 2:
            a, b, c = poly.all_coeffs()
            vertex = _sign(normal(c - b**2 / (4 * a)), facts)
            if vertex and math.prod(_sign(part, facts) or 0 for part in _factors(a)) == vertex:
                return vertex
    return None


def _by_routh(coefficients: Sequence[sp.Expr], index: int, facts: Facts) -> int | None:
    """The side of a root: as many lie on the right as the first column of Routh's table has changes of sign."""
    upper, lower, signs = [*coefficients[::2]], [*coefficients[1::2]], [_sign(coefficients[0], facts)]
    while lower and signs[-1]:
        signs.append(_sign(lower[0], facts))
        if signs[-1]:
            rest = zip(upper[1:], [*lower[1:], 0], strict=False)
            upper, lower = lower, [normal(a - b * upper[0] / lower[0]) for a, b in rest]
    if not all(signs):
        return None
    return 1 if index < sum(a != b for a, b in pairwise(signs)) else -1


@lru_cache(maxsize=256)
def _split(coefficients: sp.Tuple, facts: Facts) -> tuple[Orthant, list[sp.Expr]] | None:
    """The orthant in which a polynomial's one root on the right, such as Phi_q, is a symbol; and all its roots there.

    The root takes the place of a symbol, such as q, in which the equation is linear.
    """
    if len(coefficients) < 3 or _sign(coefficients[0] * coefficients[-1], facts) != -1:
        return None
    root = sp.Dummy("r", positive=True)
    *quotient, rest = accumulate(coefficients, lambda total, c: total * root + c)
    for v, a, b in _linear(sp.numer(sp.together(rest))):
        if v != root and v.is_positive and _sign(a, facts):
            inner = Orthant((), facts)._with(v, -b / a).assuming([-b / a])
            left = [normal(inner._inside(c)) for c in quotient]
            if _by_routh(left, 0, inner.facts) == -1:
                return inner, [inner._inside(root), *(Root(left, k) for k in range(len(left) - 1))]
    return None


def _with_top_root(value: sp.Expr, facts: Facts) -> tuple[sp.Expr, Facts] | None:
    """The value and the facts after one `_split`."""
    for polynomial, roots in _moving_roots(value).items():
        if found := _split(polynomial, facts):
            (inner, new), holders = found, {root: sp.Dummy() for root in roots}
            value = inner._inside(value.xreplace(holders))
            return value.xreplace({holders[root]: new[root.args[1]] for root in roots}), inner.facts
    return None


def _has_cauchy_form(polynomial: sp.Expr, facts: Facts) -> bool:
    """Whether, about some centre, the first coefficient has one sign and all others the opposite one.

    Its one positive root there is then the largest in size. For Erlang claims that centre is their pole, which shows
    as a root of the part that multiplies the premium.
    """
    slopes = (a for v, a, _ in _linear(sp.numer(sp.together(polynomial))) if v != _Z)
    parts = (part for slope in slopes for part, _ in sp.factor_list(slope)[1])
    for centre in (-b / a for part in parts for v, a, b in _linear(part) if v == _Z):
        first, *rest = sp.Poly(polynomial.xreplace({_Z: _Z + centre}), _Z).all_coeffs()
        if all(_sign(normal(c / first), facts) == -1 for c in rest):
            return True
    return False


@lru_cache(maxsize=4096)
def _is_real(value: sp.Expr, facts: Facts) -> bool:
    if not value.free_symbols:
        return value.is_Rational or not interval_sign(enclose(value, _BITS).imag)
    if value.is_Symbol or value.is_extended_real:
        return value.is_extended_real is not False
    if isinstance(value, Root):
        if len(value.args[0]) == 2 or (value.args[1] == 0 and _has_cauchy_form(value.polynomial(_Z), facts)):
            return True
        return bool((found := _with_top_root(value, facts)) and _is_real(*found))
    if not all(_is_real(part, facts) for part in value.args if isinstance(part, sp.Expr)):
        return False
    if is_arithmetic(value) or value.func in _REAL_ON_REALS:
        return True
    if value.is_Pow:
        return _sign(value.base, facts) == 1
    return value.func in _REAL_ON_POSITIVES and _sign(value.args[-1], facts) == 1
