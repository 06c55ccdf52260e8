"""Values of expressions at random complex points, by which short forms are found and checked.

At each point the roots of a polynomial are dealt to their names in a random order. So what agrees there follows
from the polynomial alone, and holds for all parameters whichever root is which.
"""

import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.precision.enclosures import context
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.algebra.text.names import Call, Name

POINTS = 320
_CHECKED = 3  # of the points are also taken in high precision
_BITS, _AGREED = 256, 2.0**-160  # 96 bits are left for cancellation


def _seeded(label: str) -> "np.random.Generator":
    return np.random.default_rng(zlib.crc32(label.encode()))


def _random(label: str) -> np.ndarray:
    size, angle = _seeded(label).uniform(-1, 1, (2, POINTS))
    return np.exp(size / 2 + 1j * np.pi * angle)


class _Values(Evaluator[Any]):
    """Evaluation in one kind of array. A function that is not rational stands for an arbitrary one."""

    def __init__(self, lifted: Callable, number: Callable, places: dict[sp.Basic, int]) -> None:
        self.lifted, self.number, self.places, self.known = lifted, number, places, {}

    def constant(self, number: sp.Expr) -> Any:
        return self.lifted(np.ones(POINTS, complex)) * self.number(number)

    def value(self, node: Any) -> Any:
        return self.other(node) if node.is_Pow and not node.exp.is_Integer else super().value(node)

    def other(self, expr: Any) -> Any:
        if isinstance(expr, Name) and expr.traits.kind == "value" and not expr.traits.variables:
            return self(expr.traits.value.base) ** 0.5 if expr.is_radical else self(expr.traits.value)
        if isinstance(expr, Call) and expr.args[0].traits.kind == "value":
            return self(expr.written_out)
        if not expr.args:
            return self.lifted(_random(str(self.places.setdefault(expr, len(self.places) + 1))))
        label = type(expr).__name__
        mixed = sum(self.lifted(_random(f"{label} {k}")) * self(part) for k, part in enumerate(expr.args))
        return mixed / (1 + abs(mixed)) + self.lifted(_random(label))


class Samples:
    """`rough` gives an expression's values at many points in floats, and `fine` at a few in high precision."""

    def __init__(self) -> None:
        ctx, places = context(_BITS), dict[sp.Basic, int]()  # a symbol has the same values in both
        self.rough = _Values(
            lambda values: values, lambda number: complex(ctx.mpf(number.p) / number.q), places
        )
        self.fine = _Values(
            lambda values: np.array([ctx.mpc(complex(v)) for v in values[:_CHECKED]], object),
            lambda number: ctx.mpf(number.p) / number.q,
            places,
        )

    def add_roots(self, coefficients: Sequence[sp.Expr], roots: Sequence[sp.Expr]) -> None:
        """Give values to the names in `roots`, each of which is a name or its negative."""
        count, rng = len(roots), _seeded(str(len(self.rough.known)))
        with np.errstate(all="ignore"):
            lead, *rest = map(self.rough, coefficients)
            companion = np.zeros((POINTS, count, count), complex) + np.eye(count, k=-1)
            companion[:, 0, :] = np.nan_to_num(-np.array(rest).T / lead[:, None])
            found = rng.permuted(np.linalg.eigvals(companion), axis=1)
        for root, rough in zip(roots, found.T, strict=True):
            side, name = root.as_coeff_Mul()
            self.rough.known[name] = int(side) * rough
            self.fine.known[name] = int(side) * self._polished(coefficients, self.fine.lifted(rough))

    def _polished(self, coefficients: Sequence[sp.Expr], roots: Any) -> Any:
        for _ in range(6):  # Newton's method doubles the 40 bits of a simple root each time
            value = slope = 0 * roots
            for coefficient in coefficients:
                value, slope = value * roots + self.fine(coefficient), slope * roots + value
            roots = roots - value / slope if all(slope) else roots
        return roots

    def agree(self, first: sp.Expr, second: sp.Expr) -> bool:
        """Whether two expressions agree to 48 digits at a few points, and to 6 at nearly all."""
        try:
            with np.errstate(all="ignore"):
                a, b = self.rough(first), self.rough(second)
                if np.mean(np.abs(a - b) <= 1e-6 * np.abs(a)) < 0.95:
                    return False
            return all(abs(self.fine(first) - self.fine(second)) <= _AGREED * abs(self.fine(first)))
        except ZeroDivisionError:
            return False


class _Typical(Evaluator[Any]):
    def other(self, expr: Any) -> Any:
        if isinstance(expr, Name) and expr.traits.kind == "value":
            return self(expr.traits.value)
        if expr.is_Symbol:
            return np.exp(_seeded(expr.name).uniform(-2, 2, POINTS))
        return np.full(POINTS, complex(expr).real if expr.is_number else 1.0)

    def constant(self, number: sp.Expr) -> Any:
        return self.other(number)


def typical(expressions: Sequence[sp.Expr], positive: Sequence[sp.Expr]) -> np.ndarray:
    """A row for each expression: its values at positive parameters, where possible those that keep `positive` so."""

    value = _Typical({})
    with np.errstate(all="ignore"):
        rows = np.array(list(map(value, expressions)))
        kept = np.all([np.isfinite(rows).all(axis=0), *(value(part) > 0 for part in positive)], axis=0)
    return rows[:, kept] if kept.any() else np.nan_to_num(rows)
