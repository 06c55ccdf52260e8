"""What the approximations need of a model, and what to say when it is missing."""

from typing import Any

import sympy as sp

from ruinsym.algebra.exact.parameters import one_of
from ruinsym.algebra.numbers.constants import Constant, as_constant
from ruinsym.algebra.numbers.roots import Root
from ruinsym.algebra.precision.enclosures import Interval, approximate, within_bits
from ruinsym.algebra.precision.estimates import Quick
from ruinsym.errors import PrecisionError, RuinsymError
from ruinsym.models.spectrally_negative import SpectrallyNegative, as_levy
from ruinsym.quantities.roots.lundberg import adjustment_coefficient, require_net_profit
from ruinsym.quantities.roots.real_roots import LundbergRoot
from ruinsym.quantities.ruin.probability import CAUSES

# How many of Psi(0) and Psi'(0) each level matches, without perturbation.
LEVELS = {"claims": 2, "equilibrium": 1, "aggregate": 0}

_BY_NAME = {2: "approx.renyi", 3: "approx.de_vylder", 4: "approx.ramsay"}


def checked(model: Any, method: str, moments: int = 1, cause: str = "any") -> SpectrallyNegative:
    """A Lévy process with net profit and so many finite moments."""
    one_of(cause, "cause", CAUSES)
    model = as_levy(model, f"the approximation ({method})")
    require_net_profit(model, "ruin is certain and there is nothing to approximate")
    require_moments(model, moments, method)
    return model


def require_moments(model: SpectrallyNegative, count: int, method: str) -> None:
    """Refuse jumps with fewer than `count` finite moments, and name a method for those they have."""
    jumps = model.jumps
    for k in range(2, 0 if model.is_rational else count + 1):
        try:
            if jumps.moment(k) is not sp.oo:
                continue
            fault = "is infinite"
        except RuinsymError:
            fault = "is not given"
        name, level = jumps.moment_name, "equilibrium" if k % 2 else "claims"
        instead = _BY_NAME.get(k - 1, f"approx.pade of order {k // 2} at the level '{level}'")
        if jumps.claims is None and (k == 2 or (k > 4 and not k % 2)):
            instead = (
                f"approx.pade of order {k // 2 - 1} at the level 'aggregate'" if k > 2 else "ruin_probability"
            )
        raise RuinsymError(
            f"the approximation ({method}) needs the {'Lévy' if jumps.claims is None else 'claim'} moments up to "
            f"{name(count)}, but {name(k)} of {jumps.described} {fault}; {instead} needs none past "
            f"{name(k - 1)}"
        )


def require_conditions_at_zero(model: SpectrallyNegative, count: int, method: str) -> None:
    """Refuse small jumps where a method matches `count` derivatives of their integrated tail at 0."""
    jumps = model.jumps
    if count > 0 and jumps.claims is None and not jumps.has_bounded_variation:
        raise RuinsymError(
            f"the approximation ({method}) needs jumps of bounded variation, with a finite intensity or at least a "
            f"finite nu_1, but they are {jumps.described}; use approx.ramsay, or approx.pade at the level "
            "'equilibrium' or 'aggregate'"
        )
    try:
        jumps.series_at_infinity(1 if count > 1 else 0)
    except RuinsymError:
        raise RuinsymError(
            f"the approximation ({method}) needs a finite intensity, which {jumps.described} does not give; use "
            "approx.ramsay, or approx.pade at the level 'equilibrium' or 'aggregate'"
        ) from None


def adjustment(model: SpectrallyNegative, method: str) -> sp.Expr:
    """The adjustment coefficient, or an error that names methods which do without it."""
    try:
        return adjustment_coefficient(model)
    except PrecisionError:
        raise
    except RuinsymError as error:
        reason = str(error).partition(";")[0].split(": ", 1)[-1]
        if not model.jumps.is_known:
            reason = "moments alone do not fix it"
        raise RuinsymError(
            f"the approximation ({method}) needs the adjustment coefficient, but {reason}; approx.pade, "
            "approx.renyi and approx.de_vylder need only moments"
        ) from None


def short(number: sp.Expr) -> sp.Expr:
    """A number as it is if radicals express it, and otherwise as one constant."""
    is_implicit = number.is_number and number.has(Root, sp.CRootOf, Constant, LundbergRoot)
    return as_constant(number) if is_implicit else number


def taylor_enclosures(model: SpectrallyNegative, point: sp.Expr, terms: int, bits: int) -> list[Interval]:
    """Intervals about kappa'(point), kappa''(point)/2, ..., `terms` in all."""
    # Spare bits cover how far a coefficient moves with the point.
    spare = bits + 16 if Quick.POINT in model.jumps.quick else 32
    taylor = model.taylor_at(approximate(point, bits + spare), terms, bits + 8)
    return [within_bits(c, bits) for c in taylor]
