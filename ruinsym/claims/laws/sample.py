"""A large sample of exact numbers, held as integers over one denominator."""

import math
from bisect import bisect_left
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import column, exact, items
from ruinsym.claims.laws.weights import nonempty
from ruinsym.errors import RuinsymError, shown

_COMPUTED = 1000  # floats of more than 12 digits
_MOST_BITS = 2 * 10**9  # of all numerators together


class Sample:
    """The distinct values `numerators`/`denominator`, ascending, with their `counts`.

    Claim i of the sample is the distinct value number ``places[i]``.
    """

    def __init__(self, numerators: np.ndarray, denominator: int, places: np.ndarray) -> None:
        """The claims ``numerators[places]/denominator``, for distinct ascending numerators."""
        counts = np.bincount(places, minlength=len(numerators))
        kept = numerators[counts > 0]
        common = math.gcd(denominator, *kept.tolist())
        is_small = max(-kept[0], kept[-1]) // common < 2**62
        self.numerators = (kept // common).astype(np.int64 if is_small else object)
        self.denominator, self.counts = denominator // common, counts[counts > 0]
        self.places = (np.cumsum(counts > 0) - 1)[places]
        if self.numerators[0] < 0:
            i = int(np.argmin(self.places))
            raise RuinsymError(f"sample[{i}] is {shown(self.exact(0))}; a claim must not be negative")
        if not self.numerators[-1]:
            raise RuinsymError("sample holds only zeros; give at least one positive claim")
        if not 1e-100 < self.exact(-1) < 1e100:
            raise RuinsymError(
                "the largest claim of sample is outside 1e-100 to 1e100; change the unit of money"
            )

    @classmethod
    def of(cls, values: Any) -> "Sample":
        """The sample that a user gives."""
        numerators, denominator = _integers(column(values, "sample"))
        distinct, places = np.unique(numerators, return_inverse=True)
        return cls(distinct, denominator, places)

    def resampled(self, rng: "np.random.Generator") -> "Sample":
        """As many claims, drawn from these with replacement."""
        return Sample(self.numerators, self.denominator, rng.choice(self.places, len(self)))

    def scaled(self, factor: sp.Rational) -> "Sample":
        """Each claim times a positive factor."""
        return Sample(self.numerators.astype(object) * factor.p, self.denominator * factor.q, self.places)

    def capped(self, limit: sp.Rational) -> "Sample":
        """Each claim, or the positive limit if that is less."""
        numerators, top = self.numerators.astype(object) * limit.q, limit.p * self.denominator
        below = bisect_left(numerators, top)
        kept = np.append(numerators[:below], np.array([top], object))
        return Sample(kept, self.denominator * limit.q, np.minimum(self.places, below))

    def exact(self, index: int) -> sp.Rational:
        """One of the distinct values."""
        return sp.Rational(int(self.numerators[index]), self.denominator)

    @cached_property
    def floats(self) -> np.ndarray:
        """The distinct values, each rounded once."""
        return np.array([n / self.denominator for n in self.numerators.tolist()])

    def __len__(self) -> int:
        return len(self.places)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and all(map(np.array_equal, self._law, other._law))

    @property
    def _law(self) -> tuple[np.ndarray, ...]:
        """What fixes the law: the values, and their counts in lowest terms."""
        return np.array([self.denominator]), self.numerators, self.counts // np.gcd.reduce(self.counts)

    @cached_property
    def _hash(self) -> int:
        """Released pickles hold this number, so it must stay as it is."""
        return hash(tuple(chain.from_iterable(part.tolist() for part in self._law)))

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        if len(self) <= 12:
            return str([self.exact(i) for i in self.places])
        return f"<{len(self):,} claims from {self.floats[0]:g} to {self.floats[-1]:g}>"


def _integers(values: Any) -> tuple[np.ndarray, int]:
    """Numerators and their least common denominator."""
    if not (isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype == float and len(values)):
        values = nonempty(tuple(items(values, "sample")), "sample")
    if isinstance(values, np.ndarray) or all(isinstance(value, float) for value in values):
        ratios = _float_ratios(np.asarray(values))
    else:
        ratios = [_ratio(value, i) for i, value in enumerate(values)]
    common = 1
    for denominator in {q for _, q in ratios}:
        common = math.lcm(common, denominator)
        if common.bit_length() * len(ratios) > _MOST_BITS:
            raise RuinsymError(
                "the claims of sample have too many different denominators; round them to decimals"
            )
    numerators = [p * (common // q) for p, q in ratios]
    return np.array(numerators, dtype=np.int64 if max(map(abs, numerators)) < 2**62 else object), common


def _ratio(value: Any, index: int) -> tuple[int, int]:
    if type(value) in (int, Fraction):
        return value.as_integer_ratio()
    if isinstance(value, np.integer):
        return int(value), 1
    if isinstance(value, str) and value.isascii() and len(value) < 40 and value.replace(".", "", 1).isdigit():
        value = Decimal(value)
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 300:
        return value.as_integer_ratio()
    number = exact(value, f"sample[{index}]")
    if not number.is_Rational:
        raise RuinsymError(
            f"sample[{index}] is {shown(number)}; give rational numbers, or a Mixture of Deterministic laws"
        )
    return int(number.p), int(number.q)


def _float_ratios(values: np.ndarray) -> list[tuple[int, int]]:
    """What `exact` makes of each float. It is asked only about those that may be small fractions.

    Among many computed floats a few are such fractions by chance. They stay decimals, or no denominator would do.
    """
    with np.errstate(all="ignore"):
        doubtful = ~np.isfinite(values) | (np.abs(values) > 100)
        rest, before, denominators = values % 1, np.zeros(len(values)), np.ones(len(values))
        for _ in range(30):  # the denominators of the continued fraction
            whole, rest = np.divmod(1 / rest, 1)
            for near in (whole * denominators + before, (whole + 1) * denominators + before):
                doubtful |= (near <= 10**6) & (np.rint(values * near) / near == values)
            before, denominators = denominators, whole * denominators + before
    ratios, fractions, long = [], {}, 0
    for i, (value, ask) in enumerate(zip(values.tolist(), doubtful.tolist(), strict=True)):
        text = repr(value)
        if not math.isfinite(value):
            exact(value, f"sample[{i}]")
        is_long = len(text) > 12 and len(text.partition("e")[0].replace(".", "").strip("-0")) > 12
        if ask and is_long:
            fraction = Fraction(value).limit_denominator(10**6)
            if float(fraction) == value and fraction.denominator > 1:
                fractions[i] = fraction.as_integer_ratio()
        ratios.append(Decimal(text).as_integer_ratio())
        long += is_long
    if long < _COMPUTED or 2 * len(fractions) > long:
        for i, ratio in fractions.items():
            ratios[i] = ratio
    return ratios
