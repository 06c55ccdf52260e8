"""The Padé approximations of low order that have names, and the diffusion approximation."""

from ruinsym.algebra.exact.parameters import Parameter, one_of
from ruinsym.algebra.polynomials.rational import RationalFunction
from ruinsym.algebra.steps import noted
from ruinsym.approx import method_steps
from ruinsym.approx.horizon import by_de_vylder, by_diffusion
from ruinsym.approx.listing import listed
from ruinsym.approx.moment_pade import matching
from ruinsym.approx.prerequisites import LEVELS, checked
from ruinsym.approx.result import Approximation, as_horizon
from ruinsym.approx.transforms import from_stop_loss
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.spectrally_negative import SpectrallyNegative


@listed("Renyi", "exponential equilibrium law; two moments")
def renyi(model: SpectrallyNegative, cause: str = "any") -> Approximation:
    """Renyi's approximation rho exp(-2 (1 - rho) m_1 x/m_2): an exponential equilibrium law.

    It is `pade` of order 1 at the equilibrium level, needs two moments, and is always admissible. Under
    perturbation it has two terms (Avram, Horváth and Pistorius, 2012, Example 2 and Remark 12).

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
    de_vylder, ramsay

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> renyi(CramerLundberg(Moments.symbolic(2), loading="theta")).expr
    exp(-2*m_1*theta*x/(m_2*(theta + 1)))/(theta + 1)
    """
    return matching(model, 1, LEVELS["equilibrium"], cause, "Renyi")


@listed("De Vylder", "exponential claims with the same three cumulants")
def de_vylder(model: SpectrallyNegative, cause: str = "any", *, horizon: Parameter = None) -> Approximation:
    """De Vylder's approximation: the process with exponential claims and the same first three cumulants.

    It is `pade` of order 1 at the aggregate level, needs three moments, and is always admissible. Under
    perturbation it keeps sigma and has two terms (Avram and Pistorius, 2014, Theorem 2 and Remark 9).

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    cause : {"any", "jump", "creep"}
    horizon : parameter, optional
        Count ruin up to this time only, in that same process. There need then be no net profit.

    Returns
    -------
    Approximation
        With the process as its ``.model``.

    See Also
    --------
    gamma_de_vylder, four_moment_de_vylder, segerdahl

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang
    >>> result = de_vylder(CramerLundberg(Erlang(2, 1), premium=3))
    >>> result, result.model
    (Psi(x) ~ 9*exp(-3*x/13)/13  [De Vylder, order 1],
     CramerLundberg(claims=Exponential(rate=3/4), intensity=27/16, premium=13/4))
    """
    if (end := as_horizon(horizon)) is None:
        return matching(model, 1, LEVELS["aggregate"], cause, "De Vylder")
    if cause != "any":
        raise RuinsymError(
            f"cause is {shown(cause)}, but a horizon counts ruin by any cause; give one of them"
        )
    return by_de_vylder(model, end)


@listed("Ramsay", "two exponentials for the equilibrium law; four moments")
def ramsay(model: SpectrallyNegative, cause: str = "any") -> Approximation:
    """Ramsay's approximation: two exponentials that match three moments of the equilibrium law.

    It is `pade` of order 2 at the equilibrium level and needs four claim moments (Avram, Horváth and
    Pistorius, 2012, Theorem 3).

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
    pade, two_point_ramsay

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Gamma
    >>> ramsay(CramerLundberg(Gamma("1/100", scale=100), loading="1/10")).evalf(300, 6)
    0.521107
    """
    return matching(model, 2, LEVELS["equilibrium"], cause, "Ramsay")


@listed("two-point Padé–Ramsay", "two exponentials with the exact value and slope at 0; three moments")
def two_point_ramsay(model: SpectrallyNegative, cause: str = "any") -> Approximation:
    """The two-point Padé–Ramsay approximation, which matches Psi(0), Psi'(0) and two moments of the loss.

    It is `pade` of order 2 at the claims level and needs three claim moments (Avram, Horváth and Pistorius,
    2012, Theorem 5).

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
    ramsay, two_point_pade

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Gamma
    >>> two_point_ramsay(CramerLundberg(Gamma("1/100", scale=100), loading="1/10")).evalf(300, 6)
    0.522526
    """
    return matching(model, 2, LEVELS["claims"], cause, "two-point Padé–Ramsay")


@listed("Avram–Pistorius", "two terms for a perturbed model, always admissible")
def avram_pistorius(model: SpectrallyNegative, level: str = "aggregate", cause: str = "any") -> Approximation:
    """The three always admissible approximations with two terms for a perturbed model.

    Each keeps sigma and the drift and makes the claims exponential: of mean m_1 at the claims level,
    m_2/(2 m_1) at the equilibrium level and m_3/(3 m_2) at the aggregate level. They are `pade` of order 1.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    level : {"claims", "equilibrium", "aggregate"}
    cause : {"any", "jump", "creep"}
        All ruin, or its part by a jump or by creeping.

    Returns
    -------
    Approximation

    See Also
    --------
    pade, de_vylder

    References
    ----------
    Avram and Pistorius (2014), Theorem 2; Avram, Horváth and Pistorius (2012), Theorem 1 and Remark 12.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> model = CramerLundberg(Moments([1, 2, 6]), "1/2", premium="3/2", variance=2)
    >>> avram_pistorius(model, cause="creep").expr
    2*exp(-2*x)/3 + exp(-x/2)/3
    """
    method = f"Avram–Pistorius, {one_of(level, 'level', LEVELS)} level"
    if checked(model, method).variance == 0:
        raise RuinsymError(
            f"the approximation ({method}) needs a Brownian perturbation, but sigma is 0; give sigma, or use "
            "approx.pade of order 1"
        )
    return matching(model, 1, LEVELS[level], cause, method)


@listed("diffusion", "Brownian motion with the same mean and variance")
def diffusion(model: SpectrallyNegative, horizon: Parameter = None) -> Approximation:
    """The diffusion approximation exp(-2px/(lambda m_2 + sigma^2)), with p the drift.

    It is the ruin probability of the Brownian motion with the mean and variance of the process.

    Parameters
    ----------
    model : CramerLundberg or LevyProcess
    horizon : parameter, optional
        Count ruin up to this time only, which gives an inverse Gaussian law. There need then be no net profit.

    Returns
    -------
    Approximation

    See Also
    --------
    corrected_diffusion, heavy_traffic

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Moments
    >>> diffusion(CramerLundberg(Moments.symbolic(2), loading="theta")).expr
    exp(-2*m_1*theta*x/m_2)
    """
    return brownian(model, "diffusion") if (end := as_horizon(horizon)) is None else by_diffusion(model, end)


def brownian(model: SpectrallyNegative, method: str) -> Approximation:
    """Eventual ruin of the Brownian motion with the same two cumulants."""
    variance = 2 * checked(model, method, 2).exponent_series(3)[2]
    h = noted(RationalFunction.variable() * 0, method_steps.truncated, model, 3)
    return from_stop_loss(h, model, method, variance=variance)
