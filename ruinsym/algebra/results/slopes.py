"""Derivatives of a result in a parameter."""

import sympy as sp

from ruinsym.algebra.exact.substitution import substitute
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.enclosures import interval_sign
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function, derived
from ruinsym.algebra.results.closed_form import invert
from ruinsym.algebra.results.piecewise import Formula
from ruinsym.algebra.results.recipes import Bound
from ruinsym.algebra.text.style import explicit_latex
from ruinsym.errors import RuinsymError, shown


def slope(f: Function, symbol: sp.Symbol, order: int) -> Function:
    """The derivative of this order in a symbol."""
    return _slope_at(Bound(f, symbol), order, symbol)


def _differ(f: Function, g: Function) -> bool:
    """Whether two closed forms surely differ. In numbers a few values tell, far sooner than their exact difference."""
    if f.free_symbols or g.free_symbols:
        return f.equals(g) is False
    gap = Formula(Applied(f, x) - Applied(g, x))
    return any(
        interval_sign(gap.enclosure(sp.Rational(f.extent * share), 128)) for share in (0.0137, 0.173, 0.71)
    )


@derived
def _slope_at(bound: Bound, order: int, value: sp.Expr) -> Function:
    """The derivative with `value` for the symbol. So ``subs`` differentiates first, and substitutes after."""
    f, symbol = bound.function, bound.symbol
    found, values = f, {symbol.name: value}
    for _ in range(order):
        found = found._slope(symbol) if symbol in found.free_symbols else invert(0)
    if value != symbol:
        checked = f.subs(values)
        is_checked = f.degree is not None or (f.is_exact and not checked.free_symbols)
        if is_checked and _differ(checked, f._substituted(values)):
            raise RuinsymError(
                f"the formula of {f.name} does not hold at {symbol} = {shown(value)}, as where net profit fails; "
                "build the result for such a model"
            )
        found = found._substituted(values) if symbol in found.free_symbols else found
    text, latex = ("", "") if order == 1 else (f"^{order}", f"^{{{order}}}")
    return found.named(
        f"d{text}{f.name}/d{symbol}{text}",
        rf"\frac{{\partial{latex} {f.latex_name}}}{{\partial {explicit_latex(symbol)}{latex}}}",
        substitute(f.below.diff(symbol, order), values),
    )
