"""Claim laws from SciPy's frozen distributions, read through their interface alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.parameters import exact
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.bounded import Uniform
from ruinsym.claims.laws.burr import Burr
from ruinsym.claims.laws.discrete import MOST_ATOMS, CutDiscrete, Discrete
from ruinsym.claims.laws.exponentials import Exponential
from ruinsym.claims.laws.gamma import Gamma, InverseGaussian
from ruinsym.claims.laws.geometric import Geometric
from ruinsym.claims.laws.lognormal_weibull import LogNormal, Weibull
from ruinsym.claims.laws.pareto import Lomax, Pareto
from ruinsym.claims.laws.tabulated import Tabulated
from ruinsym.errors import RuinsymError, warn
from ruinsym.numeric.tail_table import far_rate, tabulate

_NEGLECTED = 1e-30  # the mass of a discrete law's far end that is left out
_INFINITE = (-math.inf, math.inf)


def _generalised_pareto(a: sp.Expr, c: sp.Expr) -> Claims | None:
    return Lomax(1 / c, a / c) if c > 0 else Exponential(1 / a) if c == 0 else None


# For each family at location 0, the law from its scale `a` and from SciPy's shapes in SciPy's order.
_FAMILIES: dict[str, Callable[..., Claims | None]] = {
    "burr12": lambda a, c, d: Burr(c, d, a),
    "chi2": lambda a, df: Gamma(df / 2, scale=2 * a),
    "erlang": lambda a, k: Gamma(k, scale=a),
    "expon": lambda a: Exponential(1 / a),
    "fisk": lambda a, c: Burr(c, 1, a),
    "gamma": lambda a, k: Gamma(k, scale=a),
    "genpareto": _generalised_pareto,
    "gibrat": lambda a: LogNormal(sp.log(a), 1),
    "invgauss": lambda a, mu: InverseGaussian(a * mu, a),
    "lognorm": lambda a, sigma: LogNormal(sp.log(a), sigma),
    "lomax": lambda a, c: Lomax(c, a),
    "pareto": lambda a, b: Pareto(b, a),
    "rayleigh": lambda a: Weibull(2, a * sp.sqrt(2)),
    "wald": lambda a: InverseGaussian(a, a),
    "weibull_min": lambda a, c: Weibull(c, a),
}

# The exact probability of the value j, for the discrete families with finitely many values.
_FINITE: dict[str, Callable[..., sp.Expr]] = {
    "bernoulli": lambda j, p: p if j else 1 - p,
    "binom": lambda j, n, p: math.comb(n, j) * p**j * (1 - p) ** (n - j),
    "randint": lambda j, low, high: 1 / (high - low),
}


def from_frozen(law: Any, name: str) -> Claims:
    """Our own law where the family is known, and otherwise one made from its floats, with a warning.

    Examples
    --------
    >>> from scipy import stats
    >>> from_frozen(stats.gamma(2.5, scale=1000), "claims")
    Gamma(shape=5/2, scale=1000)
    """
    if not hasattr(law, "dist") and hasattr(law, "freeze"):
        if law.shapes:
            raise RuinsymError(
                f"{name} is the family {law.name}; give its parameters, as in {law.name}({law.shapes})"
            )
        law = law.freeze()
    family, given = _described(law)
    label = f"{family}({', '.join(f'{key}={value}' for key, value in given.items())})" if given else family
    low, high = law.support()
    if np.ndim(low) or np.ndim(law.cdf(1)):
        raise RuinsymError(f"{name} is {label}, which is several laws; give one number for each parameter")
    if math.isnan(low):
        raise RuinsymError(f"{name} is {label}, whose parameters SciPy does not allow; correct them")
    if low < 0 and not (low > -math.inf and law.cdf(0) < 1e-16):  # a fitted location may miss 0 harmlessly
        raise RuinsymError(
            f"{name} is {label}, which takes negative values; fit it with floc=0, or truncate it"
        )
    low = max(low, 0)
    # A shape may be infinite, as an end of truncnorm is, but not in a family that is known here.
    numbers = {key: exact(v, key) for key, v in given.items() if np.ndim(v) == 0 and v not in _INFINITE}
    place, scale = numbers.pop("loc", sp.S.Zero), numbers.pop("scale", sp.S.One)
    if hasattr(getattr(law, "dist", None), "xk"):
        return Discrete([exact(value) + place for value in law.dist.xk], law.dist.pk)
    if family in _FINITE and high - low < 1000:
        values = range(round(low - float(place)), round(high - float(place)) + 1)
        return Discrete([j + place for j in values], [_FINITE[family](j, *numbers.values()) for j in values])
    if family in ("geom", "nbinom") and numbers["p"] < 1 and (count := numbers.get("n", sp.S.One)).is_Integer:
        return Geometric(numbers["p"], place + int(family == "geom"), 1, int(count))
    if family == "uniform":
        return Uniform(place, place + scale)
    if family == "pareto" and place == -scale:
        family, place = "lomax", 0
    if family in _FAMILIES and place == 0 and (own := _FAMILIES[family](scale, *numbers.values())):
        return own
    # SciPy's newer laws all have a pdf and a pmf. The pmf of a continuous one may not return.
    is_discrete = not hasattr(law, "pdf") or any("Discrete" in kind.__name__ for kind in type(law).__mro__)
    found = (_atoms if is_discrete else _tabulated)(law, label, float(low), float(high))
    warn(
        f"{label} has no exact law here, so it is read from SciPy's floats; trust at most 10 digits of any result"
    )
    return found


def _described(law: Any) -> tuple[str, dict[str, Any]]:
    """The family's name and the parameters by name, shapes first. A user's own family is never taken for SciPy's."""
    if not hasattr(law, "dist"):
        return str(law), {}
    names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, law.args, strict=False)) | law.kwds
    family = law.dist.name if type(law.dist).__module__.startswith("scipy.") else type(law.dist).__name__
    return family, {key: given[key] for key in names if key in given}


def _logarithm(law: Any, name: str) -> Callable[[Any], Any]:
    """That of the pdf or the pmf. The law's own reaches much further into the tail."""
    return getattr(law, f"log{name}", lambda y: np.log(getattr(law, name)(y)))


def _tabulated(law: Any, label: str, low: float, high: float) -> Claims:
    median, above = float(law.median()), law.sf if hasattr(law, "sf") else law.ccdf
    table = tabulate(label, law.pdf, law.cdf, above, low, median, high)
    start = max(median - low, low * 2.0**-20, table.edges[1] - low)
    rate = math.inf if table.is_bounded else far_rate(lambda y: _logarithm(law, "pdf")(low + y), start)
    return Tabulated(replace(table, rate=rate))


def _atoms(law: Any, label: str, low: float, high: float) -> Claims:
    values = low + np.arange(min(high - low + 1, MOST_ATOMS))
    masses = law.pmf(values)
    if values[-1] < high and (masses[-1] > _NEGLECTED / MOST_ATOMS or masses.sum() < 0.5):
        raise RuinsymError(f"{label} has more than {MOST_ATOMS:,} values that count; give a continuous law")
    kept = np.minimum(np.cumsum(masses), np.cumsum(masses[::-1])[::-1]) > _NEGLECTED
    is_light = high < math.inf or far_rate(
        lambda y: _logarithm(law, "pmf")(low % 1 + y), values[kept][0] + 1, is_discrete=True
    )
    return (Discrete if is_light else CutDiscrete)(values[kept], masses[kept] / math.fsum(masses[kept]))
