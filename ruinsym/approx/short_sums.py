"""A short sum of exponentials that is proved to be within a tolerance of Psi, or of W_q over its growth."""

import math
from decimal import ROUND_CEILING
from itertools import chain

import numpy as np
import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.parameters import Parameter, nonnegative, positive
from ruinsym.algebra.exponentials.floats import FloatSum
from ruinsym.algebra.exponentials.modes import Mode
from ruinsym.approx.decimal_sums import (
    METHOD,
    Decimals,
    RuinSum,
    ScaleSum,
    as_decimal,
    falling,
    modes_of,
    order_of,
    start_of,
)
from ruinsym.approx.error_bounds import UNKNOWN, ErrorBound, outwards
from ruinsym.approx.listing import listed
from ruinsym.approx.result import Approximation, require_a_law
from ruinsym.approx.scale.esscher import dominant_rate
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import as_levy
from ruinsym.numeric.bands.exponentials import band_of, bits_needed, negated
from ruinsym.numeric.bands.pieces import Band
from ruinsym.numeric.exponential_fit import Fit, Fitter
from ruinsym.quantities.bands.truth import Truth
from ruinsym.quantities.roots.lundberg import require_net_profit

_LEAST_TOLERANCE = 1e-200
# What is left of a tolerance for the fit: the bound from samples is 3 % high, and a peak may lie between the points.
_SHARE = 0.94
_ATTEMPTS = 6  # of sums that meet the tolerance on a grid but are not proved


@listed("exponential sum", "as few exponentials as meet a tolerance, with a proof; needs a law")
def exponential_sum(model: Process, tolerance: Parameter, q: Parameter = None) -> Approximation:
    """Psi, or with `q` the scale function W_q, as a short sum of exponentials that meets a tolerance.

    For Psi the sum is f(x) = sum_k a_k exp(-r_k x), with conjugate pairs in real form. It is nonnegative and
    nonincreasing, and ``|f(x) - Psi(x)|`` <= tolerance for all x >= 0. For W_q it is exp(Phi_q x) times such a sum
    and a constant, and the tolerance is for exp(-Phi_q x) times the error. All numbers but Phi_q are short exact
    decimals, so the formula that prints is the one that the bound is about.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
        Or any other process whose Psi has a closed form, which is then shortened.
    tolerance : number
        The largest absolute error. One that is out of reach is refused, with the best that was reached.
    q : number, optional
        The discount rate.

    Returns
    -------
    Approximation
        Its `order` is the number of exponentials, in which a conjugate pair counts twice. Its ``error_bound()``
        says whether the bound is proved; where it is an estimate, so does the name of its method. For Psi and
        completely monotone jumps, its `model` has hyperexponential claims and this ruin probability.

    See Also
    --------
    Approximation.error_bound, pade

    References
    ----------
    Vatamidou, Adan, Vlasiou and Zwart (2014) bound the error of hyperexponential approximations of heavy tails.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Lomax
    >>> psi = exponential_sum(CramerLundberg(Lomax("5/2", 1), loading="1/5"), 1e-4)
    >>> psi.order, psi.error_bound().upper <= 1e-4, psi.error_bound().is_proved
    (7, True, True)
    >>> len(psi.model.claims.rates)
    7
    """
    what, tolerance = f"the approximation ({METHOD})", positive(tolerance, "tolerance")
    rate = None if q is None else nonnegative(q, "q")
    model = as_process(model, what) if rate is None else as_levy(model, what)
    require_a_law(model, what)
    model.require_numbers(tolerance, *([] if rate is None else [rate]))
    if rate is None:
        require_net_profit(model, "ruin is certain and there is nothing to approximate")
    if not _LEAST_TOLERANCE <= tolerance <= 1 / _LEAST_TOLERANCE:
        raise RuinsymError("tolerance is outside 1e-200 to 1e200; give a number such as 1e-6")
    search = _Search(Truth(model, rate), float(tolerance))
    decimals, bound, falls = search.shortest()
    found: Approximation = (
        RuinSum(decimals, model, falls)
        if rate is None
        else ScaleSum(decimals, rate, dominant_rate(search.truth.levy, rate), search.truth.root)
    )
    found._known_error = bound
    found.method += "" if bound.is_proved else ", with an estimated error"
    return found


