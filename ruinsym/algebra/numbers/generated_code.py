"""Our SymPy classes in ``lambdify`` and in SymPy's code printers.

A number prints as a literal with the digits of a double. Where that will not do, because it holds symbols or
because mpmath may want more digits, Python code calls back into this module, and other languages are refused.
"""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import AbstractPythonCodePrinter

from ruinsym.algebra.precision.enclosures import Interval, Number, central, enclose, narrowest, to_rational
from ruinsym.errors import RuinsymError, shown

_DOUBLE_DIGITS = 17
_PRINTED: dict[str, tuple["Printable", tuple[sp.Symbol, ...]]] = {}


def as_literal(found: Interval) -> sp.Expr:
    """The centre of an interval with the digits of a double."""
    value = central(found)
    real, imag = (sp.Float(to_rational(part), _DOUBLE_DIGITS) for part in (value.real, value.imag))
    return real + sp.I * imag if value.imag else real


class Printable(sp.Expr):
    """The methods that SymPy's code printers look for."""

    def written_out(self) -> sp.Expr | None:
        """The same in floats and SymPy's own functions, where that is possible."""
        return None if self.free_symbols else as_literal(self.at_hand(56))

    def floats(self, symbols: tuple[sp.Symbol, ...], points: list[np.ndarray]) -> np.ndarray:
        """Its values where `symbols` take the values in `points`, which are flat arrays of one length."""
        rows = zip(*(column.tolist() for column in points), strict=True)
        values = np.array([complex(_at(self, symbols, row, 54)) for row in rows])
        return values if values.imag.any() else values.real

    def _code(self, printer: Any) -> str:
        if (plain := self.written_out()) is not None:
            return str(printer.parenthesize(plain, PRECEDENCE["Pow"]))
        if isinstance(printer, AbstractPythonCodePrinter):
            return self._call(printer, "in_floats")
        raise RuinsymError(
            f"{shown(self)} holds symbols and has no formula in {printer.language}; give them values with subs, "
            "or export the result with to_code"
        )

    _pythoncode = _numpycode = _scipycode = _cmathcode = _lambdacode = _cupycode = _jaxcode = _code
    _ccode = _cxxcode = _fcode = _rcode = _julia = _octave = _javascript = _rust_code = _glsl = _code
    _mcode = _maple = _code

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "in_mpmath", printer._module_format("mpmath.mp"))

    def _call(self, printer: Any, function: str, *first: str) -> str:
        key = _key(self)
        arguments = [*first, repr(key), *map(printer._print, _PRINTED[key][1])]
        return f"{printer._module_format(f'{__name__}.{function}')}({', '.join(arguments)})"


@cache
def _key(node: Printable) -> str:
    key = f"{type(node).__name__}-{os.urandom(6).hex()}"
    _PRINTED[key] = node, tuple(sorted(node.free_symbols, key=sp.default_sort_key))
    return key


def _printed(key: str) -> tuple[Printable, tuple[sp.Symbol, ...]]:
    if key not in _PRINTED:
        raise RuinsymError("this code works only in the process that printed it; export with to_code instead")
    return _PRINTED[key]


def _at(node: sp.Expr, symbols: Sequence[sp.Symbol], values: Sequence[Any], bits: int) -> Number:
    exact = node.xreplace(
        {symbol: _exact(value, symbol) for symbol, value in zip(symbols, values, strict=True)}
    )

    def enclosure(working: int) -> Interval:
        return enclose(exact, working)

    if not isinstance(exact, Printable):
        return central(narrowest(enclosure, bits))
    return central(exact.best(bits) if bits > 57 else exact.at_hand(bits))  # a double with four guard bits


def _exact(value: Any, symbol: sp.Symbol) -> sp.Rational:
    if value.imag or not abs(value) < np.inf:
        raise RuinsymError(f"{symbol} is {shown(value)}; give a finite real number")
    return to_rational(value.real) if hasattr(value.real, "_mpf_") else sp.Rational(value.real)


def in_floats(key: str, *values: Any) -> Any:
    """What printed code calls: the value of a printed expression at numbers or arrays."""
    node, symbols = _printed(key)
    arrays = np.broadcast_arrays(*(np.asarray(value) + 0.0 for value in values))
    found = node.floats(symbols, [array.ravel() for array in arrays])
    return found.reshape(arrays[0].shape) if arrays[0].ndim else found[0].item()


def in_mpmath(ctx: mpmath.MPContext, key: str, *values: Any) -> Any:
    """What printed code calls: the value of a printed expression, at the precision of the caller's context."""
    return +ctx.convert(_at(*_printed(key), [ctx.convert(value) for value in values], ctx.prec + 4))
