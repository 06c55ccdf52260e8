"""Claim laws from the random variables of ``sympy.stats``."""

from collections.abc import Callable

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.bounded import Uniform
from ruinsym.claims.laws.discrete import Discrete
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.claims.laws.gamma import Gamma, InverseGaussian
from ruinsym.claims.laws.geometric import Geometric
from ruinsym.claims.laws.lognormal_weibull import LogNormal, Weibull
from ruinsym.claims.laws.pareto import Lomax, Pareto
from ruinsym.errors import RuinsymError, shown

# For each family, the law of `a` times the variable, from SymPy's parameters in SymPy's order.
_FAMILIES: dict[str, Callable[..., Claims]] = {
    "ChiSquared": lambda a, k: Gamma(k / 2, scale=2 * a),
    "Exponential": lambda a, rate: Exponential(rate / a),
    "Gamma": lambda a, k, theta: Gamma(k, scale=a * theta),
    "GaussianInverse": lambda a, mean, shape: InverseGaussian(a * mean, a * shape),
    "Geometric": lambda a, p: Geometric(p, a, a),
    "LogNormal": lambda a, mean, std: LogNormal(mean + sp.log(a), std),
    "Lomax": lambda a, alpha, lamda: Lomax(alpha, a * lamda),
    "Pareto": lambda a, xm, alpha: Pareto(alpha, a * xm),
    "Rayleigh": lambda a, sigma: Weibull(2, a * sigma * sp.sqrt(2)),
    "Uniform": lambda a, left, right: Uniform(a * left, a * right),
    "Weibull": lambda a, alpha, beta: Weibull(beta, a * alpha),
}


def from_random_variable(value: sp.Expr, name: str) -> Claims:
    """The law of a random variable, or of a positive multiple of one.

    Examples
    --------
    >>> from sympy import stats
    >>> from_random_variable(stats.Pareto("Z", 1, 3), "claims")
    Pareto(shape=3, minimum=1)
    """
    from sympy import stats
    from sympy.stats.rv import RandomSymbol

    factor, variable = value.as_independent(*value.atoms(RandomSymbol), as_Add=False)
    distribution = getattr(getattr(variable, "pspace", None), "distribution", None)
    family = type(distribution).__name__.removesuffix("Distribution")
    if getattr(getattr(variable, "pspace", None), "is_Finite", False) and variable.is_symbol:
        atoms = stats.density(value).dict
        return Discrete(list(atoms), list(atoms.values()))
    if distribution is None or family not in _FAMILIES or sign(factor) != 1:
        raise RuinsymError(
            f"{name} is the random variable {shown(value)}; give a finite one, one of the families "
            f"{', '.join(_FAMILIES)}, or a positive multiple of one"
        )
    return _FAMILIES[family](factor, *distribution.args)
