"""The matrix form a (sI - T)^-1 b of a rational transform, which is well conditioned where its polynomials are not."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp


class StateSpace(NamedTuple):
    """The exact `row` a, the `entries` of T by row and column, where they may not be 0, and the `column` b."""

    row: Sequence[sp.Expr]
    entries: dict[tuple[int, int], sp.Expr]
    column: Sequence[sp.Expr]


def chain(rates: Sequence[sp.Expr], continuations: Sequence[sp.Expr]) -> StateSpace:
    """Phases in a row, each passing on to the next with its continuation probability."""
    onward = [rate * share for rate, share in zip(rates, continuations, strict=False)]
    entries = {(i, i): -rate for i, rate in enumerate(rates)} | {(i, i + 1): v for i, v in enumerate(onward)}
    exits = [rate - part for rate, part in zip(rates, [*onward, 0], strict=True)]
    return StateSpace([sp.S.One, *[sp.S.Zero] * len(onward)], entries, exits)


def mixed(parts: Iterable[tuple[sp.Expr, StateSpace]]) -> StateSpace:
    """The form of a mixture, from each component's weight and form."""
    row: list[sp.Expr] = []
    column: list[sp.Expr] = []
    entries: dict[tuple[int, int], sp.Expr] = {}
    for weight, form in parts:
        entries |= {(i + len(row), j + len(row)): value for (i, j), value in form.entries.items()}
        row += [weight * value for value in form.row]
        column += form.column
    return StateSpace(row, entries, column)


def in_floats(values: Iterable[sp.Expr]) -> np.ndarray:
    """Exact numbers as an array. SymPy's own conversion of a fraction takes twenty times as long."""
    return np.array([v.p / v.q if v.is_Rational else float(v) for v in values])
