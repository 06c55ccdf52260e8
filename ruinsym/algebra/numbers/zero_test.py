"""Whether an expression in roots is zero, without multiplying it out.

An interval that leaves out 0 proves that it is not. It counts as zero where intervals still hold 0 at a precision far
beyond what its own numbers could cancel by accident. With symbols that must be so at each of several random points,
as for any identity of rational functions. A radical or a logarithm may change its branch elsewhere, so an expression
with one is also tried where its symbols are tiny or huge. That is a test, and no proof.
"""

import random
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import common_ring, sign
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.polynomials.factoring import factors
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.enclosures import Interval, context, enclose, ends, interval_sign, midpoint
from ruinsym.errors import RuinsymError

_POINTS = 3  # a rational function that is not zero vanishes at one with a chance of its degree over 2^20
_OCTAVES = (20, -20, 12, -12, 6, -6)  # by which the symbols of a sample are moved, to look for other branches
_SPARE_BITS, _MOST_BITS = 512, 1 << 15
# These may be zero at some points and not at others.
BRANCHING = (sp.Abs, sp.Max, sp.Min, sp.Piecewise, sp.sign, sp.Heaviside, sp.floor, sp.ceiling)


def at_sample(expr: sp.Expr, point: int = 0, octaves: int = 0) -> sp.Expr:
    """An expression with a random value between 1/4 and 4 for each symbol, of a sign that it allows.

    At the `point` 0 all are then multiplied by 2^`octaves`. At another, some are divided by it.
    """
    values = {}
    for symbol in expr.free_symbols:
        draw = random.Random(f"{symbol} {point} {getattr(symbol, 'dummy_index', '')}").randrange(2**18, 2**22)
        value = sp.Rational(draw, 2**20) * sp.S(2) ** (-octaves if point and draw % 2 else octaves)
        values[symbol] = -value if symbol.is_nonpositive else value
    return expr.xreplace(values) if values else expr


@lru_cache(maxsize=8192)
def rough(expr: sp.Expr) -> complex:
    """Its value at the first sample, by which rates are sorted and matched."""
    return complex(midpoint(enclose(at_sample(expr), 64)))


@lru_cache(maxsize=8192)
def vanishes(value: sp.Expr) -> bool:
    """Whether it is zero for all values of its symbols. Where that stays open it is False.

    Examples
    --------
    >>> from ruinsym import Root, symbols
    >>> q = symbols("q")
    >>> first, second = (Root([1, 1, -q], k) for k in (0, 1))
    >>> vanishes(first * second + q), vanishes(first + second + 1 + sp.exp(-900))
    (True, False)
    """
    if value.is_Rational or value.is_Symbol or value.func is sp.exp:
        return bool(value == 0)
    if value.is_Mul:
        return any(map(vanishes, value.args))
    if value.is_Pow:
        return bool(value.exp.is_positive) and vanishes(value.base)
    if not value.free_symbols:
        return holds_only_zero(lambda bits: enclose(value, bits), value)
    try:
        if not all(vanishes(at_sample(value, point)) for point in range(_POINTS)):
            return False
    except RuinsymError:  # it has no value there
        return False
    has_branches = any(node.free_symbols for node in value.atoms(*BRANCHING))
    return not (has_branches or any(map(_forks, value.atoms(sp.Pow, Root))) or _differs_far(value))


def _differs_far(value: sp.Expr) -> bool:
    """Whether an expression that may have branches is seen not to be zero, far from the samples."""
    nodes = value.atoms(sp.Pow, sp.Function)
    if any(n.free_symbols and not (n.exp.is_Integer if n.is_Pow else n.func is sp.exp) for n in nodes):
        for point, octaves in enumerate(_OCTAVES):
            with suppress(RuinsymError):
                if _leaves_out_zero(enclose(at_sample(value, point // 2, octaves), 192)):
                    return True
    return False


@lru_cache(maxsize=1024)
def _forks(node: sp.Expr) -> bool:
    """Whether a root may pass from one formula to another as its symbols move, as sqrt((a - 5)**2) does at 5."""
    if not node.free_symbols or (node.is_Pow and node.exp.is_Integer):
        return False
    if node.is_Pow:
        squares = (factor for factor, power in sp.sqf_list(sp.numer(sp.together(node.base)))[1] if power > 1)
        return any(sign(factor) is None for factor in squares)
    ring, f = common_ring(node.args[0])
    return len(factors(f, ring)) > 1


def holds_only_zero(enclosure: Callable[[int], Interval], number: sp.Expr) -> bool:
    """Whether the intervals about a `number`, or about a part of it, close in on 0."""
    if _leaves_out_zero(first := enclosure(64)):
        return False
    ctx, terms = context(64), sp.Add.make_args(number)
    scale = max(_size(first), *(_size(enclose(term, 64)) for term in terms))

    def closes_in(bits: int) -> bool:
        """The digits of a numerical method run out, and then its interval stops shrinking."""
        return not _leaves_out_zero(found := enclosure(bits)) and _size(found) <= ctx.ldexp(scale, -bits // 2)

    if not (ctx.isfinite(scale) and closes_in(192)):
        return False
    # exp(-900) beside 1 takes 1,300 bits to show, and a product of two such differences twice as many.
    most = _SPARE_BITS + 4 * (_height(number) + _range(number)) + len(terms) * _nearness(number)
    return most < _MOST_BITS and closes_in(128 * (int(most) // 128 + 1))


@lru_cache(maxsize=8192)
def _height(node: sp.Basic | Refining) -> int:
    """The most bits in a rational that a number is defined by. Sums of such numbers may cancel about so many."""
    if isinstance(node, sp.Rational):
        return max(abs(node.p), node.q).bit_length()
    return _height_within(node._key if isinstance(node, Refining) else node.args or node._hashable_content())


def _height_within(part: Any) -> int:
    """The same for any part of a definition: a law, a model and a result count by what makes them equal."""
    if isinstance(part, sp.Basic | Refining):
        return _height(part)
    if isinstance(part, tuple | frozenset):
        return max(map(_height_within, part), default=0)
    if isinstance(part, RationalFunction):
        return _height_within((*part.numerator, *part.denominator))
    return _height_within(part._key()) if hasattr(type(part), "_key") else 0


def _inside(node: sp.Basic) -> list[sp.Basic]:
    parts = node.source.args if isinstance(node, Constant) else () if isinstance(node, Root) else node.args
    return [part for part in parts if isinstance(part, sp.Basic) and not part.free_symbols]


@lru_cache(maxsize=8192)
def _nearness(node: sp.Basic) -> int:
    """The most bits that an exponential in a number shares with 1. A sum of n may cancel them n times."""
    is_small = isinstance(node, sp.exp) and _leaves_out_zero(power := enclose(node.exp, 64))
    return max([-context(64).mag(_size(power)) if is_small else 0, 0, *map(_nearness, _inside(node))])


@lru_cache(maxsize=8192)
def _range(node: sp.Basic) -> int:
    """The most binary orders of magnitude that lie between 1 and a part of a number, however deep in its atoms."""
    found = list(map(_range, _inside(node)))
    if isinstance(node, sp.Expr) and _leaves_out_zero(value := enclose(node, 64)):
        found.append(abs(context(64).mag(_size(value))))
    return max(found, default=0)


def _leaves_out_zero(value: Interval) -> bool:
    return bool(interval_sign(value.real) or interval_sign(value.imag))


def _size(value: Interval) -> float:
    return ends(abs(value))[1]  # type: ignore[return-value]
