"""Checks on the lists that make up a law. A sum that misses its value only by rounding is put right."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import items, vector
from ruinsym.errors import RuinsymError, shown


def balanced(numbers: tuple[sp.Expr, ...], total: int, given: Any) -> tuple[sp.Expr, ...]:
    """The numbers with the exact sum `total`, if they miss it by the rounding of the floats that were `given`.

    Among the large entries, the one with the longest digits takes up the error, so those that were typed stay.
    """
    if not all(number.is_Rational for number in numbers) or not (miss := sp.Add(*numbers) - total):
        return numbers
    unit = max(float(np.finfo(type(v) if isinstance(v, np.floating) else float).eps) for v in given or [0])
    # Each entry may be off by its own rounding and by that of a sum over them all.
    if abs(miss) > unit * min(len(numbers) + 2, 64) * sp.Add(*map(abs, numbers)):
        return numbers
    least = max(map(abs, numbers)) / 16
    i = max((i for i, v in enumerate(numbers) if abs(v) >= least), key=lambda i: numbers[i].q)
    return (*numbers[:i], numbers[i] - miss, *numbers[i + 1 :])


def probabilities(
    values: Any, name: str, each: Callable[[Any, str], sp.Expr], limit: int = limits.DEGREE
) -> tuple[sp.Expr, ...]:
    """Weights that pass the check `each` and sum to exactly 1, or that hold symbols which can make them do so."""
    weights = vector(values, name, each, limit)
    weights = balanced(weights, 1, list(values) if isinstance(values, np.ndarray | list | tuple) else None)
    total = sp.Add(*weights)
    if total != 1 and normal(total - 1) != 0:
        if (i := _free_weight(weights)) is not None:
            each(normal(1 - total + weights[i]), f"{name}[{i}], as 1 minus the others,")
            return weights
        close = total.is_number and abs(total - 1) < 1e-3
        advice = "give exact fractions, or let the last be 1 minus the others" if close else "rescale them"
        raise RuinsymError(f"the sum of {name} is {shown(total)}, but it must be exactly 1; {advice}")
    return weights


def completed(weights: tuple[sp.Expr, ...]) -> tuple[sp.Expr, ...]:
    """Those `probabilities` for computing: where their sum is only assumed, one is 1 minus the others."""
    total = sp.Add(*weights)
    if total == 1 or normal(total - 1) == 0 or (i := _free_weight(weights)) is None:
        return weights
    return (*weights[:i], 1 - total + weights[i], *weights[i + 1 :])


def _free_weight(weights: tuple[sp.Expr, ...]) -> int | None:
    """The place of the last weight that is a symbol of its own."""
    own = (i for i, w in enumerate(weights) if w.is_Symbol and sum(other.has(w) for other in weights) == 1)
    return max(own, default=None)


def same_length(**lists: Sequence) -> None:
    """Refuse two lists that should pair up and do not."""
    (first, a), (second, b) = lists.items()
    if len(a) != len(b):
        raise RuinsymError(f"{first} has {len(a)} entries and {second} has {len(b)}; give as many of each")


def square(
    matrix: Any, name: str, each: Callable[[Any, str], tuple[sp.Expr, ...]] = vector
) -> tuple[tuple[sp.Expr, ...], ...]:
    """The rows of a square matrix, each read by `each`."""
    lines = matrix.tolist() if isinstance(matrix, sp.MatrixBase) else matrix
    lines = items(np.asarray(lines) if isinstance(lines, np.matrix) else lines, name, limits.DEGREE)
    rows = tuple(each(line, f"{name}[{i}]") for i, line in enumerate(lines))
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise RuinsymError(
                f"{name} has {len(rows)} rows, but row {i} has {len(row)} entries; make it square"
            )
    return rows


def nonempty(values: tuple, name: str) -> tuple:
    """Refuse an empty list."""
    if not values:
        raise RuinsymError(f"{name} is empty; give at least one value")
    return values


def within_unit(value: sp.Expr, name: str) -> sp.Expr:
    """Refuse a probability outside [0, 1]."""
    if -1 in (sign(value), sign(1 - value)):
        raise RuinsymError(f"{name} is {shown(value)}; it must lie in [0, 1]")
    return value
