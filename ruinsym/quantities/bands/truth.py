"""Psi, or exp(-Phi_q x) W_q, as a band of any width within reach.

A closed form gives it directly. Otherwise a numerical method gives values, a sum of exponentials is fitted to these,
and `corrected` proves a band from that sum. Where it cannot, the values stand as an estimate.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.algebra.precision.enclosures import (
    approximate,
    carried,
    enclose,
    interval_sign,
    intervals,
    is_complex,
)
from ruinsym.algebra.precision.estimates import Measured
from ruinsym.algebra.results.base import Function
from ruinsym.errors import RuinsymError
from ruinsym.models.process import Process
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy, has_scale_functions
from ruinsym.numeric.bands.exponentials import band_of, bits_needed
from ruinsym.numeric.bands.pieces import UNIT, Band, as_ball
from ruinsym.numeric.bands.sampled import sampled_band
from ruinsym.numeric.exponential_fit import Fitter
from ruinsym.quantities.bands.correction import Corrected, corrected
from ruinsym.quantities.bands.ladder import SHIFTED_REACH, Ladder, is_provable, ladder
from ruinsym.quantities.horizon.probability import finite_time_ruin_probability
from ruinsym.quantities.roots.lundberg import phi
from ruinsym.quantities.ruin.probability import ruin_probability
from ruinsym.quantities.scale.functions import scale_function

FINEST = 12  # a band from float64 is not asked for more decimal places
_FINEST_ESTIMATE = 10


@dataclass(frozen=True)
class Truth:
    """The ruin probability of `model` by `cause` or up to a `horizon` or, if `q` is given, exp(-Phi_q x) W_q(x).

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Lomax
    >>> band = Truth(CramerLundberg(Lomax(3, 2), loading=1)).band(1e-8)
    >>> band.is_proved, band.error < 1e-8, band(np.zeros(1)).round(8).tolist()
    (True, True, [0.5])
    """

    model: Process
    q: sp.Expr | None = None
    cause: str = "any"
    horizon: sp.Expr | None = None

    @cached_property
    def function(self) -> Function:
        """Psi or W_q itself."""
        if self.horizon is not None:
            return finite_time_ruin_probability(self.levy, self.horizon)
        return (
            ruin_probability(self.model, self.cause) if self.q is None else scale_function(self.levy, self.q)
        )

    @property
    def levy(self) -> SpectrallyNegative:
        return as_levy(self.model, "an error bound without a closed form")

    @cached_property
    def root(self) -> sp.Expr:
        """The rate of growth that is taken away."""
        return sp.S.Zero if self.q is None else phi(self.levy, self.q)

    @cached_property
    def rate(self) -> float:
        """`root` as a float."""
        return float(approximate(self.root, 64))

    @cached_property
    def drift(self) -> float:
        """About kappa' at `root`. The scaled W_q rises to 1 over this. A proof takes it from its `Ladder`."""
        if self.root != 0:
            return float(self.levy.taylor_at(approximate(self.root, 96), 1, 56)[0])
        if sign(self.model.drift) != 1:
            raise RuinsymError("q and the drift are both 0, so W_q grows without limit; take q above 0")
        return float(approximate(self.model.drift, 56))

    @cached_property
    def height(self) -> float:
        """The size against which an absolute error is large or small."""
        return 1.0 if self.q is None else 1 / self.drift

    @cached_property
    def root_doubt(self) -> float:
        """A proved bound on the error of the digits of `root`."""
        if self.root == 0 or self.function.is_exponential:
            return 0.0
        if not self.is_provable:
            return math.inf
        with np.errstate(all="ignore"):
            return (self.ladder(self.reach, 1e-8).doubt + 4 * UNIT) * self.rate

    @property
    def reach(self) -> float:
        """A power of 2 past which nothing is left after the shift by a `root` above 0."""
        return 2.0 ** math.frexp(SHIFTED_REACH / self.rate)[1]

    def ladder(self, end: float, aim: float) -> Ladder:
        return ladder(self.levy, self.q or sp.S.Zero, self.rate, end, aim * self.drift)

    @property
    def is_mixture(self) -> bool:
        """Whether the part that decays is known to be a mixture of exponentials."""
        return has_scale_functions(self.model) and self.model.jumps.is_completely_monotone

    @cached_property
    def is_provable(self) -> bool:
        return self.function.is_exponential or (self.horizon is None and is_provable(self.levy.jumps))

    def scaled_modes(self, f: Function, bits: int, doubt: float = 0.0) -> tuple[list[Mode], bool]:
        """The modes of exp(-root*x) f(x), and whether one had a rate too near `root` for these bits and `doubt`."""
        if self.root == 0:
            return f.modes(bits), False
        iv, found, is_tied = intervals(bits + 32), [], False
        root = carried(enclose(self.root, bits + 32).real, iv) + iv.mpf((-doubt, doubt))
        for mode in f.modes(bits):
            rate = carried(mode.root, iv) - root
            if not is_complex(rate) and not interval_sign(rate):
                rate, is_tied = iv.mpf(0), True
            found.append(mode._replace(root=rate))
        return found, is_tied

    def modes_within(self, f: Function, aim: float, least: int = 64, doubt: float = 0.0) -> list[Mode]:
        """Those modes with enough bits for the absolute error `aim`, and at `least` so many."""
        bits = max(bits_needed(self.scaled_modes(f, least)[0], aim), least)
        return self.scaled_modes(f, bits, doubt)[0]

    def band(self, aim: float) -> Band:
        """A band of about the error `aim`, or the best within reach. It is proved wherever `is_provable`."""
        if self.function.is_exponential:
            aim = max(aim, 1e-14 * self.height)
            found = band_of(self.modes_within(self.function, aim), aim)
            assert found is not None
            return found
        if not self.is_provable:
            return self.estimate(aim)
        if self.cause == "jump" and self.levy.variance != 0:
            return Truth(self.model).band(aim / 2) - Truth(self.model, None, "creep").band(aim / 2)
        return _proved(self, min(_places(aim / self.height), FINEST))

    def estimate(self, aim: float) -> Band:
        """A band from the numerical method."""
        return self._rising(_estimated(self, min(_places(aim / self.height), _FINEST_ESTIMATE)))

    def sampled(self, f: Function, aim: float) -> Band:
        """A band from the values of any function that is meant to be this one."""
        return self._rising(self._falling(f, max(aim / self.height, 10.0**-_FINEST_ESTIMATE)))

    def _rising(self, band: Band) -> Band:
        return band if self.q is None else band.complement(self.height, 4 * UNIT * self.height)

    def _falling(self, f: Function, aim: float) -> Band:
        """Psi, or what W_q becomes as a ruin probability after the Esscher shift."""
        if self.q is None:
            return sampled_band(f.sampled, self.model.unit, aim)
        rate = self.rate

        def values(points: np.ndarray, tolerance: float) -> Measured:
            (value, error), factor = f.sampled(points, aim / 8), np.exp(-rate * points) / self.height
            return Measured(1 - value * factor, error * factor)

        return sampled_band(values, self.model.unit, aim, 4 * SHIFTED_REACH / rate if rate else math.inf)


