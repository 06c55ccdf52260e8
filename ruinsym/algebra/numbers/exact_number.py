"""What all our SymPy classes share: digits on demand, Python's conversions, and SymPy's printers."""

import math
import re
import sys
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, wraps
from types import FrameType
from typing import Any, ClassVar

import mpmath
import sympy as sp
from sympy.core import evalf as sympy_evalf

from ruinsym.algebra.exact.parameters import digit_count
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.numbers.generated_code import Printable
from ruinsym.algebra.precision.enclosures import (
    PRINTED_DIGITS,
    Interval,
    Number,
    bits_for,
    central,
    enclose,
    has_digits,
    is_complex,
    is_tight,
    narrowest,
    safe_digits,
    to_float,
)
from ruinsym.errors import PrecisionError
from ruinsym.turns import in_turn

_CONVERSIONS = {f.__code__ for f in (sp.Expr.__float__, sp.Expr.__complex__, sp.Expr.__int__, sp.Expr.round)}
# What SymPy first asks for to learn a sign, and that with its guards.
_COMPARISON_DIGITS, _COMPARISON_BITS = 2, 36


class ExactNumber(Printable):
    """A number that is exact by its definition, and computes as many digits as are asked of it.

    A subclass gives `enclosure`, and is equal, hashed and pickled by its ``args``. These may hold symbols;
    it then gives ``_eval_derivative`` too. It gets ``evalf``, ``float``, ``int``, ``round``, ``format``,
    comparisons, ``lambdify`` and the code printers, and with a rule in `expansions` series and limits. Where it
    rests on a numerical method its digits may run out: a caller who named no number of digits then gets the safe ones.
    """

    is_commutative = True
    has_all_digits = False  # True promises that `enclosure` narrows without end
    on_first_use: ClassVar[list[Callable[[], None]]] = []  # run once a number `needs_whole_expression`

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not sympy_evalf.evalf_table:
            sympy_evalf._create_evalf_table()
        sympy_evalf.evalf_table[cls] = _with_accuracy
        for name, wrapper in (("__new__", _announcing), ("_latex", _with_exponent), ("enclosure", in_turn)):
            if name in vars(cls) or getattr(cls, name) is ExactNumber._latex:
                setattr(cls, name, wrapper(getattr(cls, name)))

    @property
    def needs_whole_expression(self) -> bool:
        """Whether SymPy, which expands one node at a time, could get a series wrong: it moves, or roots may cancel."""
        return not self.is_Atom or bool(self.free_symbols)

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    @property
    def is_Function(self) -> bool:
        """With symbols it is a function of them. ``solve`` would else take it for a constant, and find no solution."""
        return bool(self.free_symbols)

    def _latex(self, printer: Any) -> str:
        return str(printer._print_Basic(self))

    def enclosure(self, bits: int) -> Interval:
        """An interval that holds the number, computed with `bits` bits. The arguments hold no symbols."""
        raise NotImplementedError

    def best(self, bits: int) -> Interval:
        """An interval with `bits` correct bits, or with as many as can be had."""
        if self.has_all_digits:
            return narrowest(self.enclosure, bits, spare=20_000, patient=True)
        return narrowest(self.enclosure, bits)

    def at_hand(self, bits: int) -> Interval:
        """What serves a caller who named no digits: `best`, unless a rougher interval costs far less."""
        return self.best(bits)

    def rounded(self, digits: int = PRINTED_DIGITS) -> sp.Expr:
        """A `Float` with so many digits, or with as many as are safe."""
        found = self.at_hand(bits_for(digits) - 18)
        value = central(found)
        return to_float(value, min(safe_digits(found, digits), digits) or 1) if value else sp.S.Zero

    def evalf(self, n: int | None = None, subs: Any = None, *args: Any, **options: Any) -> sp.Expr:
        """A `Float` with `n` correct digits; without `n`, with 15 or as many as are safe."""
        if self.free_symbols:
            exact = self.subs(subs or {})
            return exact if exact.free_symbols else exact.evalf(n or PRINTED_DIGITS)
        if n is None or n == PRINTED_DIGITS:  # which is what sympy.N passes by default
            return self.rounded()
        found = self.at_hand(bits_for(digits := digit_count(n)))
        found = found if has_digits(found, digits) else self.best(bits_for(digits))
        if not (has_digits(found, digits) or self._is_zero(found)):
            raise PrecisionError(f"only {safe_digits(found)} digits of {self} are safe; ask for fewer")
        return to_float(value, digits) if (value := central(found)) else sp.S.Zero

    n = evalf

    def _is_zero(self, found: Interval) -> bool:
        """Whether it is zero to thousands of digits, as the sum over roots in W(0) is under perturbation."""
        return self.has_all_digits and not central(found) and bool(abs(found) < 1)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        real, imag, *accuracies = _with_accuracy(self, prec, {})
        bits = max(min(prec, *(known for known in accuracies if known is not None), prec), 1)
        real, imag = (sp.Float._new(part, bits) if part else sp.S.Zero for part in (real, imag))
        return real + sp.I * imag if imag else real

    def _real(self, bits: int) -> Number:
        if self.free_symbols or is_complex(found := self.at_hand(bits)):
            raise TypeError(f"{self} is not a real number")
        return central(found)

    def __float__(self) -> float:
        return float(self._real(54))

    def __complex__(self) -> complex:
        return complex(central(self.at_hand(54))) if not self.free_symbols else complex(float(self))

    def _mpmath_(self, prec: int, rounding: str) -> Number:
        refuse_symbols(type(self).__name__, [self])
        return central(self.at_hand(prec) if prec <= 53 else self.best(prec))

    def __int__(self) -> int:
        return int(self._real(54 + max(self._whole_digits() - 8, 0) * 4))

    def _whole_digits(self) -> int:
        value = self._real(54)
        return int(value.context.floor(value.context.log10(abs(value)))) + 1 if value else 0

    def round(self, n: int | None = None) -> sp.Expr:
        """The number rounded to `n` decimal places, or to as many of them as are safe."""
        if self.free_symbols or not self.is_extended_real:
            return super().round(n)
        digits = max(self._whole_digits() + (n or 0) + 5, PRINTED_DIGITS)
        value = to_float(self._real(bits_for(digits) - 18), digits).round(n)
        shown = self._whole_digits() + (n or 0)
        return self.rounded(shown) if n and safe_digits(self.at_hand(54), digits) < min(shown, 15) else value

    __round__ = round

    def __format__(self, specification: str) -> str:
        if not specification or self.free_symbols or not self.is_extended_real:
            return format(str(self), specification)
        places, kind = (re.findall(r"\.(\d+)(.?)$", specification) or [("0", "g")])[0]
        whole = self._whole_digits()
        digits = int(places) + {"f": whole, "%": whole + 2, "e": 1}.get(kind.lower(), 0)
        return format(Decimal(str(self.evalf(digits))) if digits > 15 else float(self), specification)


