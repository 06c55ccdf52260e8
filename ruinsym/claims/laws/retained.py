"""The part of a claim that an insurer keeps, as a law of the same family wherever there is one."""

from typing import Any

import sympy as sp

from ruinsym.algebra.exact.domains import sign
from ruinsym.claims.laws.base import Claims
from ruinsym.claims.laws.bounded import Deterministic, Uniform
from ruinsym.claims.laws.capped import Capped
from ruinsym.claims.laws.matrix_exponential import UncheckedClaims
from ruinsym.claims.laws.mixture import Mixture
from ruinsym.errors import RuinsymError, shown

# The arguments of the laws that are amounts of money, those that are their reciprocals, and those without a unit.
_AMOUNTS = {
    "scale",
    "low",
    "high",
    "value",
    "values",
    "minimum",
    "limit",
    "first",
    "step",
    "claims",
    "components",
}
_RATES = {"rate", "rates", "generator"}
_PURE = {"shape", "c", "k", "weights", "alpha", "continuations", "probability", "probabilities", "successes"}
_PURE |= {"count", "is_poisson"}


def share(claims: Claims, factor: sp.Expr) -> Claims:
    """The law of factor * Z, for a positive factor."""
    arguments = claims.arguments
    if (own := claims._shared(factor)) is not None:
        return own
    if arguments.keys() <= _AMOUNTS | _RATES | _PURE:
        factors = {name: 1 / factor if name in _RATES else factor for name in arguments.keys() - _PURE}
        law = type(claims)(**arguments | {name: _times(arguments[name], by) for name, by in factors.items()})
        # A user's own law may mean something else by these names, as a rate by alpha.
        if type(claims).__module__.startswith("ruinsym.") or sign(law.mean - factor * claims.mean) == 0:
            return law
    if claims.rational is None:
        raise RuinsymError(f"{shown(claims)} cannot be rescaled; use another law")
    return UncheckedClaims(claims.rational.scaled(factor))


def _times(value: Any, factor: sp.Expr) -> Any:
    if isinstance(value, tuple):
        return [_times(item, factor) for item in value]
    return share(value, factor) if isinstance(value, Claims) else value * factor


def capped(claims: Claims, limit: sp.Expr) -> Claims:
    """The law of min(Z, limit), for a positive limit."""
    if (own := claims._capped(limit)) is not None:
        return own
    if isinstance(claims, Mixture) and claims.rational is None:
        return Mixture(claims.weights, [capped(law, limit) for law in claims.components])
    if isinstance(claims, Uniform) and (side := sign(claims.high - limit)) is not None:
        if side != 1 or sign(limit - claims.low) != 1:
            return claims if side != 1 else Deterministic(limit)
        above = (claims.high - limit) / claims.width
        return Mixture([1 - above, above], [Uniform(claims.low, limit), Deterministic(limit)])
    return Capped(claims, limit)
