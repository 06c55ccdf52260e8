"""Numbers with known error: private mpmath contexts, enclosures of exact constants, safe rounding.

Each thread computes in contexts of its own, so the caller's settings of ``mpmath.mp`` never matter.
"""

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any

import mpmath
import sympy as sp

from ruinsym.algebra.precision.number_types import Interval as Interval
from ruinsym.algebra.precision.number_types import Number as Number
from ruinsym.algebra.precision.outward import interval_context
from ruinsym.algebra.precision.trees import Evaluator
from ruinsym.errors import PrecisionError, RuinsymError, shown
from ruinsym.turns import in_turn

# For SymPy's own classes, since these are faster than evalf.
ENCLOSERS: dict[type, Callable[[Any, int], Interval | None]] = {}

PRINTED_DIGITS = 15

_local = threading.local()
_MPMATH_NAMES = {sp.log: "ln", sp.Abs: "fabs", sp.uppergamma: "gammainc", sp.lowergamma: "gammainc"}
_REGULAR_AT_ZERO = (sp.erf, sp.erfc, sp.erfi, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asin, sp.acos, sp.tan)
# At positive arguments u these have no zeros, and magnify a relative error at most (2 + the sum of u + 1/u)^2 times.
_GAMMAS = (sp.gamma, sp.uppergamma, sp.lowergamma, sp.expint)
_WELL_CONDITIONED = (*_GAMMAS, sp.erf, sp.erfc, sp.besseli, sp.besselk)
SPECIAL_FUNCTIONS = {*_REGULAR_AT_ZERO, *_WELL_CONDITIONED, sp.loggamma, sp.polygamma, sp.Ei, sp.LambertW}


def bits_for(digits: int) -> int:
    """Binary precision that carries `digits` decimal digits and a guard."""
    return math.ceil(digits * math.log2(10)) + 24