def replaced_once(number: sp.Expr, rule: Any) -> tuple[sp.Expr, bool]:
    """``_xreplace`` for an atom with long arguments that one formula holds hundreds of times, as in a derivative."""
    if type(rule) is not dict or len(rule) > 16 or not all(isinstance(v, sp.Basic) for v in rule.values()):
        return sp.Expr._xreplace(number, rule)
    return _replaced(number, frozenset(rule.items()))


@lru_cache(maxsize=2048)
def _replaced(number: sp.Expr, rule: frozenset) -> tuple[sp.Expr, bool]:
    return sp.Expr._xreplace(number, dict(rule))


def _announcing(build: Callable[..., Any]) -> Any:
    @wraps(build)
    def new(*args: Any, **named: Any) -> Any:
        number, waiting = build(*args, **named), ExactNumber.on_first_use
        while waiting and isinstance(number, ExactNumber) and number.needs_whole_expression:
            waiting.pop()()
        return number

    return staticmethod(new)


def _with_exponent(latex: Callable[[Any, Any], str]) -> Callable[..., str]:
    """SymPy's printer leaves the power of a function to that function."""

    def raised(number: Any, printer: Any, exp: str | None = None) -> str:
        return latex(number, printer) if exp is None else rf"{{{latex(number, printer)}}}^{{{exp}}}"

    return raised


def _with_accuracy(number: ExactNumber, prec: int, options: dict) -> tuple:
    """The entry in SymPy's ``evalf_table``: the real and imaginary parts, and how many bits of each are right."""
    if number.free_symbols:
        if (number := number.subs(options.get("subs", {}))).free_symbols:
            raise NotImplementedError  # SymPy's signal to leave symbols in place
        return sympy_evalf.evalf(number, prec, options)
    short = options.setdefault("short", {})  # SymPy asks again and again for bits that do not come
    found, is_final = short.get(number) or (number.at_hand(prec + 4), False)
    bits = prec
    if not (is_tight(found, prec) or number._is_zero(found)) and (call := _displaying_call()) is not None:
        whole, digits = call
        # SymPy carries a shortfall through sums and products, but drops it in powers and functions.
        is_carried = digits == PRINTED_DIGITS and not whole.free_symbols and _is_polynomial_in(whole, number)
        if not (is_final or is_carried) and (
            number in short or prec > _COMPARISON_BITS or digits > _COMPARISON_DIGITS
        ):
            found = number.best(prec + 4)
            is_final = not is_tight(found, prec)
        short[number] = found, is_final
        if not is_tight(found, prec):
            bits = safe_digits(found, base=2) + 1  # the error of the centre is half the width
            if digits > _COMPARISON_DIGITS and not is_carried:
                _require_digits(whole, digits, number, found)
    value = central(found)
    parts = [mpmath.libmp.mpf_pos(v._mpf_, prec, "n") if v else None for v in (value.real, value.imag)]
    return *parts, *(part and bits for part in parts)


def _displaying_call() -> tuple[sp.Expr, int] | None:
    """The expression and the digits of the outermost ``evalf`` under way; None where it serves ``float`` and its like.

    SymPy passes neither on to the parts of an expression, and its ``float(e)`` is ``e.evalf()``. So no hook can both
    give the float of exp(k) and keep ``evalf`` from showing digits that k lacks. Hence the call stack is read, though
    only for a number whose digits have run out.
    """
    frame: FrameType | None = sys._getframe()
    call = None
    while frame is not None:
        if frame.f_code in _CONVERSIONS:
            return None
        if frame.f_code is sympy_evalf.EvalfMixin.evalf.__code__:
            call = frame.f_locals
        frame = frame.f_back
    return (sp.S.Zero, 0) if call is None else (call["self"].subs(call["subs"] or {}), call["n"])


def _require_digits(whole: sp.Expr, digits: int, number: ExactNumber, known: Interval) -> None:
    """Stop the ``evalf`` of `whole` where it would show digits that `number`, which lies in `known`, cannot give."""
    found = known
    if not whole.free_symbols:
        found = narrowest(
            lambda bits: enclose(whole, bits, {number: known}), math.ceil(digits * math.log2(10))
        )
    if not has_digits(found, digits):
        raise PrecisionError(
            f"only {safe_digits(found)} digits are safe where {number} enters; ask for fewer, or use float"
        )


def _is_polynomial_in(expr: sp.Expr, number: ExactNumber) -> bool:
    """Whether only sums and products stand above `number`."""
    if expr.is_Add or expr.is_Mul:
        return all(_is_polynomial_in(part, number) for part in expr.args)
    return expr == number or not expr.has(number)
