"""Phase-type claims: the time to absorption of a Markov chain, with transform a (sI - T)^-1 (-T 1)."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parameters import Parameter, items, nonnegative, vector
from ruinsym.algebra.polynomials.matrices import transfer_function
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.text.printing import Rows
from ruinsym.algebra.values import operator_term
from ruinsym.claims.laws.matrix_exponential import RationalClaims
from ruinsym.claims.laws.state_space import StateSpace
from ruinsym.claims.laws.weights import balanced, completed, probabilities, same_length, square
from ruinsym.errors import RuinsymError, shown


class PhaseType(RationalClaims):
    """The law with initial probabilities `alpha` and subgenerator `generator`.

    Parameters
    ----------
    alpha : list
        They sum to 1.
    generator : matrix or list of rows
        Off its diagonal it is nonnegative, its rows sum to at most 0, and absorption can be reached from
        every phase.

    Examples
    --------
    >>> PhaseType([1, 0], [[-2, 2], [0, -2]]).transform
    4/(s + 2)**2
    """

    alpha: tuple[sp.Expr, ...]
    generator: tuple[tuple[sp.Expr, ...], ...]

    def __init__(self, alpha: Parameter, generator: Parameter) -> None:
        rows = square(generator, "generator", _row)
        alpha = probabilities(alpha, "alpha", nonnegative)
        same_length(alpha=alpha, generator=rows)
        self.alpha, self._exits = completed(alpha), _exit_rates(rows)
        self._freeze(alpha=alpha, generator=rows)

    @cached_property
    def rational(self) -> RationalFunction:
        return transfer_function(self.alpha, self.generator, self._exits)

    @cached_property
    def state_space(self) -> StateSpace:
        cells = (((i, j), v) for i, row in enumerate(self.generator) for j, v in enumerate(row))
        entries = {place: value for place, value in cells if value is not sp.S.Zero}
        return StateSpace(self.alpha, entries, self._exits)

    @property
    def term(self) -> sp.Basic:
        rows = Rows(*(sp.Tuple(*row) for row in self.generator))
        return operator_term("PhaseType", tuple(self.alpha), rows)


def _row(line: Any, name: str) -> tuple[sp.Expr, ...]:
    """A row of the generator. Exact entries may mean a tiny rate of exit, but floats mean none."""
    given, row = items(line, name, limits.DEGREE), vector(line, name)
    in_floats = any(isinstance(entry, float | np.floating | sp.Float) for entry in given)
    return balanced(row, 0, given) if in_floats or sign(sp.Add(*row)) == 1 else row


def _exit_rates(rows: tuple[tuple[sp.Expr, ...], ...]) -> tuple[sp.Expr, ...]:
    """The rates of absorption, -T 1, once T is known to be a subgenerator."""
    refusal = "generator is no subgenerator"
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if i != j and sign(entry) == -1:
                raise RuinsymError(
                    f"{refusal}: entry [{i}][{j}] is {shown(entry)}; it must not be negative, "
                    "unless you mean MatrixExponential(alpha, generator)"
                )
    exits = tuple(-sp.Add(*row) for row in rows)
    for i, rate in enumerate(exits):
        if sign(rate) == -1:
            raise RuinsymError(f"{refusal}: row {i} sums to {shown(-rate)}; it must sum to 0 or less")
    escaping = [i for i, rate in enumerate(exits) if sign(rate) != 0]
    trapped = set(range(len(rows))) - set(escaping)
    for j in escaping:  # which grows by the phases that lead to one in it
        escaping += [i for i in trapped if sign(rows[i][j]) != 0]
        trapped -= set(escaping)
    if trapped:
        raise RuinsymError(
            f"{refusal}: absorption cannot be reached from phase {min(trapped)}; give it an exit"
        )
    return exits
