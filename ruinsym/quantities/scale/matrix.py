"""The scale matrices of regimes, whose transforms hold (F(s) - q)^-1 in the place of 1/(kappa(s) - q).

References
----------
Ivanovs and Palmowski (2012).
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter, whole
from ruinsym.algebra.exact.substitution import by_name, substitute
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.polynomials.elimination import Elimination
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import ClosedForm
from ruinsym.algebra.text.equations import Printed, Statement
from ruinsym.algebra.text.names import Name, Notation
from ruinsym.algebra.text.printing import Rows
from ruinsym.algebra.text.renaming import Renaming
from ruinsym.algebra.text.typesetting import stacked
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.dynamics import UP
from ruinsym.models.process import Process


class ScaleMatrix(Printed):
    """W_q or, with `theta`, Z_q for regimes, or the derivative of some `order`.

    ``W[i, j]`` is a result, ``W(u)`` an array whose last two axes are i and j, and `expr` a SymPy matrix.
    """

    def __init__(self, model: Process, q: sp.Expr, theta: sp.Expr | None = None, order: int = 0) -> None:
        states, _, jumps, _ = model.dynamics
        if any(jump.side == UP for jump in jumps) or not all(state.moves(UP) for state in states):
            raise RuinsymError(
                "a scale matrix needs regimes without gains, each with a premium or a Brownian part"
            )
        self.model, self.q, self.theta, self.order, self.shape = model, q, theta, order, (len(states),) * 2
        self.name = ("W_q" if theta is None else "Z_q") + "'" * order

    def __getitem__(self, place: Any) -> Function:
        indices = range(self.shape[0])
        if np.shape(place) != (2,) or any(k not in indices for k in place):
            raise RuinsymError(
                f"the index is {shown(place)}; give [i, j] with regimes from 0 to {indices[-1]}"
            )
        i, j = place
        below = 0 if self.theta is None or i != j else sp.exp(self.theta * x)
        found = _column(self.model, self.q, self.theta, j)[i].named("f", below=below).diff(self.order)
        return found.named(f"{self.name}[{i},{j}]", f"{self.name[0]}{self.name[3:]}_{{{i},{j}}}")

    def _each(self, function: Callable[[Function], Any]) -> list[list]:
        return [[function(self[i, j]) for j in range(self.shape[1])] for i in range(self.shape[0])]

    def __call__(self, u: Any) -> np.ndarray:
        return np.moveaxis(np.array(self._each(lambda f: f(u))), (0, 1), (-2, -1))

    def evalf(self, u: Parameter, digits: int = 30) -> sp.Matrix:
        """The matrix at `u` with `digits` correct digits."""
        return sp.Matrix(self._each(lambda f: f.evalf(u, digits)))

    @property
    def expr(self) -> sp.Matrix:
        """The formulas in ``x``, for x >= 0."""
        return sp.Matrix(self._each(lambda f: f.expr))

    def diff(self, n: int = 1) -> "ScaleMatrix":
        """A derivative in ``x``."""
        return ScaleMatrix(self.model, self.q, self.theta, self.order + whole(n, "n"))

    def subs(self, mapping: Mapping[Any, Parameter]) -> "ScaleMatrix":
        """The matrix with values for its symbols."""
        model, q, theta = substitute((self.model, self.q, self.theta), by_name(mapping))
        return ScaleMatrix(model, q, theta, self.order)

    def _rows(self, entry: Callable[[Function], sp.Expr]) -> Rows:
        return Rows(*(sp.Tuple(*row) for row in self._each(entry)))

    @property
    def entries(self) -> list[Function]:
        """The results ``W[i, j]``, row by row."""
        return [f for row in self._each(lambda f: f) for f in row]

    @property
    def statements(self) -> list[Statement]:
        return [Statement(Name(self.name, kind="label")(x), self._rows(lambda f: f._printed))]

    @property
    def _unlabelled(self) -> list[Statement]:
        return [Statement(None, self.statements[0].right)]

    def _explicit_statements(self, digits: int | None) -> list[Statement]:
        return [Statement(None, self._rows(lambda f: f._in_digits(digits)))]

    def _explicit(self, digits: int | None, width: int | None, symbols: Renaming) -> str:
        """A matrix cannot be broken into lines, so with a `width` its entries are stacked."""
        if width is None:
            return super()._explicit(digits, width, symbols)
        lines = [f"{f.heading(symbols)} = {f._explicit(digits, width, symbols)}" for f in self.entries]
        return stacked(lines, width)

    @property
    def notation(self) -> Notation:
        return self.model.notation

    def __repr__(self) -> str:
        return "\n".join(f"{f.name}(x) ~ {f.text(6)}" for f in self.entries)


@lru_cache(maxsize=8)
def _factors(model: Process, q: sp.Expr) -> Elimination:
    return Elimination(model.dynamics.matrix(q))


@lru_cache(maxsize=256)
def _column(model: Process, q: sp.Expr, theta: sp.Expr | None, j: int) -> list[Function]:
    """Z has the transform (F(s) - q)^-1 (F(s) - F(theta))/(s - theta)."""
    right: list = [int(i == j) for i in range(len(model.dynamics.states))]
    if theta is not None:
        gap = RationalFunction.variable() - theta
        right = [(row[j] - row[j](theta)) / gap for row in model.dynamics.matrix(q)]
    return list(map(ClosedForm, _factors(model, q).solve(right)))
