"""The series and the limit of an expression as a symbol approaches a value, by arithmetic on its tree."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import reduce
from operator import mul
from typing import Any, TypeVar

import sympy as sp
from sympy.core.add import _unevaluated_Add

from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.expansions.algebraic_symbols import masked, masked_series, reduced, unmasked
from ruinsym.algebra.expansions.branches import Polynomial
from ruinsym.algebra.expansions.germ import Germ, Ramified, TooShort, fastest, summed
from ruinsym.algebra.expansions.orthant import Orthant
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.polynomials.taylor import taylor
from ruinsym.errors import RuinsymError, shown

T = TypeVar("T")

RULES: dict[type, Callable[[Any, "Approach"], Germ]] = {}  # the germ of a node, by its class

_SPARE = (0, 1, 3, 7, 15)  # cancellation uses terms up
_WAVES, _HYPERBOLIC = (sp.cos, sp.sin), (sp.cosh, sp.sinh, sp.tanh)
_TAILS = (sp.erfc, sp.uppergamma, sp.expint)  # each is O(exp(-z/2)) as its last argument z grows
_ANALYTIC = (*_WAVES, *_TAILS, sp.log, sp.erf, sp.lowergamma, sp.gamma, sp.atan, sp.besseli, sp.Ei)


class Approach:
    """`symbol` tends to `value`, from above if `side` is 1, at the distance u^`degree`. Germs get `terms` terms.

    Calling it on an expression gives the `Germ` of that.
    """

    def __init__(self, symbol: sp.Symbol, value: sp.Expr, side: int, degree: int, terms: int) -> None:
        self.symbol, self.value, self.side, self.degree, self.terms = symbol, value, side, degree, terms
        self.orthant = Orthant()
        self._known: dict[sp.Basic, Germ] = {}
        self._rough: str | None = None
        self.for_series = False

    @property
    def distance(self) -> sp.Expr:
        """u^degree in terms of the symbol."""
        return -self.side / self.symbol if self.value.is_infinite else self.side * (self.symbol - self.value)

    def assume(self, assumed: Iterable[sp.Expr]) -> bool:
        """Take these expressions to be positive on the way, unless they cannot be."""
        leads = [self(value).lead for value in assumed]
        if any(self.orthant.side(lead) == -1 for lead in leads):
            return False
        self.orthant, self._known = Orthant().assuming(leads), {}
        return True

    def roughen(self, reason: str) -> None:
        """Note that a remainder is only known to be smaller than the last term, which allows a limit but no series."""
        if self.for_series:
            raise RuinsymError(f"its series is not known, since {reason}; use an approximation")
        self._rough = self._rough or reason

    def germ(self, *coefficients: sp.Expr, order: int = 0) -> Germ:
        """A polynomial in u, times u^order."""
        return Germ(masked_series([*coefficients] + [0] * (self.terms - 1)), self.orthant, order)

    def bound(self, order: int) -> Germ:
        """O(u^order)."""
        return Germ(Series([]), self.orthant, order)

    def polynomial(self, coefficients: Sequence[sp.Expr]) -> Polynomial:
        """The germs of coefficients that start at the highest power, with the same exponential factor."""
        germs = {k: self(c) for k, c in enumerate(reversed(coefficients)) if c != 0}
        top = fastest(germs.values())
        faded = Germ(Series([]), self.orthant, top.order + self.terms, top.rates)
        return {k: faded if f.growth(top.rates) else f for k, f in germs.items()}

    def composed(self, series: Callable[[sp.Expr, int], Series], inner: Germ) -> Germ:
        """f(inner), where ``series(a, n)`` is the series of f at a."""
        step = inner.taylor(self.terms)
        if not len(step):
            raise TooShort
        needed = -(-len(step) // max(Germ(step - step[0], self.orthant).order, 1))
        outer, step = [*map(masked, series(unmasked(step[0]), needed).coefficients)], step - step[0]
        return Germ(reduce(lambda sum_, c: sum_ * step + c, reversed(outer), step * 0), self.orthant)

    def __call__(self, node: sp.Expr) -> Germ:
        if node not in self._known:
            self._known[node] = self._expanded(node)
        return self._known[node]

    def _expanded(self, node: sp.Expr) -> Germ:
        if self.symbol not in node.free_symbols:
            return self.germ(node)
        if node == self.symbol:
            if self.value.is_infinite:
                return self.germ(-self.side, order=-self.degree)
            return self.germ(self.value, *[0] * (self.degree - 1), self.side)
        if node.is_Add or node.is_Mul:
            constant, rest = node.as_independent(self.symbol, as_Add=node.is_Add)
            parts = [*node.make_args(rest), *([constant] if constant != node.identity else [])]
            germs = [*map(self, parts)]
            return summed(germs) if node.is_Add else self._product(germs)
        if node.is_Pow and node.exp.is_Integer and node.exp > 1:
            half = node.exp // 2
            return self(node.base**half) * self(node.base ** (node.exp - half))
        if node.is_Pow and self.symbol not in node.exp.free_symbols:
            return self(node.base) ** node.exp
        if node.is_Pow or node.func is sp.exp:
            return self(node.exp * sp.log(node.base)).exp(self.terms)
        if rule := next((RULES[kind] for kind in type(node).__mro__ if kind in RULES), None):
            return rule(node, self)
        if node.func not in _ANALYTIC:
            raise RuinsymError(f"{shown(node)} cannot be expanded")
        return self._special(node)

    def _product(self, germs: list[Germ]) -> Germ:
        found = reduce(mul, germs)
        if self._rough and any(f.order < 0 for f in germs) and not (len(found.series) or found.rates):
            raise RuinsymError(f"it depends on a rate of convergence, and {self._rough}")
        return found

    def _special(self, node: sp.Expr) -> Germ:
        """A special function: a bound far out, else its Taylor series, else its value by continuity."""
        fixed, inner = node.args[:-1], self(node.args[-1])

        def series(start: sp.Expr, n: int) -> Series:
            return taylor(node.func(*fixed, s + start), n)

        if node.func is sp.log and inner.rates and inner.side == 1:
            if inner.order and self.degree == 1:
                raise Ramified(2)  # so that log(u), which is O(1/u), is less than any whole power
            rest = self.bound(-1) if inner.order else self.composed(series, Germ(inner.series, self.orthant))
            return self.germ(*inner.rates[::-1], order=-len(inner.rates)) + rest
        if not any(self.symbol in part.free_symbols for part in fixed):
            if inner.order < 0 and not inner.rates:
                if node.func in _WAVES and all(map(self.orthant.is_real, inner.terms.values())):
                    return self.bound(0)
                if node.func in _TAILS and inner.side == 1:
                    return self(sp.exp(-node.args[-1] / 2)) * self.bound(0)
            with suppress(RuinsymError):
                return self.composed(series, inner)
        limits = [self.limit(part) for part in node.args]
        if sp.Tuple(*limits, value := node.func(*limits)).has(sp.oo, -sp.oo, sp.zoo, sp.nan):
            raise RuinsymError(f"{shown(node)} is singular there")
        self.roughen(f"{shown(node)} has none")
        return Germ(masked_series([value]), self.orthant)

    def holds(self, condition: sp.Basic) -> bool:
        """Whether a condition is true on the way."""
        if condition in (sp.true, sp.false):
            return bool(condition)
        if not condition.is_Relational:
            return bool(condition.func(*map(self.holds, condition.args)))
        gap = condition.lhs - condition.rhs
        return bool(condition.func(0 if gap == 0 else self(gap).side, 0))

    def series(self, node: sp.Expr, reach: int) -> sp.Expr:
        """The terms of order less than `reach` in the distance, and the order term."""
        self.for_series = True
        germ = self(node).plain(reach * self.degree)
        if germ.reach < reach * self.degree:
            raise TooShort
        powers = {sp.Rational(k, self.degree): c for k, c in germ.terms.items()}
        rest = sp.Order(self.distance**reach, (self.symbol, self.value))
        terms = (_written(c) * self.distance**k for k, c in powers.items() if k < reach)
        # SymPy would multiply out each term to compare it with O.
        return _unevaluated_Add(sp.Add(*terms), rest)

    def limit(self, node: sp.Expr) -> sp.Expr:
        """The limit, which may be infinite."""
        germ = self(node)
        if (growth := germ.growth() or -germ.order) < 0:
            return sp.S.Zero
        return germ.side * sp.oo if growth else _written(germ.lead)


def approaching(
    symbol: sp.Symbol,
    value: sp.Expr,
    answer: Callable[[Approach], T],
    terms: int = 1,
    assumed: Sequence[sp.Expr] = (),
    sides: Sequence[int] = (1, -1),
) -> T:
    """What `answer` makes of the approach, with as many terms and as high a root of the distance as it needs.

    The symbol comes from the first of `sides`, 1 for above, on which `assumed` can be positive.
    """
    sides, degree, spares = [-int(sp.sign(value))] if value.is_infinite else [*sides], 1, [*_SPARE]
    where = f"as {symbol.name} tends to {shown(value)}"
    while spares and sides:
        near = Approach(symbol, value, sides[0], degree, (max(terms, 1) + spares[0]) * degree)
        try:
            if near.assume(assumed):
                return answer(near)
            del sides[0]
        except Ramified as error:
            degree *= error.args[0]
        except TooShort:
            del spares[0]
        except RuinsymError as error:
            raise type(error)(f"{where}, {error}") from None
    if not sides:
        raise RuinsymError(
            f"the formula assumes that {' and '.join(map(shown, assumed))} is positive, which fails {where}; "
            "state the model by its loading, or give the value with subs"
        )
    raise RuinsymError(
        f"{where}, no leading term is found: it oscillates, or terms cancel beyond all powers or beyond what is "
        "known of a numerical result; combine results, which cancel exactly, before taking .expr"
    )


def expansion(
    expr: sp.Expr, symbol: sp.Symbol, value: sp.Expr, terms: int | None = None, **conditions: Any
) -> sp.Expr:
    """The series with so many `terms` or, without them, the limit. `conditions` are those of `approaching`.

    A `Piecewise` whose cases do not move is expanded case by case.
    """
    if expr.is_Piecewise and not any(when.has(symbol) for _, when in expr.args):
        pieces, cases = zip(*expr.args, strict=True)
        found = [expansion(piece, symbol, value, terms, **conditions) for piece in pieces]
        return by_power(found, symbol, lambda row: sp.Piecewise(*zip(row, cases, strict=True)))
    if terms is None:
        return approaching(symbol, value, lambda near: near.limit(expr), **conditions)
    return approaching(symbol, value, lambda near: near.series(expr, terms), terms, **conditions)


def by_power(pieces: Sequence[sp.Expr], symbol: sp.Symbol, join: Callable[[list], sp.Expr]) -> sp.Expr:
    """Series, or limits, joined coefficient by coefficient: an order term would swallow a `Piecewise` of series."""
    table: dict[sp.Expr, list[sp.Expr]] = {}
    for k, piece in enumerate(pieces):
        for term in sp.Add.make_args(piece.removeO()):
            coefficient, power = term.as_independent(symbol, as_Add=False)
            table.setdefault(power, [sp.S.Zero] * len(pieces))[k] += coefficient
    return sp.Add(*(power * join(row) for power, row in table.items()), pieces[0].getO() or 0)


def _written(value: sp.Expr) -> sp.Expr:
    """A coefficient as a sum over its exponentials, where its field has made one fraction of it."""
    value = value.replace(lambda f: f.is_Pow and f.base.func is sp.exp, lambda f: sp.exp(f.base.exp * f.exp))
    if not (masks := {wave: sp.Dummy() for wave in value.atoms(sp.exp, sp.RootSum, *_WAVES)}):
        return tidy(reduced(value))
    top, bottom = value.xreplace(masks).as_numer_denom()
    constant, shape = bottom.as_independent(*masks.values(), as_Add=False)
    if not top.is_polynomial(*masks.values()) or shape.has(sp.Add):
        return value
    parts, waves = [], {mask: wave for wave, mask in masks.items()}
    for powers, c in sp.Poly(top, *waves, domain="EX").terms():
        part = tidy(reduced(c / constant)) * sp.Mul(*map(pow, waves, powers)) / shape
        parts.append(sp.powsimp(part.xreplace(waves), combine="exp"))
    return sp.Add(*parts)


def _extreme(node: sp.Expr, near: Approach) -> Germ:
    side = 1 if node.func is sp.Max else -1
    return near(reduce(lambda a, b: a if near(a - b).side == side else b, node.args))


def _magnitude(node: sp.Expr, near: Approach) -> Germ:
    if not all(map(near.orthant.is_real, (inner := near(node.args[0])).terms.values())):
        raise RuinsymError(f"{shown(node)} cannot be expanded")
    return inner * near.germ(inner.side)


def _step(node: sp.Expr, near: Approach) -> Germ:
    return near.germ(node.func(near(node.args[0]).side, *node.args[1:]))


def _piece(node: sp.Piecewise, near: Approach) -> Germ:
    for piece, condition in node.args:
        if near.holds(condition):
            return near(piece)
    raise RuinsymError("it is not defined there")


def _integral(node: sp.Integral, near: Approach) -> Germ:
    *inner, (t, low, high) = node.limits
    body = sp.Integral(node.function, *inner) if inner else node.function
    if near.symbol in (body.free_symbols - {t}) | low.free_symbols:
        raise RuinsymError(f"{shown(node)} cannot be expanded")

    def series(start: sp.Expr, n: int) -> Series:
        gathered = 0 if start == low else sp.Integral(body, (t, low, start))
        return taylor(body.xreplace({t: s + start}), n).integral() + gathered

    return near.composed(series, near(high))


RULES.update({sp.Max: _extreme, sp.Min: _extreme, sp.Abs: _magnitude, sp.Piecewise: _piece})
RULES.update(dict.fromkeys((sp.laguerre, sp.assoc_laguerre), lambda node, near: near(node.doit(deep=False))))
RULES.update({sp.Integral: _integral} | dict.fromkeys((sp.sign, sp.Heaviside, sp.DiracDelta), _step))
RULES.update(dict.fromkeys(_HYPERBOLIC, lambda node, near: near(node.rewrite(sp.exp, deep=False))))
