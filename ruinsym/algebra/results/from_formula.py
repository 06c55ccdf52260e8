"""The Laplace transform of an exponential polynomial that is given as a formula in ``x``."""

import math

import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import check_swell, normal, sign
from ruinsym.algebra.exact.parameters import Parameter, in_x
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.exponentials.terms import Term, in_waves
from ruinsym.algebra.numbers.roots import by_dominance
from ruinsym.algebra.polynomials.rational import RationalFunction, total
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.errors import RuinsymError, shown

# (rate a, frequency b, power k) -> (u, v), for the term (u + iv) x^k e^((a + ib)x)
_Terms = dict[tuple[sp.Expr, sp.Expr, int], tuple[sp.Expr, sp.Expr]]

_0, _1 = sp.S.Zero, sp.S.One


def closed_form(formula: Parameter, name: str = "the function") -> ClosedForm:
    """Sums and products of powers of ``x`` and of exp, cos and sin of linear arguments, as a result.

    Examples
    --------
    >>> closed_form("x*exp(-x)*cos(x)").transform
    s*(s + 2)/(s**2 + 2*s + 2)**2
    """
    if isinstance(formula, ClosedForm):
        return formula
    parts = []
    for (rate, frequency, power), (u, v) in _terms(in_x(formula, name), name).items():
        if frequency == 0:
            parts.append(u * math.factorial(power) / (RationalFunction.variable() - rate) ** (power + 1))
        else:
            parts += [RationalFunction.of(term.transform) for term in in_waves(power, rate, frequency, u, v)]
    return ClosedForm(total(parts))


def written_terms(expr: sp.Expr) -> list[Term] | None:
    """The terms of a formula that `closed_form` accepts, dominant first. None if symbols hide a frequency's sign.

    They are explicit even where the rates are roots of a polynomial of high degree.
    """
    sums: dict[Term, sp.Expr] = {}
    for (rate, frequency, power), (u, v) in _terms(expr, "the function").items():
        if (side := sign(frequency)) is None:
            return None
        for wave, c in ((sp.cos, u), (sp.sin, -side * v)) if side else ((None, u),):
            shape = Term(_1, power, normal(rate), wave, normal(side * frequency))
            sums[shape] = sums.get(shape, _0) + c
    found = [shape._replace(coefficient=sp.expand(c)) for shape, c in sums.items() if sign(c) != 0]
    return by_dominance(found, lambda term: term.root)


def _terms(node: sp.Expr, name: str) -> _Terms:
    if not node.has(x):
        return {(_0, _0, 0): (node, _0)}
    if node == x:
        return {(_0, _0, 1): (_1, _0)}
    if node.is_Add:
        return _like_terms_added([item for part in node.args for item in _terms(part, name).items()], name)
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        limits.check(f"an exponent in {name}", 1 if node.is_Mul else int(node.exp), limits.DEGREE)
        product = _terms(_1, name)
        for factor in node.args if node.is_Mul else [node.base] * int(node.exp):
            product = _product(product, _terms(factor, name), name)
        return product
    if node.is_Pow and node.base.func is sp.exp:
        return _terms(sp.exp(node.base.args[0] * node.exp), name)
    if node.func in (sp.exp, sp.cos, sp.sin, sp.cosh, sp.sinh):
        slope, start = node.args[0].diff(x), node.args[0].xreplace({x: _0})
        if not slope.has(x, sp.I):
            return _elementary(node.func, sp.expand(slope), start)
    raise RuinsymError(
        f"{name} holds {shown(node)}; it must be made of powers of x and of exp, cos and sin of multiples of x"
    )


def _elementary(function: sp.FunctionClass, slope: sp.Expr, start: sp.Expr) -> _Terms:
    if function is sp.exp:
        return {(slope, _0, 0): (sp.exp(start), _0)}
    if function in (sp.cosh, sp.sinh):
        side = 1 if function is sp.cosh else -1
        return {(slope, _0, 0): (sp.exp(start) / 2, _0), (-slope, _0, 0): (side * sp.exp(-start) / 2, _0)}
    u, v = (sp.cos(start), sp.sin(start)) if function is sp.cos else (sp.sin(start), -sp.cos(start))
    return {(_0, slope, 0): (u / 2, v / 2), (_0, -slope, 0): (u / 2, -v / 2)}


def _product(first: _Terms, second: _Terms, name: str) -> _Terms:
    check_swell(len(first) * len(second) * 20)
    products = [
        ((a + c, b + d, j + k), (u * w - v * z, u * z + v * w))
        for (a, b, j), (u, v) in first.items()
        for (c, d, k), (w, z) in second.items()
    ]
    return _like_terms_added(products, name)


def _like_terms_added(items: list, name: str) -> _Terms:
    found: _Terms = {}
    orders: dict[tuple, int] = {}
    for key, (u, v) in items:
        old = found.get(key, (_0, _0))
        found[key] = (old[0] + u, old[1] + v)
        orders[key[:2]] = max(orders.get(key[:2], 0), key[2] + 1)
    limits.check(f"the degree of the transform of {name}", sum(orders.values()), limits.DEGREE)
    return found
