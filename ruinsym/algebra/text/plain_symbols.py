"""An abbreviated formula for SymPy: in ordinary symbols and functions, with the exact value of each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.algebra.numbers.atoms import in_radicals
from ruinsym.algebra.text.names import Call, Name
from ruinsym.algebra.text.shapes import rebuilt


class Abbreviated(NamedTuple):
    """A formula in short names.

    Attributes
    ----------
    expr : expression
        The formula. For several equations, as of a policy with two levels, a `Tuple` of their right sides.
    definitions : dict
        The exact value of each name, in an order in which each uses only those before it. A name is a symbol, or
        an undefined function whose value is a `Lambda`.

    Examples
    --------
    >>> import ruinsym as rs
    >>> W = rs.scale_function(rs.CramerLundberg(rs.Exponential("mu"), "lambda", premium="c"), "q")
    >>> short = W.abbreviated()
    >>> short.expr
    ((Phi_q + mu)*exp(Phi_q*x) - (-R + mu)*exp(-R*x))/(c*(Phi_q + R))
    """

    expr: sp.Basic
    definitions: dict[Any, sp.Basic]

    def expanded(self) -> sp.Basic:
        """The formula with its definitions put back."""
        found = self.expr
        for name, value in reversed(self.definitions.items()):
            found = (
                found.xreplace({name: value}) if isinstance(name, sp.Symbol) else found.replace(name, value)
            )
        return found


def in_plain_symbols(
    parts: Sequence[sp.Basic], shown: Mapping[Name, sp.Basic], text: Mapping[sp.Symbol, str], loose: set[Name]
) -> Abbreviated:
    """Formulas in names, given what is `shown` for each name and the `text` that it goes by.

    The `loose` roots may come in any order, so their formulas need not take the modulus of a leading coefficient.
    """
    found: dict[Any, sp.Basic] = {}

    def value_of(name: Name) -> sp.Basic:
        if name.traits.kind not in ("root", "unknown"):
            return plain(shown.get(name, name.traits.value))
        value = in_radicals(name.traits.value)
        moduli = value.atoms(sp.Abs) - name.traits.value.atoms(sp.Abs) if name in loose else ()
        return plain(value.xreplace({modulus: modulus.args[0] for modulus in moduli}))

    def function_of(name: Name, order: int) -> Any:
        if (function := sp.Function(text[name] + "'" * order)) not in found:
            value, variables = value_of(name), tuple(map(plain, name.traits.variables))
            if order and value.has(AppliedUndef):  # SymPy would leave their derivatives open
                value = Abbreviated(value, found).expanded()
            found[function] = sp.Lambda(variables, value.diff(variables[0], order) if order else value)
        return function

    def plain(expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, Call):
            return function_of(*expr.args[:2])(*map(plain, expr.args[2:]))
        if not isinstance(expr, Name):
            return rebuilt(expr, plain)
        if expr not in text:
            return plain(expr.traits.value)
        if (symbol := sp.Symbol(text[expr])) not in found and expr.traits.kind not in ("bound", "label"):
            found[symbol] = value_of(expr)
        return symbol

    formulas = list(map(plain, parts))
    return Abbreviated(formulas[0] if len(formulas) == 1 else sp.Tuple(*formulas), found)
