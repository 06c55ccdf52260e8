"""Ruin within a number of periods.

The capital that t periods need is V_t = (max(V_(t-1), 0) + loss)/(1 + interest) - premium, in law, with V_0 = 0.
Ruin from u is V_t > u. For its tail that is the textbook's recursion
Psi_t(u) = E[Psi_(t-1)((u + premium)(1 + interest) - loss)], with Psi = 1 below 0.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.domains import common_ring, normal
from ruinsym.algebra.exact.multiples import common_step
from ruinsym.algebra.exact.parameters import Parameter, nonnegative
from ruinsym.algebra.exact.substitution import refuse_symbols
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.closed_form import invert
from ruinsym.algebra.steps import Names, Step, named
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.memory import remembered
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.increment import Increment
from ruinsym.models.sparre_andersen import SparreAndersen
from ruinsym.numeric.lattice.cell_means import MOST_CELLS, CellMeans, resampled
from ruinsym.quantities.walks.results import FromLattices, Staircase
from ruinsym.quantities.walks.ruin import on_lattices

_METHOD = "recursion over the periods"
_MOST_PERIODS = 100_000
_MOST_PRODUCTS = 10**6  # of a probability of V and one of a loss, in all periods: about a second
_MOST_WORK = 3 * 10**7  # cells of one lattice in floats, over all periods: a few seconds
_MOST_PIECES = 60  # of a formula
_COLUMNS = 6  # of the table in a derivation
_DIRECT = 256  # atoms up to which a convolution is quicker term by term than by FFT
_NOISE = 1e-15  # of one convolution by FFT


def has_fixed_waits(model: Any) -> bool:
    """Whether the model moves in periods."""
    if not isinstance(model, SparreAndersen):
        return False
    return isinstance(model, DiscreteTime) or (model.waits.lattice or (0, 1))[1] == 0


def in_periods(model: Any, horizon: Parameter) -> tuple[DiscreteTime, int]:
    """A model with fixed waits in discrete time, and the number of periods up to the horizon."""
    periods = horizon = nonnegative(horizon, "horizon")
    if not isinstance(model, DiscreteTime):
        wait = model.waits.mean
        model, periods = DiscreteTime(model.claims, premium=model.premium * wait), sp.floor(horizon / wait)
    if not periods.is_Integer:
        raise RuinsymError(f"horizon is {shown(horizon)}; it must give a whole number of periods")
    limits.check("the number of periods", int(periods), _MOST_PERIODS)
    return model, int(periods)


def ruin_within(model: DiscreteTime, periods: int, is_exact: bool = True) -> Function:
    """Psi_T: in fractions if that `is_exact` is asked for and the losses allow it, and otherwise in floats."""
    model.require_law()
    if not periods:
        return invert(0)
    if is_exact and model.claims.lattice is not None and (exact := Fractions(model, periods)).has_atoms:
        if exact.table(exact.top) is not None:
            return exact
        model.require_numbers()
        warn(
            f"exact fractions would take over {_MOST_PRODUCTS:,} products here, so this is in floats; see error(u)"
        )
    table = partial(_in_floats, model, periods)
    if model.interest == 0:
        return on_lattices(Increment(model), table, _METHOD)
    model.require_numbers()
    unit = min(model.unit, float(model.premium) or math.inf)
    spacing = None if len(model.claims.kinks) else 0
    found = FromLattices(CellMeans(partial(table, False), unit, spacing), _METHOD)
    # Interest spreads the jumps of Psi over all scales, so no extrapolation helps.
    if model.claims.is_discrete:
        found.tolerance, found.floor = 1e-4, 0.1
    return found


def _convolved(first: np.ndarray, second: np.ndarray, spectra: dict[int, np.ndarray]) -> np.ndarray:
    if min(len(first), len(second)) <= _DIRECT:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    size = next(k << (length.bit_length() - 3) for k in (5, 6, 8) if k << (length.bit_length() - 3) >= length)
    if size not in spectra:
        spectra[size] = np.fft.rfft(second, size)
    return np.fft.irfft(np.fft.rfft(first, size) * spectra[size], size)[:length]


def _in_floats(model: DiscreteTime, periods: int, is_exact: bool, step: float, count: int) -> Measured:
    """The recursion on a lattice. Each period keeps the surplus from which the next ones can still be reached."""
    origin = float(model.claims.lattice[0]) if is_exact else 0.0  # type: ignore[index]
    growth, shift = float(1 + model.interest), (float(model.premium) - origin) / step
    ends = [count]
    while len(ends) <= periods:
        ends.append(int(min(max(ends[-1] + shift, 0) * growth + 2, 4 * MOST_CELLS)))
    work = 0
    masses = model.claims.spread(origin, step, max(ends))
    tails = np.cumsum(masses[:0:-1])[::-1]
    least = _NOISE if len(masses) > _DIRECT else 1e-300
    masses, values, spectra = masses[: 1 + np.count_nonzero(tails > least**2)], np.zeros(1), {}  # type: ignore[var-annotated]
    error = periods * (2 * least + model.claims.tail_error)
    for t in reversed(range(periods)):
        if (work := work + len(values)) > _MOST_WORK * (10 if is_exact else 1):
            return Measured.unknown(count + 1)
        whole = np.append(_convolved(values, masses, spectra), 0)[: ends[t + 1]]
        whole[: len(tails)] += tails[: len(whole)]
        error += whole[-1] * (len(whole) == 4 * MOST_CELLS)
        kept = whole[: len(whole) - np.argmax(whole[::-1] > least)]
        is_smooth = growth != 1 and not model.claims.is_discrete
        values = resampled(kept, shift * growth, growth, ends[t], is_smooth)
        values = values if len(values) else np.zeros(1)
    first = resampled(whole, shift - 1, 1, 1).sum(keepdims=True)[: int(is_exact)]
    values = np.concatenate([first, values, np.zeros(count - len(values))])
    return Measured(values, error + periods * 2.0**-46 * np.abs(values))


class Fractions(Staircase):
    """Psi_T for discrete losses. Amounts are held as whole multiples of `step`, and probabilities without division.

    For losses without a bound, a table holds up to a surplus `top`, and what needs more capital is left out. Its floats
    then come from the recursion in floats. With interest that blurs the jumps, so it serves only past the tables.
    """

    method, is_exact, tolerance = "exact recursion over the periods", True, 1e-12

    def __init__(self, model: DiscreteTime, periods: int) -> None:
        self.model, self.periods, self.is_left = model, periods, model.ruin_at_zero
        self._unit: Any = common_step([*model.claims.lattice, model.premium])  # type: ignore[misc]
        self.has_atoms = bool(self._unit) and model.interest.is_Rational
        if self.has_atoms:
            self.step = self._unit / (1 + model.interest).p ** periods
            self.top = sp.oo if model.claims.atoms() is not None else sp.Mul(16, self._unit)
            self.has_atoms = model.claims.atoms(self.top) is not None
            if self.top is not sp.oo:
                self.is_exact, self.tolerance, self.floor = False, 1e-6, 1e-4

    free_symbols = property(lambda self: self.model.free_symbols)
    extent = property(lambda self: 4 * self.model.unit * math.sqrt(self.periods))

    def laws(self, top: sp.Expr) -> Iterator[tuple[dict[int, Any], Any, Any]]:
        """For each period the masses of V by its value, their common denominator and its ring."""
        model, growth, ends = self.model, 1 + self.model.interest, [top]
        while len(ends) <= self.periods:
            ends.append((ends[-1] + model.premium) * growth)
        if (atoms := model.claims.atoms(max(end / self._unit for end in ends) * self._unit)) is None:
            return
        if self.periods > 1 and len(atoms) ** 2 > _MOST_PRODUCTS:
            return
        ring, (one, *masses) = common_ring([sp.S.One, *(mass for _, mass in atoms)])
        losses = [int(normal(amount / self.step)) for amount, _ in atoms]
        premium = int(normal(model.premium / self.step))
        law, total, work = {0: ring.one}, ring.one, 0
        for end in reversed(ends[:-1]):
            work += len(law) * len(losses) * (len(law) if ring.is_Composite else 1)  # polynomials grow too
            if work > _MOST_PRODUCTS:
                return
            found: dict[int, Any] = defaultdict(lambda: ring.zero)
            most = math.inf if end is sp.oo else int(end / self.step)
            for value, weight in law.items():
                for loss, mass in zip(losses, masses, strict=True):
                    # The division is exact, by the choice of the step.
                    place = (max(value, 0) + loss) * growth.q // growth.p - premium
                    if place <= most:
                        found[max(place, -1)] += weight * mass
            yield (law := found), (total := total * one), ring

    @remembered
    def table(self, top: sp.Expr) -> tuple[list[int], list, Any, Any] | None:
        """The values of V_T, the mass from each on, its denominator and its ring. None if that is too much work."""
        *_, (count, last) = (0, None), *enumerate(self.laws(top), start=1)
        return _tails(*last) if count == self.periods else None

    def _table_to(self, point: sp.Expr) -> tuple[list[int], list, Any, Any] | None:
        top = self.top
        while top is not sp.oo and point / top > 1:
            top *= 2
        return self.table(top)

    def _term(self, n: int) -> sp.Expr | None:
        return None if (table := self._table_to(n * self.step)) is None else _fraction(table, n)

    @cached_property
    def _rounded(self) -> Function:
        return ruin_within(self.model, self.periods, is_exact=False)

    def _terms(self, indices: np.ndarray) -> Measured:
        return self._rounded._estimates((indices + 0.5) * float(self.step))

    def _estimates(self, points: np.ndarray) -> Measured:
        refuse_symbols(self.name, [self])
        most = points.max(initial=0)
        is_wanted = self.is_exact or (self.model.interest != 0 and most < math.inf)
        if not is_wanted or (table := self._table_to(sp.Float(most))) is None:
            return self._rounded._estimates(points)
        places, tails, total, ring = table
        step = Fraction(self.step.p, self.step.q) if self.step.is_Rational else self.step
        edges, side = [float(n * step) for n in places], "left" if self.is_left else "right"
        found, at = np.unique(np.searchsorted(edges, points, side), return_inverse=True)  # type: ignore[call-overload]
        values = np.array([float(ring.to_sympy(tails[k]) / ring.to_sympy(total)) for k in found])[at]
        return Measured(values, 2.0**-53 * values)

    def _indices(self, points: np.ndarray) -> np.ndarray:
        """None is known: the lattice may be too fine for floats, so an exact point goes by `index`."""
        return np.array([math.nan])

    def _breaks(self) -> list[sp.Expr]:
        return [n * self.step for n in self.table(self.top)[0] if n >= 1 - self.is_left]  # type: ignore[index]

    @property
    def kinks(self) -> np.ndarray:
        return np.empty(0) if self.step.free_symbols else np.array(self._breaks(), float)

    @cached_property
    def _formula(self) -> sp.Expr | None:
        if self.top is not sp.oo or len(breaks := self._breaks()) > _MOST_PIECES:
            return None
        pieces = [
            (self._at(end - self.step * int(not self.is_left)), x <= end if self.is_left else x < end)
            for end in breaks
        ]
        return sp.Piecewise(*pieces, (0, True))

    def __repr__(self) -> str:
        if self.has_formula:
            return super().__repr__()
        return f"{self.name}(x), in exact fractions: at(u) gives each"

    def _opening_steps(self, names: Names) -> list[Step]:
        model, t, psi = self.model, sp.Symbol("t"), named(r"\Psi")
        points, steps = [k * self._unit for k in range(_COLUMNS)], []
        after = (x + model.premium) * (1 + model.interest)
        if (atoms := model.claims.atoms()) is not None and len(atoms) <= 2 * _COLUMNS:
            ruin = "at 0 or below" if self.is_left else "below 0"
            title = f"One period, where ruin within t periods is 1 {ruin}, and otherwise 0 for t = 0"
            steps.append(Step(title, psi(x, t), sum(mass * psi(after - loss, t - 1) for loss, mass in atoms)))
        for period, law in enumerate(self.laws(self.top), start=1):
            row = (_fraction(_tails(*law), int(self.index(point))) for point in points)
            labels = (psi(point, period) for point in points)
            steps.append(Step(f"Period {period}", sp.Tuple(*labels), sp.Tuple(*row)))
        return steps


def _tails(law: dict[int, Any], total: Any, ring: Any) -> tuple[list[int], list, Any, Any]:
    places = sorted(law)
    return places, list(accumulate((-law[n] for n in places), initial=total)), total, ring


def _fraction(table: tuple[list[int], list, Any, Any], n: int) -> sp.Expr:
    places, tails, total, ring = table
    return normal(ring.to_sympy(tails[bisect_right(places, n)]) / ring.to_sympy(total))
