"""Parameters as exact SymPy values, whatever type they came in."""

import math
from collections.abc import Callable, Iterable, Mapping, Sized
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exact.parser import decimal_to_rational, parse
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.precision.enclosures import enclose, ends, interval_sign, is_complex
from ruinsym.errors import RuinsymError, shown

Parameter = Any  # an int, float, Fraction, Decimal, string, SymPy expression or NumPy scalar

_NUMBER_BITS = math.ceil(limits.NUMBER_DIGITS * math.log2(10))


def exact(value: Parameter, name: str = "the value", *, real: bool = True) -> sp.Expr:
    """A parameter as an exact, finite SymPy expression.

    A float means what was typed: its shortest decimal if that has at most 12 significant digits, else
    the fraction with denominator up to 10^6 that rounds to it, else the decimal. A name in a string is
    a positive symbol. With ``real=False`` complex numbers pass too.

    Parameters
    ----------
    value : number, string or expression
    name : str
        What an error calls the value.
    real : bool

    Returns
    -------
    expression

    See Also
    --------
    symbols

    Examples
    --------
    >>> exact(0.1), exact(29 / 48), exact("4*(4*sqrt(2) - 1)/5")
    (1/10, 29/48, -4/5 + 16*sqrt(2)/5)
    """
    expr = expression(value, name)
    if expr.is_Rational:
        return expr
    if expr.has(s, x):
        raise RuinsymError(f"{name} is {shown(expr)}, but s and x are reserved; choose another symbol")
    if expr.is_number:
        for bits in (16, 128, 1024, 8192):  # digits of a numerical constant may be dear
            interval = enclose(expr, bits)
            largest = ends(abs(interval))[1]
            if largest.context.isfinite(largest):
                break
        else:
            raise RuinsymError(
                f"{name} is {shown(expr)}, in which a divisor or a radicand cannot be told from zero; simplify it"
            )
        if real and is_complex(interval) and interval_sign(interval.imag):
            raise RuinsymError(f"{name} is {shown(expr)}; give a real number")
        if abs(int(largest.exp)) > _NUMBER_BITS:
            raise RuinsymError(f"{name} is above the limit of {limits.NUMBER_DIGITS:,} digits")
    elif real and expr.has(sp.I):
        raise RuinsymError(f"{name} is {shown(expr)}; give a real number")
    return expr


def expression(value: Parameter, name: str = "the expression") -> sp.Expr:
    """Like `exact`, for a formula that may hold ``s`` or ``x``."""
    if isinstance(value, str):
        value = parse(value, name)
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return _bounded(value, name) if value.is_Rational else _without_floats(value, name)
    if isinstance(value, float | np.floating):
        return _from_float(value, name)
    if hasattr(getattr(value, "denominator", None), "__index__") and not isinstance(value, bool):
        return _bounded(sp.Rational(int(value.numerator), int(value.denominator)), name)
    if isinstance(value, Decimal):
        return decimal_to_rational(value, name)
    if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
        return expression(value.real, name) + sp.I * expression(value.imag, name)
    if hasattr(value, "_mpf_"):  # its own length counts, not mpmath's global precision
        bits = max(value._mpf_[3], 53)
        return _without_floats(sp.Expr._from_mpmath(value, bits), name)
    if np.ma.is_masked(value):
        raise RuinsymError(f"{name} is masked; give a number")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return expression(value[()], name)
    raise RuinsymError(f"{name} is {shown(value)}; give a number, a string such as '8/29' or a symbol")


def in_x(value: Any, name: str) -> sp.Expr:
    """An argument that stands for a function of ``x``, and so cannot be a transform."""
    if (expr := expression(value, name)).has(s):
        raise RuinsymError(f"{name} {shown(expr)} holds s; give an expression in x")
    return expr


def _bounded(value: sp.Rational, name: str) -> sp.Rational:
    if max(value.p.bit_length(), value.q.bit_length()) > _NUMBER_BITS:
        raise RuinsymError(f"{name} is above the limit of {limits.NUMBER_DIGITS:,} digits")
    return value


def _from_float(value: float | np.floating, name: str) -> sp.Rational:
    decimal = Decimal(str(value))
    if decimal.is_finite() and len("".join(map(str, decimal.as_tuple().digits)).strip("0")) > 12:
        fraction = Fraction(float(value)).limit_denominator(10**6)
        if float(fraction) == value and fraction.denominator > 1:
            return sp.Rational(fraction.numerator, fraction.denominator)
    return decimal_to_rational(decimal, name)


