"""An exponential polynomial over one step, as a polynomial with integer coefficients and a bound on its error.

Fixed-point integers are fast enough to take Taylor series to the full working precision. So steps stay
long even where the terms cancel to many digits.
"""

from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple

from mpmath.libmp import mpf_shift, to_int

from ruinsym.algebra.exponentials.operators import Group
from ruinsym.algebra.precision.enclosures import Interval, Number, context, ends, is_complex

REACH = 8  # a series is taken where |root|*step is at most this
_GROWTH = 1 << 15  # above 2 exp(REACH + 1), the most by which such a series magnifies an error
_PIECES = 6000


class Model(NamedTuple):
    """With x = (place + t)*step, 2^shift f(x) is within `error` of sum_k coefficients[k] t^k.

    Where `rough` is set, terms too fast for the step were only bounded, so the polynomial may lie far below.
    """

    coefficients: list[int]
    error: int
    rough: bool
    work: int
    shift: int = 0


def _top(value: Interval) -> Number:
    return ends(abs(value.real) + abs(value.imag) if is_complex(value) else abs(value))[1]


def _fixed(value: Interval, shift: int) -> tuple[int, int, int]:
    """Real and imaginary part times 2^shift, and a bound on their joint error."""
    parts = value._mpci_ if is_complex(value) else (value._mpi_,)
    found = [[int(to_int(mpf_shift(end, shift))) for end in part] for part in parts]
    return found[0][0], found[1][0] if found[1:] else 0, sum(high - low + 2 for low, high in found)


def taylor_model(groups: Sequence[Group], place: int, step: Number, bits: int, iv: Any) -> Model:
    """The model on [place*step, (place + 1)*step] of the sum of the real parts of polynomial*exp(root*x)."""
    width, slow, waves, fast = iv.mpf(step), [], [], []
    start, end = width * place, width * (place + 1)
    for root, polynomial in groups:
        weights = [iv.exp(root * start)]
        for _ in polynomial[1:]:
            weights.append(weights[-1] * end)
        terms, speed = [c * weight for c, weight in zip(polynomial, weights, strict=True)], root * width
        if _top(speed) <= REACH:
            slow.append((speed, terms))
        elif _top(speed.real) <= REACH:
            waves.append((speed.real, [-abs(term) for term in terms]))
        else:
            fast.append(_top(sum(map(abs, terms)) * iv.exp(speed.real * iv.mpf((0, 1)))))
    sizes = [[_top(term) for term in terms] for _, terms in slow + waves]
    largest = max([*fast, *map(max, sizes)])
    ctx = context(64)
    if not largest or not ctx.isfinite(largest):
        return Model([0], 1, False, 1)
    shift = bits - ctx.mag(largest)
    error = sum(2 * int(ctx.ldexp(bound, shift)) + 2 for bound in fast)
    rough = error > 2 * len(fast) or any(ctx.ldexp(max(size), shift) > 1 for size in sizes[len(slow) :])
    total: list[int] = []
    work = 300 * sum(len(polynomial) + 2 for _, polynomial in groups)
    for speed, terms in slow + waves:
        part, slack, cost = _product(speed, [_fixed(term, shift) for term in terms], place, bits)
        total = [a + b for a, b in zip_longest(total, part, fillvalue=0)]
        error, work = error + slack, work + cost
    return Model(total or [0], error, rough, work * (1 + bits // 256), shift)


def _product(
    speed: Interval, terms: list[tuple[int, int, int]], place: int, bits: int
) -> tuple[list, int, int]:
    """The real part of exp(speed*t) sum_k terms[k] ((place + t)/(place + 1))^k, its error, and the work done.

    The error bounds the sum of the errors of all coefficients, including those that were cut off.
    """
    slack = sum(term[2] for term in terms) + 2 * len(terms) ** 2
    size = sum(abs(a) + abs(b) for a, b, _ in terms)
    if not size:
        return [], slack * _GROWTH, 1
    parts: list[list[int]] = [[], []]
    for term in reversed(terms):
        for side in (0, 1):
            old = parts[side]
            parts[side] = [(a * place + b) // (place + 1) for a, b in zip([*old, 0], [0, *old], strict=True)]
            parts[side][0] += term[side]
    bits = min(bits, size.bit_length()) + 16
    u, v, doubt = _fixed(speed, bits)
    series = [(1 << bits, 0)]
    while len(series) <= 2 * REACH or abs(series[-1][0]) + abs(series[-1][1]) > 8:
        (a, b), n = series[-1], len(series)
        series.append((((a * u - b * v) >> bits) // n, ((a * v + b * u) >> bits) // n))
    product = [0] * (len(series) + len(terms) - 1)
    for j, (c, d) in enumerate(zip(*parts, strict=True)):
        if c or d:
            product[j : j + len(series)] = [
                p + a * c - b * d for p, (a, b) in zip(product[j:], series, strict=False)
            ]
    # Each term of the series is floored twice in each part, and the first one left out is at most 8.
    slack += (size + slack) * (doubt + 4 * len(series) + 8) >> bits
    work = len(terms) ** 2 + len(series) * (len(terms) + 3)
    return [c >> bits for c in product], (slack + 1) * _GROWTH + len(product), work


def first_doubt(coefficients: list[int], error: int, upto: Fraction) -> tuple[Fraction | None, int]:
    """None if the polynomial exceeds `error` on [0, upto], within [0, 1], and the work done.

    Otherwise a point t > 0 where it is below -error if one is found, and else one where it is small.
    """
    pending, doubt, work = deque([(coefficients, error, Fraction(0), Fraction(1))]), None, 0
    for _ in range(_PIECES):
        if not pending:
            return doubt, work
        f, error, left, width = pending.popleft()
        sums = list(accumulate(f))  # by Abel's summation, the values on [0, 1] lie between these
        if left >= upto or min(sums) > error:
            continue
        middle = (left + min(left + width, upto)) / 2
        if max(sums) < -error:
            return middle, work
        if max(sums) - min(sums) <= error:
            doubt = doubt or middle
            break
        degree = len(f) - 1
        first = [c << (degree - k) for k, c in enumerate(f)]
        rest, second = first[::-1], []
        while rest:
            rest = list(accumulate(rest))
            second.append(rest.pop())
        work += len(f) ** 2 // 4 + 100
        for start, half in ((left, first), (left + width / 2, second)):
            half = [c >> degree for c in half]
            while len(half) > 1 and abs(half[-1]) <= 1:
                half.pop()
            pending.append((half, error + 2 * len(f), start, width / 2))
    return doubt or (pending[0][2] + pending[0][3] / 2 if pending else None), work
