"""The convolution of two results."""

from contextlib import suppress
from itertools import product
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.arithmetic import as_function, ascending, assembled
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.gathering import gathered
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.steps import by_formula, integral_to_x, noted
from ruinsym.errors import RuinsymError


@derived
def convolved(f: Function, other: Any) -> Function:
    """The integral of f(y) g(x - y) over [0, x]: in closed form where the pieces of both are, else by quadrature."""
    g = as_function(other, "g")
    if (found := (g._convolved(f) if g.impulses else f._convolved(g)) or _by_delays(f, g)) is not None:
        y = sp.Dummy("y")
        return noted(
            found, by_formula, "Convolution", lambda: integral_to_x(Applied(f, y) * Applied(g, x - y), y)
        )
    if f.impulses or g.impulses:
        raise RuinsymError("a result with an impulse at 0 combines with closed forms only; take its integral")
    found = _by_quadrature(f, g)
    with suppress(RuinsymError):
        found._transform = f.transform * g.transform
    return found


def _delayed(f: Function) -> list[tuple[sp.Expr, Any]]:
    """A result as a sum of exponential polynomials, each from its own start on; None for what is not one."""
    return [(start, gathered(step, start)) for start, step in Formula(*f._pieces()).increments() if step != 0]


def _by_delays(f: Function, g: Function) -> Function | None:
    parts = [(a + b, u and v and u._convolved(v)) for (a, u), (b, v) in product(_delayed(f), _delayed(g))]
    if any(part is None for _, part in parts):
        return None
    starts = ascending([sp.S.Zero, *(start for start, _ in parts)])
    pieces = [
        sp.Add(*(Applied(part, x - delay) for delay, part in parts if sign(start - delay) != -1))
        for start in starts
    ]
    return assembled(pieces, starts[1:], sp.S.Zero)


def _by_quadrature(f: Function, g: Function) -> Formula:
    """One integral for each two pieces that meet, so that no integrand has a jump."""
    t, first, second = sp.Dummy("t"), f._spans(), g._spans()
    starts, pieces = ascending(a + c for (_, a, _), (_, c, _) in product(first, second)), []
    for start in starts:

        def is_past(point: sp.Expr, start: sp.Expr = start) -> bool:
            return not point.has(sp.oo) and sign(start - point) != -1

        integrals = [
            sp.Integral(
                u.xreplace({x: t}) * v.xreplace({x: x - t}),
                (t, x - d if is_past(a + d) else a, b if is_past(b + c) else x - c),
            )
            for (u, a, b), (v, c, d) in product(first, second)
            if u * v != 0 and is_past(a + c) and not is_past(b + d)
        ]
        pieces.append(sp.Add(*integrals))
    found = Formula(pieces, starts[1:])
    found.method = "quadrature"
    return found