def _without_floats(expr: sp.Expr, name: str) -> sp.Expr:
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise RuinsymError(f"{name} is {shown(expr)}; give a finite number")
    swaps = {
        number: _from_float(float(number), name)
        if number._prec == 53 and 1e-300 < abs(number) < 1e300
        else decimal_to_rational(Decimal(str(number)), name)
        for number in expr.atoms(sp.Float)
    }
    reserved = {"s": s, "x": x}
    for symbol in expr.free_symbols:
        if reserved.get(symbol.name, symbol) != symbol:
            swaps[symbol] = reserved[symbol.name]
    return expr.xreplace(swaps) if swaps else expr


def exact_or_infinite(value: Parameter, name: str) -> sp.Expr:
    """An exact parameter, or an infinity as SymPy, a float or a text gives it."""
    may_be = isinstance(value, str | float | np.floating) or value is sp.oo or value is -sp.oo
    text = str(value).strip() if may_be else ""
    return {"oo": sp.oo, "inf": sp.oo, "-oo": -sp.oo, "-inf": -sp.oo}.get(text) or exact(value, name)


def positive(value: Parameter, name: str) -> sp.Expr:
    """An exact parameter that is positive, or that may be so because it holds symbols."""
    expr = exact(value, name)
    if sign(expr) in (0, -1):
        raise RuinsymError(f"{name} is {shown(expr)}; it must be positive")
    return expr


def nonnegative(value: Parameter, name: str) -> sp.Expr:
    """An exact parameter that is not negative."""
    expr = exact(value, name)
    if sign(expr) == -1:
        raise RuinsymError(f"{name} is {shown(expr)}; it must not be negative")
    return expr


def whole(value: Parameter, name: str, minimum: int = 0, limit: int | None = None) -> int:
    """A count: an integer from `minimum` up to `limit`."""
    expr = exact(value, name)
    if not expr.is_Integer or expr < minimum:
        raise RuinsymError(f"{name} is {shown(expr)}; it must be an integer of at least {minimum}")
    if limit is not None:
        limits.check(name, int(expr), limit)
    return int(expr)


def digit_count(digits: Parameter) -> int:
    """A number of significant digits, within the limit."""
    return whole(digits, "digits", 1, limits.DIGITS)


def items(values: Any, name: str, limit: int | None = None) -> list[Any]:
    """The members of a list, tuple, array, matrix or typed list, of which there are at most `limit`."""
    if isinstance(values, str):
        values = parse(values, name)
    if isinstance(values, sp.MatrixBase):
        values = list(values)
    if hasattr(values, "columns") and hasattr(values, "to_numpy"):  # iterating a table gives its headings
        values = values.to_numpy()
    is_ordered = isinstance(values, Iterable) and not isinstance(values, Mapping | set)
    if not is_ordered or getattr(values, "ndim", 1) == 0:
        raise RuinsymError(f"{name} is {shown(values)}; give a list")
    if limit is not None and isinstance(values, Sized):
        limits.check(f"the length of {name}", len(values), limit)
    return list(values)


def column(values: Any, name: str) -> Any:
    """The numbers in a table or an array of one column, without masked ones. Anything else is left as it is."""
    headings = list(getattr(values, "columns", ()))
    if len(headings) > 1:
        listed = ", ".join(map(shown, headings[:6])) + (", ..." if len(headings) > 6 else "")
        raise RuinsymError(f"{name} has the columns {listed}; choose one, as in table[{headings[0]!r}]")
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and values.ndim > 1:
        if values.size not in values.shape:
            raise RuinsymError(f"{name} has the shape {values.shape}; choose one column, as in array[:, 0]")
        values = values.ravel() if _has_mask(values) else np.asarray(values).ravel()
    return values.compressed() if _has_mask(values) else values


def _has_mask(values: Any) -> bool:
    """A list is ruled out first, since numpy.ma takes longer to import than a small model to solve."""
    return isinstance(values, np.ndarray) and np.ma.isMaskedArray(values)


def vector(
    values: Any, name: str, each: Callable[[Any, str], sp.Expr] = exact, limit: int = limits.DEGREE
) -> tuple[sp.Expr, ...]:
    """A list of exact parameters, each passed through the check `each`."""
    values = values if _has_mask(values) else column(values, name)  # lists that pair up keep their places
    return tuple(each(value, f"{name}[{i}]") for i, value in enumerate(items(values, name, limit)))


def some_of(values: Any, name: str, choices: Iterable[str]) -> list[str]:
    """An option that lists some of a few words, or has them in one text with commas."""
    words = [word.strip() for word in values.split(",")] if isinstance(values, str) else items(values, name)
    return [one_of(word, f"a name in {name}", choices) for word in words]


def one_of(value: Any, name: str, choices: Iterable[str]) -> str:
    """An option that must be one of a few words."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise RuinsymError(f"{name} is {shown(value)}; choose from {', '.join(map(repr, choices))}")
    return value
