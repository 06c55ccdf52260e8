"""An expression in results as one exponential polynomial, where it is one."""

from functools import reduce
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials import term_algebra
from ruinsym.algebra.results.applied import Applied, functions_in, inline, replaced
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.exponential_sum import ExponentialSum, TermSum, by_modes
from ruinsym.algebra.results.from_formula import closed_form
from ruinsym.errors import RuinsymError

_HIGHEST_POWER = 64


def gathered(expr: sp.Expr, origin: sp.Expr = sp.S.Zero) -> ExponentialSum | None:
    """The exponential polynomial y -> expr(origin + y), or None if there is none or it would swell."""
    if not all(f.is_exponential for f in functions_in(expr)) or expr.has(sp.Integral, sp.Piecewise, sp.nan):
        return None
    if any(isinstance(base, Applied) and base.function.degree != 1 for base in divisors(expr)):
        return None  # known before any product is worked out
    if any(f.free_symbols and f.degree is None for f in functions_in(expr)):
        return None  # only closed forms have symbolic terms
    try:
        return _as_one_sum(expr, origin)
    except RuinsymError:
        return None


def divisors(expr: sp.Expr) -> list[sp.Expr]:
    """The functions of x by which an expression divides."""
    return [power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative and power.has(x)]


def latest_origin(expr: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The least origin from which `gathered` can take an expression that holds from `start` on."""
    delays = {x - node.point for node in expr.atoms(Applied) if node.point.has(x)}
    return start if len(delays) > 1 or sp.Tuple(*delays).has(x) else next(iter(delays), sp.S.Zero)


def in_terms(piece: sp.Expr, start: sp.Expr) -> sp.Expr:
    """A piece that holds from `start` on as one sum of terms, if it is one."""
    if (closed := gathered(piece, origin := latest_origin(piece, start))) is None:
        return piece
    return sp.S.Zero if closed.degree == 0 else inline(closed, x - origin)


def _found(result: Function | None) -> Function:
    if result is None:
        raise RuinsymError("the expression is no exponential polynomial")
    return result


def _in_formulas(constant: sp.Expr) -> sp.Expr:
    return replaced(constant, lambda f, point: f.short_at(point))


def _as_one_sum(node: sp.Expr, origin: sp.Expr) -> Any:
    if not node.has(x):
        return closed_form(0)._constant(_in_formulas(node))
    if not node.has(Applied):
        return closed_form(node.xreplace({x: x + origin}))
    if isinstance(node, Applied):
        step = origin + node.point - x
        side = None if step.has(x) else sign(step)
        f = node.function if isinstance(node.function, ExponentialSum) else by_modes(node.function)
        if not (centre := node.point + x).has(x):  # f(centre - x), as in a piece that is anchored at its end
            return TermSum(term_algebra.mirrored(term_algebra.advanced(f.parts, centre - origin)))
        return _found(f if side == 0 else f._advanced(step) if side == 1 else None)
    if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _HIGHEST_POWER:
        base = _as_one_sum(node.base, origin)
        parts: list[Any] = [base if node.exp > 0 else _found(base._inverse())] * abs(int(node.exp))
    elif node.is_Add or node.is_Mul:
        constant, rest = node.as_independent(x, as_Add=node.is_Add)
        plain, others = rest.as_independent(Applied, as_Add=node.is_Add)
        terms = [term for term in (*node.func.make_args(others), plain) if term != node.func.identity]
        parts = [_as_one_sum(term, origin) for term in terms]
        if constant != node.func.identity:
            parts.append(parts[0]._constant(_in_formulas(constant)))
    else:
        return _found(None)
    parts.sort(key=lambda f: not f.impulses)  # only a closed form knows what to do with its impulse
    return reduce(lambda f, g: _found(f._plus(g) if node.is_Add else f._times(g)), parts)


def linear_terms(expr: sp.Expr) -> tuple[dict[Applied, sp.Expr], sp.Expr]:
    """The constant factors of the results in a sum, and the rest of it."""
    found: dict[Applied, sp.Expr] = {}
    rest = []
    for term in sp.Add.make_args(expr):
        factor, varying = term.as_independent(x, as_Add=False)
        if isinstance(varying, Applied):
            found[varying] = found.get(varying, 0) + factor
        elif varying.is_Add and varying.has(Applied):
            inner, other = linear_terms(varying)
            found |= {node: found.get(node, 0) + factor * c for node, c in inner.items()}
            rest.append(factor * other)
        else:
            rest.append(term)
    return found, sp.Add(*rest)


def primitive(expr: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The integral of an expression from `start` to x: explicit where it can be, and else left to quadrature."""
    if expr.has(sp.Piecewise) and (chained := _chained(sp.piecewise_fold(expr))) is not None:
        return chained - chained.xreplace({x: start})
    terms, rest = linear_terms(expr)
    total = sp.S.Zero
    for node, factor in terms.items():
        if (speed := node.point.diff(x)).has(x):
            rest += factor * node
        else:
            whole, first = node.function.integral(), node.point.xreplace({x: start})
            change = Applied(whole, node.point) - (Applied(whole, first) if first != 0 else 0)
            total += factor * change / speed
    if rest.has(sp.nan, sp.zoo):
        return sp.nan
    if rest.is_polynomial(x):
        parts = (term.as_coeff_exponent(x) for term in sp.Add.make_args(sp.expand(rest, power_exp=False)))
        return total + sp.Add(*(c * (x ** (k + 1) - start ** (k + 1)) / (k + 1) for c, k in parts))
    if (closed := gathered(rest, start)) is not None:
        found = closed.integral().named("G")
        return total + (
            Applied(found, x - start) if rest.has(Applied) else found.expr.xreplace({x: x - start})
        )
    t = sp.Dummy("t")
    return total + sp.Integral(rest.xreplace({x: t}), (t, start, x))


def _chained(expr: sp.Expr) -> sp.Expr | None:
    """A continuous primitive of pieces that end one after another, at conditions x < end."""
    if not isinstance(expr, sp.Piecewise) or expr.args[-1].cond != sp.true:
        return None
    *others, (last, _) = expr.args
    if not others or not all(c.func in (sp.Lt, sp.Le) and c.lhs == x for _, c in others):
        return None
    found = [(primitive(last, others[-1].cond.rhs), sp.true)]
    for piece, condition in reversed(others):
        found.insert(
            0, (primitive(piece, condition.rhs) + found[0][0].xreplace({x: condition.rhs}), condition)
        )
    return sp.Piecewise(*found)
