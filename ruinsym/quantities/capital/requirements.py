"""Capital and price for a target probability of ruin."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ruinsym.algebra.exact.domains import normal, sign
from ruinsym.algebra.exact.parameters import Parameter, exact, nonnegative
from ruinsym.algebra.exact.symbols import x
from ruinsym.algebra.numbers.constants import Constant, Refining
from ruinsym.algebra.numbers.float_first import float_first
from ruinsym.algebra.numbers.tidying import tidy
from ruinsym.algebra.precision.enclosures import (
    Interval,
    enclose,
    ends,
    intervals,
    midpoint,
    to_rational,
)
from ruinsym.algebra.results.applied import Applied
from ruinsym.algebra.results.base import Function
from ruinsym.algebra.results.crossings import accepted_error, digits_of
from ruinsym.algebra.results.float_values import in_floats
from ruinsym.errors import RuinsymError, shown
from ruinsym.models.increment import is_walk
from ruinsym.models.process import Process, as_process
from ruinsym.models.spectrally_negative import has_scale_functions
from ruinsym.numeric.special import constant
from ruinsym.quantities.capital.crossing import crossing, float_excess, nepers
from ruinsym.quantities.horizon.probability import finite_time_ruin_probability
from ruinsym.quantities.roots.lundberg import require_net_profit
from ruinsym.quantities.ruin.probability import aggregate_loss_moments, ruin_probability
from ruinsym.quantities.walks.least import area_beyond, least_capital, least_loading


def as_probability(value: Parameter, name: str = "probability") -> sp.Expr:
    """An exact parameter strictly between 0 and 1."""
    number = exact(value, name)
    if {sign(number), sign(1 - number)} & {0, -1}:
        raise RuinsymError(f"{name} is {shown(number)}; it must lie strictly between 0 and 1, such as 0.005")
    return number


def _ruin(model: Any, horizon: Parameter) -> Function:
    if horizon is not None:
        return finite_time_ruin_probability(model, horizon)
    require_net_profit(model, "ruin is certain whatever the capital")
    return ruin_probability(model)


def _one_exponential(psi: Any) -> tuple[sp.Expr, sp.Expr] | None:
    """C and R, if Psi is C exp(-Rx)."""
    if psi.degree != 1 or isinstance(psi.parts[0].rate, Constant):
        return None
    return psi.at(sp.S.Zero), normal(-psi.terms[0].root)


def _require_numbers(*parts: Any) -> None:
    if names := ", ".join(sorted({str(symbol) for part in parts for symbol in part.free_symbols})):
        raise RuinsymError(f"this has a formula only for exponential claims; give numbers for {names}")


def _by_surplus(psi: Function, t: sp.Expr) -> tuple[Function, sp.Expr]:
    return psi, t


def _capital(model: Process, psi: Function, level: sp.Expr, horizon: Parameter) -> sp.Expr:
    """Where Psi falls to `level`, or 0 if it starts no higher."""
    _require_numbers(model, level)
    if psi.step is not None:
        return least_capital(psi, level)
    # Larger claims in a higher layer may let Psi rise again.
    if model.levels and horizon is None and psi.is_exact:
        return psi.solve(level)[0] if sign(psi.short_at(sp.S.Zero) - level) == 1 else sp.S.Zero
    excess, error = (0, 0) if horizon is None else float_excess(psi, sp.S.Zero, level)
    if excess <= error and sign(psi.short_at(sp.S.Zero) - level) != 1:
        return sp.S.Zero
    scale = psi.extent / 4 if horizon is None else _spread(model, horizon)
    return crossing(partial(_by_surplus, psi), level, (1 + nepers(level)) * scale)


def _spread(model: Process, horizon: Parameter) -> float:
    """Roughly the standard deviation of the surplus at the horizon."""
    flow = float(min(model.cost, abs(model.premium))) * model.unit + float(model.variance)
    return math.sqrt(flow * float(nonnegative(horizon, "horizon"))) + model.unit / 2


def required_capital(model: Process, probability: Parameter, horizon: Parameter = None) -> sp.Expr:
    """The value at ruin: the least initial surplus whose probability of ruin is at most `probability`.

    Parameters
    ----------
    model : a risk process
    probability : parameter
        Strictly between 0 and 1.
    horizon : parameter, optional
        Ruin counts only up to this time.

    Returns
    -------
    SymPy expression
        A formula for exponential claims, and otherwise a number. Where digits are dear, as for a sample, ``float``
        and printing give at once those that one curve in floats fixes, and ``evalf(n)`` computes more.

    See Also
    --------
    tail_value_at_ruin, required_loading, bootstrap

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Erlang, Exponential
    >>> required_capital(CramerLundberg(Exponential(1), loading="1/4"), "1/100")
    5*log(80)
    >>> required_capital(CramerLundberg(Erlang(2, 2), loading="1/4"), "1/100").evalf(8)
    16.130583
    """
    model, level = as_process(model, "required_capital"), as_probability(probability)
    psi = _ruin(model, horizon)
    if form := _one_exponential(psi):
        capital = sp.log(normal(form[0] / level)) / form[1]
        side = sign(form[0] - level)
        return sp.Max(0, capital, evaluate=False) if side is None else capital if side == 1 else sp.S.Zero
    return _capital(model, psi, level, horizon)


def tail_value_at_ruin(model: Process, probability: Parameter) -> sp.Expr:
    """The mean of the maximal aggregate loss L over its worst share `probability` of outcomes.

    With v the value at ruin it is v + (the integral of Psi from v to infinity)/probability.

    Parameters
    ----------
    model : a risk process
    probability : parameter
        Strictly between 0 and 1.

    Returns
    -------
    SymPy expression
        A formula or a number, as from `required_capital`. It is infinite if the claims have no second moment.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> tail_value_at_ruin(CramerLundberg(Exponential(1), loading="1/4"), "1/100")
    5 + 5*log(80)
    """
    model, level = as_process(model, "tail_value_at_ruin"), as_probability(probability)
    if "ruin_at_zero" in model.arguments:  # the maximal loss is the same, whatever counts as ruin
        model = model.varied("ruin_at_zero", False)
    psi = _ruin(model, None)
    if form := _one_exponential(psi):
        return required_capital(model, level) + sp.Min(1, normal(form[0] / level)) / form[1]
    capital = _capital(model, psi, level, None)
    if is_walk(model) and not psi.is_exponential:
        return tidy(capital + area_beyond(model, psi, capital) / level)
    if psi.is_exact:
        return tidy(capital + psi.dickson_hipp(0).short_at(capital) / level)
    mean = psi.integral(0, sp.oo) if model.levels else aggregate_loss_moments(model, 1)[0]
    if mean is sp.oo:
        return sp.oo
    if capital == 0:
        return tidy(mean / level)
    area, known = psi.integral(), None
    if (accepted := accepted_error(psi)) and (share := float(level)):
        low, high = map(float, ends(capital.at_hand(53)))
        for rest, error in _areas_beyond(psi, area, float(constant(mean, 64)), low, share):
            value, error = low + rest / share, error / share + high - low
            if 2 * error < accepted * value:
                known = value - error, value + error
                break
    return float_first(Refining(_tail_value, area, mean, level, capital), known)


def _areas_beyond(
    psi: Function, area: Function, total: float, point: float, share: float
) -> Iterator[tuple[float, float]]:
    """The integral of Psi from a point on, with its error: from E[L] or, where that cancels, by quadrature."""
    at, t = np.array([point]), sp.Dummy("t")
    if share > 1e-7:
        below, error = area.sampled(at, psi.tolerance * share / 4)
        # Eight roundings of the larger term cover the subtraction.
        yield total - float(below[0]), float(error[0]) + 2.0**-50 * total
    # The coarsest lattices will do, and far values must not call for finer ones.
    with np.errstate(all="ignore"):
        beyond, error = in_floats(sp.Integral(Applied(psi, t), (t, x, sp.oo)), {x: at}, 1e30)
    yield float(np.ravel(beyond)[0]), float(np.ravel(error)[0])


def _tail_value(
    area: Function, mean: sp.Expr, level: sp.Expr, capital: Constant, bits: int
) -> list[Interval]:
    """v + (E[L] - area(v))/level is convex and least at the true v, so half the digits of v are enough."""
    span, working = capital.enclosure(bits // 2 + 4), bits + 4 + int(1.5 * nepers(level))
    point = to_rational(midpoint(span))
    parts = span, *(enclose(v, working + 8) for v in (point, mean, level))
    parts += digits_of(area, point, working), digits_of(area.diff(), point, bits // 2 + 8)
    span, place, total, share, below, psi = (intervals(working + 32).mpf(ends(part)) for part in parts)
    return [place + (total - below) / share + (span - place) * (1 - psi / share)]


def by_loading(model: Process, u: sp.Expr, horizon: Parameter, t: sp.Expr) -> tuple[Function, sp.Expr]:
    """At the loading t or, up to a horizon, at the loading t - 1."""
    return _ruin(model.varied("loading", t - int(horizon is not None)), horizon), u


def required_loading(
    model: Process, u: Parameter, probability: Parameter, horizon: Parameter = None
) -> sp.Expr:
    """The least loading at which the probability of ruin from `u` is at most `probability`.

    Parameters
    ----------
    model : a risk process
        Its own premium plays no part.
    u : parameter
        The initial surplus.
    probability : parameter
        Strictly between 0 and 1.
    horizon : parameter, optional
        Ruin counts only up to this time. The loading may then be negative.

    Returns
    -------
    SymPy expression
        A formula or a number, as from `required_capital`.

    Examples
    --------
    >>> from ruinsym import CramerLundberg, Exponential
    >>> required_loading(CramerLundberg(Exponential(1), premium=1), 10, "1/20")
    -1 + 10/LambertW(exp(10)/2)
    """
    model, u, level = as_process(model, "required_loading"), nonnegative(u, "u"), as_probability(probability)
    if has_scale_functions(model) and model.jumps.is_compensated and model.cost == 0:
        raise RuinsymError(
            f"{model.jumps.described} is of unbounded variation: the small jumps have no finite sum, so no loading "
            "exists; use required_capital"
        )
    if model.cost == 0 or model.cost.has(sp.oo):
        raise RuinsymError(f"the claims cost {model.cost} per unit time, so a loading sets no premium")
    if u == 0 and model.is_perturbed:
        raise RuinsymError("u is 0, from where a perturbed model is ruined at any loading; give a positive u")
    if horizon is None and model.has_scale_functions and not model.is_perturbed:
        if u == 0:
            return 1 / level - 1
        claims = model.claims.rational if model.is_rational else None
        if claims is not None and claims.degree == 1 and model.claims.mass_at_zero == 0:
            size = u / model.claims.mean
            return size / sp.LambertW(level * size * sp.exp(size)) - 1
    _require_numbers(model.varied("loading", sp.S.One), u, level)
    family = partial(by_loading, model, u, None if horizon is None else nonnegative(horizon, "horizon"))
    if horizon is not None and (excess := float_excess(*family(sp.Rational(1, 1024)), level))[0] <= excess[1]:
        raise RuinsymError(f"u is {shown(u)}, which meets this probability with next to no premium; lower it")
    if (loading := least_loading(model, u, level, horizon)) is not None:
        return loading
    if horizon is not None:
        return crossing(family, level, 1.25, less_one=True)
    return crossing(family, level, min((1 + nepers(level)) * model.unit / (float(u) + model.unit), 1))
