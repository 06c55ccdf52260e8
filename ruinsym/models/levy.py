"""Any Lévy process without upward jumps (Avram, Horváth, Provost and Solon, 2019, section 2)."""

import sympy as sp

from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter, exact, expression, positive
from ruinsym.algebra.exact.symbols import s
from ruinsym.algebra.results.recipes import derived
from ruinsym.algebra.text.equations import Statement
from ruinsym.algebra.values import parameters_stated
from ruinsym.errors import RuinsymError
from ruinsym.models.cramer_lundberg import BrownianMotion, CramerLundberg
from ruinsym.models.exponents import triplet
from ruinsym.models.jumps.base import Jumps, as_jumps
from ruinsym.models.jumps.compound import combined
from ruinsym.models.process import priced
from ruinsym.models.spectrally_negative import SpectrallyNegative, perturbation


class LevyProcess(SpectrallyNegative):
    """A surplus with downward jumps of any Lévy measure, of which there may be infinitely many small ones.

    Parameters
    ----------
    jumps : Lévy measure
        `GammaJumps`, `InverseGaussianJumps`, `TemperedStableJumps`, `JumpDensity`, `JumpMoments`, or a sum.
    premium, loading, drift : parameter
        One of the premium rate c, the safety loading theta with c = (1 + theta) nu_1, and the drift
        kappa'(0) = c - nu_1. Jumps of unbounded variation have no finite nu_1, and take a drift only.
    sigma, variance : parameter, optional
        One of sigma and sigma^2 of a Brownian part.

    See Also
    --------
    CramerLundberg : the case of a claim law and a finite intensity.

    Examples
    --------
    >>> from ruinsym import GammaJumps, ruin_probability
    >>> model = LevyProcess(GammaJumps(1, 1), loading="1/10")
    >>> model.laplace_exponent
    11*s/10 - log(s + 1)
    >>> ruin_probability(model).evalf(10, 12)
    0.150992638996
    """

    def __init__(
        self,
        jumps: Jumps,
        *,
        premium: Parameter = None,
        loading: Parameter = None,
        drift: Parameter = None,
        sigma: Parameter = None,
        variance: Parameter = None,
    ) -> None:
        measure = combined(as_jumps(jumps).parts)
        noise, self.variance = perturbation(sigma, variance)
        if (count := sum(value is not None for value in (premium, loading, drift))) != 1:
            raise RuinsymError("give one of premium, loading and drift" + (", not several" if count else ""))
        if drift is not None:
            if measure.cost is sp.oo:
                raise RuinsymError(
                    f"{jumps.described} has an infinite mean, so no drift exists; give premium"
                )
            price = {"drift": exact(drift, "drift")}
            self.premium = price["drift"] + measure.cost
        elif measure.is_compensated:
            raise RuinsymError(
                f"{jumps.described} is of unbounded variation{' unless alpha < 1' if _is_open(measure) else ''}: the "
                "small jumps have no finite sum, so neither a premium nor a loading exists; give drift, the mean "
                "profit per unit time"
            )
        else:
            price, self.premium = priced(premium, loading, measure.cost)
        if not noise and not measure.is_compensated:
            positive(self.premium, "premium")
        self.jumps = measure
        self._freeze(jumps=jumps, **price, **noise)

    @staticmethod
    @derived
    def from_exponent(expr: Parameter) -> SpectrallyNegative:
        """The process with a given Laplace exponent.

        Parameters
        ----------
        expr : expression in ``s``
            kappa(s) = log E[exp(s X(1))]. A rational function, plus multiples of log(a + s), (a + s)^alpha and
            exp(-as), is proved to be an exponent. Any other is checked as far as possible, with a warning that
            says what is assumed.

        Returns
        -------
        model
            A `CramerLundberg` where the jumps have a claim law, as for every rational exponent, and otherwise a
            `LevyProcess`.

        Examples
        --------
        >>> LevyProcess.from_exponent("c*s - lambda*s/(s + mu)")
        CramerLundberg(claims=Exponential(rate=mu), intensity=lambda, premium=c)
        >>> LevyProcess.from_exponent("2*s - 3*log(1 + s/4)")
        LevyProcess(jumps=GammaJumps(intensity=3, rate=4), premium=2)
        """
        premium, variance, jumps = triplet(expression(expr, "the exponent"))
        if not jumps:
            return BrownianMotion(premium, variance=variance)
        if jumps.claims is not None:
            return CramerLundberg(jumps.claims, jumps.arrival_rate, premium=premium, variance=variance)
        return _with(premium, variance, jumps)

    @derived
    def esscher(self, r: Parameter) -> "LevyProcess":
        """The Esscher transform: the process with Laplace exponent kappa(s + r) - kappa(r).

        Examples
        --------
        >>> from ruinsym import GammaJumps
        >>> LevyProcess(GammaJumps(1, 1), premium=2).esscher(1)
        LevyProcess(jumps=GammaJumps(intensity=1, rate=2), premium=2)
        """
        moved = super().esscher(r)
        return _with(moved.premium, moved.variance, moved.jumps)

    @property
    def statements(self) -> list[Statement]:
        if self.jumps.is_known:
            return super().statements
        found = parameters_stated(p=self.drift, variance=self.variance)
        if len(found) < 1 + (self.variance != 0):  # "p = p" says nothing, so show where p stands
            y = sp.Symbol("y")
            jumps = sp.Integral((sp.exp(-s * y) - 1 + s * y) * sp.Function(r"\nu")(y), (y, 0, sp.oo))
            found = [self._exponent_stated(self.variance * s**2 / 2 + self.drift * s + jumps)]
        return [*found, *self.jumps.statements]


def _is_open(jumps: Jumps) -> bool:
    """Whether a symbol leaves the kind of variation open."""
    try:
        return jumps.has_bounded_variation
    except RuinsymError:
        return True


def _with(premium: sp.Expr, variance: sp.Expr, jumps: Jumps) -> LevyProcess:
    if jumps.is_compensated:
        return LevyProcess(jumps, drift=normal(premium - jumps.cost), variance=variance)
    return LevyProcess(jumps, premium=premium, variance=variance)
