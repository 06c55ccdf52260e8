"""A result at a point as a SymPy expression, such as W_q(b)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from sympy.concrete.expr_with_limits import AddWithLimits

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.expansions.approach import RULES, Approach
from ruinsym.algebra.expansions.germ import Germ
from ruinsym.algebra.numbers.atoms import in_radicals
from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.precision.enclosures import Interval, enclose
from ruinsym.algebra.text.names import Nameable, Notation
from ruinsym.algebra.text.shapes import swapped
from ruinsym.errors import RuinsymError, shown


@dataclass(frozen=True)
class _Definition:
    """A result as SymPy compares, hashes and sorts it: by its name and its definition."""

    rank: tuple[str, str, int]
    function: Any = field(hash=False)

    def _key(self) -> Any:
        return self.function

    def __lt__(self, other: "_Definition") -> bool:
        return self.rank < other.rank


class _Handle(sp.Atom):
    """A result as a leaf of an expression."""

    definition: _Definition
    parameters: list[sp.Symbol]

    def __new__(cls, function: Any) -> "_Handle":
        self = super().__new__(cls)
        self.definition = _Definition((function.name, function.latex_name, function._fingerprint()), function)
        self.parameters = sorted(function.free_symbols, key=str)
        return self

    def __getnewargs__(self) -> tuple:
        return (self.definition.function,)

    def _hashable_content(self) -> tuple:
        return (self.definition,)

    def _sympystr(self, printer: Any) -> str:
        return str(self.definition.function.name)

    def _sympyrepr(self, printer: Any) -> str:
        return repr(str(self))


class Applied(Nameable, ExactNumber):
    """``Applied(f, point)``: a result at a point, which prints by the result's name.

    Its further arguments are the result's symbols, so SymPy sees them, and giving them values calls ``f.subs``.
    """

    is_real = True

    def __new__(cls, function: Any, point: sp.Expr, *values: sp.Expr) -> sp.Expr:
        if isinstance(function, str):
            raise RuinsymError(f"{shown(function)} is only the name of a result; use pickle to store one")
        handle = function if isinstance(function, _Handle) else _Handle(function)
        f, point = handle.definition.function, sp.S(point, strict=True)
        if changes := {old: new for old, new in zip(handle.parameters, values, strict=False) if old != new}:
            handle = _Handle(f := f.subs(changes).named(f.name, f.latex_name))
        if point.is_Number and point < 0:
            return f.below.xreplace({x: point})
        return sp.Expr.__new__(cls, handle, point, *handle.parameters)

    @property
    def function(self) -> Any:
        return self.args[0].definition.function

    @property
    def point(self) -> sp.Expr:
        return self.args[1]

    @property
    def is_number(self) -> bool:
        return False  # so that SymPy never evaluates it on its own

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the value."""
        if self.point == 0 or sign(self.point) == -1:
            return enclose(self.function.at(self.point), bits)
        return self.function.enclosure(self.point, bits)

    def floats(self, symbols: tuple[sp.Symbol, ...], points: list[np.ndarray]) -> np.ndarray:
        if self.function.free_symbols:
            return super().floats(symbols, points)
        return np.asarray(self.function(sp.lambdify(symbols, self.point, "numpy")(*points)))

    def written_out(self) -> sp.Expr | None:
        if not self.free_symbols or not self.function.is_exact or not self.function.has_formula:
            return super().written_out()
        f, point = self.function, self.point
        return sp.Piecewise((f.below.xreplace({x: point}), point < 0), (f.expr.xreplace({x: point}), True))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        f, speed = self.function, self.point.diff(symbol)
        moving = speed * Applied(f.diff(), self.point) if speed != 0 else sp.S.Zero
        return moving + (Applied(f.diff(symbol), self.point) if symbol in self.args[2:] else 0)

    def _eval_Integral(self, *limits: Any, **assumptions: Any) -> sp.Expr:
        """By the integral of the result, where the point is linear in the variable."""
        plain = AddWithLimits.__new__(sp.Integral, self, *limits, **assumptions)
        (t, *ends), *outer = plain.limits
        f, speed = self.function, self.point.diff(t)
        is_linear = speed != 0 and not speed.has(t) and t not in self.args[2:]
        if not is_linear or f.impulses or not f.has_primitive or plain.has(sp.oo, -sp.oo):
            return plain
        primitive = Applied(f.integral(), self.point) / speed
        values = [primitive.xreplace({t: end}) for end in ends] or [primitive]
        total = values[-1] - sum(values[:-1])
        return sp.Integral(total, *outer) if outer else total

    def doit(self, **hints: Any) -> sp.Expr:
        return written_out(self) if self.function.has_formula else self

    def _sympystr(self, printer: Any) -> str:
        return f"{self.function.name}({printer._print(self.point)})"

    def in_names(self) -> sp.Expr:
        f = self.function
        return swapped(f._printed, {x: self.point}) if f.is_inline else f._called(self.point)

    @property
    def notation(self) -> Notation:
        return self.function.notation

    def _latex(self, printer: Any) -> str:
        return f"{self.function.latex_name}({printer._print(self.point)})"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sp.Function(self.function.name)(self.point))


def _expanded(node: Applied, near: Approach) -> Germ:
    if node.point != 0 and near.orthant.side(near(node.point).lead) == -1:
        return near(node.function.below.xreplace({x: node.point}))
    return node.function._germ(node.point, near)


RULES[Applied] = _expanded


def inline(f: Any, point: sp.Expr) -> sp.Expr:
    """A sum of terms at a point, which prints by its formula where `Applied` would print a name."""
    f = f.named("piece", "f")
    f.is_inline = True
    return Applied(f, point)


def replaced(expr: sp.Expr, rule: Callable[[Any, sp.Expr], sp.Expr]) -> sp.Expr:
    """An expression with ``rule(f, point)`` in the place of each result at a point."""
    nodes = expr.atoms(Applied)
    return expr.xreplace({node: rule(node.function, replaced(node.point, rule)) for node in nodes})


def inlined(expr: sp.Expr) -> sp.Expr:
    """An expression with the terms of each `inline` result in its place."""
    return expr.xreplace({node: node.in_names() for node in expr.atoms(Applied) if node.function.is_inline})


def written_out(expr: sp.Expr) -> sp.Expr:
    """An expression with the formula of each result in the place of its name."""
    return in_radicals(
        replaced(expr, lambda f, point: f.at(0) if point == 0 else f.expr.xreplace({x: point}))
    )


def functions_in(*parts: sp.Expr) -> list[Any]:
    """The results that stand in some expressions, by name."""
    found = {node.args[0].definition for part in parts for node in part.atoms(Applied)}
    return [definition.function for definition in sorted(found)]