def _rung(bits: int) -> int:
    """Round a precision up, so that few contexts serve all requests."""
    step = max(32, 1 << max(bits.bit_length() - 4, 0))
    return -(-bits // step) * step


def context(bits: int) -> Any:
    """An mpmath context of at least `bits` bits, private to this thread. Do not set its precision."""
    bits = _rung(bits)
    contexts = _local.__dict__.setdefault("contexts", {})
    if bits not in contexts:
        ctx = contexts[bits] = mpmath.MPContext()
        ctx._mp, ctx._fp, ctx._iv = ctx, mpmath.fp, intervals(bits)
    contexts[bits].prec = bits
    return contexts[bits]


def intervals(bits: int) -> Any:
    """An interval context of at least `bits` bits. Do not set its precision."""
    return _interval_context(_rung(bits))


_interval_context = lru_cache(maxsize=256)(interval_context)


def rising(bits: int, spare: int = 80_000) -> Iterator[int]:
    """Precisions to try in turn: `bits`, then more and more, up to `spare` extra bits."""
    yield bits
    extra = 64
    while extra <= spare:
        yield bits + extra
        extra *= 2


def is_complex(value: Interval) -> bool:
    """Whether an interval is a box in the plane."""
    return not hasattr(value, "_mpi_")


def carried(value: Interval, iv: Any) -> Interval:
    """The same interval as a member of the context `iv`."""
    return iv.make_mpc(value._mpci_) if is_complex(value) else iv.make_mpf(value._mpi_)


def ends(value: Interval) -> tuple[Number, Number]:
    """The two ends of a real interval."""
    ctx = context(value.ctx.prec)
    low, high = value._mpi_
    return ctx.make_mpf(low), ctx.make_mpf(high)


def midpoint(value: Interval) -> Number:
    """The centre of a real or complex interval."""
    if is_complex(value):
        return context(value.ctx.prec).mpc(midpoint(value.real), midpoint(value.imag))
    low, high = ends(value)
    return (low + high) / 2


def interval_sign(value: Interval) -> int | None:
    """The sign shared by all points of a real interval, or None."""
    low, high = ends(value)
    if low > 0 or high < 0:
        return 1 if low > 0 else -1
    return 0 if low == high else None


def central(value: Interval) -> Number:
    """The centre of an interval, with 0 for a real or imaginary part that may be 0."""
    if is_complex(value):
        return context(value.ctx.prec).mpc(central(value.real), central(value.imag))
    return midpoint(value) if interval_sign(value) else context(value.ctx.prec).zero


def _extent(value: Interval) -> tuple[Number, Number]:
    """The width of an interval and its distance from 0, each in the direction in which it is larger."""
    parts = [ends(part) for part in ((value.real, value.imag) if is_complex(value) else (value,))]
    distance = max(max(low, -high, low.context.zero) for low, high in parts)
    return max(high - low for low, high in parts), distance


def is_tight(value: Interval, bits: int) -> bool:
    """Whether the width of an interval is at most 2^-bits of its size."""
    width, size = _extent(value)
    return bool(width <= size.context.ldexp(size, -bits) and size.context.isfinite(width))


def has_digits(value: Interval, digits: int) -> bool:
    """Whether the width of an interval is at most 10^-digits of its size."""
    return is_tight(value, math.ceil(digits * math.log2(10)))


def safe_digits(value: Interval, exact: int = PRINTED_DIGITS, base: int = 10) -> int:
    """How many significant digits all points of an interval share, roughly; `exact` for a single point."""
    width, size = _extent(value)
    if not width:
        return exact
    if not size or not size.context.isfinite(width):
        return 0
    return max(math.floor(size.context.log(size / width, base)), 0)


def ball(centre: Number, radius: Number, iv: Any) -> Interval:
    """The interval, or for a complex centre the box, that holds a disc."""
    spread = iv.mpf((-radius, radius))
    if hasattr(centre, "_mpc_"):
        return iv.mpc(iv.mpf(centre.real) + spread, iv.mpf(centre.imag) + spread)
    return iv.mpf(centre) + spread


def within_bits(value: Number, bits: int) -> Interval:
    """The interval that holds a number known to the relative error 2^-bits."""
    return ball(value, value.context.ldexp(abs(value), -bits), intervals(bits + 32))


def enclose(expr: sp.Expr, bits: int, values: Mapping[sp.Expr, Interval] | None = None) -> Interval:
    """An interval that holds a SymPy number, computed with `bits` bits.

    `values` gives intervals for symbols. A SymPy class may offer a method ``enclosure(bits)``.
    """
    return _Intervals(bits, values or {})(sp.S(expr))


class _Intervals(Evaluator[Interval]):
    functions = (sp.exp, sp.log, sp.cos, sp.sin, sp.Abs, sp.Max, sp.Min)

    def __init__(self, bits: int, values: Mapping[sp.Expr, Interval]) -> None:
        self.bits, self.iv, self.values = bits, intervals(bits), values
        super().__init__({symbol: carried(value, self.iv) for symbol, value in values.items()})

    def constant(self, number: sp.Expr) -> Interval:
        return self.iv.mpf(int(number.p)) if number.q == 1 else self.iv.mpf(int(number.p)) / int(number.q)

    def power(self, base: Interval, exponent: sp.Expr) -> Interval:
        if exponent.is_Integer:
            return base ** int(exponent) if exponent > 0 else 1 / base ** int(-exponent)
        if not is_complex(base) and (side := interval_sign(base)) in (-1, None):
            if side is None:
                return _unbounded(self.iv)
            base = self.iv.mpc(base, 0)
        return self.iv.exp(self(exponent) * self.iv.ln(base))

    def function(self, kind: type, arguments: Sequence[Interval]) -> Interval:
        iv, argument = self.iv, arguments[0]
        if kind in (sp.Max, sp.Min):
            sides = zip(*(ends(part.real) for part in arguments), strict=True)
            return iv.mpf([*map(max if kind is sp.Max else min, sides)])
        if kind is sp.log and not is_complex(argument) and interval_sign(argument) != 1:
            return _unbounded(iv)
        if kind in (sp.cos, sp.sin) and is_complex(argument):
            up, down = iv.exp(iv.j * argument), iv.exp(-iv.j * argument)
            return (up + down) / 2 if kind is sp.cos else (up - down) / (2 * iv.j)
        return getattr(iv, _MPMATH_NAMES.get(kind, kind.__name__))(argument)

    def other(self, node: sp.Expr) -> Interval:
        iv = self.iv
        if node.func in SPECIAL_FUNCTIONS:
            return _special(node, [*map(_Intervals(iv.prec + 64, self.values), node.args)], iv)
        if node.is_Float:
            return iv.make_mpf((node._mpf_, node._mpf_))
        if node in (sp.I, sp.pi, sp.E):
            return iv.j if node is sp.I else iv.pi if node is sp.pi else iv.exp(1)
        if node.free_symbols:
            raise RuinsymError(f"{shown(node)} is symbolic; give it a value with subs before evaluating")
        encloser = ENCLOSERS.get(type(node)) or getattr(type(node), "enclosure", None)
        found = encloser(node, self.bits) if encloser else None
        return _by_sympy(node, iv) if found is None else carried(found, iv)


def _unbounded(iv: Any) -> Interval:
    return iv.mpf((-iv.inf, iv.inf))


def _special(node: sp.Expr, arguments: list[Interval], iv: Any) -> Interval:
    """mpmath's value with 32 bits to spare, widened by its change up to the ends of the arguments.

    Between its singular points each of these functions is monotone, convex or concave in a real argument, so no point
    inside is further from the centre's value than an end is. A complex box must be so small that the function is linear
    on it. That is an estimate, and no proof of a sign or of an error bound takes complex arguments.
    """
    ctx, inner = context(iv.prec + 64), context(iv.prec + 32)
    if not all(_is_regular(node.func, box, k == len(arguments)) for k, box in enumerate(arguments, 1)):
        return _unbounded(iv)

    def at(points: Sequence[Number]) -> Number:
        with suppress(ValueError, ZeroDivisionError):  # a pole
            if inner.isfinite(value := special_value(node.func, points, inner)):
                return value
        if points is centres:
            raise RuinsymError(f"{shown(node)} has no finite numerical value")
        return inner.inf

    centres = [ctx.convert(midpoint(box)) for box in arguments]
    value, is_tame = at(centres), all(not u.imag and 2.0**-14 < u.real < 2**16 for u in centres)
    is_tame &= node.func in _WELL_CONDITIONED  # so 40 further bits of an argument outweigh the magnification
    grid = [
        [centre] if is_tame and is_tight(box, iv.prec + 40) else [*{centre, *map(ctx.convert, _corners(box))}]
        for centre, box in zip(centres, arguments, strict=True)
    ]
    change = max((abs(at(points) - value) for points in product(*grid) if [*points] != centres), default=0)
    # Where two arguments move, the bound along one is applied to three lines along the other.
    spread = 9 if sum(len(line) > 1 for line in grid) > 1 else 2
    return ball(value if value.imag else value.real, ctx.ldexp(abs(value), 2 - iv.prec) + spread * change, iv)


def _corners(box: Interval) -> Sequence[Number]:
    if is_complex(box):
        return [context(box.ctx.prec).mpc(*pair) for pair in product(ends(box.real), ends(box.imag))]
    return ends(box)


def _is_regular(function: type, box: Interval, is_last: bool) -> bool:
    """Whether an argument is a point, or is finite and clear of the function's singular points."""
    if not (width := _extent(box)[0]) or is_complex(box):
        return is_tight(box, 32)
    low, high = ends(box)
    if not low.context.isfinite(width) or (function is sp.tan and not interval_sign(box.ctx.cos(box))):
        return False
    if function in (sp.gamma, sp.loggamma, sp.polygamma) or (function is sp.lowergamma and not is_last):
        return bool(low.context.ceil(low) > min(high, low.context.zero))
    return function in _REGULAR_AT_ZERO or not is_last or not low < 0 <= high


def special_value(function: type, points: Sequence[Number], ctx: Any) -> Number:
    """One of SymPy's functions at mpmath numbers."""
    if function in (sp.uppergamma, sp.lowergamma):
        a, z = points
        if not (a.imag or z.imag) and a.real > 2 * ctx.prec and z.real > 0:
            return _incomplete_gamma(a.real, z.real, function is sp.uppergamma, ctx.prec)
        points = [a, z] if function is sp.uppergamma else [a, ctx.zero, z]
    if function is sp.LambertW:
        return ctx.lambertw(points[0], *map(int, points[1:]))
    orders = (int(u.real) if ctx.isint(u) else u for u in points[:-1])
    return getattr(ctx, _MPMATH_NAMES.get(function, function.__name__.lower()))(*orders, points[-1])


def _incomplete_gamma(a: Number, z: Number, is_upper: bool, bits: int) -> Number:
    """For a large order, where mpmath's series gives up. The smaller part is z^a exp(-z) times a sum of falling terms:

    1/a + z/(a(a + 1)) + ... below z = a, and 1/z + (a - 1)/z^2 + ... above, whose term a is under 2^-bits.
    """
    ctx = context(places := bits + 16 + max(z.context.mag(a * z + a), 0))
    a, z, one = ctx.convert(a), ctx.convert(z), 1 << places
    order, point, term, total, k = int(a * one), int(z * one), one, 0, 0
    while term > 0:
        total, k = total + term, k + 1
        term = term * point // (order + k * one) if point < order else term * (order - k * one) // point
    part = ctx.exp(a * ctx.ln(z) - z) * total / one / max(a, z)
    return part if is_upper == (point >= order) else ctx.gamma(a) - part


@in_turn
def _by_sympy(node: sp.Expr, iv: Any) -> Interval:
    """Anything else, such as an integral: SymPy's value with ten digits to spare, widened."""
    ctx = context(iv.prec)
    real, imag = node.evalf(int(iv.prec * math.log10(2)) + 10).as_real_imag()
    if not all(part.is_Float or part == 0 for part in (real, imag)):
        raise RuinsymError(f"{shown(node)} has no finite numerical value")
    real, imag = (ctx.mpf(part._mpf_) if part.is_Float else ctx.zero for part in (real, imag))
    value = ctx.mpc(real, imag) if imag else real
    return ball(value, ctx.ldexp(abs(value), 2 - iv.prec), iv)


def narrowest(
    enclosure: Callable[[int], Interval], bits: int, spare: int = 4096, *, patient: bool = False
) -> Interval:
    """Raise the precision of `enclosure`, by up to `spare` bits, until it has `bits` correct bits.

    The digits of a numerical method run out. Unless `patient`, the search ends when more precision does not
    halve an interval that already has a digit.
    """
    before = None
    for working in rising(bits + (16 if patient else 8), spare):
        found = enclosure(working)
        if is_tight(found, bits):
            break
        if before is not None and safe_digits(before) and 2 * _extent(found)[0] > _extent(before)[0]:
            break
        before = None if patient else found
    return found


def converge(enclosure: Callable[[int], Interval], bits: int, what: str, spare: int = 80_000) -> Number:
    """The number in `enclosure` with `bits` correct bits, or an error that calls it `what`."""
    if is_tight(found := narrowest(enclosure, bits, spare, patient=True), bits):
        return midpoint(found)
    if digits := safe_digits(found):
        raise PrecisionError(f"only {digits} digits of {what} are safe; ask for fewer")
    raise PrecisionError(
        f"{what} cannot be told from zero with {found.ctx.prec:,} bits, so no digit of it is safe"
    )


def approximate(expr: sp.Expr, bits: int) -> Number:
    """A SymPy number as an mpmath number of this thread, with relative error below 2^-bits."""
    expr, ctx = sp.S(expr), context(bits + 16)
    if expr.is_Rational:
        return ctx.mpf(int(expr.p)) / int(expr.q)
    return +ctx.convert(converge(lambda working: enclose(expr, working), bits, "a constant", spare=20_000))


def to_float(value: Number, digits: int) -> sp.Expr:
    """A SymPy `Float` that prints `value` rounded once, to `digits` significant digits."""
    if hasattr(value, "_mpc_"):
        return to_float(value.real, digits) + sp.I * to_float(value.imag, digits)
    if not value:
        return sp.Float(0, digits)
    ctx = context(bits_for(digits) + 64 + abs(int(value.exp)).bit_length())
    value = ctx.convert(value)
    scale = ctx.mpf(10) ** (digits - 1 - int(ctx.floor(ctx.log10(abs(value)))))
    precision = mpmath.libmp.dps_to_prec(digits)
    rounded = mpmath.libmp.mpf_pos((ctx.nint(value * scale) / scale)._mpf_, precision, "n")
    return sp.Float._new(rounded, precision)


def evaluate(expr: sp.Expr, digits: int) -> sp.Expr:
    """A SymPy number as a `Float` with `digits` correct digits."""
    return to_float(approximate(expr, bits_for(digits)), digits)


def to_rational(value: Number) -> sp.Rational:
    """The exact value of a real mpmath number."""
    numerator, denominator = mpmath.libmp.to_rational(value._mpf_)
    return sp.Rational(int(numerator), int(denominator))
