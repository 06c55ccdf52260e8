"""The gamma law with a given mean and variance."""

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.claims.fit.moment_space import moments_for
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.gamma import Gamma
from ruinsym.errors import RuinsymError, shown
from ruinsym.turns import in_turn


@in_turn
def gamma(claims: Claims) -> Gamma:
    """The gamma law with the first two moments of `claims`: shape m_1^2/v and rate m_1/v, for variance v.

    Parameters
    ----------
    claims : claim law

    Returns
    -------
    Gamma

    See Also
    --------
    johnson_taaffe

    Examples
    --------
    >>> from ruinsym import Moments
    >>> gamma(Moments(["1/2", "1/3"]))
    Gamma(shape=3, rate=6)
    """
    _, mean, second = moments_for(claims, 2, "fit.gamma")
    variance = second - mean**2
    if sign(variance) in (0, -1):
        raise RuinsymError(
            f"the variance of {shown(claims)} is {shown(variance)}, but fit.gamma needs a positive one; use fit.pade"
        )
    return Gamma(normal(mean**2 / variance), rate=normal(mean / variance))
