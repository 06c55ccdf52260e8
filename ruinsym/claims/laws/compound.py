"""The sum of a Poisson number of claims, or of a fixed number."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.multiples import common_step
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.precision.enclosures import Number
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.claims.laws.base import Claims, Grid
from ruinsym.claims.laws.measure import same_as
from ruinsym.errors import RuinsymError, warn
from ruinsym.numeric.lattice.cell_means import MOST_CELLS, CellMeans
from ruinsym.numeric.special import constant

_NOISE = 1e-13  # what rounding leaves in a tail from one FFT
_FAR = 1e5  # means. Summed over a longer way, that noise outweighs the chance of two large claims


class Compound(Claims):
    """The sum of `count` independent `claims`, or of a Poisson number with that mean. See `aggregate_claims`."""

    claims: Claims
    count: sp.Expr
    is_poisson: bool
    tail_error = 10 * _NOISE

    def __init__(self, claims: Claims, count: sp.Expr, is_poisson: bool = True) -> None:
        self._freeze(claims=claims, count=count, is_poisson=is_poisson)

    def _of_sum(self, transform: Any, exp: Callable = sp.exp, number: Callable = sp.S) -> Any:
        """The generating function of the number of claims, at the transform of one."""
        return exp(number(self.count) * (transform - 1)) if self.is_poisson else transform ** int(self.count)

    def _moment(self, k: int) -> sp.Expr:
        if self.claims.moment(k) is sp.oo:
            return sp.oo
        series = self._of_sum(self.claims.series(k + 1), Series.exp)
        return sp.expand((-1) ** k * math.factorial(k) * series[k])

    def _capped(self, limit: sp.Expr) -> Claims:
        raise RuinsymError("a sum of claims cannot be capped; cap the single claims, or take a law from fit")

    transform = property(lambda self: self._of_sum(self.claims.transform))
    mass_at_zero = property(lambda self: self._of_sum(self.claims.mass_at_zero))
    abscissa, spacing = same_as("claims.abscissa"), same_as("claims.spacing")
    is_subexponential = same_as("claims.is_subexponential")

    @cached_property
    def unit(self) -> float:
        self.require_numbers()
        return float(self.count) * self.claims.unit

    def _at_edge(self, edge: sp.Expr) -> sp.Expr:
        return last if (last := self.claims.transform_at_abscissa) is sp.oo else self._of_sum(last)

    @cached_property
    def lattice(self) -> Grid | None:
        if (grid := self.claims.lattice) is None:
            return None
        return (sp.S.Zero, common_step(grid)) if self.is_poisson else (self.count * grid[0], grid[1])

    @cached_property
    def _atom_tails(self) -> np.ndarray | None:
        """The tail at the multiples of the spacing, if all the mass lies there and they are not too many."""
        if self.lattice is None or self.spacing is None or 16 * self.unit > MOST_CELLS * float(self.spacing):
            return None
        return np.trim_zeros(self._table(False, float(self.spacing), MOST_CELLS).value, "b")

    is_discrete = property(
        lambda self: self.lattice is not None and (self.free_symbols or self._atom_tails is not None)
    )

    @property
    def kinks(self) -> np.ndarray:  # type: ignore[override]
        if (tails := self._atom_tails) is None:
            return self.claims.kinks
        return float(self.spacing) * np.arange(1, len(tails) + 1)

    def spread(self, origin: float, step: float, count: int) -> np.ndarray:
        """By one FFT. It is damped, so that what lies past its period does not come round."""
        size = 2 ** math.ceil(math.log2(min(max(4 * (self.unit - origin) / step, 64), count)))
        while True:
            damping = np.exp(-8 / size * np.arange(size))
            one = self.claims.spread(origin / float(self.count), step, size)[:size]
            spectrum = self._of_sum(np.fft.rfft(one * damping[: len(one)], 4 * size), np.exp, float)
            masses = (np.fft.irfft(spectrum)[:size] / damping)[:count]
            if (rest := 1 - masses.sum()) < self.tail_error and masses[size // 2 :].sum() < _NOISE:
                return masses[: size // 2]
            if size >= count:
                return np.append(masses, rest)
            size *= 2

    def _table(self, is_integrated: bool, step: float, count: int) -> Measured:
        tails = np.cumsum(self.spread(0, step, count)[:0:-1])[::-1]
        tails = np.pad(np.maximum(tails, 0), (0, count - len(tails)))
        values = 1 - (np.cumsum(tails) - tails / 2) * step / self.unit if is_integrated else tails
        return Measured(values, np.full(count, _NOISE))

    @cached_property
    def _means(self) -> list[CellMeans]:
        spacing = None if self.spacing is None else float(self.spacing)
        unit = max(self.claims.unit, self.unit / 64)
        return [CellMeans(partial(self._table, integrated), unit, spacing) for integrated in (False, True)]

    def _read(self, is_integrated: bool, points: np.ndarray) -> np.ndarray:
        values, errors = self._means[is_integrated](points, 1e-10 if self.spacing == 0 else 1e-8, 1e-2)
        if errors.max(initial=0) > 1e-6:
            warn(f"the tail of the aggregate claims has an estimated error of {errors.max():.1g} here")
        return np.where(values > errors, values, 0)

    def _survival_at(self, points: np.ndarray) -> np.ndarray:
        if (tails := self._atom_tails) is None:
            return np.where(points == 0, float(1 - self.mass_at_zero), self._read(False, points))
        # An atom may be rounded in two ways, as one of the kinks or as it is typed. Both floats lie on it.
        places = np.searchsorted(self.kinks, points, side="right")
        typed = np.searchsorted(np.arange(1, len(tails) + 1) / float(1 / self.spacing), points, side="right")
        return np.append(tails, 0)[np.maximum(places, typed)]

    def _stop_loss(self, points: np.ndarray) -> np.ndarray:
        """Far out one large claim makes the excess, and the others add their mean."""
        is_near, values = points <= _FAR * max(self.unit, self.claims.unit), np.empty(len(points))
        others = self.unit if self.is_poisson else self.unit - self.claims.unit
        values[is_near] = self.unit * self._read(True, points[is_near])
        values[~is_near] = float(self.count) * self.claims.stop_loss(points[~is_near] - others)
        return values

    def _transform_at(self, z: Number, bits: int) -> Number:
        extra = bits + int(float(self.count)).bit_length() + 8
        return self._of_sum(self.claims.transform_at(z, extra), z.context.exp, partial(constant, bits=extra))

    def _draw(self, rng: "np.random.Generator", size: int) -> np.ndarray:
        counts = rng.poisson(float(self.count), size) if self.is_poisson else np.full(size, int(self.count))
        sums = np.zeros(size)
        for k in range(counts.max(initial=0)):
            sums[counts > k] += self.claims.draw(rng, int((counts > k).sum()))
        return sums
