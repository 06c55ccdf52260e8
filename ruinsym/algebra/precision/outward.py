"""mpmath's interval arithmetic, with the functions that it does not round outwards replaced.

Its sums, products, quotients, whole powers, square roots, cos and sin enclose. Its exp, log and atan2 round an
approximation up and down, so that exp(2^-45) has no width at 64 bits. Here they get guard bits, and are then widened.
"""

from typing import Any

from mpmath import libmp
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import libmpi

Span = tuple[tuple, tuple]  # the two ends, as mpmath's raw numbers

_GUARD = 16  # more bits than mpmath's own 14; half of these are given up in widening
_ZERO, _ONE = (libmp.fzero,) * 2, (libmp.fone,) * 2


def _widened(span: Span, bits: int) -> Span:
    """What was computed with the guard bits, moved outwards by 256 of its units and rounded. A zero is exact."""
    slack = libmp.from_man_exp(1, -bits - _GUARD // 2)
    return libmpi.mpi_mul(span, (libmp.mpf_sub(libmp.fone, slack), libmp.mpf_add(libmp.fone, slack)), bits)


def _exp(span: Span, bits: int) -> Span:
    return _ONE if span == _ZERO else _widened(libmpi.mpi_exp(span, bits + _GUARD), bits)


def _log(span: Span, bits: int) -> Span:
    # mpmath takes a number just above 1/4 for one beside 1, if it has more bits than are asked for.
    return _widened(libmpi.mpi_log(span, max(bits + _GUARD, *(end[3] for end in span))), bits)


def _complex_exp(box: tuple[Span, Span], bits: int) -> tuple[Span, ...]:
    size = _exp(box[0], bits + _GUARD)
    return tuple(libmpi.mpi_mul(size, wave, bits) for wave in libmpi.mpi_cos_sin(box[1], bits + _GUARD))


def _complex_log(box: tuple[Span, Span], bits: int) -> tuple[Span, Span]:
    (left, right), (low, high) = ([*map(libmp.mpf_sign, span)] for span in box)
    angle = libmpi.mpi_atan2(box[1], box[0], bits + _GUARD)
    if left <= 0 and low <= 0 <= high and (low < 0 or right >= 0):  # it holds 0, or crosses the cut
        angle = libmp.mpf_neg(half_turn := libmp.mpf_pi(bits + _GUARD)), half_turn
    return _log(libmpi.mpci_abs(box, bits + _GUARD), bits), _widened(angle, bits)


def interval_context(bits: int) -> Any:
    """Intervals of so many bits. Use whole powers, ``exp``, ``ln``, ``sqrt``, ``cos``, ``sin`` and ``pi`` only."""
    iv = MPIntervalContext()
    iv.prec = bits
    iv.exp, iv.ln = iv._wrap_mpi_function(_exp, _complex_exp), iv._wrap_mpi_function(_log, _complex_log)
    iv.pi = iv.make_mpf(_widened(libmpi.mpi_pi(bits + _GUARD), bits))
    return iv
