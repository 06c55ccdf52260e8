"""The global maximum of a formula or a result over a box."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact_or_infinite, expression
from ruinsym.algebra.exact.substitution import by_name, substitute
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import enclose, interval_sign
from ruinsym.algebra.results.applied import Applied, functions_in
from ruinsym.algebra.results.arithmetic import as_pieces
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name, Nameable
from ruinsym.algebra.text.printing import to_text
from ruinsym.algebra.text.renaming import symbol_latex
from ruinsym.calls import as_written
from ruinsym.errors import RuinsymError, shown
from ruinsym.numeric.optima.box import Point, is_cheap, least_in_box
from ruinsym.numeric.optima.exponentials import last_least
from ruinsym.numeric.optima.grid import Terrain
from ruinsym.numeric.optima.line import last_minimum, short, stationary
from ruinsym.numeric.optima.objectives import Ray, cuts_of, legs, sides, unfolded, without_root_sums

Box = dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]

_BOUND = "best_"
_MOST_SYMBOLS = 3  # a grid in more would be too coarse to mean much


class _BySymbol(dict):
    """A dict in which a symbol may also be looked up by its name."""

    def __missing__(self, key: Any) -> sp.Expr:
        return {symbol.name: value for symbol, value in self.items()}[str(key)]


@dataclass(frozen=True)
class Optimum(Printed):
    """Where an objective is greatest, and its value there.

    Attributes
    ----------
    point : dict
        An exact number for each symbol, which may be looked up by name.
    value : expression
    is_proved : bool
        Whether no other point of the box can be better.

    See Also
    --------
    maximize

    Examples
    --------
    >>> best = maximize("b*exp(-b)", {"b": (0, "oo")})
    >>> best.point["b"], best.value, best.is_proved
    (1, exp(-1), True)
    """

    point: dict[sp.Symbol, sp.Expr]
    value: sp.Expr
    is_proved: bool
    _problem: tuple[sp.Expr, Box] = field(compare=False)

    def subs(self, mapping: Mapping[Any, Parameter]) -> "Optimum":
        """The optimum with values for the other symbols, which may be given by name."""
        objective, box = self._problem
        values = {name: v for name, v in by_name(mapping).items() if name not in map(str, box)}
        return maximize(substitute(objective, values), substitute(box, values))

    def __reduce__(self) -> tuple:
        return as_written(maximize, self._problem, {})

    @property
    def statements(self) -> list[Statement]:
        return level_statements({f"{symbol.name}^*": level for symbol, level in self.point.items()})

    def __repr__(self) -> str:
        if conditions := sentences(self.point.values()):
            return f"Optimum({conditions})"
        return f"Optimum(point={self.point}, value={to_text(self.value)}, is_proved={self.is_proved})"


class _Maximization(sp.Atom):
    """An objective and each ``(symbol, low, high, first-order condition)``, as a leaf that nothing looks into."""

    content: sp.Tuple

    def __new__(cls, content: sp.Tuple) -> "_Maximization":
        self = super().__new__(cls)
        self.content = content
        return self

    def __getnewargs__(self) -> tuple:
        return (self.content,)

    _hashable_content = __getnewargs__

    @property
    def parameters(self) -> list[sp.Symbol]:
        return sorted(self.content.free_symbols - {v for v, *_ in self.content[1:]}, key=str)


class BestLevel(Nameable, ExactNumber):
    """``BestLevel(problem, k, *parameters)``: coordinate k of a maximum, while the objective holds other symbols.

    It prints by its first-order condition, and turns into a number when those symbols do.
    """

    is_real = True

    def __new__(cls, problem: _Maximization, index: int, *values: sp.Expr) -> sp.Expr:
        problem = _Maximization(problem.content.xreplace(dict(zip(problem.parameters, values, strict=False))))
        if not problem.parameters:
            return _solved(problem)[index]
        return sp.Expr.__new__(cls, problem, sp.S(index), *problem.parameters)

    @property
    def _range(self) -> sp.Tuple:
        return self.args[0].content[self.args[1] + 1]

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return self._range[1].is_nonnegative or None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        raise RuinsymError(
            f"{self.label} may jump as {symbol} moves, so it has no derivative; give numbers with subs"
        )

    @property
    def label(self) -> str:
        return f"{self._range[0].name.removeprefix(_BOUND)}^*"

    @property
    def condition(self) -> sp.Expr:
        """What vanishes there unless it is one of the edges, in plain symbols."""
        return self._plain(self._range[3])

    def _plain(self, expr: sp.Expr) -> sp.Expr:
        plain = {
            v: sp.Symbol(v.name.removeprefix(_BOUND), **v.assumptions0) for v, *_ in self.args[0].content[1:]
        }
        return expr.xreplace(plain)

    @property
    def _edges(self) -> list[sp.Expr]:
        """The ends of its range, and the points at which the objective changes case."""
        turns = cuts_of(as_pieces(self.args[0].content[0]), self._range[0]).values()
        points = [*self._range[1:3], *(level for levels in turns for level in levels)]
        return [self._plain(point) for point in dict.fromkeys(points) if not point.is_infinite]

    def in_names(self) -> sp.Expr:
        equation = sp.Tuple(self.condition, 0, 1, sp.Tuple(*self._edges))
        # Since it follows x, b^* may stand beside b.
        return Name(self.label, self, kind="root", owner=equation, follows=sp.Tuple(x))

    @property
    def words(self) -> str:
        edges = "".join(f", or {to_text(end)}" for end in self._edges)
        return f"the root of {to_text(self.condition)} = 0 that is best{edges}"

    def _sympystr(self, printer: Any) -> str:
        return f"({self.words})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return symbol_latex(self.label) if exp is None else f"{{{symbol_latex(self.label)}}}^{{{exp}}}"


def best_levels(objective: sp.Expr, box: Box, conditions: Sequence[sp.Expr] = ()) -> list[sp.Expr]:
    """The coordinates of the maximum of an objective that holds further symbols.

    The `conditions` are by default the numerators of its slopes. The symbols of the box get a prefix, so that no
    value of a parameter can be taken for one of them.
    """
    tops = (sp.factor_terms(sp.together(objective.diff(v)).as_numer_denom()[0]) for v in box)
    conditions = conditions or [top.as_independent(*box, as_Add=False)[1] for top in tops]
    ranges = (
        sp.Tuple(v, *box[v], -c if c.could_extract_minus_sign() else c)
        for v, c in zip(box, conditions, strict=True)
    )
    bound = {v: sp.Symbol(_BOUND + v.name, **v.assumptions0) for v in box}
    problem = _Maximization(sp.Tuple(objective, *ranges).xreplace(bound))
    return [BestLevel(problem, k) for k in range(len(box))]


@lru_cache(maxsize=32)
def _solved(problem: _Maximization) -> list[sp.Expr]:
    objective, *ranges = problem.content
    return list(maximize(objective, {v: (low, high) for v, low, high, _ in ranges}).point.values())


def level_statements(levels: Mapping[str, sp.Expr]) -> list[Statement]:
    """Levels under their names. One without a formula states its own condition."""
    return [
        Statement(None if isinstance(level, BestLevel) else Name(name, level, kind="label"), level)
        for name, level in levels.items()
    ]


def sentences(levels: Iterable[sp.Expr]) -> str:
    """In plain text, the conditions of those levels that have no formula."""
    return "; ".join(f"{u.label.replace('^', '')} is {u.words}" for u in levels if isinstance(u, BestLevel))


def maximize(objective: Any, box: Mapping[Any, tuple[Parameter, Parameter]]) -> Optimum:
    """The global maximum over one to three symbols, each in a range that includes its ends.

    For one symbol and a closed form it is proved. Otherwise it is the best that a grid shows. Where other symbols
    remain, the point prints by its first-order condition, and ``subs`` gives it numbers.

    Parameters
    ----------
    objective : expression or Function
        A formula, which may hold results at points, such as ``V.at(1)`` or ``W.at("b")``; or a result, in ``x``.
    box : dict
        ``(low, high)`` for each symbol or name. Either may be infinite.

    Returns
    -------
    Optimum
        With `point`, `value` and `is_proved`.

    See Also
    --------
    optimal_barrier, optimal_impulse, optimal_threshold, optimal_retention

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> V = rs.dividend_value(model, "1/10", "b")
    >>> best = maximize(V.at(1), {"b": (0, 10)})
    >>> best.point["b"].evalf(6), best.is_proved
    (4.21407, True)
    """
    expr, ranges = _checked(objective, box)
    if (expr.free_symbols | sp.Tuple(*ranges.values()).free_symbols) - set(ranges):
        point = dict(zip(ranges, best_levels(expr, ranges), strict=True))
        return Optimum(_BySymbol(point), expr.xreplace(point), False, (expr, ranges))
    _require_real(expr, ranges)
    smooth = unfolded(expr)
    cuts = cuts_of(smooth, *ranges) if len(ranges) == 1 else {}
    turns = [level for levels in cuts.values() for level in levels]
    cells = product(*(legs(*ends, turns) for ends in ranges.values()))
    found = [_in_cell(smooth, dict(zip(ranges, cell, strict=True)), cuts) for cell in cells]
    point, value, _ = last_least(found, lambda best, bits: -_size(best[1], bits))
    for corner, height in _at_turns(smooth, ranges, turns):  # cells give only the limits from either side
        if value.is_finite is not False and _exceeds(height, value):
            point, value = corner, height
    where = ", ".join(f"{symbol} = {shown(level)}" for symbol, level in point.items())
    if value is sp.oo:
        raise RuinsymError("the objective is unbounded in the box; narrow the ranges")
    is_missed = set(point.values()) <= set(turns) and _exceeds(value, smooth.xreplace(point))
    if sp.Tuple(*point.values()).has(sp.oo, -sp.oo) or is_missed:
        raise RuinsymError(f"the objective has no maximum: it only nears {shown(value)} towards {where}")
    return Optimum(_BySymbol(point), value, all(is_proved for *_, is_proved in found), (expr, ranges))


def _checked(objective: Any, box: Any) -> tuple[sp.Expr, Box]:
    """The objective as an expression, and the ranges under the symbols that it holds."""
    if not isinstance(box, Mapping) or not 1 <= len(box) <= _MOST_SYMBOLS:
        raise RuinsymError(f"box is {shown(box)}; give one to three ranges, as in {{'b': (0, 10)}}")
    is_result = isinstance(objective, Function)
    expr = Applied(objective, x) if is_result else expression(objective, "objective")
    held, ranges = {symbol.name: symbol for symbol in expr.free_symbols}, {}
    for key, ends in box.items():
        if (symbol := held.get(str(key))) is None or symbol in ranges:
            raise RuinsymError(
                f"the box names {shown(key)}, but the symbols of the objective are: {', '.join(sorted(held)) or 'none'}"
            )
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise RuinsymError(f"the range of {symbol} is {shown(ends)}; give (low, high)")
        name = f"an end of the range of {symbol}"
        low, high = ranges[symbol] = tuple(exact_or_infinite(end, name) for end in ends)
        is_coupled = any(v.name in map(str, box) for v in sp.Tuple(low, high).free_symbols)
        if is_coupled or low == high or sign(high - low) == -1:
            raise RuinsymError(
                f"the range of {symbol} is {shown(ends)}; give low < high, free of the symbols of the box"
            )
        if sign(low) == -1 and is_result and symbol == x:
            expr = sp.Piecewise((objective.below, sp.Lt(x, 0, evaluate=False)), (expr, True))
        elif sign(low) == -1 and symbol.is_nonnegative:
            raise RuinsymError(
                f"{symbol} is a positive symbol, so it cannot be {shown(low)}; use Symbol('{symbol}', real=True)"
            )
    if any(node.has(*ranges) for node in expr.atoms(sp.floor, sp.ceiling, sp.frac, sp.Mod)):
        raise RuinsymError("the objective rounds a symbol of the box; write its steps as a Piecewise")
    if {x, s} & expr.free_symbols - set(ranges):
        raise RuinsymError(
            "the objective is a function of x or s; take it at a point, as in V.at(1), or give that a range"
        )
    return expr, ranges


def _require_real(expr: sp.Expr, ranges: Box) -> None:
    """Refuse a root or a logarithm of what is negative at a corner of the box."""
    inner = [node.args[0] for node in expr.atoms(sp.log, sp.Pow) if not (node.is_Pow and node.exp.is_Integer)]
    for corner in product(*ranges.values()) if not expr.has(sp.Piecewise, sp.RootSum) else ():
        if any(part.xreplace(dict(zip(ranges, corner, strict=True))).is_extended_negative for part in inner):
            raise RuinsymError(f"the objective is not real at {shown(corner)}; narrow the ranges")


def _size(value: sp.Expr, bits: int) -> Any:
    return enclose(sp.S.Zero, bits) + float(value) if value.is_infinite else enclose(value, bits).real


def _exceeds(value: sp.Expr, other: sp.Expr) -> bool:
    return interval_sign(enclose(value - other, 128).real) == 1


def _at_turns(expr: sp.Expr, ranges: Box, turns: list[sp.Expr]) -> Iterator[tuple[dict, sp.Expr]]:
    """The points of the range at which the objective may jump, with the values that it has there."""
    for (symbol, ends), level in product(ranges.items(), dict.fromkeys(turns)):
        if -1 not in sides(level, *ends):
            with suppress(RuinsymError):
                if not (value := expr.xreplace({symbol: level})).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                    yield {symbol: level}, value


def _in_cell(expr: sp.Expr, cell: dict[sp.Symbol, Ray], cuts: dict) -> tuple[Point, sp.Expr, bool]:
    """The best point of a cell, the value, and whether that is proved. The point may be at infinity."""
    (symbol, first), *others = cell.items()
    inside = {symbol: first.at(first.length / 2 if first.length.is_finite else 1)}
    expr = expr.xreplace({c: c.func(sign((c.lhs - c.rhs).xreplace(inside)), 0) for c in cuts})
    numerical = [f for f in functions_in(expr) if not f.free_symbols]
    kinks = np.concatenate([[], *(f.kinks for f in numerical)]) - float(first.origin) * (not others)
    terrain = Terrain(min((f.extent / 10 for f in numerical), default=1.0), kinks=np.unique(kinks[kinks > 0]))
    if others or not is_cheap(expr, cell):
        moved = without_root_sums(expr.xreplace({v: part.at(v) for v, part in cell.items()}))
        found = least_in_box(-moved, {v: part.length for v, part in cell.items()}, terrain)
        if found is None:
            raise RuinsymError(
                "the objective is unbounded in the box, or only nears its bound far out; narrow the ranges"
            )
        levels, value, is_proved = found[0], tidy(-found[1]), False
    else:
        body = without_root_sums(expr.xreplace({symbol: first.at(x)}))
        loss, start = Formula(-body), _value_at(body, sp.S.Zero)
        loss.start = -start if start.is_finite else None
        if sp.oo in (start, first.length.is_finite and _value_at(body, first.length)):
            return {}, sp.oo, True
        level, is_proved = last_minimum(loss, lambda: terrain, first.length)
        levels, value = {symbol: level}, _value_at(body, level)
    point = {v: level if level is sp.zoo else cell[v].at(level) for v, level in levels.items()}
    guess = {v: short(level) for v, level in point.items() if level.has(Constant)}
    is_plain = guess and None not in guess.values() and not expr.has(Applied, sp.RootSum, Constant)
    if is_plain and all(sp.expand(expr.diff(v).xreplace(point | guess)) == 0 for v in guess):
        return point | guess, expr.xreplace(point | guess), is_proved
    return {v: tidy(level) for v, level in point.items()}, value, is_proved


def _value_at(body: sp.Expr, level: sp.Expr) -> sp.Expr:
    """The value of an expression in x at a level, or its limit where it has none. At a pole it is infinite."""
    if level is sp.zoo:
        return sp.oo
    with suppress(RuinsymError):
        if level.is_finite:
            value = stationary(body, level)
            return sp.oo if value.has(Constant) and math.isinf(enclose(value, 64).real.delta.b) else value
    body, level = (body, level) if level in (0, sp.oo) else (body.xreplace({x: level - x}), 0)
    return Formula(body).limit(x, level) if body.has(Applied) else sp.limit(body, x, level)
