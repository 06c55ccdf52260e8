"""The law that gives each claim of a sample the same probability."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import count, repeat

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.precision.enclosures import Number, context
from ruinsym.algebra.text.names import Notation
from ruinsym.algebra.values import operator_term
from ruinsym.calls import Late, called
from ruinsym.claims.laws.base import Atoms, Claims, Grid
from ruinsym.claims.laws.discrete import Atomic
from ruinsym.claims.laws.sample import Sample
from ruinsym.errors import RuinsymError, shown

_KEPT_SUMS = 500_000


class Empirical(Atomic):
    """The empirical law of a `sample` of claims. Values and moments stay exact, however many there are.

    Parameters
    ----------
    sample : list, array, or one column of a table
        Masked entries are left out.

    See Also
    --------
    read_claims, Discrete

    Examples
    --------
    >>> claims = Empirical([1.5, 4, 1.5])
    >>> claims.mean, claims.transform
    (7/3, exp(-4*s)/3 + 2*exp(-3*s/2)/3)
    """

    def __init__(self, sample: Parameter) -> None:
        self._data = sample if isinstance(sample, Sample) else Sample.of(sample)
        self._power_sums: dict[tuple[int, int, int], tuple[list[int], list[list[int]]]] = {}
        self.arguments = {"sample": self._data}

    def __reduce__(self) -> tuple:
        """As integers, which are stored far sooner than fractions."""
        numerators = self._data.numerators[self._data.places].tolist()
        claims = Late(list, Late(map, Fraction, numerators, Late(repeat, self._data.denominator)))
        return called, ("Empirical", (claims,), {})

    @cached_property
    def sample(self) -> tuple[sp.Rational, ...]:
        """The claims as exact numbers, in the order given."""
        distinct = [self._data.exact(i) for i in range(len(self._data.counts))]
        return tuple(distinct[i] for i in self._data.places.tolist())

    @property
    def values(self) -> np.ndarray:
        """The claims in float64, in the order given."""
        return self._data.floats[self._data.places]

    @property
    def term(self) -> sp.Basic:
        return operator_term("Empirical", sp.Eq(sp.Symbol("n"), len(self._data)))

    @property
    def notation(self) -> Notation:
        return Notation()

    def _weighted_powers(self, k: int) -> np.ndarray:
        return self._data.counts.astype(object) * self._data.numerators.astype(object) ** k

    def _moment(self, k: int) -> sp.Expr:
        return sp.Rational(int(self._weighted_powers(k).sum()), len(self._data) * self._data.denominator**k)

    @property
    def _count(self) -> int:
        return len(self._data.counts)

    @property
    def _atoms(self) -> Atoms:
        data = self._data
        return [(data.exact(i), sp.Rational(n, len(data))) for i, n in enumerate(data.counts.tolist())]

    @property
    def _in_floats(self) -> tuple[np.ndarray, np.ndarray]:
        return self._data.floats, self._data.counts

    @cached_property
    def lattice(self) -> Grid:
        span = np.gcd.reduce(self._data.numerators - self._data.numerators[0])
        return self._data.exact(0), sp.Rational(int(span), self._data.denominator)

    def _shared(self, factor: sp.Expr) -> Claims:
        return Empirical(self._data.scaled(_rational(factor)))

    def _capped(self, limit: sp.Expr) -> Claims:
        return Empirical(self._data.capped(_rational(limit)))

    @property
    def mass_at_zero(self) -> sp.Expr:
        return sp.Rational(0 if self._data.numerators[0] else int(self._data.counts[0]), len(self._data))

    def _cells(self, shift: int, k: int, places: int, terms: int) -> tuple[list[int], list[list[int]]]:
        """Cells 2^shift numerators wide: where each starts, and its sums of Z^k offset^j for j < terms.

        The offset is a fraction of the cell, and the sums have `places` binary places.
        """
        known = self._power_sums.get((shift, k, places))
        if known is None or len(known[1][0]) < terms:
            numerators = self._data.numerators.astype(object)
            starts = numerators >> shift << shift
            first = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
            offsets, powers, sums = numerators - starts, self._weighted_powers(k) << places, []
            for _ in range(terms + terms // 4):
                sums.append(np.add.reduceat(powers, first))
                powers = powers * offsets >> shift
            if sum(len(rows) * len(rows[0]) for _, rows in list(self._power_sums.values())) > _KEPT_SUMS:
                self._power_sums.clear()
            known = self._power_sums[shift, k, places] = starts[first].tolist(), np.transpose(sums).tolist()
        return known

    def _damped(self, z: Number, k: int, bits: int) -> Number:
        """Claims within 1/|z| of each other share one exponential and a short Taylor series."""
        data, places = self._data, -(-(bits + 16) // 256) * 256
        ctx, span = context(bits + 48), int(data.numerators[-1]).bit_length()
        rate = -ctx.convert(z) / data.denominator
        shift = span - max(-(-(span + ctx.mag(rate)) // 2) * 2, 6)
        reach = max(ctx.mag(rate) + shift, -4)
        terms = next(n for n in count(1) if math.lgamma(n + 1) / math.log(2) - n * reach > places)
        if shift <= 0 or len(data.counts) < min(2 ** (span - shift) * terms // 16, 1000):
            shift, terms = 0, 1
        starts, sums = self._cells(shift, k, places, terms)
        series = [ctx.one]
        while len(series) < terms and ctx.mag(series[-1]) > -bits - 16:
            series.append(series[-1] * rate * 2**shift / len(series))
        cells = [i for i, row in enumerate(sums) if row[0]]
        cutoff = starts[cells[0]] + (bits + 64 + k * span) / -rate.real if rate.real < 0 else ctx.inf
        cells = [i for i in cells if starts[i] < cutoff]
        total = ctx.fsum(ctx.exp(rate * starts[i]) * ctx.fdot(series, sums[i]) for i in cells)
        return total / (len(data) * data.denominator**k << places)

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        return self._data.floats[rng.choice(self._data.places, size)]


def _rational(retention: sp.Expr) -> sp.Rational:
    if not retention.is_Rational:
        raise RuinsymError(f"retention is {shown(retention)}; a sample of claims needs a fraction or a float")
    return retention
