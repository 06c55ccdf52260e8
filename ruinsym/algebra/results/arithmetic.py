"""Sums, products, quotients, powers and shifts of results.

Each operation is first written as a `Formula` in its operands. That becomes a closed form wherever it is one.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, exact, in_x, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Constant
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.applied import Applied, functions_in
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.float_values import cases
from ruinsym.algebra.results.gathering import gathered, in_terms, linear_terms
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.steps import by_formula, noted
from ruinsym.errors import RuinsymError, shown


def as_function(value: Any, name: str = "the operand") -> Function:
    """A result, or a number or an expression in ``x`` as one. An expression holds below zero too."""
    if isinstance(value, Function):
        return value
    expr = in_x(value, name)
    if expr.has(sp.I):
        raise RuinsymError(f"{name} is {shown(expr)}; give a real one")
    return Formula(*split(expr)).named("f", below=expr)


def turns(*functions: sp.Expr) -> dict[sp.Rel, tuple[sp.Expr, int]]:
    """For each condition on x, the level at which it turns, and the sign of its left side less its right above that."""
    found = {}
    for condition in (c for f in functions for c in f.atoms(sp.Rel) if c.has(x)):
        slope = (gap := condition.lhs - condition.rhs).diff(x)
        if slope.has(x) or not (side := sign(slope)):
            raise RuinsymError(f"the condition {shown(condition)} is not linear in x; compare x with a level")
        found[condition] = sp.expand(x - gap / slope), side
    return found


def split(expr: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The pieces of a formula above 0 and the breaks between them. It stays whole if those cannot be placed."""
    try:
        cuts = turns(expr)
    except RuinsymError:
        return [expr], []
    levels = [level for level, _ in cuts.values()]
    if any(sign(level) is None or level.free_symbols - (expr.free_symbols - {x}) for level in levels):
        return [expr], []
    breaks = ascending(level for level in levels if sign(level) == 1)
    ranks = {level: sum(k for k, end in enumerate(breaks, 1) if sign(level - end) == 0) for level in levels}
    pieces = []
    for k in range(len(breaks) + 1):
        truths = {c: c.func(side if ranks[level] <= k else -side, 0) for c, (level, side) in cuts.items()}
        pieces.append(expr.xreplace(truths))
    return pieces, breaks


def below_zero(expr: sp.Expr, points: np.ndarray) -> Measured:
    """Floats at negative points, all of one case at once."""
    found = np.zeros((2, len(points)))
    for chosen, case in cases(expr, {x: points}):
        found[:, chosen] = Formula(case.xreplace({x: -x}))._rough(-points[chosen])
    return Measured(*found)


def as_pieces(expr: sp.Expr) -> sp.Expr:
    """With steps, absolute values, maxima and minima written by cases."""
    expr = expr.replace(sp.Heaviside, lambda step, *_: sp.Piecewise((1, step > 0), (0, True)))
    expr = expr.replace(sp.Abs, lambda value: sp.Piecewise((value, value >= 0), (-value, True)))
    return expr.rewrite([sp.Max, sp.Min], sp.Piecewise) if expr.has(sp.Max, sp.Min) else expr


