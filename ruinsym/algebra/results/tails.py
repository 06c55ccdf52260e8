"""The discounted tail of a result: T f(x) = the integral of exp(-r (y - x)) f(y) over y > x.

Its transform is (F(r) - F(s))/(s - r), and it is known as the Dickson–Hipp operator.
"""

from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.expansions.approach import approaching
from ruinsym.algebra.expansions.orthant import Orthant
from ruinsym.algebra.numbers.atoms import in_radicals
from ruinsym.algebra.results.applied import Applied, inline
from ruinsym.algebra.results.arithmetic import assembled
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.gathering import gathered, in_terms, latest_origin, primitive
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.errors import RuinsymError, shown


class Divergence(RuinsymError):
    """An integral to infinity diverges: to `value`, which is infinite, or None if it has no limit."""

    value: sp.Expr | None = None


def as_it_stands(body: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """An integral for quadrature, which no result in it turns into a difference of its primitive."""
    return AddWithLimits.__new__(sp.Integral, body, (t, low, high))


def has_quadrature(f: Function) -> bool:
    """Whether a piece of a result holds an integral."""
    return sp.Tuple(*f._pieces()[0]).has(sp.Integral)


def tail_and_conditions(f: Function, rate: sp.Expr) -> tuple[Function, list[sp.Basic]]:
    """T f, and the conditions on its symbols under which it converges. It is built from the last piece backwards."""
    *spans, (final, start, _) = f._spans()
    y, damping, breaks = sp.Dummy("y"), sp.exp(-rate * x), [end for *_, end in spans]
    last, conditions = _last_piece(f, final, start, rate)
    found = [last or as_it_stands(sp.exp(rate * (x - y)) * final.xreplace({x: y}), y, x, sp.oo)]
    for piece, start, end in reversed(spans):
        if (area := primitive(damping * piece, start)).has(sp.Integral) or not Formula(piece).is_exact:
            own = as_it_stands(sp.exp(rate * (x - y)) * piece.xreplace({x: y}), y, x, end)
        else:
            own = (area.xreplace({x: end}) - area) / damping
        found.insert(0, in_terms(own + found[0].xreplace({x: end}) * sp.exp(rate * (x - end)), start))
    tail = assembled(found if final != 0 else [*found[:-1], sp.S.Zero], breaks, sp.nan)
    first = Function._at(tail, sp.S.Zero) if has_quadrature(tail) else tail.short_at(sp.S.Zero)
    below = (first - primitive(damping * f.below, sp.S.Zero)) / damping
    return tail.named(f"T{f.name}", rf"\mathcal{{T}} {f.latex_name}", below), conditions


def _last_piece(
    f: Function, piece: sp.Expr, start: sp.Expr, rate: sp.Expr
) -> tuple[sp.Expr | None, list[sp.Basic]]:
    """T of a piece that goes on for ever, or None if that takes quadrature; and the conditions."""
    damped, orthant = piece * sp.exp(-rate * x), Orthant().assuming(f.assumed)
    closed: Any = gathered(piece, origin := latest_origin(piece, start))
    if closed is not None:
        sides = {term.rate: orthant.side(rate - term.rate) for term in closed.parts}
        if {0, -1} & {*sides.values()}:
            error = _divergence(f, rate, "one of its terms does not decay")
            with suppress(RuinsymError):
                whole = (Formula(Applied(closed, x)) * sp.exp(-rate * x)).integral()
                error.value = limit if (limit := _far_limit(Applied(whole, x), f)).is_infinite else None
            raise error
        rates = [in_radicals(r) for r in sides if not sides[r]]  # of these only the dominant need a condition
        rates = [r for r in rates if not any(orthant.side(other - r) == 1 for other in rates if other != r)]
        conditions = [sp.Gt(rate, r if orthant.is_real(r) else sp.re(r, evaluate=False)) for r in rates]
        return inline(closed._discounted_tail(rate), x - origin), conditions
    decays = False
    for power in (0, 1):  # what does not vanish far out, or only like 1/x, has no integral
        try:
            limit = _far_limit(x**power * damped, f)
        except RuinsymError:
            break
        if side := orthant.side(limit) if limit.is_finite else sign(limit):
            error = _divergence(f, rate, "it does not fall faster than 1/x")
            error.value = side * sp.oo
            raise error
        decays = decays or limit == 0
    factor, node = piece.as_independent(x, as_Add=False)
    if decays and sign(rate) == 1 and isinstance(node, Applied) and node.point.diff(x) == 1:
        found = node.function._discounted_tail(rate)
        return found and factor * Applied(found.named(f"T{node.function.name}"), node.point), []
    return None, []


def _far_limit(expr: sp.Expr, f: Function) -> sp.Expr:
    return approaching(x, sp.oo, lambda near: near.limit(expr), 1, f.assumed)


def _divergence(f: Function, rate: sp.Expr, cause: str) -> Divergence:
    weight = "" if rate == 0 else f" times {shown(sp.exp(-rate * x))}"
    return Divergence(f"the integral of {f.name}{weight} to infinity diverges, since {cause}")


@derived
def discounted_tail(f: Function, rate: sp.Expr, times: int = 1) -> Function:
    """T f, or a power of T, at a positive `rate`. That must exceed the growth of `f`, unless its kind has a formula."""
    found: Function | None = f
    for _ in range(times):
        found = found and found._discounted_tail(rate)
    if found is None:
        y = sp.Dummy("y")
        kernel = (y - x) ** (times - 1) / sp.factorial(times - 1) * sp.exp(-rate * (y - x))
        found = Formula(as_it_stands(kernel * Applied(f, y), y, x, sp.oo))
        found.method = "quadrature"
    text, latex = ("", "") if times == 1 else (str(times), f"^{{{times}}}")
    return found.named(f"T{text}{f.name}", rf"\mathcal{{T}}{latex} {f.latex_name}", sp.nan)
