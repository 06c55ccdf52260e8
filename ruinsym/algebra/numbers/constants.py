"""Real numbers without a closed form that stay exact: they compute as many digits as are asked of them."""

import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.stringpict import prettyForm

from ruinsym.algebra.numbers.exact_number import ExactNumber
from ruinsym.algebra.precision.enclosures import Interval, enclose, interval_sign
from ruinsym.errors import RuinsymError, shown


def _definition(part: Any) -> Any:
    """A `partial` is equal only to itself, so it counts as its function and arguments."""
    if isinstance(part, partial):
        return part.func, *map(_definition, part.args), *sorted(part.keywords.items())
    return part


class Refining:
    """The call ``function(*args, bits)``, which keeps its most precise result and is equal, hashed and
    pickled by its function and arguments.
    """

    def __init__(self, function: Callable, *args: Any) -> None:
        self.function, self.args = function, args
        self._known: tuple[int, Any] = (0, None)

    def __call__(self, bits: int) -> Any:
        known, result = self._known
        if known < bits:
            bits = -(-bits // 32) * 32
            result = self.function(*self.args, bits)
            self._known = bits, result
        return result

    def __reduce__(self) -> tuple:
        return Refining, (self.function, *self.args)

    @cached_property
    def _key(self) -> tuple:
        return tuple(map(_definition, (self.function, *self.args)))

    @cached_property
    def _hash(self) -> int:
        return hash((self.function.__qualname__, self._key[1:]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Refining) or self._hash != other._hash or self._key != other._key:
            return False
        other._key = self._key  # so that the next comparison of the two is by identity
        return True

    def __hash__(self) -> int:
        return self._hash

    def __lt__(self, other: "Refining") -> bool:  # SymPy sorts the terms of a sum
        return self._hash < other._hash


class Constant(ExactNumber, sp.AtomicExpr):
    """The real number in the intervals ``source(bits)[index]``, which narrow as `bits` grows.

    It prints 15 correct digits. ``evalf``, ``float`` and comparisons refine it as far as they need.

    Parameters
    ----------
    source : callable
        From a number of bits to a list of intervals.
    index : int

    Examples
    --------
    >>> number = as_constant(sp.log(2))
    >>> number, number.evalf(20), number < 0.7
    (0.693147180559945, 0.69314718055994530942, True)
    """

    is_number = is_real = True

    source: Refining
    index: int

    def __new__(cls, source: Refining, index: int = 0) -> "Constant":
        if not isinstance(source, Refining):
            raise RuinsymError(
                f"{shown(source)} shows only the first digits of a computed number; use pickle to store one"
            )
        self = sp.AtomicExpr.__new__(cls)
        self.source, self.index = source, index
        return self

    def __getnewargs__(self) -> tuple:
        return self.source, self.index

    def _hashable_content(self) -> tuple:
        return self.source, self.index

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the number."""
        return self.source(bits)[self.index]

    def _sympystr(self, printer: Any) -> str:
        text = str(printer._print(value := self.rounded()))
        return f"({text})" if value.is_Add else text  # a complex number may be a factor

    _latex = _sympystr

    @property
    def precedence(self) -> int:
        """For SymPy's printers: with a minus or an i it needs brackets under a power, and otherwise none."""
        return PRECEDENCE["Atom"] if self.rounded().is_extended_nonnegative else PRECEDENCE["Pow"] - 1

    def _sympyrepr(self, printer: Any) -> str:
        return f"Constant('{self}')"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self.rounded())


class NamedNumber(ExactNumber):
    """A real number that prints as the name of its class and its first twelve digits."""

    is_number = is_real = has_all_digits = True

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}({self.rounded(12)}...)"

    def _pretty(self, printer: Any) -> Any:
        return prettyForm(str(self))

    def _latex(self, printer: Any) -> str:
        digits = re.sub(r"(?= \\times| \\cdot|$)", r"\\ldots", printer._print(self.rounded(12)), count=1)
        return rf"\left({digits}\right)"


def _enclosed(number: sp.Expr, bits: int) -> list[Interval]:
    return [enclose(number, bits + 16).real]


def as_constant(number: sp.Expr) -> sp.Expr:
    """A real number as one `Constant`, where its formula would say nothing to a reader."""
    return number if number.is_Rational or isinstance(number, Constant) else real_constant(number)


def real_constant(number: sp.Expr) -> Constant:
    """The real part of any number."""
    return Constant(Refining(_enclosed, number))


def folded(expr: sp.Expr) -> sp.Expr:
    """With the arithmetic done on constants that print as decimals. Each result is still exact.

    A minus sign stands outside its constant, where SymPy's printers see it. They would write ``s - -0.17``.
    """
    if not expr.has(Constant):
        return expr
    if expr.is_number and not expr.has(AppliedUndef):
        if not expr.is_real:
            return expr
        return -as_constant(-expr) if interval_sign(enclose(expr, 64).real) == -1 else as_constant(expr)
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
        return expr
    parts = list(expr.args)
    if expr.is_Add or expr.is_Mul:
        numbers, rest = sp.sift(
            parts, lambda part: bool(part.is_number) and not part.has(AppliedUndef), binary=True
        )
        parts = [expr.func(*numbers), *rest]
    return expr.func(*map(folded, parts), **({"evaluate": False} if isinstance(expr, sp.Function) else {}))


def is_explicit(*values: sp.Expr) -> bool:
    """Whether exact algebra on these values is worth it: they hold symbols, or only a few square roots."""
    if any(value.free_symbols for value in values):
        return True
    nodes = {node for value in values for node in sp.preorder_traversal(value)}
    others = {
        n for n in nodes if not (n.is_Rational or n.is_Add or n.is_Mul or (n.is_Pow and n.exp.is_Integer))
    }
    return len(others) <= 3 and all(
        node.is_Pow and node.exp.is_Rational and node.exp.q == 2 for node in others
    )
