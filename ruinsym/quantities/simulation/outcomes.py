"""Simulated paths: how each one ended, and estimates with confidence intervals."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ruinsym import limits
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, one_of, positive, whole
from ruinsym.calls import by_fields
from ruinsym.errors import RuinsymError, prefixed, shown
from ruinsym.models.discrete_time import DiscreteTime
from ruinsym.models.process import Composite, Process
from ruinsym.progress import progress
from ruinsym.quantities.capital.requirements import as_probability
from ruinsym.quantities.ruin.probability import CAUSES
from ruinsym.quantities.simulation.switching import Switching
from ruinsym.quantities.simulation.ties import cleared
from ruinsym.quantities.simulation.walk import Periods, Walk
from ruinsym.quantities.walks.periods import in_periods

_BLOCK = 50_000
_PATH_POINTS = 500
_ROUND = 500  # a pass over the living paths costs as much as this many steps, however few they are


class Estimate(NamedTuple):
    """A simulated `value`, its confidence interval from `low` to `high`, and its `standard_error`.

    Attributes
    ----------
    value, low, high, standard_error : float

    See Also
    --------
    simulate

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.simulate(model, 0, paths=1000).ruin_probability(confidence=0.999).covers(0.5)
    True
    """

    value: float
    low: float
    high: float
    standard_error: float

    def __reduce__(self) -> tuple:
        return by_fields(self)

    def __float__(self) -> float:
        return self.value

    def covers(self, number: Any) -> bool:
        """Whether the interval holds a number."""
        return self.low <= float(number) <= self.high


@dataclass(frozen=True, eq=False)
class Simulation:
    """The end of each simulated path, as arrays.

    Attributes
    ----------
    time : array
        The time of ruin, or infinity.
    deficit, surplus_before : array
        The deficit at ruin and the surplus just before it: 0 after creeping, and where there was no ruin.
    crept : array
        Whether ruin came by creeping.
    exit_time : array
        The time at which the upper level was reached before ruin, or infinity.
    unseen : float
        A bound on the probability of ruin after a path was let go, for an infinite horizon.

    See Also
    --------
    simulate

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> rs.simulate(model, 1, horizon=5, paths=100).time.shape
    (100,)
    """

    time: np.ndarray = field(repr=False)
    deficit: np.ndarray = field(repr=False)
    surplus_before: np.ndarray = field(repr=False)
    crept: np.ndarray = field(repr=False)
    exit_time: np.ndarray = field(repr=False)
    unseen: float = field(repr=False)
    __reduce__ = by_fields

    def __repr__(self) -> str:
        return f"Simulation({len(self.time):,} paths, {int(self.ruined.sum()):,} ruined)"

    @property
    def ruined(self) -> np.ndarray:
        """Whether each path ended in ruin."""
        return np.isfinite(self.time)

    def ruin_probability(self, cause: str = "any", confidence: Parameter = 0.95) -> Estimate:
        """The share of ruined paths, with Wilson's interval."""
        crept = {"any": self.crept, "creep": True, "jump": False}[one_of(cause, "cause", CAUSES)]
        n, z = len(self.time), _quantile(confidence)
        share = float(np.mean(self.ruined & (self.crept == crept)))
        centre, error = share + z * z / (2 * n), math.sqrt(share * (1 - share) / n)
        reach, divisor = z * math.hypot(error, z / (2 * n)), 1 + z * z / n
        low, high = (centre - reach) / divisor, (centre + reach) / divisor + self.unseen
        return Estimate(share, min(max(low, 0), share), max(min(high, 1), share), error)

    def mean(self, values: Any, confidence: Parameter = 0.95) -> Estimate:
        """The mean of one value for each path, such as ``np.exp(-q*run.time)``, with a normal interval."""
        values = np.asarray(values)
        are_numbers = values.dtype.kind in "biuf" and np.isfinite(values).all()
        if values.shape != self.time.shape or not are_numbers:
            raise RuinsymError(f"values is {shown(values)}; give one finite number for each path")
        value, error = float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))
        reach = _quantile(confidence) * error
        return Estimate(value, value - reach, value + reach, error)


def _quantile(confidence: Parameter) -> float:
    return -NormalDist().inv_cdf(float((1 - as_probability(confidence, "confidence")) / 2))


def _number(value: Any, name: str, check: Any = nonnegative) -> sp.Expr:
    if (number := check(value, name)).free_symbols or math.isinf(float(number)):
        raise RuinsymError(f"{name} is {shown(number)}; give a number that a float can hold")
    return number


def _walk(model: Process, horizon: Parameter, seed: int) -> Walk:
    if not isinstance(model, DiscreteTime):
        return (Switching if isinstance(model, Composite) else Walk)(model, seed)
    if horizon is not None:
        in_periods(model, horizon)  # refuses a part of a period
    return Periods(model, seed)


