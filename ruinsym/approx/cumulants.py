"""Variants of De Vylder's method: a simpler process with the same first cumulants (Koucha, 2016).

The cumulants per unit time are the drift p, lambda m_2 + sigma^2, and (-1)^k lambda m_k from the third on.
"""

import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import whole
from ruinsym.algebra.polynomials.pade import interpolant
from ruinsym.algebra.polynomials.series import Series
from ruinsym.algebra.steps import noted
from ruinsym.algebra.text.typesetting import with_decimals
from ruinsym.approx import method_steps
from ruinsym.approx.listing import listed
from ruinsym.approx.prerequisites import checked
from ruinsym.approx.result import Approximation
from ruinsym.approx.transforms import from_model, from_stop_loss, stop_loss_at_zero
from ruinsym.claims.laws.gamma import Gamma
from ruinsym.errors import RuinsymError, shown, warn
from ruinsym.models.cramer_lundberg import CramerLundberg, as_poisson
from ruinsym.models.spectrally_negative import SpectrallyNegative

_WORDS = {3: "three", 4: "four", 5: "five"}


@listed("one-term De Vylder", "one exponential, also under perturbation; three moments")
def one_term_de_vylder(model: SpectrallyNegative) -> Approximation:
    """The (0, 1) Padé approximant of the transform of Psi, also under perturbation.

    It is the ruin probability of the unperturbed process with exponential claims and the same three
    cumulants, so it starts below 1. For sigma = 0 it is `de_vylder` (Koucha, 2016, section 3.3.3).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess

    Returns
    -------
    Approximation

    See Also
    --------
    de_vylder

    Examples
    --------
    >>> from ruinsym import Exponential
    >>> one_term_de_vylder(CramerLundberg(Exponential(1), loading="1/100", sigma=1)).evalf(0, 6)
    0.995575
    """
    method = "one-term De Vylder"
    if not checked(model, method, 3).jumps:
        return from_model(as_poisson(model, method), model, method)
    series = model.exponent_series(4)[2:] / model.jumps.factored()[0]
    h = interpolant(series, 0, 1)
    h = noted(h, method_steps.matched, model, series, Series([]), h, sp.S.Zero)
    return from_stop_loss(h, model, method, variance=sp.S.Zero)


@listed("four-moment De Vylder", "exponential claims and a new sigma; four cumulants")
def four_moment_de_vylder(model: SpectrallyNegative, cause: str = "any") -> Approximation:
    """The perturbed process with exponential claims and the same first four cumulants.

    It is the (1, 1) Padé approximant of (kappa(s) - ps)/s^2. Its claims have the mean m_4/(4 m_3), and its
    variance sigma^2 + lambda (m_2 - 4 m_3^2/(3 m_4)) must not be negative (Koucha, 2016, section 3.2.1).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    cause : {"any", "jump", "creep"}
        All ruin, or its part by a jump or by creeping.

    Returns
    -------
    Approximation

    See Also
    --------
    de_vylder, gamma_de_vylder

    Examples
    --------
    >>> from ruinsym import Moments
    >>> four_moment_de_vylder(CramerLundberg(Moments([1, 3, 12, 96]), premium=2)).model
    CramerLundberg(claims=Exponential(rate=1/2), intensity=1/4, premium=3/2, variance=1)
    """
    method = "four-moment De Vylder"
    series = stop_loss_at_zero(checked(model, method, 4, cause), 3)
    approximant = interpolant(series, 1, 1)
    constant, h = approximant.split()
    h = noted(h, method_steps.without_constant, model, series, approximant, h)
    variance = normal(model.variance + 2 * model.jumps.factored()[0] * sum(constant))
    if sign(variance) == -1:
        value = variance if variance.is_Rational else with_decimals(variance, 6)
        raise RuinsymError(
            f"the approximation ({method}) needs sigma^2 + lambda*(m_2 - 4*m_3^2/(3*m_4)) >= 0, but that is "
            f"{shown(value)}; use approx.de_vylder or approx.gamma_de_vylder"
        )
    return from_stop_loss(h, model, method, cause=cause, variance=variance)


