"""Where a result takes a given value, and whether two results are the same."""

import random
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import (
    Interval,
    enclose,
    interval_sign,
    is_tight,
)
from ruinsym.algebra.results.applied import Applied, written_out
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.crossings import at_level, crossings
from ruinsym.algebra.results.exponential_sum import by_modes
from ruinsym.algebra.results.gathering import divisors, gathered, latest_origin
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.signs.sign_changes import between_turns, sign_changes
from ruinsym.errors import PrecisionError, RuinsymError, RuinsymWarning, shown

_TIE_BITS = 1024  # numbers that agree so far count as equal
_HIGHEST_CONTACT = 3  # derivatives that may vanish at a solution without a closed form
_SAMPLES = 6
_SHORT = 120  # operations in a formula that may be multiplied out


def _numerators(f: Function) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr, Function | None, sp.Expr]]:
    """Each piece, its start and end, and its numerator as an exponential polynomial from an origin on."""
    for piece, start, end in [(Applied(f, x), sp.S.Zero, sp.oo)] if f.is_exponential else f._spans():
        top = piece.as_numer_denom()[0] if divisors(piece) else piece
        if not all(is_tight(c.at_hand(128), 96) for c in top.atoms(Constant)):
            # A constant with few digits must stay out of the transform, whose poles would then have as few.
            moving = (
                node for node in top.atoms(Applied) if node.free_symbols == {x} and node.function.degree
            )
            top = top.xreplace({node: Applied(by_modes(node.function), node.point) for node in moving})
        origin = latest_origin(top, start)
        yield piece, start, end, gathered(top, origin), origin


def solutions(f: Function, level: Parameter) -> list[sp.Expr]:
    """The points x >= 0 with f(x) = level."""
    level, found = exact(level, "level"), []
    for piece, start, end, top, origin in _numerators(f - level):
        if piece.has(sp.nan, sp.zoo):  # it divides by zero there
            continue
        if piece == 0 or (top is not None and top.degree == 0):
            raise RuinsymError(f"{f.name} is {shown(level)} on a whole interval, from {shown(start)} on")
        if top is None:
            if sp.Tuple(piece, start, end).free_symbols - {x}:
                raise _needs_numbers(f)
            part = Formula(piece + level).named(f.name)
            found += (points := crossings(f, part, level, start, end) if piece.has(x) else [])
            if points and _is_flat(piece):
                raise RuinsymError(f"{f.name} moves by jumps, and is {shown(level)} on a whole interval")
            continue
        for zero in _zeros(top.named(f.name), end - origin):
            point = tidy(origin + zero)
            point = start if (side := _side(point - start)) == 0 else point
            is_inside = side != -1 and (end is sp.oo or _side(end - point) not in (0, -1))
            if is_inside and all(_side(divisor.xreplace({x: point})) != 0 for divisor in divisors(piece)):
                found.append(point)
    return found


def _is_flat(piece: sp.Expr) -> bool:
    """Whether it holds x only in step functions, whose derivatives are 0."""
    with suppress(RuinsymError):
        slope = piece.diff(x)
        return slope.xreplace({node: 0 for node in slope.atoms(Applied) if node.function.degree == 0}) == 0
    return False


def _needs_numbers(f: Function) -> RuinsymError:
    return RuinsymError(f"{f.name} = level has a formula only for two exponentials; give numbers with subs")


def _side(value: sp.Expr) -> int | None:
    """The sign, with 0 for a number that cannot be told from it, and None where symbols leave it open."""
    if value.free_symbols:
        return sign(written_out(value))
    return next((side for bits in (64, _TIE_BITS) if (side := interval_sign(enclose(value, bits).real))), 0)


def _zeros(f: Function, stop: sp.Expr, order: int = 0) -> list[sp.Expr]:
    """All zeros of an exponential polynomial from 0 to `stop` at least. In symbols the one zero is taken to lie there.

    Where it only touches 0, or starts there unseen, no walk along the axis can pass. Then the zeros of its
    derivative cut the axis into stretches on which it is monotone (Rolle's theorem).
    """
    if f.free_symbols or f.degree == 2:
        terms = f.explicit_terms
        if f.degree == 1:
            return []
        if f.degree == 2 == len(terms) and not any(term.power or term.wave for term in terms):
            first, second = terms
            ratio = normal(-second.coefficient / first.coefficient)
            return [] if sign(ratio) == -1 else [sp.log(ratio) / normal(first.rate - second.rate)]
        if f.free_symbols:
            raise _needs_numbers(f)
    stop = sp.oo if stop.free_symbols else stop
    start = [sp.S.Zero] * bool(f.order_at_zero)
    with suppress(PrecisionError):
        return start + sign_changes(f, stop, touching=True, tries=1).zeros
    with suppress(PrecisionError):
        if order < _HIGHEST_CONTACT:
            turns = _zeros(f.diff(), stop, order + 1)
            return between_turns(f, [u for u in turns if _side(u) == 1], stop, _TIE_BITS)
    return start + sign_changes(f, stop, touching=True, tries=0 if order else 3).zeros


def crossing(f: Function, low: sp.Rational, high: sp.Rational, before: int) -> Constant:
    """The point between two others at which a result passes from the sign `before` to the other."""
    return Constant(Refining(_crossing, f, low, high, before))


def _crossing(f: Function, low: sp.Rational, high: sp.Rational, before: int, bits: int) -> list[Interval]:
    return at_level(f, sp.S.Zero, low, high, before, bits)


def are_equal(f: Function, g: Any) -> bool | None:
    """Whether f - g is zero on x >= 0."""
    difference = f - g
    left = [
        p for p, _, _, top, _ in _numerators(difference) if top is None or top.degree != 0 or top.impulses
    ]
    if not left:
        return True
    draw = random.Random(1)
    for _ in range(_SAMPLES if difference.free_symbols else 1):
        values = {
            v: sp.Rational(draw.randrange(8, 200), 41) for v in sorted(difference.free_symbols, key=str)
        }
        with suppress(RuinsymError, RuinsymWarning), warnings.catch_warnings():
            warnings.simplefilter("error", RuinsymWarning)  # values without net profit say nothing
            if _differs(difference.subs(values) if values else difference):
                return False
    return all(map(_is_zero, left)) or None


def _is_zero(piece: sp.Expr) -> bool:
    """Whether a short formula vanishes as a rational function of its parts, or once it is multiplied out."""
    with suppress(RuinsymError):
        if sp.count_ops(piece) < _SHORT and normal(piece) == 0:
            return True
        formula = written_out(piece)
        return bool(sp.count_ops(formula) < _SHORT and normal(sp.expand(formula)) == 0)
    return False


def _differs(f: Function) -> bool:
    """Whether a numerical result is surely not zero at one of a few points of each piece."""
    if any(sign(c) for c in f.impulses):
        return True
    ends = [0.0, *map(float, f._pieces()[1])]
    spans = pairwise([*ends, ends[-1] + f.extent])
    points = np.array([low + share * (high - low) for low, high in spans for share in (0.0137, 0.173, 0.71)])
    if not f.is_exact:
        values, errors = f._rough(points)
        return bool((np.abs(values) > 8 * errors).any())
    return any(
        interval_sign(f.enclosure(sp.Rational(u), bits)) for bits in (64, 1024) for u in points.tolist()
    )
