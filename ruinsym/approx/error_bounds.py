"""The largest error of an approximation on all of [0, inf), between two close numbers."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import partial
from typing import NamedTuple

import numpy as np

from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.precision.enclosures import interval_sign
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError
from ruinsym.numeric.bands.exponentials import band_of, negated
from ruinsym.numeric.bands.formulas import can_enclose, falling_pieces
from ruinsym.numeric.bands.pieces import SAFE, Band, Cells
from ruinsym.quantities.bands.truth import FINEST, Truth

_CLOSE = 1.25  # ends in this ratio are not narrowed further
_TIE_BITS = (64, 256, 640)  # to tell a rate of growth from Phi_q
_FINEST_DIFFERENCE = 1e-250  # of two closed forms, whose terms cancel in long integers

Enclosing = Callable[[float], Band | None]  # a band of about this error, or None where there is no proof


class ErrorBound(NamedTuple):
    """Two numbers between which the largest absolute error of an approximation lies.

    Attributes
    ----------
    lower, upper : float
        Rounded outwards to three digits. Both are infinite where the error is unbounded.
    is_proved : bool
        False where they rest on a numerical method's estimate of its own error.

    Examples
    --------
    >>> ErrorBound(0.00123, 0.00127, True)
    0.00123 <= largest error <= 0.00127 (proved)
    """

    lower: float
    upper: float
    is_proved: bool

    @classmethod
    def of(cls, difference: Band) -> "ErrorBound":
        """From a band about the error."""
        with np.errstate(all="ignore"):
            lower, upper = difference.largest()
        lower, upper = outwards(lower / SAFE, ROUND_FLOOR), outwards(upper * SAFE, ROUND_CEILING)
        return cls(lower, upper, difference.is_proved)

    @property
    def is_tight(self) -> bool:
        """Whether the ends are within a factor of 2."""
        return self.upper <= 2 * self.lower

    def __and__(self, other: "ErrorBound") -> "ErrorBound":
        """What both say together. A proof prevails over an estimate."""
        if self.is_proved != other.is_proved:
            return self if self.is_proved else other
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        if self.is_proved and lower > upper:
            raise RuinsymError(
                f"two proofs contradict each other, {self} and {other}; trust neither, and report this fault"
            )
        return ErrorBound(lower, upper, self.is_proved) if lower <= upper else other

    def __repr__(self) -> str:
        status = "proved" if self.is_proved else "an estimate"
        if self.lower == math.inf:
            return f"the error is unbounded ({status})"
        return f"{self.lower:g} <= largest error <= {self.upper:g} ({status})"


def outwards(value: float, rounding: str, digits: int = 3) -> float:
    """A float rounded in this direction to a few decimal digits."""
    return float(Context(digits, rounding).plus(Decimal(value)))


EXACT = ErrorBound(0.0, 0.0, True)
UNKNOWN = ErrorBound(0.0, math.inf, False)


def measured(f: Function, truth: Truth, own: Enclosing, is_anchored: bool, known: ErrorBound) -> ErrorBound:
    """The error of `f`: proved if that gives close ends, and otherwise estimated if that does.

    Where f is no sum of exponentials, `own` gives its bands. It `is_anchored` if it was built on the true rate of
    growth. What is `known` is only narrowed.
    """
    floor = 10.0**-FINEST * truth.height
    if f.is_exponential:
        if f == truth.function:
            return EXACT
        for bits in _TIE_BITS:
            modes, is_tied = truth.scaled_modes(f, bits)
            if is_anchored or not is_tied:
                break
        doubt = 0.0 if is_anchored else truth.root_doubt
        is_proved = is_anchored or not truth.scaled_modes(f, bits, doubt)[1]
        if any(_is_unbounded(mode) for mode in modes):
            return ErrorBound(math.inf, math.inf, is_proved)
        own = partial(_by_modes, f, truth, bits, doubt if is_proved else None)
        if truth.function.is_exponential:
            difference = partial(own, less=truth.function)
            found = _narrowed(difference, truth, known, 1e-25 * floor)
            if not found.lower and f.equals(truth.function):
                return EXACT
            return _narrowed(difference, truth, found, _FINEST_DIFFERENCE)

    def proof(aim: float) -> Band | None:
        band = own(aim)
        return band and band - truth.band(aim)

    def estimate(aim: float) -> Band:
        band = own(aim)
        if band is None or band.error > 100 * aim:
            band = truth.sampled(f, aim)
        return band - (truth.band(aim) if truth.function.is_exponential else truth.estimate(aim))

    found = _narrowed(proof, truth, known, floor) if truth.is_provable else known
    if found.is_tight:
        return found
    guess = _narrowed(estimate, truth, UNKNOWN if found.is_proved else found, floor)
    return guess if guess.is_tight and guess.lower <= found.upper else found & guess


def _is_unbounded(mode: Mode) -> bool:
    side = interval_sign(mode.root.real)
    return (side == 1 or (side == 0 and mode.power > 0)) and bool(interval_sign(abs(mode.coefficient)))


def _narrowed(difference: Enclosing, truth: Truth, found: ErrorBound, floor: float) -> ErrorBound:
    """Ask for finer bands until the ends are close, or the bands get no finer."""
    aim = math.inf
    while found.upper > _CLOSE * found.lower and aim > floor:
        wanted = found.lower / 40 if found.lower else min(found.upper, aim, truth.height) / 3000
        aim = max(min(wanted, aim / 4), floor)
        if (band := difference(aim)) is None:
            break
        found &= ErrorBound.of(band)
        if not band.error < 8 * aim:
            break
    return found


def _by_modes(
    f: Function, truth: Truth, bits: int, doubt: float | None, aim: float, less: Function | None = None
) -> Band | None:
    """`doubt` is that about Phi_q, or None where it leaves no proof."""
    modes = truth.modes_within(f, aim, bits, doubt or 0.0)
    band = band_of(
        modes if less is None else [*modes, *negated(truth.modes_within(less, aim, bits))], aim / 4
    )
    return band and band._replace(is_proved=doubt is not None)


def falling_band(f: Function, aim: float) -> Band | None:
    """A band about a formula that is known to be nonnegative and nonincreasing, if it can be enclosed."""
    if not (f.is_exact and f.has_formula and can_enclose(f.expr)):
        return None
    end = 2.0 ** math.frexp(f.extent)[1]
    while end < 1e290 and f(end) > aim / 2:
        end *= 4
    pieces = falling_pieces(f.expr, f.at(0), Cells.octaves(f.extent / 16, end / 2), aim)
    return Band(pieces, pieces.last())
