"""Approximations of the probability of ruin by a finite horizon T.

References
----------
Burnecki, Miśta and Weron (2005), Ruin probabilities in finite and infinite time, section 15.6.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp

from ruinsym.algebra.checks.verdicts import Verdict
from ruinsym.algebra.exact.domains import normal
from ruinsym.algebra.exact.parameters import Parameter
from ruinsym.algebra.exact.symbols import s, x
from ruinsym.algebra.numbers.constants import Constant, Refining, folded, is_explicit
from ruinsym.algebra.numbers.roots import Root, dominant_pole
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.precision.brackets import crossing
from ruinsym.algebra.precision.enclosures import Interval, Number, approximate, intervals
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.steps import Names, Step, named, noted
from ruinsym.approx import method_steps
from ruinsym.approx.exact_decay import cramer_lundberg
from ruinsym.approx.implied import Implied
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import adjustment, checked, require_moments, short, taylor_enclosures
from ruinsym.approx.result import (
    NO_PROOF,
    OF_A_MODEL,
    OF_CLAIMS,
    POSITIVE,
    Admissibility,
    Approximation,
    FormulaApproximation,
    NumericApproximation,
    as_horizon,
    one_exponential,
)
from ruinsym.approx.transforms import stop_loss_at_zero
from ruinsym.errors import RuinsymError
from ruinsym.models.cramer_lundberg import BrownianMotion, CramerLundberg
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.quantities.horizon.probability import finite_time_ruin_probability
from ruinsym.quantities.roots.lundberg import require_net_profit, require_proper

_FALLING = Verdict(True, None, "it is a product of positive factors that fall")


class _InNormals(FormulaApproximation):
    """A formula in erfc for ruin by a horizon. At 0 it may have only a limit, so other formulas hold it by name."""

    def _pieces(self) -> tuple[Sequence[sp.Expr], Sequence[sp.Expr]]:
        return [Applied(self, x)], []


def _lundberg_root(model: Any, method: str) -> sp.Expr:
    require_net_profit(as_levy(model, f"the approximation ({method})"), "there is no adjustment coefficient")
    return short(adjustment(checked(model, method), method))


def _until(result: Approximation) -> Approximation:
    result.name, result.latex_name = "Psi_T", r"\Psi_T"
    return result


def _with_moments(model: Any, method: str, moments: int) -> SpectrallyNegative:
    """By a horizon ruin is never certain, so there need be no net profit."""
    require_proper(model := as_levy(model, f"the approximation ({method})"))
    if model.cost is sp.oo and model.jumps.claims is not None:
        raise RuinsymError(f"the approximation ({method}) needs claims of a finite mean; use simulate")
    require_moments(model, moments, method)
    return model


def by_diffusion(model: SpectrallyNegative, horizon: sp.Expr) -> Approximation:
    """Ruin by the horizon of the Brownian motion with the same two cumulants."""
    _, drift, half = _with_moments(model, "diffusion", 2).exponent_series(3).coefficients
    simpler = BrownianMotion(drift, variance=2 * half)
    formula = finite_time_ruin_probability(simpler, horizon).expr
    result = _InNormals(formula, "diffusion", OF_A_MODEL, OF_A_MODEL)
    result.model = simpler
    return noted(_until(result), _of_simpler, model, simpler, 2)


def by_de_vylder(model: SpectrallyNegative, horizon: sp.Expr) -> Approximation:
    """Ruin by the horizon of the process with exponential claims, the same sigma and the same three cumulants."""
    model, variable = _with_moments(model, "De Vylder", 3), RationalFunction.variable()
    h = interpolant(stop_loss_at_zero(model, 2), 0, 1) * model.jumps.factored()[0]
    simpler = Implied.of(((h + model.variance / 2) * variable + model.drift) * variable).model()
    if simpler is None:
        raise RuinsymError(
            "the approximation (De Vylder) needs a positive premium for its exponential claims, but the drift is "
            "too negative for that; use approx.diffusion"
        )
    verdicts = Admissibility(OF_CLAIMS, OF_A_MODEL, OF_A_MODEL)
    build = partial(finite_time_ruin_probability, simpler, horizon)
    result = NumericApproximation(build, "De Vylder", "any", verdicts, simpler)
    return noted(_until(result), _of_simpler, model, simpler, 3)


def _of_simpler(names: Names, model: SpectrallyNegative, simpler: CramerLundberg, count: int) -> list[Step]:
    return list(method_steps.implied(names, model, simpler, "any", count))[:-1]


def _tidy(value: sp.Expr) -> sp.Expr:
    """In lowest terms, unless it holds roots that would be multiplied out."""
    holds_roots = value.has(Root, Constant) or any(
        p.base.is_Add and not p.exp.is_Integer for p in value.atoms(sp.Pow)
    )
    return value if holds_roots and value.free_symbols else short(value if holds_roots else normal(value))


def _derivatives(model: SpectrallyNegative, point: sp.Expr, count: int) -> list[sp.Expr]:
    """The first derivatives of kappa at a point: formulas where these are short, and otherwise constants."""
    if model.is_rational and is_explicit(point):
        taylor = [model.laplace_exponent.diff(s, k).xreplace({s: point}) for k in range(1, count + 1)]
        return list(map(_tidy, taylor))
    source = Refining(taylor_enclosures, model, point, count)
    return [math.factorial(k + 1) * Constant(source, k) for k in range(count)]


@listed("Segerdahl", "a normal time of ruin, for a horizon; needs a light tail")
def segerdahl(model: SpectrallyNegative, horizon: Parameter = None) -> Approximation:
    """Segerdahl's approximation C exp(-Rx) N((T - mx)/(w sqrt(x))) of ruin by the time T.

    Given ruin, its time is nearly normal for large x, with mean mx and variance w^2 x, where m = -1/kappa'(-R) and
    w^2 = m^3 kappa''(-R). N is the normal distribution function, and C exp(-Rx) is `cramer_lundberg`.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
        It needs net profit and a light tail.
    horizon : parameter, optional
        Without one, only C exp(-Rx) is left.

    Returns
    -------
    Approximation

    See Also
    --------
    corrected_diffusion, diffusion, de_vylder, finite_time_ruin_probability

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> segerdahl(CramerLundberg(Exponential(1), premium=2), "T")
    Psi_T(x) ~ exp(-x/2)*erfc((-T + x/2)/(2*sqrt(x)))/4  [Segerdahl]
    """
    method, end = "Segerdahl", as_horizon(horizon)
    rate = _lundberg_root(model, method)
    if end is None:
        return cramer_lundberg(model)
    slope, curvature = _derivatives(model, -rate, 2)
    constant, mean, variance = map(_tidy, (-model.drift / slope, -1 / slope, -curvature / slope**3))
    formula = folded(constant * sp.exp(-rate * x) * _normal(end, mean * x, variance * x))
    result = _InNormals(formula, method, POSITIVE, _FALLING)
    result.start = constant
    return noted(_until(result), _at_lundberg_root, model, rate, end)


def _normal(point: sp.Expr, mean: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """The probability that a normal variable lies below a point."""
    return sp.erfc((mean - point) / sp.sqrt(2 * variance)) / 2


def _at_lundberg_root(names: Names, model: SpectrallyNegative, rate: sp.Expr, end: sp.Expr) -> Iterator[Step]:
    slope, curvature = (method_steps.slope(k)(-rate) for k in (1, 2))
    mean, variance = named("m")(x), named("v")(x)
    yield from (*method_steps.adjusted(model, rate), *method_steps.slopes(model, 2))
    yield Step("Mean time of ruin, given ruin, for a large surplus", mean, -x / slope)
    yield Step("Its variance", variance, -x * curvature / slope**3)
    formula = -model.drift / slope * sp.exp(-rate * x) * _normal(end, mean, variance)
    yield names.function("The dominant term, with a normal time of ruin", formula)


@listed("corrected diffusion", "diffusion with the deficit and the skewness; needs a light tail")
def corrected_diffusion(model: SpectrallyNegative, horizon: Parameter = None) -> Approximation:
    """Siegmund's corrected diffusion approximation, which allows for the deficit at ruin and for the skewness.

    Where kappa is least, let v = kappa'' and d = -kappa'''/(3 kappa''). Then it is the probability that a Brownian
    motion with variance 1 and drift R/2 falls by x + d within the time vT + dx. Without a horizon that is
    exp(-R(x + d)). As the loading falls, its error is of the second order, where that of `diffusion` is of the first.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
        It needs net profit and a light tail.
    horizon : parameter, optional

    Returns
    -------
    Approximation

    See Also
    --------
    segerdahl, diffusion, finite_time_ruin_probability

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> corrected_diffusion(CramerLundberg(Exponential(1), premium="11/10"), 100).evalf(10, 4)
    0.2605
    """
    method, end = "corrected diffusion", as_horizon(horizon)
    rate = _lundberg_root(model, method)
    if model.is_rational:
        least = short(dominant_pole(1 / model.rational_exponent().diff()))  # Re kappa' > 0 to its right
    else:
        least = -Constant(Refining(_minimum, model, rate))
    _, curvature, skew = _derivatives(model, least, 3)
    shift = _tidy(-skew / (3 * curvature))
    formula = folded(_passage(rate, x + shift, end and curvature * end + shift * x))
    if end is None:
        result = one_exponential(formula, short(formula.xreplace({x: 0})), rate, model, method)
    else:
        result = _until(_InNormals(formula, method, POSITIVE, NO_PROOF))
    return noted(result, _at_minimum, model, rate, least, end)


def _minimum(model: SpectrallyNegative, rate: sp.Expr, bits: int) -> list[Interval]:
    """The r in (0, R) with kappa'(-r) = 0."""

    def fall(r: Number, accuracy: int) -> Number:
        return -model.taylor_at(-r, 1, accuracy)[0]

    return [intervals(bits + 32).mpf(crossing(fall, float(rate) / 2, approximate(rate, bits + 32), bits))]


def _passage(rate: sp.Expr, level: sp.Expr, time: sp.Expr | None) -> sp.Expr:
    """The probability that Brownian motion with variance 1 and drift rate/2 falls by `level`, ever or by a time."""
    ever = sp.exp(-rate * level)
    if time is None:
        return ever
    means = [level + side * rate * time / 2 for side in (1, -1)]
    direct, mirrored = (
        _normal(sp.S.Zero, sp.collect(sp.expand(mean), x) if mean.has(Constant) else mean, time)
        for mean in means
    )
    return direct + ever * mirrored


def _at_minimum(
    names: Names, model: SpectrallyNegative, rate: sp.Expr, least: sp.Expr, end: sp.Expr | None
) -> Iterator[Step]:
    slope, curvature, skew = (method_steps.slope(k)(least) for k in (1, 2, 3))
    level, time = named("b")(x), named("t")(x)
    yield from (*method_steps.adjusted(model, rate), *method_steps.slopes(model, 3))
    yield Step("The minimum of the exponent", slope, sp.S.Zero)
    yield Step("The level, with the mean deficit", level, x - skew / (3 * curvature))
    if end is not None:
        yield Step("The time, scaled by the variance and shifted", time, curvature * end + (level - x) * x)
    yield names.function("Passage of a Brownian motion", _passage(rate, level, end and time))