class _Search:
    """Fits of rising order are rounded to decimals, and the first whose error and slope are proved is taken."""

    def __init__(self, truth: Truth, tolerance: float) -> None:
        self.truth, self.tolerance, self.side = truth, tolerance, 1 if truth.q is None else -1
        band = truth.band(aim := min(tolerance, truth.height / 10) / 25)
        self.band = band = band if band.error < truth.height / 10 else truth.estimate(aim)
        if not band.error < truth.height / 10:
            raise PrecisionError(f"{truth.function.name} is out of reach for this model, at any tolerance")
        self.goal = min(_SHARE * max(tolerance - band.error, band.error), truth.height / 4)
        self.limit = _rounded(band.limit, self.goal / 100)
        part = Band((band.pieces - float(self.limit)) * float(self.side), band.beyond)
        first = float(part(np.zeros(1))[0])
        # Psi must not start above 1. Where it starts at 1, and W_q at 0, so does the sum.
        self.start = (sp.S.One if truth.q is None else self.limit) if truth.model.is_perturbed else None
        pinned = first if truth.q is None and first + tolerance > 1 else None
        pinned = pinned if self.start is None else float(self.start)
        self.fitter = Fitter(part, self.goal, pinned, is_mixture=truth.is_mixture, is_final=True)

    def shortest(self) -> tuple[Decimals, ErrorBound, Verdict]:
        exact, fits, attempts = self._exact(), list[Fit](), 0
        is_hopeless = self.band.error > self.tolerance / 2
        for fit in () if exact and is_hopeless else self.fitter.fits():
            if exact and fit.terms.order >= order_of(exact[0]) - (self.side < 0):
                break
            fits += [fit] * fit.falls
            if fit.falls and fit.error < self.goal:
                if is_hopeless or (attempts := attempts + 1) > _ATTEMPTS:
                    break
                if (found := self._proved(fit, self.goal)) and found[1].upper <= self.tolerance:
                    return found
        if exact:
            return exact
        closest = map(self.fitter.levelled, sorted(fits, key=lambda fit: fit.error)[:_ATTEMPTS])
        best = (self._proved(fit, 1.05 * fit.error) for fit in closest)
        if (found := next(filter(None, best), None)) and found[1].upper <= self.tolerance:
            return found
        reached = "no sum was proved to fall"
        if found:
            # A search for this figure takes another path, so it is rounded well up.
            size = outwards(1.15 * found[1].upper, ROUND_CEILING, 1)
            reached = f"the best reached is {size:g}, with {order_of(found[0])} terms"
        raise PrecisionError(f"the tolerance {self.tolerance:g} is out of reach for this model; {reached}")

    def _proved(self, fit: Fit, goal: float) -> tuple[Decimals, ErrorBound, Verdict] | None:
        """The fit in decimals with its error, if it is proved to fall."""
        decimals = self._shortened(fit, goal)
        if not decimals or not (falls := falling(decimals)).holds:
            return None
        decimals = self._whole(decimals, self.limit)
        own = band_of(modes_of(decimals, sp.S.Zero, 128), goal / 200)
        return own and (decimals, ErrorBound.of(own - self.band), falls)

    def _whole(self, decimals: Decimals, limit: sp.Rational) -> Decimals:
        """For W_q, the limit less the part that decays."""
        if self.side > 0:
            return decimals
        return Mode(sp.S.Zero, 0, limit), *negated(decimals)

    def _shortened(self, fit: Fit, goal: float) -> Decimals | None:
        """The fewest digits that stay within `goal`. The weights are fitted anew to the rounded rates."""
        slack = goal - fit.error
        for scale in 10.0 ** np.arange(4, -4, -1):
            steps = np.minimum(slack * scale / np.abs(fit.terms.weights), 0.05) * -fit.terms.rates.real
            rates = list(map(_rounded, fit.terms.rates, steps))
            if len(set(rates)) < len(rates):
                continue
            refit = self.fitter.with_rates(np.array(rates, complex)) if scale >= 1 else fit
            if refit is not fit and (not refit.falls or refit.error > goal - slack / 4):
                continue
            for step in slack * 10.0 ** np.arange(1, -4, -1):
                weights = (_rounded(w, min(step, abs(w) / 4)) for w in refit.terms.weights)
                decimals = _tidied([Mode(r, 0, w) for r, w in zip(rates, weights, strict=True)], self.start)
                judged = self.fitter.judged(_in_floats(decimals))
                if judged.falls and judged.error <= goal and (self.side < 0 or start_of(decimals) <= 1):
                    return decimals
        return None

    def _exact(self) -> tuple[Decimals, ErrorBound, Verdict] | None:
        """A closed form's own terms, rounded. That meets any tolerance, but takes no term away."""
        truth, aim = self.truth, min(self.tolerance, self.truth.height)
        if not truth.function.is_exponential:
            return None
        modes = truth.modes_within(truth.function, aim / 1e6)
        if any(mode.power for mode in modes):
            return None
        least = max(math.floor(-math.log10(aim / truth.height)), 1)
        for digits in chain(range(least, least + 4), range(least + 6, least + 40, 4)):
            terms = [
                Mode(as_decimal(root, digits), 0, as_decimal(c, digits) * self.side) for root, _, c in modes
            ]
            limit = -start_of(tuple(term for term in terms if not sp.re(term.root)))
            start = limit if self.side < 0 and self.start is not None else self.start
            decimals = _tidied([term for term in terms if sp.re(term.root)], start)
            whole = self._whole(decimals, limit)
            own = modes_of(whole, sp.S.Zero, bits_needed(modes, aim))
            band = band_of([*own, *negated(modes)], aim / 100)
            bound = ErrorBound.of(band) if band else UNKNOWN
            if bound.upper <= self.tolerance and (falls := falling(decimals)).holds:
                return whole, bound, falls
        return None


def _rounded(value: complex, step: float) -> sp.Expr:
    """A decimal within `step` of each part of the value, whose last place is as high as that allows for any value."""
    if value.imag:
        return _rounded(value.real, step) + sp.I * _rounded(value.imag, step)
    if not value:
        return sp.S.Zero
    place = sp.Integer(10) ** math.floor(math.log10(2 * max(step, 1e-17 * abs(value))))
    return round(sp.Rational(value.real) / place) * place


def _tidied(terms: list[Mode], start: sp.Rational | None) -> Decimals:
    """The terms in order, with the largest weight moved so that the sum has the value `start` at 0."""
    terms = sorted((t for t in terms if t.coefficient != 0), key=lambda t: (-sp.re(t.root), sp.im(t.root)))
    if start is not None and terms:
        k = max(range(len(terms)), key=lambda k: abs(sp.re(terms[k].coefficient)))
        terms[k] = terms[k]._replace(coefficient=terms[k].coefficient + start - start_of(tuple(terms)))
    return tuple(terms)


def _in_floats(decimals: Decimals) -> FloatSum:
    rates, _, weights = np.array(decimals, complex).T
    return FloatSum(rates, weights)
