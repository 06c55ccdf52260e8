"""Truncated power series with exact coefficients."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import Domain, Element, check_swell, common_field, size, to_expr, united
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.precision.number_types import Scalar
from ruinsym.errors import RuinsymError


class Series:
    """The first terms c_0 + c_1 s + ... of a power series.

    Arithmetic with series and constants keeps only the terms that are known. Indexing gives a
    coefficient as an expression, and slicing a series: ``f[1:]`` is (f - c_0)/s.

    Examples
    --------
    >>> 1 / Series([1, -1, 0, 0])
    Series([1, 1, 1, 1])
    """

    variable = s  # for print alone

    def __init__(self, coefficients: Iterable[Any], field: Domain | None = None) -> None:
        """From exact expressions or, with `field`, from its elements."""
        self.elements: list[Element]
        self.field, self.elements = common_field(coefficients) if field is None else (field, [*coefficients])

    @property
    def coefficients(self) -> list[sp.Expr]:
        """The coefficients as expressions, lowest power first."""
        return [to_expr(self.field, element) for element in self.elements]

    def __len__(self) -> int:
        return len(self.elements)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Series(self.elements[index], self.field)
        return to_expr(self.field, self.elements[index])

    def __repr__(self) -> str:
        return f"Series({self.coefficients})"

    def _printed(self, printer: Any) -> Any:
        """For SymPy's printers, which would take it for their own class of this name."""
        terms = (c * self.variable**k for k, c in enumerate(self.coefficients))
        return printer._print(sp.Add(*terms, sp.O(self.variable ** len(self))))

    _latex = _pretty = _sympystr = _printed

    def __reduce__(self) -> tuple:
        return Series, (self.coefficients,)

    def times_s(self, power: int = 1) -> "Series":
        """The series times a power of s, which is known to that many more terms."""
        return Series([self.field.zero] * power + self.elements, self.field)

    def _paired(self, other: Any) -> tuple[Domain, list[Element], list[Element]]:
        if not isinstance(other, Series):
            other = Series([other] + [0] * (len(self) - 1))
        n = min(len(self), len(other))
        field, (first, second) = unify(self[:n], other[:n])
        return field, first, second

    def __neg__(self) -> "Series":
        return Series([-c for c in self.elements], self.field)

    def __add__(self, other: Any) -> "Series":
        field, first, second = self._paired(other)
        return Series([a + b for a, b in zip(first, second, strict=True)], field)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Series":
        return self + -other

    def __rsub__(self, other: Any) -> "Series":
        return -self + other

    def __mul__(self, other: Any) -> "Series":
        field, first, second = self._paired(other)
        return Series(multiply(second, first, field), field)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Series":
        """The quotient. A power of s that divides both cancels, at the cost of that many terms."""
        field, top, bottom = self._paired(other)
        while bottom and not bottom[0] and not top[0]:
            top, bottom = top[1:], bottom[1:]
        if bottom and not bottom[0]:
            raise RuinsymError("the function has a pole at the point of expansion, so it has no power series")
        return Series(divide(top, bottom, len(top), field), field)

    def __rtruediv__(self, other: Any) -> "Series":
        return (0 * self + other) / self

    def __pow__(self, exponent: Any) -> "Series":
        """A constant power, by Miller's recurrence."""
        lead = next((k for k, c in enumerate(self.elements) if c), len(self))
        if lead == 0 and len(self):
            field, (f, (power,)) = unify(self / self[0], Series([exponent]))
            out = [field.one]
            for n in range(1, len(f)):
                weighted = [((power + field.one) * field(k) - field(n)) * f[k] for k in range(1, n + 1)]
                out.append(dot(weighted, out[::-1], field) / field(n))
            return Series(out, field) * self[0] ** exponent
        if not (sp.S(exponent).is_Integer and exponent > 0):
            raise RuinsymError(
                "the function is singular at the point of expansion, so it has no power series"
            )
        rest = self[lead:] ** exponent if lead < len(self) else self[:0]
        return rest.times_s(min(lead * int(exponent), len(self)))[: len(self)]

    def diff(self) -> "Series":
        """The derivative, known to one term fewer."""
        return Series([c * self.field(k) for k, c in enumerate(self.elements)][1:], self.field)

    def integral(self) -> "Series":
        """The integral from 0, known to one term more."""
        return Series([c / self.field(k + 1) for k, c in enumerate(self.elements)], self.field).times_s()

    def exp(self) -> "Series":
        """The exponential of the series."""
        field, slope, out = self.field, self.diff().elements, [self.field.one]
        for n in range(1, len(self)):
            out.append(dot(slope, out[::-1], field) / field(n))
        return Series(out, field) * sp.exp(self[0])


def by_derivatives(expr: sp.Expr, point: sp.Expr, terms: int, variable: sp.Symbol = s) -> list[sp.Expr]:
    """The first Taylor coefficients at a point, not multiplied out, so that the point may be any root."""
    slopes = accumulate([variable] * (terms - 1), sp.diff, initial=expr)
    return [slope.xreplace({variable: point}) / math.factorial(k) for k, slope in enumerate(slopes)]


def unify(*series: Series) -> tuple[Domain, list[list[Element]]]:
    """One field for several series, and the coefficients of each in it."""
    return united(*((f.field, f.elements) for f in series), as_field=True)


def dot(first: Sequence[Scalar], second: Sequence[Scalar], domain: Any) -> Scalar:
    """The sum of the products, as far as the shorter goes.

    Here and below the `domain` need only have a ``zero``, so a context of intervals serves too.
    """
    total, is_composite = domain.zero, getattr(domain, "is_Composite", False)
    for a, b in zip(first, second, strict=False):
        if a and b:
            if is_composite:  # a sum of fractions multiplies their denominators
                check_swell(size(a) * size(b) * (size(total) if domain.is_Field else 1))
            total += a * b
    return total


def multiply(series: Sequence[Scalar], other: Sequence[Scalar], domain: Any) -> list[Scalar]:
    """As many coefficients of a product as `series` has, lowest power first. Missing terms of `other` are zero."""
    return [dot(other, series[k::-1], domain) for k in range(len(series))]


def divide(top: Sequence[Scalar], bottom: Sequence[Scalar], n: int, domain: Any) -> list[Scalar]:
    """The first n coefficients of a quotient of series, lowest power first. Missing terms are zero."""
    out: list[Scalar] = []
    for k in range(n):
        value = top[k] if k < len(top) else domain.zero
        out.append((value - dot(bottom[1:], out[: -len(bottom) : -1], domain)) / bottom[0])
    return out
