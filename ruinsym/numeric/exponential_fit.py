"""Short sums of exponentials that are close to a falling function on all of [0, inf). Nothing here is a proof.

The sums grow by one real term or one conjugate pair at a time. Their rates are fitted by Levenberg and Marquardt's
method with the weights projected out, and Lawson's reweighting then turns least squares towards the least maximum.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.numeric.bands.pieces import Band

MOST_TERMS = 80

_WAVES = 64.0  # the most radians that a term may turn while it decays by the factor e
_LAWSON_GAIN = 5.0  # about the most that reweighting takes off the largest error of least squares
_PINNED = 1e3  # the weight of a value that is to be kept at 0
_WORK = 1e10  # entries of tables times their columns, and their like, before a search gives up


class Fit(NamedTuple):
    """A sum, its largest error on a dense grid, and whether it falls there."""

    terms: FloatSum
    error: float
    falls: bool


class _Solved(NamedTuple):
    terms: FloatSum
    table: np.ndarray  # exp(rate*x) at the points
    basis: np.ndarray  # orthonormal columns that span the weighted terms
    residual: np.ndarray
    cost: float


class Fitter:
    """Fits to the function in `band`, towards the largest error `goal`.

    Parameters
    ----------
    band : Band
    goal : float
    start : float, optional
        A value to keep at 0.
    is_mixture : bool
        Whether to keep to real rates and positive weights.
    is_final : bool
        Whether the sum is for print, so that it should fall and is worth reweighting.
    """

    def __init__(
        self, band: Band, goal: float, start: float | None, *, is_mixture: bool, is_final: bool
    ) -> None:
        self.is_final = is_final
        self.goal, self.start, self.is_mixture, self.work = goal, start, is_mixture, 0.0
        cells = band.pieces.cells
        wide = 2.0 ** np.arange(math.log2(cells.width[0]) - 50, math.log2(band.end), 1 / 32)
        values, first = band(wide), float(band(np.zeros(1))[0])
        small = min(goal, abs(first)) / 16
        self.low = float(wide[np.argmax(np.abs(values - first) > small)])
        self.high = max(float(wide[len(wide) - 1 - np.argmax(np.abs(values[::-1]) > small)]), 4 * self.low)
        falling = np.minimum.accumulate(values)

        def grid(per_octave: int, levels: int) -> np.ndarray:
            """Geometric points, and points between which the function falls by equal amounts."""
            octaves = np.arange(math.log2(self.low) - 5, math.log2(self.high) + 8, 1 / per_octave)
            even = np.interp(np.linspace(-falling[0], -falling[-1], levels)[1:-1], -falling, wide)
            return np.union1d(np.append(0, 2.0**octaves), even)

        self.dense = np.union1d(grid(32, 1200), cells.left[:: len(cells.left) // 1500 + 1])
        self.points, self.band = grid(5, 80 if is_mixture else 160), band
        self.dense_values, self.values = band(self.dense), band(self.points)

    def fits(self) -> Iterator[Fit]:
        """The best fit found of each order, rising, until more terms stop helping or the work is spent."""
        best: list[Fit | None] = [None]
        for order in range(1, MOST_TERMS + 1):
            starts = self._grown(best[-1], 1) if best[-1] or order == 1 else []
            if order > 2 and best[-2] and not self.is_mixture:
                starts += self._grown(best[-2], 2)
            found = [self._fitted(rates) for rates in starts]
            found += [
                self._fitted(r, stays=True) for r, fit in zip(starts, found, strict=True) if not fit.falls
            ]
            found += [self._merged(fit) for fit in found if not self.is_mixture]
            fit = min(found, key=lambda fit: fit.error * (1 if fit.falls else 4), default=None)
            best.append(fit)
            if fit:
                self._attend_to(fit.terms)
                is_close = self.is_final and self.goal / 2 < fit.error < _LAWSON_GAIN * self.goal
                yield self.levelled(fit) if is_close else fit
            errors = [fit.error if fit else math.inf for fit in best]
            if self.work > _WORK or (order > 12 and min(errors[-12:]) > 0.9 * min(errors[:-12])):
                return

    def levelled(self, fit: Fit, rounds: int = 24, steps: int = 2) -> Fit:
        """The fit after Lawson's reweighting. With no `steps` the rates stay."""
        weights, rates = self._even(), fit.terms.rates
        for _ in range(rounds):
            terms = self._descended(rates, weights, steps, True).terms
            found, rates = self.judged(terms), terms.rates
            fit = min(fit, found, key=lambda fit: (not fit.falls, fit.error))
            if fit.falls and fit.error < 0.7 * self.goal:
                break
            misses = np.abs(terms(self.points) - self.values)
            weights = weights * np.sqrt(misses / (misses.max() or 1) + 0.02)
            weights = np.maximum(weights / np.sqrt(np.mean(weights**2)), 0.02)
        return fit

    def with_rates(self, rates: np.ndarray) -> Fit:
        """The best weights for these rates."""
        return self.levelled(self.judged(self._solved(rates, self._even()).terms), 12, 0)

    def _merged(self, fit: Fit) -> Fit:
        """Two real terms that come close and cancel are on their way to a conjugate pair. Try them as one."""
        order = np.lexsort((fit.terms.rates.real, fit.terms.rates.imag))
        rates, weights = fit.terms.rates[order], fit.terms.weights[order]
        real = np.flatnonzero(rates.imag == 0)[:-2]  # of each two the faster, and never the slowest of all
        ratios = np.where(
            (weights[real] * weights[real + 1]).real < 0, (rates[real] / rates[real + 1]).real, 2
        )
        if not len(real) or ratios.min() > 1.3:
            return fit
        k = real[np.argmin(ratios)]
        return self._fitted(np.append(np.delete(rates, [k, k + 1]), rates[k].real * (1 - 0.2j)))

    def _fitted(self, rates: np.ndarray, stays: bool = False) -> Fit:
        """The fit by least squares that starts from these rates."""
        return self.judged(self._descended(rates, self._even(), 30, stays).terms)

    def _even(self) -> np.ndarray:
        return np.ones(len(self.points))

    def judged(self, terms: FloatSum) -> Fit:
        self.work += 20 * len(self.dense) * terms.order
        error = float(np.abs(terms(self.dense) - self.dense_values).max())
        falls = not self.is_final or (self._has_shape(terms) and bool(terms.slope()(self.dense).max() <= 0))
        return Fit(terms, error, falls)

    def _has_shape(self, terms: FloatSum) -> bool:
        """Whether the slowest term is real and positive, or for a mixture all are."""
        slowest = np.argmax(terms.rates.real)
        if self.is_mixture:
            return bool(terms.weights.real.min() > 0)
        return bool(terms.rates[slowest].imag == 0 and terms.weights[slowest].real > 0)

    def _attend_to(self, terms: FloatSum) -> None:
        """Add the peaks of the error that the points miss."""
        misses = np.abs(terms(self.dense) - self.dense_values)
        seen = np.abs(terms(self.points) - self.values).max()
        peaks = (misses > 1.05 * seen) & (misses >= np.roll(misses, 1)) & (misses >= np.roll(misses, -1))
        worst = np.argsort(-misses * peaks)[: min(int(peaks.sum()), 16)]
        self.points = np.union1d(self.points, self.dense[worst])
        self.values = self.band(self.points)

    def _grown(self, fit: Fit | None, more: int) -> list[np.ndarray]:
        """Starting rates with one more real term, or one more pair."""
        speeds = np.geomspace(
            1 / self.high, 1 / self.low, min(int(2 * math.log2(self.high / self.low)) + 2, 120)
        )
        new = (
            -speeds + 0j
            if more == 1
            else np.outer(speeds[::2], -1 + 1j * np.array([0.5, 1.5, 4, 10, 20, 32])).ravel()
        )
        rates, basis, residual = np.empty(0, complex), np.zeros((len(self.points), 0)), self.values
        if fit:
            solved = self._solved(rates := fit.terms.rates, self._even())
            if more == 2 and self.is_final:
                new = new[new.real <= max(1.25 * rates.real.max(), new.real.min())]
            basis, residual = solved.basis[: len(self.points)], solved.residual[: len(self.points)]
        table = np.exp(np.outer(self.points, new if more == 2 else new.real))
        if self.start is not None and fit:
            table[0] *= _PINNED
        table -= basis @ (basis.T @ table)
        gains = np.abs(residual @ table) ** 2 / ((np.abs(table) ** 2).sum(axis=0) + 1e-22)
        self.work += 40 * table.size
        starts = [np.append(rates, new[np.argmax(gains)])]
        logs = np.sort(np.log(-rates[rates.imag == 0].real))
        if more == 1 and len(logs) > 1:  # spread the real rates over a slightly wider range
            places = np.linspace(-0.2, len(logs) - 0.8, len(logs) + 1)
            wider = np.concatenate([[2 * logs[0] - logs[1]], logs, [2 * logs[-1] - logs[-2]]])
            spread = -np.exp(np.interp(places, np.arange(-1, len(logs) + 1), wider))
            starts.append(np.append(spread, rates[rates.imag != 0]))
        # For a long mixture the second start nearly always wins, but a gap in its rates needs the first.
        return starts[-1:] if self.is_mixture and len(rates) > 16 and len(rates) % 4 else starts

    def _solved(self, rates: np.ndarray, weights: np.ndarray) -> _Solved:
        """The weights by least squares. A slight penalty on their sizes keeps the terms from cancelling."""
        pairs = rates.imag != 0
        table = np.exp(np.outer(self.points, rates if pairs.any() else rates.real))
        columns = np.hstack([table.real, -table.imag[:, pairs]])
        weights, count = self._pinned(weights), columns.shape[1]
        penalty = self.goal * math.sqrt(len(weights)) / 200
        basis, triangle = np.linalg.qr(np.vstack([columns * weights[:, None], penalty * np.eye(count)]))
        target = np.append(self.values * weights, np.zeros(count))
        if self.start is not None:
            target[0] = self.start * weights[0]
        inside = basis.T @ target
        solution, residual = np.linalg.solve(triangle, inside), target - basis @ inside
        found = solution[: len(rates)].astype(complex)
        found[pairs] += 1j * solution[len(rates) :]
        self.work += 1e5 + columns.size * (count + 20)
        return _Solved(FloatSum(rates, found), table, basis, residual, float(residual @ residual))

    def _pinned(self, weights: np.ndarray) -> np.ndarray:
        return weights if self.start is None else np.append(_PINNED, weights[1:])

    def _falls(self, solved: _Solved) -> bool:
        return self._has_shape(solved.terms) and (solved.table @ solved.terms.slope().weights).real.max() <= 0

    def _descended(self, rates: np.ndarray, weights: np.ndarray, steps: int, stays: bool) -> _Solved:
        """Steps in the logarithms of decay and frequency. If it `stays`, a sum that falls goes on falling."""
        now, damping, pairs = self._solved(rates, weights), 1e-2, rates.imag != 0
        for _ in range(steps):
            rates, falls = now.terms.rates, stays and self._falls(now)
            moved = now.table * now.terms.weights * (self.points * self._pinned(weights))[:, None]
            slopes = np.zeros(now.basis.shape)
            slopes[: len(weights)] = np.hstack(
                [moved.real * rates.real, -(moved.imag * rates.imag)[:, pairs]]
            )
            left, sizes, right = np.linalg.svd(
                slopes - now.basis @ (now.basis.T @ slopes), full_matrices=False
            )
            along, self.work = left.T @ now.residual, self.work + 3 * slopes.size * len(sizes)
            for _ in range(8):
                step = (sizes * along / (sizes**2 + damping * now.cost + 1e-300)) @ right
                trial = self._solved(self._moved(rates, step / max(np.abs(step).max(), 1)), weights)
                if trial.cost < now.cost and (not falls or self._falls(trial)):
                    break
                damping *= 8
            else:
                break
            now, gain, damping = trial, 1 - trial.cost / now.cost, damping / 6
            if gain < 0.005:
                break
        return now

    def _moved(self, rates: np.ndarray, step: np.ndarray) -> np.ndarray:
        decays = np.clip(-rates.real * np.exp(step[: len(rates)]), 1 / (16 * self.high), 8 / self.low)
        waves, pairs = rates.imag.copy(), rates.imag != 0
        if self.is_final:  # no wave may outlast the real terms
            decays[pairs] = np.maximum(decays[pairs], 1.25 * decays[~pairs].min())
        waves[pairs] = np.clip(
            waves[pairs] * np.exp(step[len(rates) :]), decays[pairs] / 16, _WAVES * decays[pairs]
        )
        return np.asarray(-decays + 1j * waves)