@listed("gamma De Vylder", "gamma claims with the same 3, 4 or 5 cumulants", moments=4)
def gamma_de_vylder(model: SpectrallyNegative, moments: int = 4, cause: str = "any") -> Approximation:
    """The ruin probability of the process with gamma claims and the same first `moments` cumulants.

    For gamma claims m_(k+1)/m_k = (shape + k)/rate, so two such ratios fix the law, and a cumulant then
    fixes the intensity. The result's ``.model`` holds these parameters, in symbols too. Its values come from
    numerical inversion unless the shape is an integer.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    moments : {3, 4, 5}
        Four keeps sigma, and needs m_3^2 < m_2 m_4 < 3 m_3^2/2. Five also changes sigma, and needs
        m_4^2 < m_3 m_5 < 4 m_4^2/3 and a variance that is not negative. Three keeps sigma and lambda, and
        needs only m_3^2 > m_2^3. Where a condition fails, a warning says which, and one moment is dropped.
    cause : {"any", "jump", "creep"}

    Returns
    -------
    Approximation

    See Also
    --------
    de_vylder, four_moment_de_vylder

    References
    ----------
    Koucha (2016), section 3.2.2.

    Examples
    --------
    >>> from ruinsym import Uniform
    >>> gamma_de_vylder(CramerLundberg(Uniform(0, 1), premium=1)).model
    CramerLundberg(claims=Gamma(shape=13, rate=20), intensity=200/273, premium=41/42)
    """
    count = whole(moments, "moments")
    if count not in _WORDS:
        raise RuinsymError(f"moments is {count}; choose from 3, 4, 5")
    method = f"{_WORDS[count]}-moment gamma De Vylder"
    found = _gamma_process(checked(model, method, count, cause), count)
    if not isinstance(found, str):
        return from_model(found, model, method, cause, count)
    if count == 3 or (count == 4 and model.jumps.claims is None):
        raise RuinsymError(f"the approximation ({method}) needs {found}; use approx.de_vylder")
    warn(f"the approximation ({method}) needs {found}; matching {count - 1} moments instead")
    return gamma_de_vylder(model, count - 1, cause)


def _gamma_process(model: SpectrallyNegative, count: int) -> CramerLundberg | str:
    """The process with gamma claims that matches `count` cumulants, or the condition that fails."""
    if not model.jumps:
        return as_poisson(model, "the approximation")
    if count == 3:
        model = as_poisson(model, "the approximation (three-moment gamma De Vylder)")
    (factor, measure), k = model.jumps.factored(), max(count - 2, 2)
    m = measure.moment
    if count == 3:
        gap = m(3) ** 2 - m(2) ** 3
        if sign(gap) in (0, -1):
            return "m_3^2 > m_2^3, which fails"
        # The positive root of (shape + 2)^2/(shape (shape + 1)) = m_3^2/m_2^3.
        top = m(3) * (3 * m(3) + sp.sqrt(m(3) ** 2 + 8 * m(2) ** 3))
        shape, rate = _tidy(top / (2 * gap) - 2), _tidy(top / (2 * gap) * m(2) / m(3))
    else:
        step = normal(m(k + 2) / m(k + 1) - m(k + 1) / m(k))
        if sign(step) in (0, -1):
            return f"m_{k}*m_{k + 2} > m_{k + 1}^2, which fails"
        rate = normal(1 / step)
        shape = normal(rate * m(k + 1) / m(k) - k)
        if sign(shape) in (0, -1):
            return f"{k}*m_{k}*m_{k + 2} < {k + 1}*m_{k + 1}^2, which fails"
    claims = Gamma(shape, rate=rate)
    intensity = factor if count == 3 else normal(factor * m(k) / claims.moment(k))
    variance = model.variance
    if count == 5:
        variance = normal(variance + factor * m(2) - intensity * claims.moment(2))
        if sign(variance) == -1:
            return f"a variance that is not negative, but gets {shown(variance)}"
    premium = model.drift + _tidy(intensity * claims.mean)
    return CramerLundberg(claims, intensity, premium=premium, variance=variance)


def _tidy(value: sp.Expr) -> sp.Expr:
    """In lowest terms, unless that would take a symbolic radical for a variable of its own."""
    is_radical = any(not p.exp.is_Integer and p.base.free_symbols for p in value.atoms(sp.Pow))
    return value if is_radical else normal(value)
