"""The Taylor series of an expression in ``s``, by series arithmetic on its tree."""

import math
from functools import reduce
from typing import Any

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, exact, expression, whole
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.exact.variables import in_s
from ruinsym.algebra.polynomials.series import Series, dot
from ruinsym.errors import RuinsymError, shown

_DIFFERENTIATED_TERMS = 60


def power_series(f: Parameter, terms: int, at: Parameter = 0, *, variable: Any = None) -> Series:
    """The first Taylor coefficients of an expression.

    Parameters
    ----------
    f : expression
        It may end in SymPy's order term.
    terms : int
    at : parameter
        The point of expansion.
    variable : symbol or name, optional
        By default ``s`` or, where `f` has none, its only symbol.

    Returns
    -------
    Series
        With `coefficients`, lowest power first.

    Examples
    --------
    >>> power_series("(1 - exp(-s))/s", 4).coefficients
    [1, -1/2, 1/6, -1/24]
    """
    expr, variable = in_s(f, variable, "f")
    found = taylor(expr, terms, at)
    found.variable = variable
    return found


def taylor(expr: sp.Expr, terms: int, at: Parameter = 0) -> Series:
    """`power_series` in ``s``."""
    terms, at = whole(terms, "terms", 1, limits.SERIES_TERMS), exact(at, "at")
    if (order := expr.getO()) is not None:
        if order.point != (at,):
            raise RuinsymError(f"f is a series about {order.point[0]}, but one about {at} is needed")
        if (known := sp.degree(order.expr, s) if order.expr.is_polynomial(s) else 0) < terms:
            raise RuinsymError(f"f gives {known} coefficients, but {terms} are needed; expand it further")
    expr = expression(expr.removeO(), "f").xreplace({s: s + at})
    for spare in (0, 4, 32, 256):  # a removable singularity uses terms up
        found = _taylor(expr, terms + spare + 1)
        if len(found) >= terms:
            return found[:terms]
    raise RuinsymError(f"{shown(expr)} has no power series at s = 0; expand about another point")


def _taylor(node: sp.Expr, n: int) -> Series:
    series, pole = _laurent(node, n)
    if any(series.elements[:pole]):
        raise RuinsymError(f"{shown(node)} has a pole at the point of expansion; expand about another point")
    return series[pole:]


def _laurent(node: sp.Expr, n: int) -> tuple[Series, int]:
    """A series f and an order k such that the expression is f/s^k."""
    if not node.has(s):
        return Series([node] + [0] * (n - 1)), 0
    if node == s:
        return Series([0, 1] + [0] * (n - 2)), 0
    if node.is_Add:
        parts = [_laurent(argument, n) for argument in node.args]
        pole = max(k for _, k in parts)
        return reduce(Series.__add__, (f.times_s(pole - k) for f, k in parts)), pole
    if node.is_Mul:
        parts = [_laurent(argument, n) for argument in node.args]
        return reduce(Series.__mul__, (f for f, _ in parts)), sum(k for _, k in parts)
    if node.is_Pow and node.exp.is_Integer:
        limits.check("an exponent", abs(int(node.exp)), limits.SERIES_TERMS)
        f, pole = _laurent(node.base, n)
        lead = next((k for k, c in enumerate(f.elements) if c), None)
        if lead is None:
            return f[:0], 0
        order = (lead - pole) * int(node.exp)
        return (f[lead:] ** node.exp).times_s(max(order, 0)), max(-order, 0)
    if node.func in (sp.tanh, sp.coth):
        return _laurent(_by_addition(node), n)
    if node.func in (sp.gamma, sp.polygamma):
        *order, z = node.args
        start = z.xreplace({s: sp.S.Zero})
        if start.is_Integer and start <= 0:  # a pole, which the recurrence shows
            limits.check(f"the argument of {node.func}", -int(start), _DIFFERENTIATED_TERMS)
            after = node.func(*order, z + 1)
            if not order:
                return _laurent(after / z, n)
            return _laurent(after + sp.factorial(order[0]) / (-z) ** (order[0] + 1), n)
    return _composed(node, n), 0


def _by_addition(node: sp.Expr) -> sp.Expr:
    """tanh or coth by the addition theorem, so that the coefficients hold only its own value at the point."""
    start = taylor(node.args[0], 1)[0]
    value, even, odd = node.func(start), sp.cosh(node.args[0] - start), sp.sinh(node.args[0] - start)
    return even / odd if value is sp.zoo else (value * even + odd) / (even + value * odd)


def _wave(function: sp.FunctionClass, f: Series) -> Series:
    """g(f) for a function with g'' = -g or g, from the even and the odd solution of that equation."""
    field, slope, bend = f.field, f.diff().elements, 1 if function in (sp.cosh, sp.sinh) else -1
    even, odd = [field.one], [field.zero]
    for n in range(1, len(f)):
        of_odd, of_even = (dot(slope, part[::-1], field) / field(n) for part in (odd, even))
        even, odd = [*even, of_odd * bend], [*odd, of_even]
    return Series(even, field) * function(f[0]) + Series(odd, field) * function(s).diff(s).subs(s, f[0])


def _composed(node: sp.Expr, n: int) -> Series:
    if node.is_Pow and node.exp.has(s):
        return _composed(sp.exp(node.exp * sp.log(node.base), evaluate=False), n)
    if node.func not in (sp.Pow, sp.exp, sp.log, sp.cos, sp.sin, sp.cosh, sp.sinh):
        return _differentiated(node, n)
    f = _taylor(node.args[0], n)
    if not len(f):
        return f
    if node.is_Pow:
        return f**node.exp
    if node.func is sp.exp:
        return f.exp()
    if node.func is sp.log:
        if not f.elements[0]:
            raise RuinsymError(f"{shown(node)} is singular at the point of expansion")
        return (f.diff() / f).integral() + sp.log(f[0])
    return _wave(node.func, f)


def _switches(node: sp.Expr) -> bool:
    """Whether a step or a case in it changes at s = 0, as in the derivative of Max(s, 0)."""
    steps = [step.args[0] for step in node.atoms(sp.Heaviside, sp.DiracDelta)]
    gaps = [case.lhs - case.rhs for case in node.atoms(sp.Rel)]
    return any(part.has(s) and part.xreplace({s: sp.S.Zero}) == 0 for part in steps + gaps)


def _differentiated(node: sp.Expr, n: int) -> Series:
    """Any other function: through its derivative where that is elementary, else term by term."""
    start, slope = node.xreplace({s: sp.S.Zero}), node.diff(s)
    if start.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or slope.has(sp.Derivative, sp.Integral) or _switches(slope):
        raise RuinsymError(f"{shown(node)} has no power series at the point of expansion")
    if all(f.func in (sp.exp, sp.log, sp.cos, sp.sin) for f in slope.atoms(sp.Function) if f.has(s)):
        return _taylor(slope, n).integral() + start
    limits.check(f"the number of series terms of {node.func}", n, _DIFFERENTIATED_TERMS)
    coefficients = [start]
    for k in range(1, n):
        coefficients.append(expression(slope.xreplace({s: sp.S.Zero}), "a derivative") / math.factorial(k))
        slope = slope.diff(s).expand()
    return Series(coefficients)