def ascending(points: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The distinct points in order, which their symbols must not leave open."""

    def compare(a: sp.Expr, b: sp.Expr) -> int:
        if (side := sign(a - b)) is None:
            raise RuinsymError(
                f"it is not known which of {shown(a)} and {shown(b)} comes first; give numbers, or write the "
                "larger as the smaller plus a symbol"
            )
        return side

    found = sorted(dict.fromkeys(points), key=cmp_to_key(compare))
    return [point for k, point in enumerate(found) if not k or compare(found[k - 1], point)]


def aligned(*functions: Function) -> tuple[list[tuple[sp.Expr, ...]], list[sp.Expr]]:
    """The breaks of all the results, and before them, for each stretch, the piece of each result."""
    parts = [f._pieces() for f in functions]
    breaks = ascending(end for _, ends in parts for end in ends)
    rows = [
        tuple(pieces[sum(sign(start - end) != -1 for end in ends)] for pieces, ends in parts)
        for start in [sp.S.Zero, *breaks]
    ]
    return rows, breaks


def assembled(pieces: Sequence[sp.Expr], breaks: Sequence[sp.Expr], below: sp.Expr) -> Function:
    """The simplest result with these pieces. Constants that have few digits stay out of closed forms."""
    pieces = list(map(_cancelled, pieces))
    kept = [k for k in range(len(breaks)) if pieces[k] != pieces[k + 1]]
    found: Function = Formula([*(pieces[k] for k in kept), pieces[-1]], [breaks[k] for k in kept])
    piece, methods = pieces[-1], [f.method for f in functions_in(*pieces) if not f.is_exact]
    if not kept and isinstance(piece, Applied) and piece.point == x and not piece.function.is_exact:
        found = found if piece.function.is_approximation else piece.function
    elif not kept and not piece.has(Constant) and (closed := gathered(piece)) is not None:
        found = noted(closed._plain(), by_formula, "Combination", lambda: piece)
        if piece.has(Applied) and (found.degree is None or piece.is_Mul or piece.is_Pow):
            found._factors = piece
    elif any(f.impulses for f in functions_in(*pieces)):
        raise RuinsymError("a result with an impulse at 0 combines with closed forms only; take its integral")
    elif methods:
        found.method = " and ".join(dict.fromkeys(methods))
    return found.named("f", below=below)


def _cancelled(piece: sp.Expr) -> sp.Expr:
    """A sum in which numerical results have cancelled what they can exactly."""
    terms, rest = linear_terms(piece)
    numerical = {
        node.function: c for node, c in terms.items() if node.point == x and not node.function.is_exact
    }
    if not numerical or len(numerical) < sum(not node.function.is_exact for node in terms):
        return piece
    constant, rest = rest.as_independent(x, as_Add=True)
    is_alone = len(numerical) == 1 and constant == 0
    if is_alone or (found := next(iter(numerical))._cancelled(numerical, constant)) is None:
        return piece
    return sp.Add(found, rest, *(c * node for node, c in terms.items() if node.function.is_exact))


def _are_terms(row: tuple[sp.Expr, ...]) -> bool:
    """Whether pieces print as terms, and none by name. Terms anchored at the end stay there, for floats."""
    nodes = sp.Tuple(*row).atoms(Applied)
    return bool(nodes) and all(node.function.is_inline and node.point.diff(x) != -1 for node in nodes)


@derived
def combined(operation: Callable, first: Any, second: Any) -> Function:
    """The result of an arithmetic `operation`, of whose operands one at least is a result."""
    f, g = as_function(first), as_function(second)
    rows, breaks = aligned(f, g)
    pieces = [operation(*row) for row in rows]
    if operation is operator.truediv and (
        all(row[1] == 0 for row in rows) or g.degree == 0 == len(g.impulses)
    ):
        raise RuinsymError("the divisor is zero")
    if operation in (operator.add, operator.sub):
        pieces = [
            in_terms(piece, start) if _are_terms(row) else piece
            for piece, start, row in zip(pieces, [sp.S.Zero, *breaks], rows, strict=True)
        ]
    return assembled(pieces, breaks, operation(f.below, g.below))


@derived
def shifted(f: Function, step: Parameter) -> Function:
    """x -> f(x - step)."""
    step, (pieces, breaks) = exact(step, "a"), f._pieces()
    if (side := sign(step)) is None:
        raise RuinsymError(f"a is {shown(step)}, of unknown sign; give a number or a positive symbol")
    if side == 0:
        return f
    moved = [piece.xreplace({x: x - step}) for piece in (f.below, *pieces)]
    ends = [step, *(end + step for end in breaks)]
    ascending([sp.S.Zero, *ends])  # each must be known to lie on one side of 0
    count = sum(sign(end) != 1 for end in ends)
    conditions = [*(x < end for end in ends[:count]), True]
    return assembled(moved[count:], ends[count:], sp.Piecewise(*zip(moved, conditions, strict=False)))


@derived
def reflected(f: Function, centre: Parameter) -> Function:
    """x -> f(centre - x), for a centre >= 0. Past the centre it has the values that f has below zero."""
    centre, (pieces, breaks) = nonnegative(centre, "the centre"), f._pieces()
    ascending([centre, *breaks])
    count = sum(sign(centre - end) == 1 for end in [sp.S.Zero, *breaks])
    moved = [piece.xreplace({x: centre - x}) for piece in (f.below, *pieces[:count])][::-1]
    ends = [centre - end for end in [sp.S.Zero, *breaks][:count]][::-1]
    return assembled(moved, ends, Applied(f, centre - x))