def _places(aim: float) -> float:
    """Decimal places, in halves, so that near requests share one band."""
    return max(math.ceil(-2 * math.log10(aim)) / 2, 2)


@lru_cache(maxsize=16)
def _estimated(truth: Truth, places: float) -> Band:
    return truth._falling(truth.function, 10**-places)


@lru_cache(maxsize=16)
def _proved(truth: Truth, places: float) -> Band:
    model, aim, creeps = truth.levy, 10**-places, truth.cause == "creep"
    # The error of second order is about 30 times the square of that of the sum, times the premium over the drift.
    load = 1 + float(model.jumps.moment(1)) / truth.drift * (truth.root == 0)
    wanted = math.sqrt(aim / (30 * load))
    values = _estimated(Truth(model, truth.q), min(_places(wanted / 50), _FINEST_ESTIMATE))
    start = 1.0 if model.variance != 0 else None
    fitter = Fitter(values, wanted / 8, start, is_mixture=truth.is_mixture, is_final=False)
    known: Ladder | None = None
    tried: list[Corrected] = []

    def attempt(g: FloatSum) -> Corrected:
        nonlocal known
        known = known or truth.ladder(_end(truth, values, g.rates, aim), aim / 8)
        with np.errstate(all="ignore"):
            tried.append(found := corrected(known, g, creeps, aim))
        return found

    best = None
    for fit in fitter.fits():
        if fit.error > wanted:
            best = fit if best is None or fit.error < best.error else best
            continue
        best, (band, second_order) = None, attempt(fit.terms)
        if band.error <= aim or not second_order > band.error / 2 or len(tried) > 5:
            break
        wanted = fit.error * min(max(math.sqrt(aim / 2 / second_order), 0.1), 0.7)
    if best is not None:
        attempt(best.terms)
    band = min((found.band for found in tried), key=lambda band: band.error)
    assert known
    return band if truth.q is None else band.complement(*as_ball(1 / known.drift))


def _end(truth: Truth, values: Band, rates: np.ndarray, aim: float) -> float:
    """A power of 2 at which Psi should be below `aim`: past the slowest exponential, and a heavy tail P/drift."""
    if truth.root != 0:
        return truth.reach
    first = math.frexp(max(values.end, -40 / np.real(rates).max()))[1]
    ends = 2.0 ** np.arange(first, min(first + 400, 960), 2)
    for some in np.array_split(ends, 25):
        if (small := truth.levy.jumps.stop_loss(some) < aim / 8 * truth.drift).any():
            return float(some[np.argmax(small)])
    return float(ends[-1])
