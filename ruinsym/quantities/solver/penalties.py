"""A payment at ruin as users give it: a formula, a text or a function, in the surplus before ruin and the deficit."""

from contextlib import suppress

import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, expression
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.results.arithmetic import as_pieces
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError, shown

SURPLUS, DEFICIT = sp.Dummy("y", real=True), sp.Dummy("z", real=True)


def as_penalty(penalty: Parameter, parameters: set[sp.Symbol], name: str = "penalty") -> sp.Expr:
    """The penalty as a formula in `SURPLUS` and `DEFICIT`, whose indicators are pieces."""
    if isinstance(penalty, Function):
        penalty = penalty.expr
    elif callable(penalty) and not isinstance(penalty, sp.Expr) or isinstance(penalty, sp.Lambda):
        for arguments in ((DEFICIT,), (SURPLUS, DEFICIT)):
            with suppress(TypeError):
                penalty = penalty(*arguments)
                break
        else:
            raise RuinsymError(
                f"{name} must take one SymPy symbol, the deficit, or two, the surplus before ruin and the deficit; "
                "give a formula such as 'x**2'"
            )
    if isinstance(penalty, sp.Rel | sp.And | sp.Or):
        penalty = sp.Piecewise((1, penalty), (0, True))
    formula = expression(penalty, name)
    held, taken = {v.name: v for v in formula.free_symbols - {SURPLUS, DEFICIT}}, set(map(str, parameters))
    roles = {"surplus": SURPLUS, "deficit": DEFICIT, "x": SURPLUS if "y" in held else DEFICIT, "y": DEFICIT}
    roles = {
        word: role for word, role in roles.items() if word in held and (word not in taken or len(word) == 1)
    }
    if "y" in roles and "y" in taken:
        raise RuinsymError(
            f"{name} is {shown(formula)}, where y is ambiguous: it is a parameter too; write surplus and deficit"
        )
    if formula.has(s):
        raise RuinsymError(
            f"{name} {shown(formula)} holds s; give an expression in the surplus and the deficit"
        )
    return as_pieces(formula.xreplace({held[word]: role for word, role in roles.items()}))
