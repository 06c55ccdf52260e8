"""The solution of a problem in float64, for many discount rates at once, which may be complex.

Each jump is unrolled into phases of slope -1 or 1 in which no time passes. That leaves E y' = A y + g on each stretch.
Its eigenvectors give the exponentials, each taken from the end of the stretch at which it is largest, and the
conditions link only neighbouring stretches. So the time is linear in their number.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ruinsym.claims.laws.phases import phases
from ruinsym.models.dynamics import DOWN, UP
from ruinsym.quantities.solver.problem import Part, Problem

# Runs that should show the effect of rounding move each entry of A by up to two roundings.
_NOISE = 2.0**-52
_LEAST_GAP = 1e-9  # relative to the largest root; closer roots could be on either side of the cut

# SymPy's float() is slow, and layers share most of their numbers.
_float = lru_cache(maxsize=4096)(float)
_slope = lru_cache(maxsize=1024)(lambda phase: phase.slope)


class _Terms(NamedTuple):
    """``vectors[:, part, k] (x - anchors[:, k])^powers[k] exp(rates[:, k] (x - anchors[:, k]))``, by run."""

    vectors: np.ndarray
    rates: np.ndarray
    anchors: np.ndarray
    powers: np.ndarray

    def at(self, points: np.ndarray, order: int) -> np.ndarray:
        """The derivative of this order of each term without its vector, by run, term and point."""
        steps, rates = points - self.anchors[..., None], self.rates[..., None]
        factor, falling = rates**order, np.ones((len(self.powers), 1))
        if self.powers.any():
            powers, factor = self.powers[:, None], np.zeros(steps.shape, complex)
            for j in range(order + 1):
                lowered = falling * steps ** np.maximum(powers - j, 0)
                factor += math.comb(order, j) * lowered * rates ** (order - j)
                falling = falling * (powers - j)
        return factor * np.exp(rates * steps)


class FloatSolution:
    """A run for each of the `shifts`, which is added to every discount rate. `is_noisy` varies their rounding."""

    def __init__(self, problem: Problem, shifts: np.ndarray, is_noisy: bool = False) -> None:
        self.problem, self.shifts = problem, shifts
        self.noise = np.random.default_rng(0) if is_noisy else None
        self.places: list[dict] = []
        with np.errstate(all="ignore"):
            self.free, self.forced = zip(*map(self._on_stretch, range(len(problem.stretches))), strict=True)
            self.coefficients = self._solved()

    def _system(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """The diagonal of E, and A by run. The row of V_i, or with a Brownian part that of V_i', is its equation."""
        stretch, means = self.problem.stretches[k], self.problem.means[k]
        states, rates, jumps, _ = stretch.model.dynamics
        slopes = [i for i, state in enumerate(states) if state.variance != 0]
        place = {part: n for n, part in enumerate([*map(Part, range(len(states))), *means, *slopes])}
        self.places.append(place)
        rows = [place.get(i, i) for i in range(len(states))]
        lead, fixed, clock = np.ones(len(place)), *np.zeros((2, len(place), len(place)))
        for i, (row, state) in enumerate(zip(rows, states, strict=True)):
            lead[row], clock[row, i] = _float(state.premium), state.clock
            if row != i:
                lead[row], fixed[i, row], fixed[row, row] = _float(state.variance) / 2, 1, -lead[row]
        for i, j, rate in rates:
            fixed[rows[i], j] -= _float(rate)
        for i, j, rate, law, side in jumps:
            fixed[rows[i], j] -= _float(rate) * _float(law.mass_at_zero)
            for phase, weight in phases(law).items():
                fixed[rows[i], place[Part(j, phase, side)]] -= _float(rate) * _float(weight)
        for part in means:
            for other, c in _slope(part.phase).items():
                column = place[part._replace(phase=other) if other else Part(part.state)]
                fixed[place[part], column] -= part.side * _float(c)
        matrix = fixed + (_float(stretch.q) + self.shifts)[:, None, None] * clock
        return lead, matrix * (1 + _NOISE * self.noise.uniform(-2, 2, matrix.shape)) if self.noise else matrix

    def _on_stretch(self, k: int) -> tuple[_Terms, _Terms]:
        stretch, (lead, matrix) = self.problem.stretches[k], self._system(k)
        # Where nothing moves, V follows from the rest.
        moving, still = np.flatnonzero(lead), np.flatnonzero(lead == 0)
        lift = np.zeros((len(matrix), len(lead), len(moving)), matrix.dtype)
        lift[:, moving] = np.eye(len(moving))
        lift[:, still] = -np.linalg.solve(matrix[:, still][:, :, still], matrix[:, still][:, :, moving])
        roots, vectors = np.linalg.eig(matrix[:, moving] @ lift / lead[moving, None])
        ranks = np.argsort(roots.real, axis=1)
        roots = np.take_along_axis(roots, ranks, 1)
        vectors = lift @ np.take_along_axis(vectors, ranks[:, None], 2)
        cut, start, end = len(self.problem.looking(k, DOWN)), _float(stretch.start), _float(stretch.end)
        if stretch.open_sides and 0 < cut < len(moving):
            gaps = (roots[:, cut] - roots[:, cut - 1]).real
            vectors[gaps < _LEAST_GAP * np.abs(roots).max(axis=1)] = np.nan
        anchors = np.where(np.arange(len(moving)) < cut, start, end)
        kept = np.isfinite(anchors)
        free = _Terms(vectors[..., kept], roots[:, kept], anchors[None, kept], np.zeros(kept.sum(), int))
        return free, self._with_reward(k, lead, matrix)

    def _with_reward(self, k: int, lead: np.ndarray, matrix: np.ndarray) -> _Terms:
        """A polynomial times each exponential of the reward. Where its rate is a root, the runs will disagree."""
        stretch, found = self.problem.stretches[k], [(np.zeros((len(matrix), len(lead))), 0j, 0)]
        for weights, terms in stretch.rewards:
            direction = np.zeros(len(lead))
            direction[[self.places[k].get(i, i) for i in range(len(weights))]] = list(map(float, weights))
            for c, power, rate, *_ in terms:
                inverse = np.linalg.inv(complex(rate) * np.diag(lead) - matrix)
                right = -complex(c) * direction
                for j in range(power, -1, -1):
                    found.append(((inverse @ right[..., None])[..., 0], complex(rate), j))
                    right = -j * lead * found[-1][0]
        vectors, rates, powers = zip(*found, strict=True)
        anchors = np.full((1, len(rates)), _float(stretch.origin))
        return _Terms(np.stack(vectors, axis=2), np.array([rates]), anchors, np.array(powers))

    def _measured(self, terms: _Terms, k: int, conditions: list) -> np.ndarray:
        """What conditions at one level measure of the terms on stretch k, by run, condition and term."""
        level = np.array([_float(self.problem.level(*conditions[0][:2]))])
        factors = np.concatenate([terms.at(level, order) for order in (0, 1)], axis=2).transpose(0, 2, 1)
        parts, orders = [self.places[k][c.part] for c in conditions], [c.order for c in conditions]
        return terms.vectors[:, parts] * factors[:, orders]

    def _solved(self) -> list[np.ndarray]:
        """Block elimination from the bottom up: the coefficients of each stretch are a + B times those of the next."""
        by_end: dict[tuple[int, int], list] = {}
        for condition in self.problem.conditions:
            by_end.setdefault(condition[:2], []).append(condition)
        sizes, steps = [terms.vectors.shape[2] for terms in self.free] + [0], list[np.ndarray]()
        for k, size in enumerate(sizes[:-1]):
            table, row = np.zeros((len(self.shifts), size, size + 1 + sizes[k + 1]), complex), 0
            for side in (DOWN, UP):
                if not (conditions := by_end.get((k, side))):
                    continue
                block, row = table[:, row : row + len(conditions)], row + len(conditions)
                block[..., :size] = self._measured(self.free[k], k, conditions)
                block[..., size] = -self._measured(self.forced[k], k, conditions).sum(axis=2)
                if conditions[0].value is not None:
                    block[..., size] += [complex(c.value) for c in conditions]
                    continue
                block[..., size] += self._measured(self.forced[k + side], k + side, conditions).sum(axis=2)
                other = self._measured(self.free[k + side], k + side, conditions)
                if side == UP:
                    block[..., size + 1 :] = other
                else:
                    block[..., size] += (other @ steps[-1][..., :1])[..., 0]
                    block[..., :size] -= other @ steps[-1][..., 1:]
            steps.append(np.linalg.solve(table[..., :size], table[..., size:]))
        found = [np.zeros((len(self.shifts), 0, 1))]
        for step in reversed(steps):
            found.insert(0, step[..., :1] + step[..., 1:] @ found[0])
        return [column[..., 0] for column in found[:-1]]

    def __call__(self, points: np.ndarray, order: int = 0) -> np.ndarray:
        """V, or a derivative of it, by run and point. The points lie in the stretches or at their ends."""
        values, stretches = np.zeros((len(self.shifts), len(points)), complex), self.problem.stretches
        places = np.searchsorted([_float(stretch.start) for stretch in stretches[1:]], points, side="right")
        for k in np.unique(places).tolist():
            start = np.array(stretches[k].model.dynamics.start, float)
            for terms, factors in ((self.free[k], self.coefficients[k]), (self.forced[k], 1)):
                weights = start @ terms.vectors[:, : len(start)] * factors
                with np.errstate(all="ignore"):
                    values[:, places == k] += (weights[:, None] @ terms.at(points[places == k], order))[:, 0]
        return values
