"""The tail of a law that is known only in floats, as polynomials on cells.

The density is interpolated on cells that shrink geometrically towards the ends of its support, and that are halved
until it is resolved. Its integral from the far end is the tail, which so keeps its relative accuracy far out.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ruinsym.algebra.precision.chebyshev import fitted, left_out, nodes, series_at, subdivided
from ruinsym.algebra.precision.quadrature import sums_beyond
from ruinsym.errors import RuinsymError

Floats = Callable[[np.ndarray], np.ndarray]

_NOISE = 1e-13  # of a density, relative to its largest value on a cell: some hundred roundings
_SMALLEST = 1e-150  # the tail is followed down to this
_MOST_CELLS = 8000  # that are fitted on the way


@dataclass(frozen=True)
class TailTable:
    """Row i of `coefficients` is the Chebyshev series of the tail between ``edges[i]`` and ``edges[i + 1]``.

    The first edge is 0. Past the last the tail is 0 or, for the moments, falls like y^-`index`.
    `rate` is the law's `far_rate`. Tables saved without one have None.
    """

    label: str
    edges: np.ndarray = field(compare=False)
    coefficients: np.ndarray = field(compare=False)
    kinks: tuple[float, ...]
    index: float
    is_bounded: bool
    rate: float | None = field(default=None, compare=False)
    digest: bytes = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "digest", self.edges.tobytes() + self.coefficients.tobytes())

    def __repr__(self) -> str:
        return self.label

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = np.clip(series_at(self.edges, self.coefficients, points), 0, 1)
        return np.where(points < self.edges[-1], values, 0)

    @cached_property
    def last(self) -> float:
        """The tail just before the last edge."""
        return max(float(self.coefficients[-1].sum()), 0)

    @cached_property
    def decay(self) -> float:
        """The rate up to which exponential moments are served: 0 unless the tail is shown to be light."""
        if self.is_bounded:
            return math.inf
        end = self.edges[self(self.edges) > _SMALLEST][-1]
        rate = far_rate(lambda y: np.log(self(y)), end / 64, end / 2) if self.rate is None else self.rate
        # At 9/10 of the mean hazard rate, what lies past the table still weighs under 1e-13.
        return 0.9 * min(rate, -math.log(self(np.array([end]))[0]) / end)

    def scaled(self, factor: float) -> "TailTable":
        """That of the claim times a factor."""
        kinks = tuple(kink * factor for kink in self.kinks)
        label, rate = f"{factor:g}*{self.label}", self.rate and self.rate / factor
        return replace(self, label=label, edges=self.edges * factor, kinks=kinks, rate=rate)

    def cut(self, limit: float) -> "TailTable":
        """That of the lesser of the claim and a limit."""
        if limit >= self.edges[-1]:
            return self
        edges = np.append(self.edges[self.edges < limit], limit)
        rows = self.coefficients[: len(edges) - 1].copy()
        rows[-1] = fitted(self(nodes(edges[-2:-1], edges[-1:], rows.shape[1])))[0]
        kinks = (*(kink for kink in self.kinks if kink < limit), limit)
        return TailTable(f"min({self.label}, {limit:g})", edges, rows, kinks, math.inf, True)


def far_rate(log_density: Floats, start: float, stop: float = 1e300, *, is_discrete: bool = False) -> float:
    """The exponential rate at which a density falls at the far end of the floats; 0 if that rate still sinks there.

    The a of y^b exp(-ay) is fitted to three points, and again one point further on, as far out as the logarithm
    is finite. For y^b exp(-y^c) the two differ by a factor in y^(c - 1), whatever b is, so any c < 1 shows.
    """
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        for _ in range(4):  # each round closes in on the first point without a finite logarithm
            points = np.geomspace(start, stop, 33)
            points = np.unique(points.round()) if is_discrete else points
            depths = -log_density(points)
            count = int(np.argmin(np.append(np.isfinite(depths), False)))
            stop = points[min(count, len(points) - 1)]
        # The logarithm of a density below 1e-300 that then underflows has lost digits.
        kept = np.flatnonzero((depths[:count] < 690) | (depths[:count].max(initial=0) > 750))[-4:]
        if len(kept) < 4:
            return 0.0
        y, steps = points[kept], np.log(points[kept][1:] / points[kept][:-1])
        near, far = np.diff(np.diff(depths[kept]) / steps) / np.diff(np.diff(y) / steps)
    # A power gives rounding errors for a, which the second test tells from a rate.
    return float(far) if far >= near * (1 - 1e-9) and far * y[-1] > 1 else 0.0


def tabulate(
    label: str, density: Floats, below: Floats, above: Floats, low: float, median: float, high: float
) -> TailTable:
    """The table of a law on [low, high], from its density, its distribution function and its tail."""
    # Half of the mass may lie closer to an end than floats resolve, as for a fitted gamma law of shape 1/100.
    median = min(max(median, low * (1 + 2.0**-30), 1e-100 * min(high, 1)), high * (1 - 2.0**-30))
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        # Floats do not resolve the last stretch before an end, so that has its mass alone.
        steps = 2.0 ** -np.arange(60.0)
        left = (median - low) * steps[(median - low) * steps > low * 2.0**-44]
        if high < math.inf:
            right = high - (high - median) * steps[(high - median) * steps > high * 2.0**-44][1:]
        else:
            right = median + (median - low) * (2.0 ** np.arange(-8, 960 - max(math.log2(median), 0)))
            density = _continued(density, right)
            counts = density(right) > np.maximum(_SMALLEST / right, 1e-280)
            right = right[: np.flatnonzero(counts).max(initial=0) + 2]
        lows, highs, series = _resolved(label, density, np.unique([*(low + left), *right]), low, median, high)
        rows = -chebyshev.chebint(series, lbnd=1, axis=1) * ((highs - lows) / 2)[:, None]
        # Close to an end that is not 0, the rounding of the nodes shows. The masses there are known better.
        for near, masses in (
            (lows - low, lambda a, b: below(b) - below(a)),
            (high - highs, lambda a, b: above(a) - above(b)),
        ):
            found = chebyshev.chebval(-1, rows.T)
            close = (near < 1e-4 * highs) & (found > 1e-15)
            rows[close] *= (masses(lows[close], highs[close]) / found[close])[:, None]
        first, last = float(below(lows[:1])[0]), float(above(highs[-1:])[0]) if high < math.inf else 0.0
        index = _index(density, highs[-1]) if high == math.inf else math.inf
        if index < math.inf:
            last = float(density(highs[-1:])[0]) * highs[-1] / index
    starts = last + sums_beyond(chebyshev.chebval(-1, rows.T))
    if not abs(first + starts[0] - 1) < 1e-10:
        raise RuinsymError(
            f"the density of {label} integrates to {first + starts[0]:.12g} in floats, not to 1; give another law"
        )
    rows[:, 0] += starts[1:]
    rows /= first + starts[0]

    def straight(start: float, end: float) -> np.ndarray:
        return np.pad([(start + end) / 2, (end - start) / 2], (0, rows.shape[1] - 2))

    before = [straight(1, 1)] * (low > 0) + [straight(1, 1 - first)]
    after = [straight(last, 0)] * (high < math.inf)
    edges = np.unique([0, low, *lows, highs[-1], high if after else 0])
    kinks = sorted({low, *_corners(lows, highs, low, median, high), high} - {0, math.inf})
    return TailTable(label, edges, np.vstack([*before, rows, *after]), tuple(kinks), index, high < math.inf)


def _resolved(
    label: str, density: Floats, edges: np.ndarray, low: float, median: float, high: float
) -> tuple[np.ndarray, ...]:
    """Cells, ascending, and the Chebyshev series of the density on each."""
    tail = median if high == math.inf else math.inf  # before it, absolute accuracy will do

    def judge(lows: np.ndarray, highs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        halves = (highs - lows) / 2
        values = np.nan_to_num(density(nodes(lows, highs)), posinf=0)
        series, sizes = fitted(values), values.max(axis=1)
        # Rounding a node moves the density by its logarithmic slope, as of a power at an end or of exp(-y).
        slopes = highs / np.minimum(lows - low, high - highs) + np.abs(np.log(sizes * halves + 1e-300))
        allowed = sizes * (_NOISE + 2e-15 * slopes) + np.where(lows < tail, 1e-18, _SMALLEST) / halves
        return ~(left_out(series) <= allowed) & (halves >= highs * 2.0**-46), series

    edges, series = subdivided(judge, edges, _MOST_CELLS)
    if len(series) < len(edges) - 1:
        raise RuinsymError(f"the density of {label} is too rough in floats to be tabulated; give another law")
    return edges[:-1], edges[1:], series


def _index(density: Floats, end: float) -> float:
    """The a of a tail that ends like y^-a, or infinity if the power does not settle."""
    far, near = -np.diff(np.log2(density(end * 2.0 ** np.array([-3, -2, -1]))))[::-1] - 1
    return round(float(far), 9) if abs(far - near) < 1e-6 * far else math.inf


def _continued(density: Floats, octaves: np.ndarray) -> Floats:
    """A density that goes on by its power where its formula overflows, as Burr's does, and so drops to 0."""
    end = octaves[np.flatnonzero(density(octaves) > 0).max(initial=0)]
    if (index := _index(density, end)) == math.inf:
        return density
    return lambda y: density(np.minimum(y, end)) * np.maximum(y / end, 1) ** (-index - 1)


def _corners(lows: np.ndarray, highs: np.ndarray, low: float, median: float, high: float) -> list[float]:
    """The inner points on which halving closed in, because the density jumps or bends there."""
    room = np.minimum(np.minimum(lows - low, high - highs), np.maximum(median, lows))
    narrow = np.flatnonzero(highs - lows < 1e-6 * room)
    groups = np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if len(narrow) else []
    return [float(lows[group[np.argmin((highs - lows)[group])]]) for group in groups]
