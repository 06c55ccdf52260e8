"""The one walk over a SymPy expression by which it gets a value, in any arithmetic."""

import operator
from collections.abc import Callable, Container, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, Generic, TypeVar

import sympy as sp

from ruinsym.errors import RuinsymError, shown

V = TypeVar("V")


@lru_cache(maxsize=16_384)
def _holds(node: sp.Basic, parts: tuple) -> bool:
    return bool(node.has(*parts))


class Evaluator(Generic[V]):
    """Calling it on an expression gives the value, for which each distinct part is computed once.

    A subclass is an arithmetic. It says what numbers, powers and functions are in it, and sums and products unless
    its values have operators. `known` has the values of the symbols.

    Examples
    --------
    >>> class Whole(Evaluator):
    ...     def constant(self, number):
    ...         return int(number)
    >>> y = sp.Symbol("y")
    >>> Whole({y: 3})((y + 1) ** 2 * y)
    48
    """

    functions: Container[type] = ()  # those that `function` takes
    # A part that holds none of these is one `constant`. By default only a rational is.
    varying: tuple | None = None

    def __init__(self, known: Mapping[Any, V]) -> None:
        self.known = dict(known)

    def __call__(self, node: Any) -> V:
        if (found := self.known.get(node)) is None:
            found = self.known[node] = self.value(node)
        return found

    def value(self, node: Any) -> V:
        """That of a part which is not known yet."""
        if node.is_Rational or (self.varying is not None and not _holds(node, self.varying)):
            return self.constant(node)
        if node.is_Add or node.is_Mul:
            return (self.sum if node.is_Add else self.product)([*map(self, node.args)])
        if node.is_Pow:
            return self.power(self(node.base), node.exp)
        if node.func in self.functions:
            return self.function(node.func, [*map(self, node.args)])
        return self.other(node)

    def constant(self, number: sp.Expr) -> V:
        raise NotImplementedError

    def sum(self, terms: Sequence[V]) -> V:
        return reduce(operator.add, terms)

    def product(self, factors: Sequence[V]) -> V:
        return reduce(operator.mul, factors)

    def power(self, base: V, exponent: sp.Expr) -> V:
        return operator.pow(base, int(exponent) if exponent.is_Integer else self(exponent))

    def function(self, kind: type, arguments: Sequence[V]) -> V:
        raise NotImplementedError

    def other(self, node: Any) -> V:
        """Any further kind of part. A `Piecewise` is taken apart here, for `branch`."""
        if not node.is_Piecewise:
            raise RuinsymError(f"{shown(node)} cannot be evaluated here; use powers and common functions")
        return self._cases(node.args)

    def _cases(self, pairs: Sequence[Any]) -> V:
        if not pairs or pairs[0].cond is sp.true:
            return self(pairs[0].expr if pairs else sp.nan)
        return self.branch(pairs[0].cond, lambda: self(pairs[0].expr), lambda: self._cases(pairs[1:]))

    def branch(self, condition: Any, then: Callable[[], V], otherwise: Callable[[], V]) -> V:
        raise NotImplementedError