def _check_work(steps: float, paths: int) -> None:
    if steps * (paths + _ROUND) > limits.SIMULATION_STEPS:
        raise RuinsymError(
            f"this would take about {steps * (paths + _ROUND):.1e} steps, above the limit of "
            f"{limits.SIMULATION_STEPS:.0e}; take fewer paths or a shorter horizon"
        )


def simulate(
    model: Process,
    u: Parameter,
    horizon: Parameter = None,
    paths: int = 100_000,
    seed: int = 0,
    upper: Parameter = None,
) -> Simulation:
    """Simulate the surplus from `u` until ruin, the `horizon`, or the level `upper`.

    With neither limit, a path is let go once Lundberg's bound on its ruin is a tenth of 1/`paths`. That
    needs an adjustment coefficient. Ties are decided as in exact arithmetic: a claim that leaves 0 is no ruin,
    a path that lands on `upper` has reached it, and what happens at the horizon counts.

    Parameters
    ----------
    model : any process whose claims and gains come at a finite rate
    u : parameter
        The initial surplus.
    horizon : parameter, optional
    paths : int
    seed : int
        The same seed gives the same paths.
    upper : parameter, optional

    Returns
    -------
    Simulation

    See Also
    --------
    sample_paths

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> run = simulate(CramerLundberg(Exponential(1), premium=2), 0, paths=10_000)
    >>> run.ruin_probability(confidence=0.999).covers(1 / 2)
    True
    """
    walk, paths, unseen = _walk(model, horizon, seed), whole(paths, "paths", 2, limits.PATHS), 0.0
    start = _number(u, "u")
    end = sp.oo if horizon is None else _number(horizon, "horizon")
    top = sp.oo if upper is None else _number(upper, "upper", positive)
    start, end, top = cleared(model, start, end, top)
    if start > top:
        raise RuinsymError(f"u is {shown(u)}, above upper, which is {shown(upper)}; start below it")
    if horizon is None and upper is None:
        with prefixed("give a horizon, since paths cannot be let go:"):
            top, unseen = walk.safe_height(start, 10 * paths), 0.1 / paths
    longest = walk.longest_step(top)
    drift = abs(float(model.drift))
    spread = walk.variance + walk.intensity * model.unit**2
    duration = min(end, top / (drift or 1e-300), top * top / (spread or 1e-300))
    _check_work(duration * (walk.intensity + 1 / longest), paths)
    time, exit_time = np.full((2, paths), np.inf)
    (deficit, before), crept = np.zeros((2, paths)), np.zeros(paths, dtype=bool)
    for first in progress(range(0, paths, _BLOCK), "simulating"):
        for leg in walk.legs(start, min(_BLOCK, paths - first), end, top, longest):
            where = first + leg.alive[ruined := leg.ruined]
            time[where], crept[where] = leg.time[ruined], leg.crept[ruined]
            deficit[where], before[where] = np.abs(leg.after[ruined]), leg.before[ruined]
            if upper is not None:
                exit_time[first + leg.alive[leg.escaped]] = leg.time[leg.escaped]
    return Simulation(time, deficit, before, crept, exit_time, unseen)


def sample_paths(
    model: Process, u: Parameter, horizon: Parameter, paths: int = 10, seed: int = 0
) -> list[tuple[np.ndarray, np.ndarray, bool]]:
    """For each path its times, its surplus at these times, and whether it ended in ruin.

    A claim shows as two points at one time. A Brownian part is shown at about 500 times more.

    Parameters
    ----------
    model : any process whose claims and gains come at a finite rate
    u : parameter
        The initial surplus.
    horizon : parameter
    paths : int
    seed : int
        The same seed gives the same paths.

    Returns
    -------
    list of (array, array, bool)

    See Also
    --------
    plot_paths, simulate

    Examples
    --------
    >>> import ruinsym as rs
    >>> model = rs.CramerLundberg(rs.Exponential(1), premium=2)
    >>> (times, levels, ruined), _ = rs.sample_paths(model, 1, 5, paths=2)
    >>> float(times[0]), float(levels[0])
    (0.0, 1.0)
    """
    walk, paths = _walk(model, horizon, seed), whole(paths, "paths", 1, 1000)
    start, end, _ = cleared(model, _number(u, "u"), _number(horizon, "horizon", positive), sp.oo)
    longest = end / _PATH_POINTS if walk.variance else math.inf
    _check_work(500 * (end * walk.intensity + end / longest), paths)  # each point is kept
    corners: list[list[tuple[float, float]]] = [[(0.0, start)] for _ in range(paths)]
    ruined = np.zeros(paths, dtype=bool)
    for leg in walk.legs(start, paths, end, math.inf, longest):
        ruined[leg.alive] = leg.ruined
        for k, time, before, after in zip(*(part.tolist() for part in leg[:4]), strict=True):
            corners[k] += [c for c in dict.fromkeys([(time, before), (time, after)]) if c != corners[k][-1]]
    tables = map(np.array, corners)
    return [(table[:, 0], table[:, 1], bool(end)) for table, end in zip(tables, ruined, strict=True)]
